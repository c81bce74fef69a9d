"""The analysis, as one function for each stage from values to values. It reads and writes no files."""
