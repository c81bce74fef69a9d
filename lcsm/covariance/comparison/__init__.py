"""Permutation tests of how one module differs between groups."""

from lcsm.covariance.comparison.compare import Comparison, compare_groups
from lcsm.covariance.comparison.design import check_design

__all__ = ["Comparison", "check_design", "compare_groups"]
