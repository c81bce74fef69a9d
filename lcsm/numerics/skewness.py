"""Hall's (1992) transformation, which takes the skewness out of a t statistic.

Scores are sums of squares. A group whose scores are low by chance also has a low standard error, so the
plain t has a long tail on one side. ``skew`` is that of the estimate: its third moment over se³.
"""

import numpy as np


def skew_corrected(t: np.ndarray, skew: np.ndarray) -> np.ndarray:
    return t + skew * t**2 / 3 + skew**2 * t**3 / 27 + skew / 6


def uncorrected(corrected: np.ndarray, skew: np.ndarray) -> np.ndarray:
    """The inverse of ``skew_corrected``, in a form that needs no care at zero skewness."""
    shifted = corrected - skew / 6
    root = np.cbrt(1 + skew * shifted)
    return 3 * shifted / (root**2 + root + 1)
