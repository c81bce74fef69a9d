"""A module in one row."""

import pandas as pd

from lcsm.data.gene_lists import GeneSets
from lcsm.interpret.enrichment import is_opposite
from lcsm.modules.refine import CORE_KME
from lcsm.numerics.fdr import FDR

NAMED_HUBS = 5
OPPOSITE_SIDE = " (opposite side)"
_IN_LABEL = 3


def module_summary(kme: pd.DataFrame, members: GeneSets, names: pd.Series, enrichment: pd.DataFrame) -> pd.DataFrame:
    """Genes on the positive side rise with the module's level, and those on the negative side fall.

    ``kme`` is genes x modules, and ``names`` what to call each gene. The label is the best gene set, or else hubs.
    A set whose genes mostly fall is marked, or "the ribosome module rises" would say the reverse of the truth.
    A few stray genes on the negative side are counted, but are no hubs.
    """
    sets = enrichment[enrichment["q_value"] < FDR].sort_values("p_value", kind="stable").drop_duplicates("module")
    best = sets["gene_set"].mask(is_opposite(sets), sets["gene_set"] + OPPOSITE_SIDE).set_axis(sets["module"])
    rows = []
    for module, genes in members.items():
        own = kme.loc[genes, module].sort_values(key=abs, ascending=False, kind="stable")
        positive, negative = (list(names[own.index[side]].unique()) for side in (own >= 0, own < -CORE_KME))
        rows.append(
            {
                "module": module,
                "n_genes": len(genes),
                "label": best.get(module, ", ".join((positive or negative)[:_IN_LABEL])),
                "n_positive": (own >= 0).sum(),
                "n_negative": (own < 0).sum(),
                "hubs_positive": ", ".join(positive[:NAMED_HUBS]),
                "hubs_negative": ", ".join(negative[:NAMED_HUBS]),
            }
        )
    return pd.DataFrame(rows)
