"""The simulation study beside the tables of Bak and Park: python -m benchmarks.parity.simulation [REPLICATIONS]"""

import sys

import numpy as np

from lcsm.simulate.study import run_study

# The paper's values for LCSM and the LCM, in the study's order: graph type, then d, then s.
PAPER_FE = """
    18.984 40.125  18.998 40.131  48.964 53.828  49.005 53.865  78.963 80.918  79.011 80.965
    18.995 40.132  18.997 40.132  48.983 53.845  49.000 53.860  78.976 80.930  79.001 80.954
    18.921 40.097  19.089 40.170  48.952 53.823  49.205 53.981  78.970 80.922  79.706 81.253
"""
PAPER_MSE = """
    45.063 1607.577  45.299 1434.055  299.365 1861.868  267.020 1655.998  778.805 2341.319  694.154 2083.157
    49.103 1611.617  54.114 1442.932  299.798 1862.308  267.543 1656.407  779.327 2341.830  693.563 2082.477
    44.430 1606.954  42.029 1431.073  299.223 1861.812  285.223 1664.650  779.333 2341.666  950.279 2121.770
"""


def beside_paper(table):
    """The ``printed`` protocol's rows with the paper's values and the relative gaps."""
    printed = table[table["protocol"] == "printed"].copy()
    for measure, text in (("fe", PAPER_FE), ("mse", PAPER_MSE)):
        printed[f"{measure}_paper"] = np.array(text.split(), dtype=float)
        printed[f"{measure}_gap"] = printed[measure] / printed[f"{measure}_paper"] - 1
    return printed


def main(replications=1000):
    table = run_study(protocols=["printed", "described"], replications=int(replications)).table
    printed = beside_paper(table)
    for measure in ("fe", "mse"):
        gaps = printed[f"{measure}_gap"].abs()
        print(f"printed {measure}: {(gaps <= 0.02).sum()} of {len(gaps)} within 2%, worst {gaps.max():.1%}")
    columns = ["graph", "d", "s", "method", "mse", "mse_se", "mse_paper", "mse_gap"]
    print(printed.loc[printed["mse_gap"].abs() > 0.02, columns].round(3).to_string(index=False))
    described = table[table["protocol"] == "described"].pivot(index=["graph", "d", "s"], columns="method")
    for measure in ("fe", "mse", "seconds"):
        ours, theirs = described[measure]["LCSM"], described[measure]["LCM"]
        print(
            f"described {measure}: LCSM lower in {(ours < theirs).sum()} of {len(ours)}; "
            f"LCSM {ours.min():.3g} to {ours.max():.3g}, LCM {theirs.min():.4g} to {theirs.max():.4g}"
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
