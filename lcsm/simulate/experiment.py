"""Generated counts of a small experiment: two genotypes at three times after a stress, in triplicate."""

from itertools import product

import numpy as np
import pandas as pd

from lcsm.simulate.demo import Demo

# Each planted module's size, and its log2 change at 0, 6 and 24 hours in the wild type and in the mutant.
RESPONSES: dict[str, tuple[int, list[float], list[float]]] = {
    "induced": (160, [0, 2, 0.5], [0, 2, 0.5]),
    "repressed": (120, [0, -0.3, -1.8], [0, -0.3, -1.8]),
    "needs the gene": (80, [0, 0.8, 2], [0, 0, 0]),
    "lower in the mutant": (60, [0, 0, 0], [-1.5, -1.5, -1.5]),
    "unrelated": (50, [0, 0, 0], [0, 0, 0]),
}
# Size factors take most genes to be unchanged.
_N_NOISE = 1530
_DISPERSION = 0.03


def generate_experiment(seed: int = 0) -> Demo:
    rng = np.random.default_rng(seed)
    samples = pd.DataFrame(product(["wt", "mut"], [0, 6, 24], [1, 2, 3]), columns=["genotype", "hour", "replicate"])
    samples.index = pd.Index(samples.astype(str).agg("_".join, axis=1), name="sample")
    blocks = []
    for name, (size, wild_type, mutant) in RESPONSES.items():
        level = np.repeat([*wild_type, *mutant], 3) + rng.normal(0, 0.8 if name == "unrelated" else 0.2, len(samples))
        blocks.append(np.outer(level, rng.uniform(0.7, 1.3, size)))
    changes = np.hstack([*blocks, rng.normal(0, 0.2, (len(samples), _N_NOISE))])
    means = 2 ** (changes + rng.uniform(6, 11, changes.shape[1])) * rng.uniform(0.7, 1.4, (len(samples), 1))
    counts = rng.negative_binomial(1 / _DISPERSION, 1 / (1 + means * _DISPERSION))
    genes = pd.Index([f"gene{number + 1:03}" for number in rng.permutation(counts.shape[1])], name="gene")
    planted = np.repeat([*RESPONSES, "none"], [*(size for size, _, _ in RESPONSES.values()), _N_NOISE])
    return Demo(
        pd.DataFrame(counts.T, genes, samples.index).sort_index(),
        samples,
        pd.DataFrame({"module": planted}, genes).sort_index(),
    )
