"""The linear covariance selection model. docs/lcsm.md leads from the paper's sections to these files."""
