"""The reader of panels, with the notes that the news model's stand-in series carry."""

import functools
from typing import Any

import pandas as pd

from netvol.io import panel
from netvol.papers.gortz_tsoukalas.stand_ins import stand_in_notes


@functools.wraps(panel.read_panel, assigned=("__doc__", "__annotations__"))
def read_panel(*arguments: Any, **options: Any) -> pd.DataFrame:
    table = panel.read_panel(*arguments, **options)
    table.attrs["notes"] += stand_in_notes(table.columns)
    return table
