"""An estimate's rows in the result tables, and what its reader should be told."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lcsm.covariance.definite import EXACT_CLIP_GENES
from lcsm.covariance.estimate import Estimate
from lcsm.covariance.extracts import off_diagonal_rms
from lcsm.covariance.partial import top_pairs
from lcsm.errors import listing
from lcsm.numerics.square import squared_distance

TOP_PAIRS = 100


def fit_summary(fit: Estimate, sample: np.ndarray, network: np.ndarray) -> dict[str, Any]:
    parts, (covariance, smallest) = (network, fit.remainder), fit.repaired(network)
    total, after_network = squared_distance(sample), squared_distance(sample, network)
    trace = sum(np.trace(part) for part in parts)
    length = sum(np.vdot(a, b) for a in parts for b in parts)
    return {
        "n_genes": len(sample),
        "lambda": fit.choice.penalty,
        "n_nonzero": fit.choice.n_nonzero,
        "explained_network": 1 - after_network / total,
        "explained_remainder": (after_network - squared_distance(sample, *parts)) / total,
        "min_eigenvalue": smallest,
        "pd_adjustment": float(np.sqrt(squared_distance(covariance, *parts) / length)),
        "variance_inflation": float(np.trace(covariance) / trace - 1),
        "floor": np.nan if fit.choice.floor is None else fit.choice.floor,
        "n_factors": fit.n_factors,
        "order": fit.order,
        "network_strength": off_diagonal_rms(network),
    }


def pair_table(
    fit: Estimate, rows: np.ndarray, genes: Sequence[str], df: float | None = None, **matrices: np.ndarray
) -> pd.DataFrame:
    """The top pairs of centred ``rows``, NaN where missing, with their entries in the matrices."""
    top = top_pairs(rows, fit.problem.terms.loadings(), TOP_PAIRS, df)
    a, b, names = top.pop("first").to_numpy(), top.pop("second").to_numpy(), pd.Index(genes)
    return top.assign(gene_a=names[a], gene_b=names[b], **{name: matrix[a, b] for name, matrix in matrices.items()})


def path_table(fit: Estimate) -> pd.DataFrame:
    options, trace, size = fit.problem.options, fit.choice.trace, fit.bases.size
    pairs = size * (size - 1) // 2
    n_terms = pairs if options.remainder == "pairs" else pairs + size - len(fit.bases.names)
    return pd.DataFrame(
        {
            "lambda": trace.lambdas,
            "select": options.select if isinstance(options.select, str) else "fixed",
            "criterion": fit.choice.criterion,
            "n_nonzero": trace.n_nonzero,
            "share_nonzero": trace.n_nonzero / max(n_terms, 1),
            "chosen": trace.lambdas == fit.choice.penalty,
        }
    )


def fit_warnings(fit: Estimate, indefinite: Sequence[str]) -> list[str]:
    """``indefinite`` names the groups whose estimate is not positive definite."""
    found = []
    if fit.bases.dropped:
        found.append(
            f"The model leaves out {listing(fit.bases.dropped)}: in this module each is zero or a "
            "combination of the earlier terms."
        )
    if indefinite:
        found.append(f"The estimate for {listing(indefinite)} is not positive definite.")
    if fit.bases.size > EXACT_CLIP_GENES and fit.problem.options.positive_definite == "clip":
        found.append(
            f"With more than {EXACT_CLIP_GENES:,} genes, the positive-definite estimate keeps only the "
            "leading directions. The coefficients, both parts and the pairs are not affected."
        )
    return found
