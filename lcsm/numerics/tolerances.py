"""Tolerances that several routines share. One that a single routine needs stands beside it."""

TINY = 1e-300
"""Stands for 0 in a denominator whose numerator is then 0 too."""

RIDGE = 1e-12
"""Added to a variance of data on the scale of 1, so that one which is exactly 0 gives a finite ratio."""

ROUNDING = 1e-10
"""A length or an eigenvalue below this share of the largest is rounding error."""

RANK = 1e-8
"""Columns of unit length are dependent if a combination of them is shorter than this."""
