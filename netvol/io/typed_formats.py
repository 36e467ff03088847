"""Formats whose columns have names and types of their own: Stata, Parquet and .mat."""

import math
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.formats import Format, reading
from netvol.io.table import check_shape, check_size


def read_stored(path: Path, form: Format) -> dict[str, pd.DataFrame]:
    """The file's tables by name. A lone table is named ""."""
    with reading(f"a {form} file"):
        if form == "MATLAB":
            return _read_mat(path)
        return {"": _read_stata(path) if form == "Stata" else _read_parquet(path)}


def _read_stata(path: Path) -> pd.DataFrame:
    # Stata files are not compressed, so the limit on bytes has bounded the work.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore", UnicodeWarning)
        frame = pd.read_stata(file)
    check_shape(*frame.shape)
    return frame


def _read_parquet(path: Path) -> pd.DataFrame:
    from pyarrow.parquet import ParquetFile

    with ParquetFile(path) as file:
        about = file.metadata
        check_shape(about.num_rows, about.num_columns)
        groups = range(about.num_row_groups)
        check_size(sum(about.row_group(i).total_byte_size for i in groups), "unpacked bytes")
        frame = file.read(use_pandas_metadata=True).to_pandas()
    frame.attrs = {}
    return frame


def _read_mat(path: Path) -> dict[str, pd.DataFrame]:
    """Read a .mat file. Variables of equal length form a table, named after the first of them."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        check_size(sum(math.prod(shape) for _, shape, _ in whosmat(file)), "cells")
        file.seek(0)
        variables = loadmat(file, simplify_cells=True)
    arrays, unused = {}, []
    for name, value in variables.items():
        if name.startswith("__"):
            continue
        for key, item in value.items() if isinstance(value, dict) else [(name, value)]:
            usable = isinstance(item, np.ndarray) and item.size and item.ndim in (1, 2)
            if usable and item.dtype.kind != "V" and key not in arrays:
                arrays[key] = item
            else:
                unused.append(key)

    tables: dict[int, list[pd.DataFrame]] = defaultdict(list)
    first_names: dict[int, str] = {}
    words = {name: a for name, a in arrays.items() if a.ndim == 1 and isinstance(a[0], str)}
    for name, array in arrays.items():
        if array.ndim == 2:
            check_size(array.shape[1], "series", "Transpose it, so that each column is a series")
            lists = [a for a in words.values() if len(a) == array.shape[1] != len(array)]
            numbered = [f"{name}_{j + 1}" for j in range(array.shape[1])]
            part = pd.DataFrame(array, columns=lists[0] if len(lists) == 1 else numbered)
        else:
            part = pd.DataFrame({name: array})
        tables[len(array)].append(part)
        if name not in words:
            first_names.setdefault(len(array), name)
    if not first_names:
        raise InputError(
            "it holds no numeric vector or matrix. Save each series as a vector; "
            "write a MATLAB table to CSV with writetable."
        )
    frames = {name: pd.concat(tables[length], axis=1) for length, name in first_names.items()}
    for frame in frames.values():
        frame.attrs["unused"] = unused
    return frames if len(frames) > 1 else {"": frames.popitem()[1]}
