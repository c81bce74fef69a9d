"""What the Snakefile and the command line need to plan a run. Nothing here imports numpy."""
