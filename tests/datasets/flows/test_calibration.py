"""Networks from symmetric input-output tables, against shares worked out by hand."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netvol import InputError, calibrate_network, read_network, trace_inflation, trace_risk
from netvol.datasets.flows.nesting import counted_twice
from netvol.datasets.years import year_in
from tests.datasets.bea.synthetic_economy import save
from tests.datasets.flows import economy
from tests.datasets.flows.economy import CODES, NAMES, TABLE, assert_is_economy


@pytest.fixture
def calibrate(tmp_path):
    def run(content, name="table.csv", **options):
        content = content.to_csv() if isinstance(content, pd.DataFrame) else content
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return calibrate_network(tmp_path / name, **options)

    return run


def relabelled(rows, columns, table=TABLE):
    down, across = (dict(zip(CODES, labels, strict=True)) for labels in (rows, columns))
    return table.rename(index=down, columns=across)


def numbered():
    """Running numbers and names down the side, and only the numbers above the sectors."""
    table = TABLE.copy()
    table.index = pd.MultiIndex.from_tuples(list(enumerate(map(NAMES.get, TABLE.index), 1)))
    table.columns = [1, 2, 3, *map(NAMES.get, TABLE.columns[3:])]
    return table


def other_warnings(network):
    return [warning for warning in network.warnings if warning not in network.defaults]


LAYOUTS = {
    "codes": TABLE,
    "products down and industries across": economy.with_prefix(TABLE).set_axis(list(TABLE), axis=1),
    "names": TABLE.rename(index=NAMES, columns=NAMES),
    "codes with names": TABLE.rename(index="{}: x".format, columns=lambda c: f"[{c}] {NAMES[c]}"),
    "numeric codes": relabelled(["01", "10", "47"], [1, 10, 47]),
    "numbered lines": numbered(),
    "codes like the accounts'": relabelled(["P1", "P2", "P3"], ["P1", "P2", "P3"]).rename(
        index={"P7": "Imports"}
    ),
    "names like the accounts'": relabelled(*[["Production", "Shops", "Government"]] * 2).rename(
        columns={"P3_S13": "Government"}
    ),
    "letters that differ": relabelled(["R1", "R2", "R3"], ["C1", "C2", "C3"]),
    "another order": TABLE.iloc[[3, 12, 2, 0, 6, 1, 4, 5, 8, 10, 13, 14], [3, 0, 1, 4, 2, 7]],
    "transposed": TABLE.T,
    "no totals": TABLE.drop(["TOTAL", "P2_ADJ", "B1G", "P1", "P7"]).drop(columns="TOTAL"),
    "no surplus": TABLE.drop(["B2A3G", "B3G"]),
    "only output and pay": TABLE.drop(["B2A3G", "B3G", "B1G"]),
    "only the surplus": TABLE.drop(["D1", "D11"]),
    "decimal commas": (TABLE * 1000.5).to_csv(sep=";", decimal=","),
    "titles and footnotes": f"Examplia\nMillions\n\n{TABLE.to_csv()}\nSource: our office,2024\n",
    "short rows": TABLE.to_csv().replace(",,,,,", ""),
    "labels last": TABLE.assign(code=TABLE.index).to_csv(index=False),
    "records with decimal commas": economy.records()
    .query("geo == 'XA' and TIME_PERIOD == 2020")
    .to_csv(sep=";", decimal=",", index=False),
    "records": TABLE.stack().rename_axis(["from", "to"]).rename("value").to_csv(),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_hand_computation(calibrate, layout):
    network = calibrate(LAYOUTS[layout])
    assert_is_economy(network)
    assert other_warnings(network) == []
    assert len(network.defaults) == 2


def oecd(table=TABLE):
    rows = {"D21X31": "TXS_INT_FNL", "P2_ADJ": "TTL_INT_FNL", "B1G": "VALU", "P1": "OUTPUT"}
    columns = {"P3_S14": "HFCE", "P3_S13": "GGFC", "P51G": "GFCF", "P6": "EXPO"}
    table = table.loc[[*CODES, *rows], [*CODES, *columns]].rename(index=rows, columns=columns)
    return relabelled(["TTL_01", "TTL_10T12", "TTL_47"], ["D01", "D10T12", "D47"], table.fillna(0))


def test_a_default_stands_in_for_labour_and_says_so(calibrate):
    network = calibrate(oecd(), "XMP2020ttl.csv")
    assert list(network.sectors.index) == ["D01", "D10T12", "D47"]
    np.testing.assert_allclose(network.sectors["labor_share"], 0.6 * economy.ADDED)
    np.testing.assert_allclose(network.sectors["capital_share"], 0.4 * economy.ADDED)
    assert "labour's share of value added is 0.6" in network.warnings[0]
    assert (network.years, "imported" in network.form) == ((2020,), True)

    network = calibrate(oecd(), labor_share=0.5, year=2019)
    np.testing.assert_allclose(network.sectors["labor_share"], 0.5 * economy.ADDED)
    assert (network.years, len(network.warnings)) == ((2019,), 2)
    assert "--labor-share is not used" in calibrate(TABLE, labor_share=0.5).warnings[0]


def test_domestic_and_imported_rows_are_added_unless_told(calibrate):
    home = oecd(economy.domestic())
    abroad = (oecd() - home)[:3].rename(index=lambda code: code.replace("TTL", "IMP"))
    home = home.rename(index={code: code.replace("TTL", "DOM") for code in home.index[:3]})
    table = pd.concat([home[:3], abroad, home[3:]])
    for form, inputs in ((None, economy.INPUTS), ("domestic", economy.DOMESTIC_INPUTS)):
        network = calibrate(table, form=form)
        np.testing.assert_allclose(network.inputs, inputs)
        np.testing.assert_allclose(network.sectors["labor_share"], 0.6 * economy.ADDED)
        assert other_warnings(network) == []


@pytest.mark.parametrize("form", ["tsv", "gz", "tsv through a spreadsheet", "csv", "labelled"])
def test_eurostats_downloads(calibrate, form):
    table, text = economy.records(), economy.eurostat_tsv()
    if form == "labelled":
        for name in ("prd_use", "prd_ava"):
            table[name] += ":" + table[name].str.removeprefix("CPA_").map(NAMES)
        table["stk_flow"] += ":Some flows"
        table["geo"] += ":Land"
    content = {
        "tsv": text,
        "gz": gzip.compress(text.encode()),
        "tsv through a spreadsheet": text.replace("\t", ";"),
    }.get(form) or table.assign(OBS_FLAG="").to_csv(index=False)
    with pytest.raises(InputError, match=r"several countries. Choose with --country from XA.*XB"):
        calibrate(content)
    network = calibrate(content, country="xa")
    assert_is_economy(network)
    assert (network.years, other_warnings(network)) == ((2020,), [])
    assert "product by product" in network.form
    assert "There are tables for 2015, 2020. Choose another with --year." in network.notes
    assert_is_economy(calibrate(content, country="XA", form="domestic"), economy.DOMESTIC_INPUTS)
    earlier = calibrate(content, country="XA", year=2015)
    np.testing.assert_allclose(earlier.sectors["consumption_share"], [0.4, 1 / 3, 4 / 15])
    with pytest.raises(InputError, match=r"no table for 2011. Choose --year from 2015, 2020"):
        calibrate(content, country="XA", year=2011)


@pytest.mark.parametrize("codes", [True, False])
def test_eurostats_workbook(tmp_path, codes):
    sheets = [
        (TABLE[:4] / 2, "Imports", 2020),
        (economy.domestic(), "Domestic", 2020),
        (TABLE, "Total", 2020),
        (TABLE.assign(P3_S14=1), "Total", 2015),
        (TABLE * np.nan, "Total", 2021),
    ]
    book = {f"Sheet {k}": economy.browser_sheet(*one, codes) for k, one in enumerate(sheets, 1)}
    path = save(tmp_path, {"n.xlsx": {"Summary": [["Contents"], ["Sheet 1", 2020]], **book}})
    network = calibrate_network(path / "n.xlsx")
    assert_is_economy(network)
    assert list(network.sectors["name"]) == [NAMES[code] for code in CODES]
    assert network.sectors.index[0] == ("CPA_A01" if codes else "Crops")
    assert (network.years, other_warnings(network)) == ((2020,), [])
    assert "Examplia" in network.form
    assert_is_economy(calibrate_network(path / "n.xlsx", sheet="sheet 2"), economy.DOMESTIC_INPUTS)
    assert calibrate_network(path / "n.xlsx", year=2015).years == (2015,)
    with pytest.raises(InputError, match="only the table of imports"):
        calibrate_network(path / "n.xlsx", sheet="Sheet 1")


def with_sector(code, row, column, table=TABLE):
    table = table.copy()
    table.insert(3, code, column(table))
    return pd.concat([table[:3], row(table).to_frame(code).T, table[3:]])


def test_sums_and_parts_of_sectors_are_not_counted_twice(calibrate):
    table = with_sector("A-C", lambda t: t.iloc[0] + t.iloc[1], lambda t: t["A01"] + t["C10-12"])
    table = with_sector("G47A", lambda t: t.loc["G47"] / 4, lambda t: t["G47"] / 3, table)
    rents = {"P3_S14": 30, "P3": 30}
    table = with_sector(
        "G47B", lambda t: pd.Series(rents, t.columns).fillna(0), lambda t: t["G47"] / 9, table
    )
    network = calibrate(table)
    assert_is_economy(network)
    assert "Left out, as sums or parts of other sectors: G47B, G47A, A-C." in network.notes


@given(st.integers(0, 2**32 - 1), st.integers(4, 12))
def test_any_nesting_leaves_the_finest_sectors(seed, count):
    rng = np.random.default_rng(seed)
    flows = 1000 * rng.exponential(size=(count, count)) ** 2 + 500 * np.eye(count)
    ends = sorted({2, int(rng.integers(2, count))})
    members = np.vstack([np.eye(count), *[np.arange(count) < end for end in ends]])
    order = rng.permutation(len(members))
    members = members[order]
    table = (members @ flows @ members.T).round()
    for totals in (None, (flows.sum(axis=0) @ members.T).round()):
        np.testing.assert_array_equal(counted_twice(table, totals), order >= count)


def test_sectors_that_the_models_cannot_use_are_left_out(calibrate):
    def only(**amounts):
        return lambda table: pd.Series(amounts, sorted({*table.index, *table}), float).fillna(0)

    table = TABLE.drop(["TOTAL", "P2_ADJ", "B1G", "P1", "P7"]).drop(columns="TOTAL")
    table = with_sector("OIL", only(G47=50), only(), table)
    table = with_sector("ARMY", only(P3_S13=9), only(A01=4, D1=5), table)
    network = calibrate(table[[*CODES, "OIL", "ARMY", "P3_S14", "P3_S13", "P51G"]])
    np.testing.assert_allclose(network.inputs, economy.INPUTS)
    np.testing.assert_allclose(network.sectors["labor_share"], [0.15, 0.2, 100 / 250])
    said = " ".join(network.notes)
    assert "no value added: OIL." in said
    assert "G47, at 20% of its costs" in said
    assert "buy from them: ARMY." in said


def test_doubts_name_their_cause(calibrate):
    network = calibrate(relabelled(["Crops", "Food", "Shops"], ["Farming", "Food", "Shops"]))
    assert_is_economy(network)
    assert "'Crops' is 'Farming'" in network.warnings[0]
    network = calibrate(relabelled(["Crops", "Food", "Shops"], ["Farms", "Mills", "Retail"]))
    assert_is_economy(network)
    assert "by position" in network.warnings[0]
    hidden = calibrate(TABLE.to_csv().replace("A01,10.0,60.0", "A01,10.0,: c"))
    assert "those of C10-12 come to 70, not 130" in hidden.warnings[0]
    assert "'G47'" in calibrate(TABLE.drop("G47")).warnings[0]


TEXT = TABLE.to_csv()


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (TEXT.replace("20.0,30.0,15.0", "20.0,3O,15.0"), {}, r"'3O' \(cell C3\) is no number"),
        (TEXT.replace("A01,10.0", "A01,ten"), {}, r"'ten' \(cell B2\) is no number"),
        (TEXT.replace("20.0,30.0,15.0", "20.0,15.0"), {}, "row 3 has 9 cells"),
        (TEXT.replace("20.0,30.0,15.0", "20.0,30,0,15.0"), {}, "row 3 has 11 cells"),
        (TEXT + "G47,1,2,3,4,5,6,7,8,9\n", {}, "'G47' has two rows"),
        (f"Use table at purchasers' prices\n{TEXT}", {}, "basic or producers' prices"),
        (TABLE[:4], {}, "no row gives value added"),
        (TABLE[CODES], {}, "no column gives household consumption"),
        ("period,y\n2020,1\n2021,2\n", {}, "holds no symmetric input-output table"),
        ("from,to,value\na,b,1\nb,a,1\na,b,2\n", {}, "rows 2 and 4 both give the flow"),
        (TABLE, {"level": "detail"}, "--level does not apply"),
        (TABLE, {"form": "after"}, "choose from total, domestic"),
        (TABLE, {"labor_share": 60}, "Give a fraction"),
    ],
)
def test_bad_input_is_named(calibrate, content, options, message):
    with pytest.raises(InputError, match=message):
        calibrate(content, **options)


@pytest.mark.parametrize(
    ("text", "year"),
    [
        ("Summary_Use_2017", 2017),
        ("BEL2020ttl", 2020),
        ("Input-output table 2019 (ESA 2010), 2023 edition", 2019),
        ("Use_1997-2023", None),
        ("naio_10_cp1700", None),
        ("Released 30 May 2024", None),
        ("DET_2007_2012", None),
    ],
)
def test_only_a_tables_own_year_counts(text, year):
    assert year_in([text]) == year


def solve_both(folder):
    codes = ["aggregate", *read_network(folder).sectors.index]
    means = {"rho": 0.8, "sigma": -4.0, "rho_sigma": 0.7, "eta": 0.2}
    rows = [(code, name, mean) for code in codes for name, mean in means.items()]
    risk = trace_risk(folder, pd.DataFrame(rows, columns=["series", "parameter", "mean"]))
    for result in (risk, trace_inflation(folder)):
        assert np.isfinite(result.tables["ranking"].select_dtypes("number")).all(axis=None)


@pytest.mark.long
def test_the_command_writes_a_folder_for_both_models(netvol):
    Path("naio.tsv").write_text(economy.eurostat_tsv())
    result = netvol("data", "network", "naio.tsv", "--country", "XA", "--out", "out")
    assert result.status == 0
    record = json.loads(Path("out/run.json").read_text())["network"]
    network = read_network("out")
    assert_is_economy(network)
    assert (record["years"], network.years, network.form) == ([2020], (2020,), record["form"])
    solve_both("out")


@pytest.mark.long
def test_the_oecds_table_for_belgium(real_data):
    path = real_data / "reference" / "oecd_io_belgium_2020.csv"
    network, table = calibrate_network(path), pd.read_csv(path, index_col=0)
    codes = network.sectors.index
    assert set(table.columns[:50]) - set(codes) == {"D05", "D06", "D07"}
    added = network.sectors["labor_share"] + network.sectors["capital_share"]
    np.testing.assert_allclose(added, table.loc["VALU", codes] / table.loc["OUTPUT", codes])
    assert (network.years, other_warnings(network)) == ((2020,), [])
