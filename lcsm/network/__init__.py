"""Correlation, soft power, topological overlap and consensus."""
