"""A table as a CSV file, and back, with its labels as text throughout."""

import csv
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.io.escaping import guard, unguard

_MANY_ROWS, _BLOCK = 20_000, 1 << 24


def _relabelled(values: Any, change: Callable[[str], str]) -> Any:
    """Change the labels of a column or an index, each once, since the rows may be millions."""
    changes = {v: new for v in values.unique() if isinstance(v, str) and (new := change(v)) != v}
    return values.map(lambda value: changes.get(value, value)) if changes else values


def _append_quickly(table: pd.DataFrame, path: Path) -> bool:
    """Append the rows through Arrow, which writes many ten times as fast as pandas.

    It returns False if a label needs quotes, or the two would spell a column differently.
    """
    import pyarrow
    from pyarrow.csv import WriteOptions, write_csv

    if not all(dtype.kind in "fi" or dtype == "str" for dtype in table.dtypes):
        return False
    numbered = table.set_axis(list(map(str, range(table.shape[1]))), axis=1)
    rows = pyarrow.Table.from_pandas(numbered, preserve_index=False, nthreads=1)
    try:
        with path.open("ab") as file:
            write_csv(rows, file, WriteOptions(include_header=False, quoting_style="none"))
    except pyarrow.ArrowInvalid:
        return False
    return True


def with_index(table: pd.DataFrame) -> pd.DataFrame:
    """Make the index the table's first columns, as its CSV file has it."""
    names = ["" if name is None else name for name in table.index.names]
    return table.reset_index(names=names, allow_duplicates=True)


class CsvFile:
    """Writes a table. `text_columns` are the headings of those that hold no numbers.

    A reader could not tell, since a sector may be called "22", "007" or "NA".
    """

    def __init__(self, table: pd.DataFrame, *, index: bool = False) -> None:
        self._table = (with_index(table) if index else table).infer_objects()
        self._texts = [k for k, dtype in enumerate(self._table.dtypes) if dtype.kind not in "fiub"]
        self.text_columns = [str(self._table.columns[k]) for k in self._texts]

    def __call__(self, path: Path) -> None:
        table = self._table.set_axis(_relabelled(self._table.columns, guard), axis=1)
        for k in self._texts:
            table.isetitem(k, _relabelled(table.iloc[:, k], guard))
        labels = [*table.columns, *(v for k in self._texts for v in table.iloc[:, k].unique())]
        # Some releases of Python leave a carriage return unquoted, where it would end the row.
        quoting = csv.QUOTE_ALL if any("\r" in str(label) for label in labels) else None
        options = {"index": False, "lineterminator": "\n", "quoting": quoting}
        if len(table) > _MANY_ROWS:
            table[:0].to_csv(path, **options)
            if _append_quickly(table, path):
                return
        table.to_csv(path, **options)


def read_headings(path: Path) -> list[str]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        return [unguard(name) for name in next(csv.reader(file), [])]


def read_table(path: Path, text_columns: Collection[str]) -> pd.DataFrame:
    """Read what `CsvFile` wrote. Arrow reads every digit, which not every pandas does."""
    import pyarrow
    from pyarrow.csv import ConvertOptions, ParseOptions, ReadOptions, read_csv

    names = read_headings(path)
    # Columns go by number, since a heading may be empty or repeated.
    keys, texts = list(map(str, range(len(names)))), [names.index(name) for name in text_columns]
    table = read_csv(
        path,
        ReadOptions(column_names=keys, skip_rows_after_names=1, block_size=_BLOCK),
        ParseOptions(newlines_in_values=True),
        ConvertOptions(column_types={keys[k]: pyarrow.string() for k in texts}, null_values=[""]),
    )
    empty = {field.name: float for field in table.schema if field.type == pyarrow.null()}
    frame = table.to_pandas().astype(empty)
    for k in texts:
        frame.isetitem(k, _relabelled(frame.iloc[:, k], unguard))
    return frame.set_axis(names, axis=1)
