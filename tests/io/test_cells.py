"""Cells' addresses, and rows whose cells have shifted."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.utils import get_column_letter

from netvol.errors import InputError
from netvol.io.cells import address
from netvol.io.ragged_rows import refuse_shifted_rows
from netvol.io.sheets import Sheet


@given(st.integers(0, 999), st.integers(0, 2000))
def test_addresses_are_a_spreadsheets(row, column):
    assert address(row, column) == f"{get_column_letter(column + 1)}{row + 1}"


@pytest.mark.parametrize(("row", "width"), [(["a", "1", "5", "2"], 4), (["a", "2", "", ""], 2)])
def test_a_shifted_row_is_refused(row, width):
    sheet = Sheet("", [["", "2006", "2007", ""], row], ",", [3, width])
    with pytest.raises(InputError, match=f"row 2 has {width} cells where the headings have 3"):
        refuse_shifted_rows(sheet, 0, [1], "assets.csv")
