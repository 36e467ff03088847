import pandas as pd
import pytest

from netvol.datasets.industries import INDUSTRIES
from netvol.errors import InputError
from netvol.papers.saijo.tfp.measure import measure_tfp
from tests.datasets.bea.synthetic_economy import qilp_sheet


def monthly(hours):
    months = pd.period_range("2006-01", periods=3 * len(hours), freq="M")
    wobble = [0.9, 1.0, 1.1] * len(hours)
    return hours.loc[hours.index.repeat(3)].set_axis(months).mul(wobble, axis=0)


@pytest.mark.parametrize(
    "form",
    [
        lambda hours: hours.iloc[::-1, ::-1],
        lambda hours: hours.rename(columns=INDUSTRIES).assign(Total=1.0),
        lambda hours: hours.drop(columns="111CA"),
        lambda hours: hours.set_axis(hours.index.astype(str)),
        lambda hours: hours.to_timestamp(),
        monthly,
    ],
)
def test_a_data_frame_replaces_the_workbook(release, form):
    release.remove("qilp.xlsx")
    panel = measure_tfp(release.folder, hours=form(release.economy.hours))
    release.assert_true_tfp(panel)
    assert "hours" not in panel.attrs["sources"]


def test_a_named_file_may_be_a_panel_or_the_workbook(release, tmp_path):
    workbook = (release.folder / "qilp.xlsx").rename(tmp_path / "elsewhere.xlsx")
    release.assert_true_tfp(measure_tfp(release.folder, hours=workbook))
    release.remove("bls.xlsx")
    release.economy.hours.to_csv(tmp_path / "payroll.csv")
    panel = measure_tfp(release.folder, hours=str(tmp_path / "payroll.csv"))
    release.assert_true_tfp(panel)
    assert panel.attrs["sources"]["hours"] == str(tmp_path / "payroll.csv")


def test_a_long_panel_is_found_in_the_folder_and_earlier_results_are_not_mistaken_for_it(release):
    measure_tfp(release.folder).to_csv(release.folder / "tfp.csv")
    release.remove("qilp.xlsx")
    long = release.economy.hours.rename_axis(columns="series").stack().rename("value")
    long.to_csv(release.folder / "payroll.csv")
    release.assert_true_tfp(measure_tfp(release.folder))


def test_only_a_panel_named_for_hours_comes_before_the_workbook(release):
    release.economy.prices.to_csv(release.folder / "prices.csv")
    assert measure_tfp(release.folder).attrs["sources"]["hours"].endswith("qilp.xlsx")
    release.economy.hours.to_csv(release.folder / "My Hours.csv")
    assert measure_tfp(release.folder).attrs["sources"]["hours"].endswith("My Hours.csv")


def test_two_panels_that_could_be_hours_are_refused(release):
    release.remove("qilp.xlsx")
    for name in ["a.csv", "b.csv"]:
        release.economy.hours.to_csv(release.folder / name)
    with pytest.raises(InputError, match=r"a.csv and .*b.csv could each be the hours"):
        measure_tfp(release.folder)


def test_a_faulty_panel_in_the_folder_is_explained(release):
    release.remove("qilp.xlsx")
    release.economy.hours.drop(columns="22").to_csv(release.folder / "payroll.csv")
    with pytest.raises(InputError, match=r"Passed over .*payroll.csv.*no hours for Utilities"):
        measure_tfp(release.folder)


def test_a_change_of_units_ends_the_hours(release):
    hours = release.economy.hours.copy()
    hours.loc["2009Q2":] /= 17_000
    release.files["qilp.xlsx"]["Total Hours"] = qilp_sheet(hours)
    panel = measure_tfp(release.save("qilp.xlsx"))
    release.assert_true_tfp(panel, end="2009Q1")
    assert "the units change in 2009Q2" in panel.attrs["notes"][0]
    with pytest.raises(InputError, match=r"qilp.xlsx.*2006Q1-2009Q1 \(the units change in 2009Q2"):
        measure_tfp(release.folder, end="2009Q3")


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (lambda hours: hours.reset_index(drop=True), "by quarter or month"),
        (lambda hours: hours.assign(Utilities=1.0), "two series stand for Utilities"),
        (lambda hours: pd.concat([hours, hours.tail(1)]), "2009Q4 is repeated"),
        (lambda hours: hours.drop(pd.Period("2008Q1")), "in 2008Q1 is missing"),
        (lambda hours: hours.assign(HS="many"), "HS"),
        (lambda hours: hours.assign(HS=float("nan")), "Fill in Housing"),
        (lambda hours: hours.shift(40, freq="Q"), "share fewer than two quarters"),
        (lambda hours: "absent.csv", "no file absent.csv"),
    ],
)
def test_bad_hours_are_refused(release, form, message):
    with pytest.raises(InputError, match=message):
        measure_tfp(release.folder, hours=form(release.economy.hours))
