"""A pandas frame as a table of raw columns, so that it gets the same checks as a file."""

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.io.cells import as_name
from netvol.io.table import Column, Table, check_shape
from netvol.io.transposed import first_period, turn


def frame_table(frame: pd.DataFrame) -> Table:
    """Make a table of a frame's columns and of its index, unless that only numbers the rows."""
    if frame.empty:
        raise InputError("it is empty. A panel needs at least one period and one series.")
    check_shape(*frame.shape)
    positions = np.arange(1, len(frame) + 1)
    index = frame.index
    columns = []
    if not (index.names == [None] and index.equals(pd.RangeIndex(len(frame)))):
        for level, name in enumerate(index.names):
            cells = _cells(index.get_level_values(level))
            columns.append(Column(as_name(name), cells, 0, positions))
    levels = len(columns)
    if (frame.dtypes == np.float64).all():
        arrays = list(frame.to_numpy().T)
    else:
        arrays = [_cells(series) for _, series in frame.items()]
    for j, (label, cells) in enumerate(zip(frame.columns, arrays, strict=True)):
        name = " ".join(map(as_name, label)).strip() if isinstance(label, tuple) else as_name(label)
        columns.append(Column(name, cells, j + 1, positions))

    is_panel = index.name == "period" and (index.dtype.kind in "iM" or hasattr(index, "freq"))
    if not is_panel:
        header = [column.name for column in columns]
        start = first_period(header, [column.cells for column in columns])
        if start is not None and start >= levels:
            return turn(columns, start, 0, "", [])
    return Table(columns)


def _cells(values: pd.Series | pd.Index) -> np.ndarray:
    dtype = values.dtype
    if isinstance(dtype, pd.DatetimeTZDtype):
        return pd.DatetimeIndex(values).tz_localize(None).to_numpy()
    if isinstance(dtype, np.dtype) and dtype.kind in "fiuM":
        return values.to_numpy()
    if dtype.kind in "fiu":
        return values.to_numpy(dtype=float, na_value=np.nan)
    cells = values.astype(object).to_numpy(copy=True)
    # Lists and the like cannot be hashed. As text they are refused with their place.
    if dtype == np.dtype(object):
        for i, cell in enumerate(cells):
            if not pd.api.types.is_hashable(cell):
                cells[i] = str(cell)
    return cells
