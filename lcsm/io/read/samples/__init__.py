"""The sample sheet, and its match with the expression data."""
