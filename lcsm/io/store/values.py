"""Intermediate files: JSON, and the preprocessed study as .npy with its labels."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from lcsm.data.study import Study
from lcsm.io.store.atomic import atomic, write_text


def write_json(path: Path, content: Any) -> None:
    write_text(path, json.dumps(content, default=lambda number: number.item()))


def read_json(path: Path) -> Any:
    return json.loads(path.read_bytes())


def save_study(study: Study, folder: Path) -> None:
    labels = {
        "sample_ids": list(study.values.index),
        "gene_ids": list(study.values.columns),
        "group_names": study.group_names,
        "groups": list(study.groups),
        "samples": study.samples.to_dict("list"),
        "genes": study.genes.to_dict("list"),
        "file_position": study.file_position.tolist(),
    }
    with atomic(folder) as draft:
        write_json(draft / "labels.json", labels)
        np.save(draft / "values.npy", np.ascontiguousarray(study.values))


def load_study(folder: Path) -> Study:
    labels = read_json(folder / "labels.json")
    samples, genes = pd.Index(labels["sample_ids"]), pd.Index(labels["gene_ids"])
    return Study(
        values=pd.DataFrame(np.load(folder / "values.npy"), index=samples, columns=genes),
        groups=pd.Series(pd.Categorical(labels["groups"], labels["group_names"]), index=samples),
        samples=pd.DataFrame(labels["samples"], index=samples),
        genes=pd.DataFrame(labels["genes"], index=genes),
        file_position=pd.Series(labels["file_position"], index=genes),
    )
