"""Time and memory of whole runs on generated data in two groups. Run it on an idle machine.

python -m benchmarks.performance.scaling [GENESxSAMPLES_PER_GROUP ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.measure import job_costs, predicted_gigabytes, run_lcsm

SIZES = ("4000x100", "10000x100", "20000x100", "40000x100", "4000x1000", "10000x1000")
N_MODULES = 25


def write_data(folder, n_genes, per_group):
    """Two thirds of the genes are in 25 modules, the largest holding a tenth of all genes."""
    rng = np.random.default_rng(0)
    shares = 0.86 ** np.arange(N_MODULES)
    labels = rng.choice(N_MODULES + 1, n_genes, p=[1 / 3, *(2 / 3 * shares / shares.sum())])
    loadings = np.where(labels > 0, rng.uniform(0.6, 0.92, n_genes), 0)
    for group in ("a", "b"):
        values = rng.normal(size=(per_group, N_MODULES + 1))[:, labels] * loadings
        values += 8 + np.sqrt(1 - loadings**2) * rng.normal(size=values.shape)
        genes = pd.Index([f"g{i}" for i in range(n_genes)], name="gene")
        table = pd.DataFrame(values.T.round(3), genes, [f"{group}{i}" for i in range(per_group)])
        table.to_csv(Path(folder, f"{group}.tsv"), sep="\t")
    return labels


def main(sizes):
    config = {
        "expression": {"a": "a.tsv", "b": "b.tsv"},
        "preprocess": {"drop_low_cv": 0},
        "network": {"power": 6},
    }
    for size in sizes:
        with tempfile.TemporaryDirectory() as folder:
            planted = write_data(folder, *map(int, size.split("x")))
            predicted = predicted_gigabytes(config, folder)
            run, jobs = run_lcsm("run", config, folder), job_costs(Path(folder, "results"))
            found = pd.read_csv(Path(folder, "results/tables/modules.tsv"), sep="\t")["module"]
        print(
            f"{size}: {run.seconds:.0f} s, {run.gigabytes:.2f} GB in all, largest job "
            f"{max(memory for _, memory in jobs.values()):.2f} GB (predicted {predicted:.2f}), "
            f"adjusted Rand index {adjusted_rand_score(planted, found):.3f}"
        )
        print(
            "   ",
            ", ".join(f"{job} {seconds} s {memory} GB" for job, (seconds, memory) in jobs.items()),
            flush=True,
        )


if __name__ == "__main__":
    main(sys.argv[1:] or SIZES)
