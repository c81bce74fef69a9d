"""What is kept of one group's fit, and its rows in the result tables."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lcsm.covariance.bases import Bases
from lcsm.covariance.blocks import squared_distance
from lcsm.covariance.definite import repair
from lcsm.covariance.estimator import LCSM
from lcsm.covariance.partial import top_pairs
from lcsm.covariance.responses import Rows
from lcsm.data.options import Options

TOP_PAIRS = 100


class GroupFit:
    """Of the d x d matrices only the remainder is kept. The others are rebuilt when asked for."""

    def __init__(self, model: LCSM, frame: pd.DataFrame, bases: Bases) -> None:
        self.frame, self.bases = frame, bases
        self.rows = Rows(np.ascontiguousarray(np.nan_to_num(frame.to_numpy(float))), centre=True)
        self.coefficients, self.remainder = model.coef_, model.remainder_
        self.tuning = {field.name: getattr(model, field.name) for field in fields(Options)}
        self.tuning |= {
            "order": model.order_,
            "select": model.lambda_,
            "floor": model.floor_,
            "n_factors": model.n_factors_,
        }
        self.path = _path_table(model, bases)
        self.summary = _summary(model, self.rows)

    def pairs(self, loadings: np.ndarray) -> pd.DataFrame:
        top = top_pairs(self.frame.to_numpy(float), loadings, TOP_PAIRS)
        a, b, y = top.first, top.second, self.rows.values
        terms = zip(self.coefficients[1:], self.bases.others, strict=True)
        return pd.DataFrame(
            {
                "gene_a": self.frame.columns[a],
                "gene_b": self.frame.columns[b],
                "sample_covariance": np.mean(y[:, a] * y[:, b], axis=0),
                "network": sum((alpha * basis[a, b] for alpha, basis in terms), np.zeros(len(a))),
                "remainder": self.remainder[a, b],
                "partial_correlation": top.partial_correlation,
                "p_value": top.p_value,
                "q_value": top.q_value,
            }
        )


@dataclass(frozen=True)
class GroupMatrices:
    """A group's d x d matrices, each built on first use."""

    _fit: GroupFit

    @cached_property
    def sample(self) -> np.ndarray:
        return self._fit.rows.mean()

    @cached_property
    def network(self) -> np.ndarray:
        return self._fit.bases.combine(self._fit.coefficients)

    @property
    def remainder(self) -> np.ndarray:
        return self._fit.remainder

    @cached_property
    def covariance(self) -> np.ndarray:
        method, floor = self._fit.tuning["positive_definite"], self._fit.tuning["floor"]
        return repair(self.network + self.remainder, self._fit.rows.floor_scales(), method, floor)[0]


def _summary(model: LCSM, rows: Rows) -> dict[str, Any]:
    sample, parts = rows.mean(), (model.network_, model.remainder_)
    total, after_network = squared_distance(sample), squared_distance(sample, model.network_)
    trace = sum(np.trace(part) for part in parts)
    length = sum(np.vdot(a, b) for a in parts for b in parts)
    return {
        "n_genes": rows.size,
        "n_samples": rows.n,
        "lambda": model.lambda_,
        "n_nonzero": model.n_nonzero_,
        "explained_network": 1 - after_network / total,
        "explained_remainder": (after_network - squared_distance(sample, *parts)) / total,
        "min_eigenvalue": model.min_eigenvalue_,
        "pd_adjustment": float(np.sqrt(squared_distance(model.covariance_, *parts) / length)),
        "variance_inflation": float(np.trace(model.covariance_) / trace - 1),
        "floor": np.nan if model.floor_ is None else model.floor_,
        "n_factors": model.n_factors_,
        "order": model.order_,
    }


def _path_table(model: LCSM, bases: Bases) -> pd.DataFrame:
    pairs = bases.size * (bases.size - 1) // 2
    n_terms = pairs if model.remainder == "pairs" else pairs + bases.size - len(bases.names)
    path = model.path_
    return pd.DataFrame(
        {
            "lambda": path["lambda"],
            "select": model.select if isinstance(model.select, str) else "fixed",
            "criterion": path["criterion"],
            "n_nonzero": path["n_nonzero"],
            "share_nonzero": path["n_nonzero"] / max(n_terms, 1),
            "chosen": path["lambda"] == model.lambda_,
        }
    )
