"""Small studies for tests."""

import numpy as np
import pandas as pd

from lcsm.data.config import Config, PreprocessConfig
from lcsm.data.study import Study
from lcsm.io.read.study import read_study
from lcsm.pipeline.prepare import prepare


def make_study(blocks, samples=None, genes=None):
    """``blocks`` maps each group to its samples x genes; ``samples`` and ``genes`` map column names to text."""
    values = np.vstack(list(blocks.values()))
    sample_ids = pd.Index([f"s{i:03}" for i in range(len(values))])
    gene_ids = pd.Index([f"g{i:04}" for i in range(values.shape[1])])
    labels = np.repeat(list(blocks), [len(block) for block in blocks.values()])
    return Study(
        values=pd.DataFrame(values, sample_ids, gene_ids),
        groups=pd.Series(pd.Categorical(labels, list(blocks)), sample_ids),
        samples=pd.DataFrame(samples or {}, sample_ids),
        genes=pd.DataFrame(genes or {}, gene_ids),
        file_position=pd.Series(range(len(gene_ids)), gene_ids),
    )


def make_config(**settings):
    """Keys of ``preprocess`` may stand at the top."""
    inner = {key: settings.pop(key) for key in list(settings) if key in PreprocessConfig.model_fields}
    return Config.of({"expression": "unused", "preprocess": inner, **settings})


def read_files(expression, journal, **settings):
    return read_study(make_config(expression=expression, **settings), journal)


def preprocess(study, journal, **settings):
    prepared = prepare(study, make_config(**settings), journal)
    return prepared.study, prepared.scale
