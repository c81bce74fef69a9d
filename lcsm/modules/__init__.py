"""Module detection: the tree, its cut, and merging."""
