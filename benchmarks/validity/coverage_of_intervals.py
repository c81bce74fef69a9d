"""How often the 95% intervals hold the true coefficients, and the true differences.

    python -m benchmarks.validity.coverage_of_intervals [--runs 2000]

The truth is the least-squares fit of the population covariance on the bases that the intervals were given.
"""

import argparse
from functools import partial

import numpy as np

from benchmarks.validity.nulls import (
    GENES,
    adjacency,
    adjusted,
    independent,
    module_correlation,
    repeated,
    table_head,
    table_row,
)
from lcsm.compare.arguments import read_design
from lcsm.covariance.bases import build_bases
from lcsm.covariance.intervals import coefficient_intervals


def consensus(blocks):
    """The smaller of the two groups' adjacencies, where their signs agree."""
    first, second = (adjacency(block.T @ block) for block in blocks)
    return np.where(first * second > 0, np.sign(first) * np.minimum(abs(first), abs(second)), 0)


def covered(data, covariance, estimated):
    """For I, A and A²: whether the second group's interval, then that of the difference, holds the truth."""

    design = read_design(data["groups"], data.get("subjects"), data.get("covariates"))
    means = np.array([data["X"][design.group == code].mean(axis=0) for code in (0, 1)])
    centred = data["X"] - means[design.group]
    blocks = [centred[design.group == code] for code in (0, 1)]
    bases = build_bases(GENES, consensus(blocks) if estimated else adjacency(covariance), 2, {})
    each, between = coefficient_intervals(centred, design, bases)
    truth = np.append(bases.solve(bases.products(covariance)), np.zeros(3))
    low, high = (np.append(each[end].to_numpy()[3:], between[end]) for end in ("ci_low", "ci_high"))
    return (low <= truth) & (truth <= high)


def scenarios():
    strong, weak = module_correlation("strong"), module_correlation("weak")
    gaussian = partial(independent, covariances=[strong])
    faint = partial(independent, covariances=[weak])
    yield "Gaussian", (60, 60), gaussian, strong, False
    yield "Gaussian, weak", (60, 60), faint, weak, False
    yield (
        "Gaussian, paired, 20% absent",
        (75, 75),
        partial(repeated, covariance=strong, absent=0.2),
        strong,
        False,
    )
    yield "Gaussian, adjusted", (60, 60), partial(adjusted, draw=gaussian), strong, False
    yield "Gaussian", (95, 25), gaussian, strong, False
    yield "Gaussian", (15, 15), gaussian, strong, False
    for n in (60, 15):
        yield "t5", (n, n), partial(gaussian, tails="t5"), strong, False
    for n in (60, 15):
        yield "Gaussian", (n, n), gaussian, strong, True
    yield "Gaussian, weak", (60, 60), faint, weak, True
    yield "Gaussian", (95, 25), gaussian, strong, True
    yield "Gaussian, weak", (95, 25), faint, weak, True


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    runs = parser.parse_args().runs
    table_head("Data", "Samples", "A", "α: I", "α: A", "α: A²", "Δ: I", "Δ: A", "Δ: A²")
    for number, (name, sizes, draw, covariance, estimated) in enumerate(scenarios()):
        rng = np.random.default_rng(number)
        share = np.mean([covered(draw(rng, sizes), covariance, estimated) for _ in range(runs)], axis=0)
        cells = (f"{100 * value:.1f}" for value in share)
        table_row(name, "/".join(map(str, sizes)), "estimated" if estimated else "fixed", *cells)


if __name__ == "__main__":
    main()
