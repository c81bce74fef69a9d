"""``analysis.h5ad``: all that is needed to rebuild any fit. docs/outputs.md describes the format."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import anndata
import numpy as np
import pandas as pd

from lcsm.covariance.knowledge import Knowledge
from lcsm.data.study import Study
from lcsm.errors import InputError
from lcsm.io.store.atomic import atomic
from lcsm.io.store.outdir import FORMAT_VERSION
from lcsm.modules.names import UNASSIGNED

# Kept as JSON, because HDF5 keys cannot hold every label and anndata has no null in older versions.
_JSON_FIELDS = ("modules", "config", "scale", "powers", "tuning", "versions", "inputs", "tables")


@dataclass(frozen=True)
class Analysis:
    study: Study
    modules: dict[str, list[str]]
    eigengenes: pd.DataFrame
    set_aside: np.ndarray
    knowledge: Knowledge
    config: dict[str, Any]
    scale: str
    powers: dict[str, float]
    tuning: dict[str, Any]
    versions: dict[str, str]
    inputs: dict[str, str]
    """SHA-256 by path."""
    tables: dict[str, str]
    """SHA-256 by name, to tell whether the tables beside this file belong to it."""


def write_analysis(analysis: Analysis, path: Path) -> None:
    study, knowledge = analysis.study, analysis.knowledge
    first_module = {gene: name for name, genes in reversed(analysis.modules.items()) for gene in genes}
    module = [first_module.get(gene, UNASSIGNED) for gene in study.values.columns]
    obs, sample_columns = _frame(
        study.samples, group=_categorical(study.groups, study.group_names), set_aside=analysis.set_aside
    )
    var, gene_columns = _frame(
        study.genes,
        module=_categorical(module, [UNASSIGNED, *analysis.modules]),
        file_position=study.file_position.to_numpy(),
    )
    means = study.values.groupby(study.groups, observed=True).mean().to_numpy()
    record = {name: getattr(analysis, name) for name in _JSON_FIELDS}
    record |= {"sample_columns": sample_columns, "gene_columns": gene_columns}
    record |= {"prior_networks": list(knowledge.edges), "shared_annotations": list(knowledge.classes)}
    data = anndata.AnnData(
        X=study.values.to_numpy() - means[study.groups.cat.codes],
        obs=obs,
        var=var,
        obsm={"eigengenes": analysis.eigengenes.to_numpy()},
        varm={"group_means": means.T},
        uns={
            "format_version": FORMAT_VERSION,
            **{name: json.dumps(value) for name, value in record.items()},
            "edges": {str(i): edges for i, edges in enumerate(knowledge.edges.values())},
            "classes": {str(i): codes for i, codes in enumerate(knowledge.classes.values())},
        },
    )
    with atomic(path) as draft:
        data.write_h5ad(draft, convert_strings_to_categoricals=False)


def read_analysis(path: Path) -> Analysis:
    try:
        data = anndata.read_h5ad(path)
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error}). Copy it again, or delete it and rerun.") from None
    if "format_version" not in data.uns:
        raise InputError(f"{path} was not written by lcsm. Name the outdir of a finished run.")
    if data.uns["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {data.uns['format_version']}, and this lcsm reads up to "
            f"{FORMAT_VERSION}. Upgrade lcsm."
        )

    def stored(name: str) -> Any:
        return json.loads(data.uns[name])

    def columns(frame: pd.DataFrame, names: dict[str, str]) -> pd.DataFrame:
        return pd.DataFrame({name: frame[key].astype(str) for name, key in names.items()}, index=frame.index)

    obs: pd.DataFrame = data.obs
    var: pd.DataFrame = data.var
    values = np.asarray(data.X) + np.asarray(data.varm["group_means"]).T[obs["group"].cat.codes]
    study = Study(
        values=pd.DataFrame(values, obs.index, var.index),
        groups=obs["group"],
        samples=columns(obs, stored("sample_columns")),
        genes=columns(var, stored("gene_columns")),
        file_position=var["file_position"],
    )
    return Analysis(
        study=study,
        eigengenes=pd.DataFrame(data.obsm["eigengenes"], obs.index, list(stored("modules"))),
        set_aside=obs["set_aside"].to_numpy(),
        knowledge=Knowledge(
            {name: data.uns["edges"][str(i)] for i, name in enumerate(stored("prior_networks"))},
            {name: data.uns["classes"][str(i)] for i, name in enumerate(stored("shared_annotations"))},
        ),
        **{name: stored(name) for name in _JSON_FIELDS},
    )


def _categorical(values: Any, categories: list[str]) -> pd.Categorical:
    return pd.Categorical(list(values), categories=pd.Index(categories, dtype=object))


def _frame(text: pd.DataFrame, **ours: Any) -> tuple[pd.DataFrame, dict[str, str]]:
    """Our columns, then the user's under names that HDF5 accepts, and which name each got.

    Text is stored as plain objects, which every version of anndata reads.
    """
    frame = pd.DataFrame(ours, index=pd.Index(list(text.index), dtype=object))
    keys = {}
    for name in text.columns:
        key = re.sub(r"[/\\\0]", "_", name)
        while key in frame.columns or key in ("", ".", "_index"):
            key += "_"
        keys[name] = key
        frame[key] = pd.Series(text[name].to_numpy(dtype=object), index=frame.index, dtype=object)
    return frame, keys
