"""A row of shares reads the same whole as it does cell by cell."""

from pathlib import Path

import numpy as np
import pytest

from netvol import InputError
from netvol.io.share_table import ShareTable
from netvol.io.sheets import Sheet

GAP = -1.0


def fractions(*cells):
    table = ShareTable(Path("t.csv"), Sheet("", [["code", *"abcde"], ["x", *cells]]), 0, 0)
    return table.fractions([1], range(1, len(cells) + 1), GAP)[0]


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["0.25", " 1e-3", "", "-"], [0.25, 0.001, GAP, GAP]),
        (["0,25", "1,000", "...", "1"], [0.25, 1, GAP, 1]),
        (["0,25", "0.5", " ", "NA"], [0.25, 0.5, GAP, np.nan]),
        ([0.25, 1, "", "\N{EM DASH}"], [0.25, 1, GAP, GAP]),
        ([0.25, "0.5"], [0.25, 0.5]),
    ],
)
def test_rows_of_every_spelling(cells, values):
    np.testing.assert_array_equal(fractions(*cells), values)
    np.testing.assert_array_equal(fractions(*cells, "50%"), [*values, 0.5])


@pytest.mark.parametrize("cell", [True, "inf", "1_0", "1e", "0.1.2"])
def test_what_is_no_number_is_refused_with_its_cell(cell):
    with pytest.raises(InputError, match=r"row 'x', column 'b' .* \(cell C2\)"):
        fractions(1 if cell is True else "1", cell)
