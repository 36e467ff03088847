import numpy as np
import pandas as pd
import pytest

from netvol.datasets.bea.use_tables import CONSUMPTION, read_use_tables
from netvol.errors import InputError
from netvol.papers.saijo.tfp.measure import measure_tfp
from tests.datasets.bea.release import assert_same
from tests.datasets.bea.synthetic_economy import CODES, line_of, publish, save, simulate, use_sheet


def notes(panel):
    return "\n".join(panel.attrs["notes"])


def test_known_tfp_is_recovered(release):
    panel = measure_tfp(release.folder)
    release.assert_true_tfp(panel)
    assert list(panel.columns) == ["aggregate", *CODES]
    assert panel.attrs["sources"]["hours"] == str(release.folder / "qilp.xlsx")
    assert set(panel.attrs["sources"].values()) == set(map(str, release.folder.iterdir()))
    assert "ends in 2009Q4, not 2022Q1" in notes(panel)
    assert "use tables at hand, 2007-2008" in notes(panel)
    assert "441, 445, 452, 4A0 is that of 'Retail trade'" in notes(panel)


def test_the_elasticity_matters_and_the_right_one_recovers_tfp(tmp_path):
    economy = simulate(elasticity=1.8)
    save(tmp_path, publish(economy))
    truth = economy.truth("2006Q2", "2009Q4")
    assert_same(measure_tfp(tmp_path, elasticity=1.8), truth)
    assert (measure_tfp(tmp_path) - truth).abs().max().max() > 1e-3


def test_beas_quantity_index_of_intermediates_needs_no_prices_or_elasticity(release):
    del release.files["GrossOutput.xlsx"]["TGO104-Q"]
    panel = measure_tfp(release.save("GrossOutput.xlsx"), intermediates="bea", elasticity=3)
    release.assert_true_tfp(panel)


def test_tfp_does_not_depend_on_the_base_year(release):
    release.files = publish(release.economy, base_year=2009)
    release.assert_true_tfp(measure_tfp(release.save("GrossOutput.xlsx")))


def test_a_later_release_with_other_names_lines_and_layouts(tmp_path):
    economy = simulate(2020, 2024, share_years=(2021, 2023), own_capital=True)
    files = publish(economy, base_year=2022)
    output = files["GrossOutput.xlsx"]
    for rows in output.values():
        rows[:0] = [["Bureau of Economic Analysis"], []]
        line_of(rows, "Hospitals")[1] = "Hospitals\\4\\"
        line_of(rows, "Food and beverage and tobacco products")[1] = (
            "Food, beverage, and tobacco products"
        )
        rows.insert(20, ["101", "Semiconductors", None, *[3.0] * 20])
    files["GrossOutput.xlsx"] = {
        "Read me": [["x"]],
        "P": output["TGO104-Q"],
        "Q": output["TGO103-Q"],
    }
    assets = files.pop("assets.csv")[""]
    dollars = [["Table 3.1ESI. Current-Cost Net Stock of Private Fixed Assets by Industry"]]
    files["Section3.xlsx"] = {"FAAt301ESI-A": dollars + assets[1:], "FAAt302ESI-A": assets}
    for rows in files["use.xlsx"].values():
        rows[0] = ["The Use of Commodities by Industries - Summary"]
        rows[2] = [int(code) if str(code).isdigit() else code for code in rows[2]]
        line_of(rows, "Total Intermediate")[0] = "T005"
        line_of(rows, "V002")[0] = "T00OTOP"
        line_of(rows, "Total Value Added")[0] = "VABAS"
        line_of(rows, "Used")[2:] = []
    save(tmp_path, {f"{i}.xlsx": sheets for i, sheets in enumerate(files.values())})

    panel = measure_tfp(tmp_path, start="2020Q3", end="2024:Q4")
    assert_same(panel, economy.truth("2020Q3", "2024Q4"))
    assert "Retail trade" not in notes(panel)
    assert "not those before redefinitions" in notes(panel)


def test_a_table_saved_from_beas_interactive_pages(release):
    rows = release.files["ValueAdded.xlsx"]["TVA105-Q"]
    labels = rows[4][3:]
    rows[4:5] = [
        ["Line", None, None, *(label[:4] if label.endswith("1") else None for label in labels)],
        [None, None, None, *(label[4:] for label in labels)],
    ]
    release.remove("ValueAdded.xlsx")
    release.assert_true_tfp(measure_tfp(save(release.folder, {"Table.csv": {"": rows}})))


def test_columns_may_come_in_any_order(release):
    rows = release.files["assets.csv"][""]
    rows[2:] = [row[::-1] for row in rows[2:]]
    release.assert_true_tfp(measure_tfp(release.save("assets.csv")))


def test_shares_average_2006_to_2020_only(release):
    tables = release.files["use.xlsx"]
    tables["2021"] = use_sheet(release.economy, 2021)
    line_of(tables["2021"], "V001")[2:68] = [1.0] * 66
    release.assert_true_tfp(measure_tfp(release.save("use.xlsx")))


