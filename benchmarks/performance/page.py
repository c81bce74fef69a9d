"""How large a report is, and how soon it answers in Chromium.

python -m benchmarks.performance.page REPORT
"""

import sys
import time
from pathlib import Path

from tests.workflow.browser import chromium, drawn, opened, searched


def page_costs(report):
    with chromium() as browser:
        browser.new_page().close()  # the reader's browser is already running
        started = time.perf_counter()
        with opened(report.resolve(), browser) as page:
            searched(page, "M1")
            usable = time.perf_counter()
            drawn(page, "#main-results")
            charted = time.perf_counter()
            page.click("#module-M1 > summary")
            drawn(page, "#module-M1")
            opening = time.perf_counter() - charted
    return (
        f"report {report.stat().st_size / 1e6:.1f} MB, first search answered {usable - started:.1f} s after opening, "
        f"first chart at {charted - started:.1f} s, M1 drawn in {opening:.1f} s"
    )


if __name__ == "__main__":
    print(page_costs(Path(sys.argv[1])))
