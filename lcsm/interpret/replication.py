"""Whether an earlier run's modules are present in these samples, and whether its findings hold here."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from lcsm.data.design import Design
from lcsm.data.identifiers import match_genes
from lcsm.data.journal import Journal
from lcsm.data.reference import Reference
from lcsm.data.study import Study
from lcsm.errors import InputError, listing
from lcsm.interpret.preservation import NOT_PRESERVED, PERMUTATIONS, preservation, verdict
from lcsm.numerics.fdr import FDR, q_values
from lcsm.numerics.linear import centred, first_factor_share, unit_columns

FEWEST_GENES = 10
TOO_FEW = "too few genes"
REPLICATED, OPPOSITE, NOT_SIGNIFICANT, NOT_TESTED = "replicated", "opposite", "not significant", "not tested"
SAME_LEVEL = 0.7
"""From this correlation with the level by the reference's loadings, a module's level means the same in both runs."""
_DOMINANT = 0.2
_KEYS = ["module", "kind", "name"]


def on_shared_genes(reference: Reference, study: Study, journal: Journal) -> Reference:
    """The reference under this study's gene IDs. Of a gene's several probes, each side gives its most variable."""
    by, *names = match_genes(reference.genes, study.genes)
    earlier, later = (
        own[frame.std().sort_values(ascending=False, kind="stable").index].drop_duplicates().loc[lambda x: x != ""]
        for own, frame in zip(names, (reference.values, study.values), strict=True)
    )
    renamed = earlier.map(pd.Series(later.index, later)).dropna().sort_values()
    members, axes = {}, {}
    for module, genes in reference.members.items():
        axis = pd.Series(reference.axes[module], genes)[renamed.index.intersection(genes, sort=False)]
        members[module], axes[module] = renamed[axis.index].tolist(), axis.to_numpy()
    shared = replace(
        reference, members=members, axes=axes, values=reference.values[renamed.index].set_axis(renamed.tolist(), axis=1)
    )
    if not (usable := usable_modules(shared)):
        raise InputError(
            f"modules.reference: no module of {reference.name} has {FEWEST_GENES} genes here. It has names like "
            f"{listing(reference.values.columns, 3)} and the data have {listing(study.values.columns, 3)}. Give both "
            "runs a `symbol` column, in the expression file or under `annotation`."
        )
    journal.info(
        f"{len(renamed):,} of the {len(earlier):,} genes of {reference.name} are analysed here, matched by {by}."
    )
    if lost := [module for module in members if module not in usable]:
        journal.warn(f"These modules have fewer than {FEWEST_GENES} genes here, and were left out: {listing(lost)}.")
    if len(both := study.values.index.intersection(reference.values.index)):
        journal.warn(
            f"{len(both):,} samples have the names of samples in {reference.name}, such as {both[0]!r}. If they "
            "are the same samples, this is no independent replication."
        )
    return replace(shared, genes=study.genes.iloc[:0, :0])


def usable_modules(reference: Reference) -> dict[str, list[str]]:
    return {name: genes for name, genes in reference.members.items() if len(genes) >= FEWEST_GENES}


def preserved_modules(
    reference: Reference, study: Study, levels: pd.DataFrame, seed: int, journal: Journal
) -> Iterator[dict[str, object]]:
    """Rows of the table ``replication``. ``levels`` is samples x modules."""
    values, usable = study.values[reference.values.columns], usable_modules(reference)
    varying = (
        values - values.groupby(study.groups, observed=True).transform("mean") if reference.within_groups else values
    )
    # Gaps take their gene's mean: a hundred pairwise-complete correlations of each module would take minutes.
    blocks = [np.nan_to_num(centred(frame.to_numpy())) for frame in (reference.values, varying)]
    before, here = map(first_factor_share, blocks)
    if here > max(_DOMINANT, 2 * before):
        journal.warn(
            f"One factor holds {here:.0%} of the variation here, against {before:.0%} in the reference. It makes any "
            "genes look like a module, so that true ones stand out less. If it is technical, adjust for it or leave "
            "out the samples behind it: see the principal components."
        )
    for module, genes in journal.track("Module preservation", reference.members.items()):
        if module not in usable:
            yield {"module": module, "n_shared": len(genes), "verdict": TOO_FEW}
            continue
        positions, rng = values.columns.get_indexer(genes), np.random.default_rng(seed)
        found = preservation(
            blocks[0], blocks[1], positions, kind=reference.network_type, permutations=PERMUTATIONS, rng=rng
        )
        projected = unit_columns(np.nan_to_num(centred(values[genes].to_numpy()))) @ reference.axes[module]
        agreement = np.prod(unit_columns(centred(np.column_stack([projected, levels[module]]))), axis=1).sum()
        yield {
            "module": module,
            "n_shared": len(genes),
            **found,
            "verdict": verdict(found["z_summary"]),
            "level_agreement": agreement,
        }


def associations(tables: Mapping[str, pd.DataFrame], design: Design) -> pd.DataFrame:
    """A run's contrasts, and its traits over all samples, in one form."""
    effects, traits = tables["effects"], tables["traits"][tables["traits"]["group"] == design.overall]
    names = traits["trait"].where(traits["level"] == "", traits["trait"] + ": " + traits["level"])
    parts = [
        effects.assign(kind="contrast", name=effects["contrast"]),
        traits.assign(kind="trait", name=names, estimate=traits["correlation"]),
    ]
    columns = [*_KEYS, "estimate", "p_value", "q_value"]
    return pd.concat([part[columns] for part in parts if len(part)] or [parts[0][columns]], ignore_index=True)


def replicated_findings(earlier: pd.DataFrame, tables: Mapping[str, pd.DataFrame], design: Design) -> pd.DataFrame:
    """The ``earlier`` findings beside this run's rows of the same name, with q-values over just these."""
    own, modules = associations(tables, design), tables["replication"].set_index("module")
    backwards = own["name"].map({pair.label: f"{pair.reference} vs {pair.group}" for pair in design.pairs})
    own = pd.concat([own, own.assign(name=backwards, estimate=-own["estimate"])]).drop_duplicates(_KEYS)
    rows = earlier[[*_KEYS, "estimate", "q_value"]].rename(columns=lambda c: c if c in _KEYS else f"reference_{c}")
    rows = rows.merge(own, how="left", on=_KEYS)
    agreement = rows["module"].map(modules["level_agreement"])
    absent = rows["module"].map(modules["verdict"]).eq(NOT_PRESERVED) | (agreement.abs() < SAME_LEVEL)
    rows["estimate"] *= np.sign(agreement)
    rows["q_value"] = q_values(rows["p_value"].mask(absent))
    outcomes = {
        NOT_TESTED: rows["p_value"].isna(),
        f"module {NOT_PRESERVED}": absent,
        NOT_SIGNIFICANT: rows["q_value"] >= FDR,
        OPPOSITE: rows["estimate"] * rows["reference_estimate"] < 0,
    }
    return rows.assign(verdict=np.select(list(outcomes.values()), list(outcomes), REPLICATED))