def test_negative_purchases_and_surpluses_are_clipped_with_a_note(release):
    for rows in release.files["use.xlsx"].values():
        line_of(rows, "211")[2] = -1.0
        line_of(rows, "V003")[3] = -5.0
        rows.remove(line_of(rows, "Total Intermediate"))
    panel = measure_tfp(release.save("use.xlsx"))
    assert "set to zero (2 in all)" in notes(panel)
    assert "negative capital share was set to zero for Forestry" in notes(panel)
    assert np.isfinite(panel).all().all()


def test_the_use_table_keeps_final_uses_with_suppliers_in_rows(release):
    [table] = read_use_tables(release.folder / "use.xlsx", ["2008"])
    bought = table.flows.loc[CODES, "211"]
    np.testing.assert_allclose(bought / bought.sum(), release.economy.inputs[2], atol=1e-14)
    assert (table.year, table.flows.loc["211", CONSUMPTION]) == (2008, 11)


def test_an_explicit_span_is_measured_on_its_own(release):
    panel = measure_tfp(release.folder, start="2006Q1", end="Q3 2008")
    release.assert_true_tfp(panel, "2006Q1", "2008Q3")


def test_capital_serves_the_quarter_after_its_last_year_and_no_further(release):
    rows = release.files["assets.csv"][""]
    rows[2:] = [row[:-1] for row in rows[2:]]
    release.assert_true_tfp(measure_tfp(release.save("assets.csv")), end="2009Q1")
    with pytest.raises(InputError, match=r"assets.csv covers 2005-2008.*serve 2006Q1-2009Q1"):
        measure_tfp(release.folder, end="2009Q2")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"end": "2010Q1"}, r"GrossOutput.xlsx, sheet 'TGO103-Q' covers 2006Q1-2009Q4"),
        ({"start": "2005Q4"}, r"do not reach 2005Q4"),
        ({"start": "2009Q1", "end": "2008Q1"}, "must come before"),
        ({"start": "2008"}, "no quarter"),
        ({"intermediates": "other"}, "ces or bea"),
        ({"elasticity": -1}, "elasticity"),
        ({"elasticity": float("nan")}, "elasticity"),
    ],
)
def test_bad_settings_are_refused(release, settings, message):
    with pytest.raises(InputError, match=message):
        measure_tfp(release.folder, **settings)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("abc", r"in 2007Q1 is 'abc' \(cell H13\)"),
        (".....", "in 2007Q1 is missing"),
        (0, "in 2007Q1 is 0"),
        (101_234.0, "goes from .* in 2006Q4 to 101234 in 2007Q1"),
    ],
)
def test_a_broken_cell_is_named(release, cell, message):
    line_of(release.files["GrossOutput.xlsx"]["TGO103-Q"], "Utilities")[7] = cell
    place = r"GrossOutput.xlsx, sheet 'TGO103-Q': Utilities \(22\) "
    with pytest.raises(InputError, match=place + message):
        measure_tfp(release.save("GrossOutput.xlsx"))
    release.assert_true_tfp(measure_tfp(release.folder, start="2008Q1"), "2008Q1")


@pytest.mark.parametrize(
    ("row", "cell", "message"),
    [
        ("211", "(D)", r"row Oil .* of Farms \(111CA\) in 2008 is '\(D\)' \(cell C7\)"),
        ("V003", "n.a.", r"row V003 of Farms"),
        ("V001", None, "compensation of employees in 2008 must be positive for Farms"),
        ("GFE", None, r"the inputs of Farms \(111CA\) in 2008 add up to"),
    ],
)
def test_a_broken_use_table_is_named(release, row, cell, message):
    line_of(release.files["use.xlsx"]["2008"], row)[2] = cell
    with pytest.raises(InputError, match="use.xlsx, sheet '2008': " + message):
        measure_tfp(release.save("use.xlsx"))


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda rows: rows.remove(line_of(rows, "Utilities")), r"no line is named Utilities"),
        (lambda rows: rows.append(["9", "Utilities", None, 1.0]), "both hold Utilities"),
        (lambda rows: rows[4].__setitem__(8, "2007Q1"), "2007Q1 heads two columns"),
        (lambda rows: rows[4].__setitem__(8, "oops"), "2007Q2 is left out"),
    ],
)
def test_a_broken_layout_is_named(release, damage, message):
    damage(release.files["ValueAdded.xlsx"]["TVA105-Q"])
    with pytest.raises(InputError, match="ValueAdded.xlsx.*" + message):
        measure_tfp(release.save("ValueAdded.xlsx"))


def test_a_ragged_end_cuts_the_default_span_and_names_the_industry(release):
    line_of(release.files["ValueAdded.xlsx"]["TVA105-Q"], "Utilities")[-1] = "....."
    panel = measure_tfp(release.save("ValueAdded.xlsx"))
    assert panel.index[-1] == pd.Period("2009Q3")
    assert "2009Q4 lacks Utilities (22)" in notes(panel)
