"""Small studies for tests."""

import numpy as np
import pandas as pd

from lcsm.data.study import Study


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
