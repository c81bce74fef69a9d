"""One network over all samples, or the consensus of a network for each group."""

from collections.abc import Mapping

MIN_SHARED = 3
"""The fewest samples that two genes must both have for a correlation."""
MIN_GROUP_SIZE = 4
"""The fewest samples from which correlations are computed."""
ADVISED_SIZE = 15
"""The fewest samples for a network whose correlations are not mostly noise."""


def is_pooled(group_sizes: Mapping[str, int], scope: str) -> bool:
    """Whether several groups share one network. For a lone group the two scopes are the same."""
    small = min(group_sizes.values()) < ADVISED_SIZE
    return len(group_sizes) > 1 and (scope == "pooled" or (scope == "auto" and small))


def resampled_genes(n_genes: int) -> int:
    """A resample's cost grows with the cube of its genes, so it holds 2,000, or a quarter if that is more."""
    return min(n_genes, max(2000, -(-n_genes // 4)))
