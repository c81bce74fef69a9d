"""From a table or an AnnData to a matrix of samples and genes."""
