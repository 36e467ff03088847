"""The years and forms of BEA's tables, and the supply-use framework."""

import numpy as np
import pandas as pd
import pytest

from netvol import InputError, calibrate_network
from netvol.datasets.bea.margins import at_producers_prices
from tests.datasets.bea.synthetic_economy import CODES, line_of, save, simulate, use_sheet

ECONOMY = simulate()
GOODS = [str(333000 + k) for k in range(298)]
DETAIL = [*GOODS, "423100", "445000"]


def sheet(title, table):
    rows = [[code, *(v or None for v in values)] for code, *values in table.itertuples()]
    return [[title], ["Code", *table.columns], *rows]


def detail_use(title, wages=3.0, lines=()):
    """Every industry buys 10 of the first good, and households 298 times that of the second."""
    use = pd.DataFrame(0.0, [*DETAIL, "V00100", "V00300", *lines], [*DETAIL, "F01000"])
    use.loc[[GOODS[0], "V00100", "V00300"], DETAIL] = np.array([[10], [wages], [10 - wages]])
    use.loc[GOODS[1], "F01000"] = 3000
    return sheet(title, use)


def detail_make(title):
    return sheet(title, pd.DataFrame(np.eye(300), DETAIL, DETAIL).assign(S00401=0.0))


def detail_supply():
    """A quarter of the first good comes from the second industry. Margins are 20% and 40%."""
    supply = pd.DataFrame(np.eye(300), DETAIL, DETAIL).assign(MCIF=0.0, TRADE=0.0, T016=0.0)
    supply.loc[GOODS[0], [*GOODS[:2], "MCIF", "TRADE", "T016"]] = [1500, 500, 400, 600, 3000]
    supply.loc[GOODS[1], [GOODS[1], "TRADE", "T016"]] = [1800, 1200, 3000]
    supply.loc[DETAIL[-2:], "TRADE"] = [-900, -900]
    return sheet("The Supply Table, 2017", supply)


@pytest.mark.long
def test_the_year_and_form_of_detail_tables_are_named_and_chosen(tmp_path):
    after = "Use, after redefinitions, producers' prices"
    files = {
        "use.xlsx": {"2012": detail_use(after, 3.0), "2017": detail_use(after, 6.0)},
        "make.xlsx": {year: detail_make("Make, after redefinitions") for year in ("2012", "2017")},
    }
    network = calibrate_network(save(tmp_path, files))
    assert (network.years, network.sectors["labor_share"].iloc[0]) == ((2017,), 0.3)
    assert "after redefinitions, for 2017" in network.notes[0]
    assert "2012, 2017. Choose another with --year" in network.notes[1]
    network = calibrate_network(tmp_path, year=2012)
    assert (network.years, network.sectors["labor_share"].iloc[0]) == ((2012,), 0.15)
    with pytest.raises(InputError, match="Choose --year from 2012, 2017"):
        calibrate_network(tmp_path, year=2007)

    earlier = {"Use_BeforeRedef_2012.csv": detail_use("", 1.0), "Make_2012.csv": detail_make("")}
    network = calibrate_network(save(tmp_path, {name: {"": s} for name, s in earlier.items()}))
    assert (network.years, network.sectors["labor_share"].iloc[0]) == ((2012,), 0.05)
    assert "There are also tables for --form after." in network.notes
    assert calibrate_network(tmp_path, form="after").years == (2017,)


def test_detail_supply_and_use_tables(tmp_path):
    use = {"use.csv": {"": detail_use("The Use Table, 2017", lines=["VABAS"])}}
    with pytest.raises(InputError, match=r"producers' prices.*add the supply table"):
        calibrate_network(save(tmp_path, use | {"make.csv": {"": detail_make("2017")}}))
    network = calibrate_network(save(tmp_path, {"supply.csv": {"": detail_supply()}}))
    assert (network.years, "supply-use" in network.form) == ((2017,), True)
    shown = [*GOODS[:2], *DETAIL[-2:]]
    np.testing.assert_allclose(network.inputs[shown], [[0.6, 0.2, 0.2, 0]] * 300, atol=1e-12)
    np.testing.assert_allclose(network.sectors["consumption_share"][shown], [0, 0.6, 0.1, 0.3])
    np.testing.assert_allclose(network.sectors["labor_share"], 0.15)


@pytest.mark.parametrize("retail", [10, 45])
def test_moving_margins_keeps_each_buyers_total_and_gives_each_seller_its_own(retail):
    use = pd.DataFrame({"333": [60, 10], "F010": [40, 90]}, ["333", "334"], dtype=float)
    supply = pd.DataFrame(
        {"MCIF": [65, 70, 0, 0, 0], "TRADE": [30, 20, retail - 50, -retail, 0]}
        | {"TRANS": [5, 10, 0, 0, -15]},
        ["333", "334", "42", "445", "484"],
    )
    moved = at_producers_prices(use, supply)
    np.testing.assert_allclose(moved.sum(), use.sum())
    np.testing.assert_allclose(moved.sum(axis=1), [65, 70, 50 - retail, retail, 15])
    assert moved.at["445", "F010"] == pytest.approx(min(retail, 30))


def summary(name, titles, change=lambda rows: None):
    rows = use_sheet(ECONOMY, 2008)
    change(rows)
    return {name: {"": [[title] for title in titles] + rows[2:]}}


def test_an_untitled_table_takes_its_year_from_its_name_or_asks_for_it(tmp_path):
    save(tmp_path, summary("Summary_Use.csv", []))
    with pytest.raises(InputError, match=r"does not say its year.*--year") as caught:
        calibrate_network(tmp_path)
    assert "ownload" not in str(caught.value)
    assert calibrate_network(tmp_path, year=2008).years == (2008,)
    path = (tmp_path / "Summary_Use.csv").rename(tmp_path / "Summary_Use_2017.csv")
    for source in (tmp_path, path):
        network = calibrate_network(source)
        assert network.years == (2017,)
        np.testing.assert_allclose(network.inputs, ECONOMY.inputs, atol=1e-12)


def without_shops(rows):
    for code in ("441", "445", "452"):
        rows.remove(line_of(rows, code))


@pytest.mark.parametrize(
    "files",
    [
        summary("use.csv", ["Use table at purchasers' prices", "2017"], without_shops),
        summary("use.csv", [], without_shops),
        summary("IOUse_Before_Redefinitions_PUR_2017_Summary.csv", []),
    ],
)
def test_purchasers_prices_are_refused_for_that_reason(tmp_path, files):
    with pytest.raises(InputError, match="Get the one at producers' prices") as caught:
        calibrate_network(save(tmp_path, files))
    assert "again" not in str(caught.value)


def test_a_summary_supply_table_gives_retail_its_margins(tmp_path):
    save(tmp_path, summary("use.csv", ["The Use Table (Supply-Use Framework)", "2017"]))
    assert "Add the supply tables" in " ".join(calibrate_network(tmp_path).warnings)
    supply = pd.DataFrame(np.eye(66), CODES, CODES).assign(Trade=0.0, T016=100.0)
    supply.loc[["333", "445"], "Trade"] = [50, -50]
    network = calibrate_network(save(tmp_path, {"s.csv": {"": sheet("Supply, 2017", supply)}}))
    spent = 66 * network.sectors["consumption_share"]
    np.testing.assert_allclose(spent[["333", "445", "22"]], [0.5, 1.5, 1])
