"""An earlier run, as far as it is needed to test its modules in another cohort."""

from dataclasses import dataclass

import numpy as np
import pandas as pd


@dataclass(frozen=True)
class Reference:
    name: str
    members: dict[str, list[str]]
    values: pd.DataFrame
    """Samples x genes, with the variation from which its modules came."""
    within_groups: bool
    """Whether that is only the variation within groups."""
    network_type: str
    axes: dict[str, np.ndarray]
    """Each module's loadings, in the order of its genes."""
    genes: pd.DataFrame
    findings: pd.DataFrame
    """module, kind, name, estimate, q_value: its significant contrasts and trait associations."""
