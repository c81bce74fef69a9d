"""Showing how far long work has come. Quick work shows nothing."""

import sys
import time
from collections.abc import Callable

SECONDS_BETWEEN_LINES = 15


def progress_lines() -> Callable[[str, float], None]:
    last = time.monotonic()

    def show(task: str, share: float) -> None:
        nonlocal last
        if time.monotonic() - last > SECONDS_BETWEEN_LINES:
            last = time.monotonic()
            sys.stderr.write(f"{task}: {share:.0%}\n")

    return show
