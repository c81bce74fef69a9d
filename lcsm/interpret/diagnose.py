"""Explaining an outcome that should worry the user: no modules, a giant one, or few genes assigned."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import pandas as pd

from lcsm.data.design import MIN_GROUP_SIZE
from lcsm.data.journal import Journal
from lcsm.data.study import Study
from lcsm.errors import InputError
from lcsm.interpret.membership import group_eigengenes
from lcsm.interpret.traits import trait_associations, trait_matrix

GIANT_SHARE = 1 / 3
_LOOSEN = "To assign more, lower network.power or modules.min_size, or drop noisy genes with preprocess.max_genes."


def diagnose(study: Study, modules: Mapping[str, Sequence[str]], consensus: bool, journal: Journal) -> None:
    n_genes = study.values.shape[1]
    assigned = {gene for genes in modules.values() for gene in genes}
    loose = [gene for gene in study.values.columns if gene not in assigned]
    advice = _LOOSEN + (" A module that only one group has needs modules.detect_in." if consensus else "")
    if not modules:
        journal.warn(f"No modules were found, so there was nothing to fit or compare. {advice}")
        return
    if len(loose) > n_genes / 2:
        cause = _likely_cause(study, loose, "Their first principal component")
        journal.warn(f"{len(loose) / n_genes:.0%} of the genes are in no module. {cause}{advice}")
    for name, genes in modules.items():
        if len(genes) > GIANT_SHARE * n_genes:
            cause = _likely_cause(study, genes, "Its eigengene") or "No sample-sheet column explains it. "
            journal.warn(
                f"Module {name} holds {len(genes) / n_genes:.0%} of the genes, which often means that one factor "
                f"(a batch, sample quality, an outlier) moves them all. {cause}To split it, raise network.power "
                "or modules.deep_split, lower modules.merge_height, or use a signed network."
            )


def _likely_cause(study: Study, genes: Sequence[str], subject: str) -> str:
    """The sample-sheet column that follows these genes' eigengene within groups, if one clearly does."""
    levels = group_eigengenes(study, {"": genes})
    tables = []
    for column in study.samples.columns:
        with suppress(InputError):  # IDs and comments are no traits
            traits = trait_matrix(study, [column])
            # A level that only a few samples have, such as a subject, explains nothing.
            traits = traits.loc[:, [not level or traits[name, level].sum() >= MIN_GROUP_SIZE for name, level in traits]]
            for group in study.group_names if traits.shape[1] else []:
                rows = study.in_group(group)
                tables.append(trait_associations(levels[rows], traits[rows], group))
    tested = pd.concat(tables, ignore_index=True).dropna(subset="p_value") if tables else pd.DataFrame()
    if tested.empty or tested["p_value"].min() * len(tested) > 0.05:
        return ""
    best = tested.loc[tested["p_value"].idxmin()]
    return (
        f"{subject} follows the sample-sheet column {best['trait']!r} (r = {best['correlation']:.2f} in "
        f"{best['group']!r}); if that is a nuisance, add it to preprocess.adjust_for. "
    )
