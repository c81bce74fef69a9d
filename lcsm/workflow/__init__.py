"""Running the stages as Snakemake jobs. What the Snakefile imports to plan a run needs no numpy."""
