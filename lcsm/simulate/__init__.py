"""Generated data: the demo and the paper's simulation study."""
