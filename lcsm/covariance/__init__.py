"""The linear covariance selection model and the comparison of groups, on arrays."""
