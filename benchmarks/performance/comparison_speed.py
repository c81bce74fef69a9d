"""CPU time and peak memory of compare_groups at 1,999 permutations.

    OPENBLAS_NUM_THREADS=1 LCSM_SHARED=... python -m benchmarks.performance.comparison_speed

Memory is what one call allocates at its peak, measured in a second, short call on the largest module.
"""

import time
import tracemalloc

import numpy as np

from benchmarks.validity.nulls import labels, real_data, table_head, table_row
from lcsm import compare_groups


def report(name, modules, groups):
    seconds = []
    for values in modules:
        start = time.process_time()
        compare_groups(values, groups)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    compare_groups(modules[0], groups, permutations=100)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    table_row(
        name,
        len(groups),
        len(modules),
        f"{sum(seconds):.1f}",
        modules[0].shape[1],
        f"{seconds[0]:.1f}",
        round(peak / 1e6),
    )


def main():
    table_head("Data", "Samples", "Modules", "All (s)", "Largest: genes", "Largest (s)", "Largest (MB)")
    for name in ("liver", "leukemia"):
        blocks, module_of = real_data(name)
        values = np.vstack(list(blocks.values()))
        modules = [values[:, module_of == number] for number in range(1, module_of.max() + 1)]
        report(name, modules, labels([len(block) for block in blocks.values()]))
    rng, groups = np.random.default_rng(0), labels((2000, 2000))
    factor = rng.normal(size=(len(groups), 1)) * (1 + groups[:, None])
    report("generated, groups differ", [factor + rng.normal(size=(len(groups), 500))], groups)


if __name__ == "__main__":
    main()
