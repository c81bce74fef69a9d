"""How often each test rejects a true null at the 5% level.

    LCSM_SHARED=... python -m benchmarks.validity.calibration [--runs 2000] [--only PATTERN]

Prints a row of a Markdown table as each scenario ends. A * marks a rate outside 3% to 6.5%, or to 8%
where a group has under 20 samples. With three groups the rates are those of the contrast `all`.
"""

import argparse
import re
import zlib

import numpy as np

from benchmarks.validity.nulls import TESTS, all_nulls, table_head, table_row
from lcsm import compare_groups

# With 99 permutations, p ≤ 0.05 is a test of level 5% exactly.
PERMUTATIONS = 99


def p_values(null, runs):
    stream = zlib.crc32(f"{null.name} {null.sizes}".encode())
    found = []
    for run in range(runs):
        data = null.draw(np.random.default_rng([stream, run]), null.sizes)
        tests = compare_groups(**data, permutations=PERMUTATIONS, seed=run).tests
        found.append(tests["p_value"].to_numpy()[-len(TESTS) :])
    return np.array(found)


def rates(found, smallest_group, true_nulls=TESTS):
    """One cell per test. A test without a p-value makes its rate nan; it is not counted as accepted."""
    percent = 100 * np.where(np.isnan(found), np.nan, found <= 0.05).mean(axis=0)
    highest = 8 if smallest_group < 20 else 6.5
    return [
        f"{rate:.1f}{'' if 3 <= rate <= highest else '*'}" if test in true_nulls else ""
        for test, rate in zip(TESTS, percent.round(6), strict=True)
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=2000)
    parser.add_argument("--only", default="", help="a regular expression for the scenarios' names")
    options = parser.parse_args()
    table_head("Null", "Samples", *TESTS)
    for null in all_nulls():
        if re.search(options.only, null.name):
            cells = rates(p_values(null, options.runs), min(null.sizes), null.tests)
            table_row(null.name, "/".join(map(str, null.sizes)), *cells)


if __name__ == "__main__":
    main()
