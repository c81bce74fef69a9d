# A start for a deployed workflow. As it stands it analyses the demo's data, which are generated, not measured.
# Name your own files, as paths from the folder in which you run Snakemake. README.md beside this file has every key.
expression: results/demo/data/generated_expression.tsv
samples: results/demo/data/generated_samples.tsv
group_by: condition  # or several factors: [strain, time]
outdir: results
