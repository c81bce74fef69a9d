"""How often clean studies get an outlier warning, and how often planted outliers are named.

python -m benchmarks.validity.outliers [--runs 200]
"""

import argparse

import numpy as np

from benchmarks.validity.nulls import labels, table_head, table_row
from lcsm.numerics.outliers import find_outliers

GENES = 600
SIZES = [(12,), (6, 6), (3,) * 4, (3,) * 12, (15, 15), (60, 60), (170, 30)]
MODULES = (0, 1, 3, 10)


def clean(rng, sizes, n_modules):
    """Modules with correlations near 0.75 hold three quarters of the genes. The groups' means differ."""
    group = labels(sizes)
    values = rng.normal(size=(len(group), GENES)) * rng.uniform(0.3, 0.7, GENES)
    for genes in np.array_split(np.arange(GENES * 3 // 4), n_modules) if n_modules else ():
        values[:, genes] += rng.normal(size=(len(group), 1)) * rng.uniform(0.6, 1.2, len(genes))
    return values + rng.normal(size=(len(sizes), GENES))[group], group


def planted(rng, sizes, kind, count):
    """The first samples get twice the usual sd as noise of their own, or as one shift that they share."""
    values, group = clean(rng, sizes, 3)
    chosen = np.arange(count) * (1 if sizes[0] > 3 else 3)  # two of three would be the majority
    values[chosen] += 2 * 0.95 * rng.normal(size=(count if kind == "noisy" else 1, GENES))
    return find_outliers(values, group)[1][chosen].all()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=200)
    runs, rng = range(parser.parse_args().runs), np.random.default_rng(0)
    kinds = [("noisy", 1), ("noisy", 2), ("shifted", 2)]
    table_head("Groups", *(f"Clean, {n} modules" for n in MODULES), *(f"{count} {kind}" for kind, count in kinds))
    for sizes in SIZES:
        warned = [np.mean([find_outliers(*clean(rng, sizes, n))[1].any() for _ in runs]) for n in MODULES]
        found = [np.mean([planted(rng, sizes, *kind) for _ in runs]) for kind in kinds]
        name = f"{len(sizes)} × {sizes[0]}" if len(sizes) > 2 else "/".join(map(str, sizes))
        table_row(name, *(f"{100 * share:.0f}" for share in warned + found))


if __name__ == "__main__":
    main()
