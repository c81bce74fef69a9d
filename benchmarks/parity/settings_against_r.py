"""Agreement with R's modules on real data, under settings other than the defaults.

python -m benchmarks.parity.settings_against_r
"""

import numpy as np
from sklearn.metrics import adjusted_rand_score

from benchmarks import datasets
from tests.modules.fixtures.freeze_modules import run_r
from tests.modules.generated import detect, partition

CASES = [
    ("vaccine", 9, {}),
    ("vaccine", 18, {"type": "signed", "consensus_quantile": 0.25, "deep_split": 4, "min_kme": 0.4}),
    ("muscle", 7, {"calibration": "wgcna", "pam_respects_dendrogram": True, "min_kme": 0.2}),
    ("muscle", 6, {"type": "signed_hybrid", "correlation": "bicor", "deep_split": 3, "merge_height": 0.15}),
    ("liver", 8, {"consensus_quantile": 0.5, "deep_split": 1, "min_kme": 0.5, "min_size": 15}),
]


def main():
    for name, power, settings in CASES:
        study = datasets.prepared(datasets.config(name))
        blocks = [block.round(5) for block in study.blocks().values()]
        powers = [power] * len(blocks)
        ours = detect(blocks, powers, settings).labels_
        theirs = np.array(run_r({name: (blocks, powers, settings)})[f"{name} merged"].split(), dtype=int)
        assert partition(ours) == partition(theirs), f"{name}: adjusted Rand index {adjusted_rand_score(ours, theirs)}"
        print(f"{name}, power {power}, {settings}: {ours.max()} modules, identical to R's")


if __name__ == "__main__":
    main()
