"""The formats of an estimation's data."""

import numpy as np
import pandas as pd
import pytest
from scipy import io

from netvol.dsge.estimation.observables import with_data
from netvol.messages import doubts
from tests.dynare.conftest import OBSERVED, Y


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("d.mat", "datafile=d"),
        ("d.csv", "datafile='d.csv'"),
        ("d.m", "datafile=d"),
        ("D.xlsx", "datafile=d, xls_sheet=data"),
        ("D.xlsx", "datafile='d.xlsx', xls_sheet=3, xls_range=C2:D8"),
    ],
)
def test_every_format_gives_the_same_rows(read, tmp_path, name, options):
    path, table = tmp_path / name, pd.DataFrame({"other": 7.5, "y": Y})
    if name == "d.mat":
        io.savemat(path, {"y": Y, "longer": np.ones(9), "title": "text"})
    elif name == "d.csv":
        table.set_axis(pd.period_range("1990Q1", periods=6, freq="Q")).to_csv(path)
    elif name == "d.m":
        path.write_text(f"% data\nclear\nraw = {[4 * y for y in Y]};\ny = raw'./4;\nplot(y)\n")
    else:
        with pd.ExcelWriter(path) as book:
            (2 * table).to_excel(book, sheet_name="first", index=False)
            table.to_excel(book, sheet_name="data", index=False)
            pd.concat([table, table]).to_excel(
                book, sheet_name="part", index=False, startrow=1, startcol=2
            )
    _, panel = with_data(read(OBSERVED + f"estimation({options}, first_obs=2);"), None)
    assert panel["y"].tolist() == Y[1:]


def test_rows_without_values_still_count(read, tmp_path):
    io.savemat(tmp_path / "d.mat", {"y": [np.nan, np.nan, *Y, np.nan]})
    _, panel = with_data(read(OBSERVED + "estimation(datafile=d, first_obs=3, nobs=6);"), None)
    assert panel["y"].tolist() == Y


@pytest.mark.parametrize(
    ("name", "options"),
    [("d.csv", ""), ("d.xlsx", ""), ("d.xlsx", "xls_range=A1:B11,"), ("other.csv", "")],
)
def test_empty_rows_under_the_header_are_warned_of_where_rows_are_counted(
    read, tmp_path, name, options
):
    path, table = tmp_path / name, pd.DataFrame({"y": [np.nan] * 4 + Y, "w": [np.nan] * 4 + Y})

    def sample(counting, empty=""):
        (table.to_csv if name.endswith("csv") else table.to_excel)(path, index=False, na_rep=empty)
        model = read(OBSERVED + f"estimation({options} {counting} datafile=d);")
        estimation = model.estimation(model)
        panel = estimation.joined(estimation.read(path if name == "other.csv" else None))[1]
        return panel["y"].tolist(), doubts(panel.attrs["notes"])

    values, (warning,) = sample("first_obs=5,")
    assert values == Y[4:]
    assert f"{name} has 4 empty rows under its header" in warning
    assert sample("") == (Y, [])
    assert sample("first_obs=5,", empty="NA") == (Y, [])


@pytest.mark.parametrize(("missing", "gaps"), [(None, 2), (["none"], 0)])
@pytest.mark.parametrize(
    ("name", "options"), [("d.m", ""), ("d.mat", ""), ("d.xlsx", "xls_range=A1:A9,")]
)
def test_the_search_for_missing_codes_can_be_turned_off(
    read, tmp_path, name, options, missing, gaps
):
    path, y = tmp_path / name, [*Y[:3], -999.0, -999.0, *Y[3:]]
    if name == "d.m":
        path.write_text(f"y = {y};")
    elif name == "d.mat":
        io.savemat(path, {"y": y})
    else:
        pd.DataFrame({"y": y}).to_excel(path, index=False)
    model = read(OBSERVED + f"estimation({options} datafile=d);")
    estimation = model.estimation(model)
    assert estimation.joined(estimation.read(None, missing=missing))[1]["y"].isna().sum() == gaps
