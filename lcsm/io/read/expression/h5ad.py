"""AnnData, in a file or in memory. Of a file only the one matrix and its two tables are loaded."""

import warnings
from collections.abc import Callable, Mapping
from typing import Any

import h5py
import numpy as np
import pandas as pd
from anndata.io import read_elem

from lcsm.data.config import InputConfig
from lcsm.data.journal import Journal
from lcsm.errors import InputError, listing, suggestion
from lcsm.io.read import limits
from lcsm.io.read.matrix import Matrix, text_cells, text_columns


def read_h5ad(path: str, options: InputConfig, journal: Journal) -> Matrix:
    try:
        with h5py.File(path, "r") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about files written by older versions, which read well
            if "obs" not in file or "var" not in file:
                raise InputError(f"{path} is HDF5 but not AnnData. Is it from Cell Ranger? {limits.PSEUDOBULK}")
            element = _chosen(path, file.get("X"), file.get("layers", {}), options, journal)
            shape = element.attrs["shape"] if isinstance(element, h5py.Group) else element.shape
            limits.check_shape(path, *map(int, shape))
            return _matrix(path, lambda: read_elem(element), read_elem(file["obs"]), read_elem(file["var"]), options)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails anywhere in HDF5, SciPy or anndata
        raise InputError(f"{path} is damaged or not an .h5ad file ({error}). Write it again.") from None


def anndata_matrix(name: str, data: Any, options: InputConfig, journal: Journal) -> Matrix:
    layers = {key: layer for key, layer in data.layers.items() if key is not None}
    element = _chosen(name, data.X, layers, options, journal)
    limits.check_shape(name, *data.shape)
    return _matrix(name, lambda: element[:].copy(), data.obs, data.var, options)


def _chosen(name: str, x: Any, layers: Mapping[str, Any], options: InputConfig, journal: Journal) -> Any:
    if options.layer is not None and options.layer not in layers:
        raise InputError(f"input.layer: {name} has no layer {options.layer!r}. {suggestion(options.layer, layers)}")
    if options.layer is None and x is None:
        raise InputError(f"{name} has no X. Name one of its layers in input.layer: {listing(layers)}.")
    used = "X" if options.layer is None else f"layer {options.layer!r}"
    others = f" input.layer can choose {listing(layers)}." if len(layers) and options.layer is None else ""
    journal.info(f"{name} was read as AnnData, with the values of {used}.{others}")
    return x if options.layer is None else layers[options.layer]


def _matrix(name: str, load: Callable[[], Any], obs: pd.DataFrame, var: pd.DataFrame, options: InputConfig) -> Matrix:
    in_rows = options.genes_in == "rows"
    samples, genes = (var, obs) if in_rows else (obs, var)
    limits.check_samples(name, text_cells(samples.index))  # before single cells fill the memory
    stored = load()
    if hasattr(stored, "check_format"):
        stored.check_format()  # SciPy trusts the indices when it fills the dense array
    values = np.asarray(stored.toarray() if hasattr(stored, "toarray") else stored, dtype=np.float64)
    if values.shape != (len(obs), len(var)) or not values.size:
        raise InputError(f"{name} has a matrix of shape {values.shape}, {len(obs)} obs and {len(var)} var.")
    gene_info, ids = text_columns(genes), text_cells(genes.index)
    if options.gene_column is not None:
        if options.gene_column not in gene_info:
            hint = suggestion(options.gene_column, gene_info)
            raise InputError(f"input.gene_column: {name} has no column {options.gene_column!r} in var. {hint}")
        ids = gene_info.pop(options.gene_column)
    values = values.T if in_rows else values
    return Matrix(name, text_cells(samples.index), ids, values, text_columns(samples), gene_info, declared=True)
