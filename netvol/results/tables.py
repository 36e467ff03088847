"""Reshaping between arrays, long tables and wide ones."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def long_table(columns: Mapping[str, np.ndarray], **axes: Any) -> pd.DataFrame:
    """Arrays of one shape as columns, after a column for the labels of each axis."""
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: v.ravel() for name, v in columns.items()}, index).reset_index()


def stacked(tables: Mapping[str, pd.DataFrame], column: str) -> pd.DataFrame:
    """Put the tables one below the other, after a `column` of their names."""
    return pd.concat(tables, names=[column]).reset_index(0).reset_index(drop=True)


def wide(table: pd.DataFrame, index: str, columns: str, values: str) -> pd.DataFrame:
    """Pivot a long table. Rows and columns keep the order in which they first appear."""
    return table.pivot(index=index, columns=columns, values=values).loc[
        table[index].unique(), table[columns].unique()
    ]
