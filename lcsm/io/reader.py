"""Read expression files and a sample sheet into a Study."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from lcsm.journal import Journal
from lcsm.study import Study


def _table(path: str) -> pd.DataFrame:
    return pd.read_csv(path, sep="," if ".csv" in path else "\t", index_col=0, converters={0: str})


def read_study(
    expression: str | Mapping[str, str],
    journal: Journal,
    *,
    samples: str | None = None,
    group_by: str | None = None,
    groups: Sequence[str] | None = None,
    exclude_samples: Sequence[str] = (),
    overrides: Mapping[str, Any] | None = None,
) -> Study:
    files = {"all": expression} if isinstance(expression, str) else dict(expression)
    tables = {name: _table(str(path)) for name, path in files.items()}
    first = next(iter(tables.values()))
    common = [c for c in first if len(tables) > 1 and all(c in t for t in tables.values())]
    parts = {name: t.drop(columns=common).select_dtypes("number").T for name, t in tables.items()}
    values = pd.concat(parts.values(), join="inner").astype(float).sort_index(axis=1)
    labels = pd.Series({s: name for name, part in parts.items() for s in part.index})
    sheet = pd.DataFrame(index=values.index)
    if samples:
        sheet = pd.read_csv(samples, sep=None, engine="python", dtype=str).fillna("")
        key = max(sheet, key=lambda c: sheet[c].isin(values.index).sum())
        sheet = sheet.set_index(key).reindex(values.index).fillna("")
        labels = sheet[group_by] if group_by else labels
    order = list(groups or (sorted(set(labels) - {""}) if group_by else files))
    labels = labels[labels.isin(order)].drop(list(exclude_samples), errors="ignore").sort_index()
    labels = labels.astype(pd.CategoricalDtype(order)).sort_values(kind="stable")
    position = pd.Series(range(len(first)), index=first.index)[values.columns]
    genes = first.loc[values.columns, common].astype(str)
    return Study(values.loc[labels.index], labels, sheet.loc[labels.index], genes, position)
