"""AnnData files. Only the one matrix and its two tables are loaded."""

import warnings
from typing import Any

import h5py
import numpy as np
import pandas as pd
from anndata.io import read_elem

from lcsm.data.config import InputConfig
from lcsm.data.journal import Journal
from lcsm.errors import InputError, listing, suggestion
from lcsm.io.read import limits
from lcsm.io.read.matrix import Matrix, spell


def read_h5ad(path: str, options: InputConfig, journal: Journal) -> Matrix:
    try:
        with h5py.File(path, "r") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about files written by older versions, which read well
            values, obs, var = _load(file, path, options, journal)
    except InputError:
        raise
    except Exception as error:  # a damaged file fails anywhere in HDF5, SciPy or anndata
        raise InputError(f"{path} is damaged or not an .h5ad file ({error}). Write it again.") from None
    if options.genes_in == "rows":
        values, obs, var = values.T, var, obs
    gene_info = _text_columns(var)
    genes = [str(name).strip() for name in var.index]
    if options.gene_column is not None:
        if options.gene_column not in gene_info:
            hint = suggestion(options.gene_column, gene_info)
            raise InputError(f"input.gene_column: {path} has no column {options.gene_column!r} in var. {hint}")
        genes = gene_info.pop(options.gene_column)
    samples = [str(name).strip() for name in obs.index]
    return Matrix(path, samples, genes, values, _text_columns(obs), gene_info, declared=True)


def _load(
    file: Any, path: str, options: InputConfig, journal: Journal
) -> tuple[np.ndarray, pd.DataFrame, pd.DataFrame]:
    if "obs" not in file or "var" not in file:
        raise InputError(f"{path} is HDF5 but not AnnData. Is it from Cell Ranger? {limits.PSEUDOBULK}")
    layers = list(file.get("layers", []))
    if options.layer is not None and options.layer not in layers:
        hint = suggestion(options.layer, layers)
        raise InputError(f"input.layer: {path} has no layer {options.layer!r}. {hint}")
    if options.layer is None and "X" not in file:
        raise InputError(f"{path} has no X. Name one of its layers in input.layer: {listing(layers)}.")
    element = file["X"] if options.layer is None else file["layers"][options.layer]
    shape = tuple(map(int, element.attrs["shape"] if isinstance(element, h5py.Group) else element.shape))
    limits.check_shape(path, *shape)
    obs, var = read_elem(file["obs"]), read_elem(file["var"])
    limits.check_samples(path, list(map(str, (var if options.genes_in == "rows" else obs).index)))
    stored = read_elem(element)
    if hasattr(stored, "check_format"):
        stored.check_format()  # SciPy trusts the indices when it fills the dense array
    values = np.asarray(stored.toarray() if hasattr(stored, "toarray") else stored, dtype=np.float64)
    if values.shape != (len(obs), len(var)) or not values.size:
        raise InputError(f"{path} has a matrix of shape {values.shape}, {len(obs)} obs and {len(var)} var.")
    used = "X" if options.layer is None else f"layer {options.layer!r}"
    others = f" input.layer can choose {listing(layers)}." if layers and options.layer is None else ""
    journal.info(f"{path} was read as AnnData, with the values of {used}.{others}")
    return values, obs, var


def _text_columns(frame: pd.DataFrame) -> dict[str, list[str]]:
    columns = {}
    for name, column in frame.items():
        cells = column.astype(object).where(column.notna(), "")
        columns[str(name)] = [spell(np.array([c]))[0] if isinstance(c, float) else str(c).strip() for c in cells]
    return columns
