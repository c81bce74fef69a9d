"""Data for the page's script, compressed, and unpacked only when the reader asks for them."""

import base64
import json
import zlib
from collections.abc import Iterable
from math import ceil, floor, isfinite, log10
from typing import Any

import numpy as np

_GAP = np.iinfo(np.int16).min
_LARGEST = np.iinfo(np.int16).max


class Pack:
    """Two lines of JSON, the shared values and the content, then the matrices' cells. ``unpack.js`` reads it."""

    def __init__(self) -> None:
        self._shared: list[Any] = []
        self._cells = bytearray()

    def share(self, values: list[Any]) -> dict[str, int]:
        """What stands for these values in the content, however often they are used."""
        self._shared.append(values)
        return {"shared": len(self._shared) - 1}

    def matrix(self, values: np.ndarray, step: float, symmetric: bool = False) -> dict[str, int]:
        """Rounded to the power of ten at or below ``step``, so that what the reader sees is correct in every digit."""
        cells = values[np.tril_indices(len(values))] if symmetric else values.ravel()
        largest = float(np.abs(np.nan_to_num(cells)).max(initial=step))
        power = max(floor(log10(step) + 1e-9), ceil(log10(largest / _LARGEST)))
        layout = {"shape": values.shape, "power": power, "symmetric": symmetric, "start": len(self._cells) // 2}
        self._cells += np.nan_to_num(np.rint(cells / 10.0**power), nan=_GAP).astype("<i2").tobytes()
        self._shared.append(layout)
        return {"shared": len(self._shared) - 1}

    def text(self, content: Any) -> str:
        lines = (json.dumps(part, separators=(",", ":"), allow_nan=False) + "\n" for part in (self._shared, content))
        return deflated("".join(lines).encode() + self._cells)


def deflated(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 3)).decode()


def rounded(values: Iterable[Any], digits: int = 3) -> list[Any]:
    """Numbers to a few digits, or whole. Text stays, and what is missing becomes JSON's null."""

    def of(value: float) -> float | None:
        if not isfinite(value):
            return None
        return round(value) if abs(value) >= 10 ** (digits - 1) else float(f"{value:.{digits}g}")

    plain = values.tolist() if hasattr(values, "tolist") else values
    return [of(value) if isinstance(value, float) else value for value in plain]


def fitting_size(sizes: Iterable[int], budget: float, exponent: int = 1) -> int:
    """The largest limit on the sizes at which their powers sum to no more than the budget."""
    rising = sorted(sizes)
    for done, size in enumerate(rising):
        if (share := budget / (len(rising) - done)) < size**exponent:
            return max(int(share ** (1 / exponent)), 2)
        budget -= size**exponent
    return max(rising, default=0)
