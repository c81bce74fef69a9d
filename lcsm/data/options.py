"""The options that the estimator and the workflow's config share."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from numbers import Integral, Real
from typing import Any

from lcsm.errors import InputError, listing, suggestion

# Higher powers of A are nearly collinear with these.
AUTO_ORDERS = (0, 1, 2, 3)

_CHOICES = {
    "remainder": ("pairs", "orthonormal", "none"),
    "penalize": ("remainder", "all"),
    "positive_definite": ("clip", "shift", "none"),
}


def is_count(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


def is_amount(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < math.inf


@dataclass(frozen=True)
class Options:
    """A valid combination of options. The defaults are the preset ``default``."""

    order: int | str = 2
    remainder: str = "pairs"
    select: str | float = "cv"
    penalize: str = "remainder"
    positive_definite: str = "clip"
    signs: bool = True

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            self._require(getattr(self, key) in choices, key, f"one of {listing(choices)}")
        self._require(self.order == "auto" or is_count(self.order), "order", "0, 1, 2, ... or 'auto'")
        self._require(
            self.select in ("cv", "aic", "bic") or is_amount(self.select),
            "select",
            "'cv', 'aic', 'bic' or a number of 0 or more",
        )
        self._require(self.signs in (True, False), "signs", "true or false")
        if self.remainder == "pairs" and self.penalize == "all":
            raise InputError(
                "penalize 'all' does not go with remainder 'pairs', whose λ applies to standardised pairs "
                "only. Set penalize to 'remainder', or remainder to 'orthonormal'."
            )

    def _require(self, valid: bool, key: str, expected: str) -> None:
        if not valid:
            raise InputError(f"{key} is {getattr(self, key)!r}, but must be {expected}.")

    @property
    def orders(self) -> tuple[int, ...]:
        return AUTO_ORDERS if self.order == "auto" else (int(self.order),)


PRESETS = {
    "default": Options(),
    "published": Options(remainder="orthonormal", select="aic", penalize="all", positive_definite="shift", signs=False),
}


def resolve_options(preset: str, overrides: Mapping[str, Any]) -> Options:
    if preset not in PRESETS:
        raise InputError(f"There is no covariance preset {preset!r}. {suggestion(preset, PRESETS)}")
    values = asdict(PRESETS[preset])
    for key in overrides:
        if key not in values:
            raise InputError(f"There is no covariance option {key!r}. {suggestion(key, values)}")
    return Options(**{**values, **overrides})
