# A killed run resumes with the same command. The workflow locks its own outdir, and that lock dies with it.
nolock: true
rerun-incomplete: true
# The default starts a solver whenever a job ends, and takes no heed of which jobs are long.
scheduler: greedy
