"""`netvol data macro`, on a simulated economy whose observables are known."""

import json

import numpy as np
import pandas as pd
import pytest

from netvol import InputError, macro_observables, read_panel

QUARTERS = pd.period_range("1989Q1", "2012Q4", freq="Q")
SAMPLE = slice("1990Q2", "2011Q1")


@pytest.fixture
def economy(tmp_path):
    """Goods of one sector move together, so any chain weights give the same aggregate."""
    rng, folder = np.random.default_rng(0), tmp_path / "fred"
    names = "output_growth consumption_growth investment_growth wage_growth inflation_c inflation_i"
    names = [*names.split(), "hours", "rate", "spread_c", "spread_i", "equity_growth"]
    truth = pd.DataFrame(rng.normal(0.5, 0.3, (len(QUARTERS), 11)), QUARTERS, names)
    level, people = np.exp(truth.cumsum() / 100), 1.003 ** np.arange(len(QUARTERS))
    c, i = (people * level[f"{name}_growth"] for name in ("consumption", "investment"))
    pc, pi = level["inflation_c"], level["inflation_i"]
    quarterly = {
        **{"PCNDx": c, "PCESVx": 3 * c, "DNDGRG3Q086SBEA": 90 * pc, "DSERRG3Q086SBEA": 70 * pc},
        **{"PCDGx": i, "GPDIC1": 2 * i, "DDURRG3Q086SBEA": 100 * pi},
        **{"GDPC1": people * level["output_growth"] * pc / pi, "GDPCTPI": pi},
        **{"ULCNFB": level["wage_growth"] * pc / c, "OPHNFB": c},
        "HOANBS": people * np.exp(truth["hours"] / 100),
        **{"FEDFUNDS": 4 * truth["rate"], "BAA10YM": 4 * truth["spread_c"]},
    }
    folder.mkdir()
    dates = [f"{3 * q.quarter}/1/{q.year}" for q in QUARTERS]
    pd.DataFrame(quarterly).set_axis(dates).to_csv(folder / "current.csv", index_label="sasdate")

    def save(file, code, values, dates):
        table = pd.DataFrame({"observation_date": dates, code: np.asarray(values)})
        table.to_csv(folder / file, index=False)

    months = pd.date_range("1989-01-01", "2012-12-01", freq="MS")
    within = np.tile([0.99, 1.03, 0.98], len(QUARTERS))
    save("a.csv", "CNP16OV", np.repeat(people, 3) * within, months)
    save("b.csv", "gz_spread", 4 * np.repeat(truth["spread_i"], 3) * within, months)
    save("c.csv", "GPDI_20240101", 2 * i * pi, QUARTERS.start_time)
    ratio = rng.uniform(6, 11, len(QUARTERS))
    save("EQTA (1).csv", "value", ratio, QUARTERS.start_time)
    weeks = pd.date_range("1989-01-01", "2012-12-31", freq="W-WED")
    assets = (people * level["equity_growth"] * pc / ratio)[weeks.to_period("Q")]
    earlier = assets.index.duplicated(keep="last")
    save("d.csv", "TLAACBW027SBOG", assets * (1 + earlier * rng.random(len(weeks))), weeks)
    (folder / "notes.txt").write_text("Simulated.")
    return folder, truth[SAMPLE] - truth[SAMPLE].mean()


def test_the_command_recovers_the_truth_and_labels_the_stand_ins(netvol, economy, tmp_path):
    folder, truth = economy
    result = netvol("data", "macro", folder, "--out", "out")
    assert result.status == 0
    panel = read_panel("out/observables.csv")
    np.testing.assert_allclose(panel, truth, atol=1e-9)
    assert list(panel)[-3:] == [f"{name}_stand_in" for name in truth.columns[-3:]]
    page, record = ((tmp_path / "out" / name).read_text() for name in ("report.html", "run.json"))
    stored = json.loads(record)
    for text in (result.out, page, stored["notes"], stored["warnings"], panel.attrs["notes"]):
        assert str(text).count("Stand-in for") == 3


def test_own_series_replace_stand_ins_and_their_sources(economy):
    folder, truth = economy
    (folder / "b.csv").unlink()
    months = pd.period_range("1990-01", "2011-12", freq="M")
    own = pd.DataFrame({"Spread_I": np.arange(len(months)) / 3}, months)
    panel = macro_observables(folder, series=own)
    np.testing.assert_allclose(panel["spread_i"], np.arange(84) - 41.5)
    np.testing.assert_allclose(panel["spread_c_stand_in"], truth["spread_c"])
    assert "Stand-in for spread_i" not in str(panel.attrs["notes"])
    with pytest.raises(InputError, match="Did you mean 'spread_i'"):
        macro_observables(folder, series=own.set_axis(["sprad_i"], axis=1))
    with pytest.raises(InputError, match="must be quarterly"):
        macro_observables(folder, series=own.set_axis(["equity_growth"], axis=1))


def test_a_nameless_equity_ratio_is_taken_with_a_note(economy):
    folder, truth = economy
    (folder / "EQTA (1).csv").rename(folder / "download.csv")
    panel = macro_observables(folder)
    np.testing.assert_allclose(panel, truth, atol=1e-9)
    assert "download.csv names no series" in panel.attrs["notes"][0]


def test_a_column_of_remarks_does_no_harm(economy):
    folder, truth = economy
    pd.read_csv(folder / "c.csv").assign(remarks="checked").to_csv(folder / "c.csv", index=False)
    np.testing.assert_allclose(macro_observables(folder), truth, atol=1e-9)


def test_missing_files_are_named_with_their_places(economy):
    folder, _ = economy
    for name in ("a.csv", "current.csv"):
        (folder / name).unlink()
    with pytest.raises(InputError, match=r"(?s)GDPC1, .*from FRED-QD.*series/CNP16OV"):
        macro_observables(folder)


@pytest.mark.parametrize(
    ("file", "spoil", "message"),
    [
        ("a.csv", lambda t: t.drop(100), r"a.csv: CNP16OV .*lacks 1997Q2"),
        ("d.csv", lambda t: t[t["observation_date"] < "2011-02-15"], r"d.csv: .*lacks 2011Q1"),
        ("c.csv", lambda t: t.assign(GPDI_20240101=-1), "must be positive"),
        ("c.csv", lambda t: t[::4], "not dated by quarter"),
    ],
)
def test_faulty_files(economy, file, spoil, message):
    folder, _ = economy
    spoil(pd.read_csv(folder / file)).to_csv(folder / file, index=False)
    with pytest.raises(InputError, match=message):
        macro_observables(folder)


def test_two_files_of_one_series_must_agree(economy):
    folder, truth = economy
    table = pd.read_csv(folder / "b.csv", dtype=str)
    table.to_csv(folder / "copy.csv", index=False)
    np.testing.assert_allclose(macro_observables(folder), truth, atol=1e-9)
    table.assign(gz_spread=1).to_csv(folder / "copy.csv", index=False)
    with pytest.raises(InputError, match="both hold gz_spread"):
        macro_observables(folder)


def test_the_sample(economy):
    folder, _ = economy
    assert len(macro_observables(folder, start="2000", end="2001")) == 8
    for start, message in (("soon", "Give a quarter"), ("2012", "before"), ("1989Q1", "1988Q4")):
        with pytest.raises(InputError, match=message):
            macro_observables(folder, start=start)
