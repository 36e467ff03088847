import csv
import io
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netvol import InputError, Network, read_network, trace_risk
from netvol.datasets.networks.network import check_network

CODES = ["01", "211", "S"]
SECTORS = """code,name,labor_share,capital_share,consumption_share,price_frequency
01,Café,0.25,0.3,0.4,0.45
211,Oil,0.15,0.45,0,0.6
S,Services,0.45,0.2,0.6,0.125
"""
INPUTS = """code,01,211,S
01,0.3,0.2,0.5
211,0,0.4,0.6
S,0.05,0.25,0.7
"""
INVESTMENT = "code,01,211,S\n01,0.1,0,0.9\n211,0,0,1\nS,0.2,0,0.8\n"
TEXTS = {"sectors": SECTORS, "inputs": INPUTS, "investment": INVESTMENT}


@pytest.fixture
def folder(tmp_path):
    def write(encoding="utf-8", **changed):
        for name, content in (TEXTS | changed).items():
            if content is not None:
                (tmp_path / f"{name}.csv").write_bytes(content.encode(encoding))
        return tmp_path

    return write


def assert_as_typed(network):
    assert list(network.sectors.index) == CODES
    assert list(network.sectors.loc["01"]) == ["Café", 0.25, 0.3, 0.4, 0.45]
    np.testing.assert_allclose(network.sectors["price_frequency"], [0.45, 0.6, 0.125])
    np.testing.assert_allclose(network.inputs, [[0.3, 0.2, 0.5], [0, 0.4, 0.6], [0.05, 0.25, 0.7]])
    np.testing.assert_allclose(network.investment["S"], [0.9, 1, 0.8])
    assert network.notes == []


@pytest.mark.parametrize(
    ("encoding", "change"),
    [
        ("utf-8", str),
        ("utf-8-sig", lambda text: text.replace("\n", "\r\n")),
        ("utf-16", lambda text: text.replace(",", "\t")),
        ("cp1252", lambda text: text.replace(",", ";").replace(".", ",")),
        ("utf-8", lambda text: f"Our economy\n\n{text}\n,,,\nSource: our office,2021\n"),
        (
            "utf-8",
            lambda text: text.replace("labor_share", " Labour Share").replace("code", "Code"),
        ),
        ("utf-8", lambda text: text.replace("0.25", "25%").replace("0.6", "60 %")),
    ],
)
def test_files_read_alike_however_they_were_saved(folder, encoding, change):
    assert_as_typed(read_network(folder(encoding, **{n: change(t) for n, t in TEXTS.items()})))


@pytest.mark.parametrize(
    "inputs",
    [
        "code,S,01,211\nS,0.7,0.05,0.25\n211,0.6,0,0.4\n01,0.5,0.3,0.2\n",
        "code,1,211.0,s\n1,0.3,0.2,0.5\n211.0,,0.4,0.6\ns,0.05,0.25,0.7\n",
        ",01,211,S\n01,0.3,0.2,0.5\n211,-,0.4,0.6\nS,0.05,0.25,0.7\n",
        "code,name,01,211,S,Total\n01,a,.3,.2,.5,1\n211,b,0,.4,.6,1\nS,c,.05,.25,.7,1\n"
        "Total,,.35,.85,1.8,3\n",
    ],
    ids=["another order", "codes after Excel", "no corner", "names and totals"],
)
def test_sectors_are_matched_by_code(folder, inputs):
    assert_as_typed(read_network(folder(inputs=inputs)))


def test_a_workbook_serves_for_a_table(folder):
    place, book = folder(inputs=None), openpyxl.Workbook()
    for row in csv.reader(io.StringIO(INPUTS)):
        book.active.append([cell if cell.isalpha() else float(cell) for cell in row])
    book.save(place / "Inputs.xlsx")
    assert_as_typed(read_network(place))


def test_another_script_is_read_once_its_encoding_is_named(folder):
    place = folder("cp1251", sectors=SECTORS.replace("Café", "Сельское хозяйство"))
    with pytest.raises(InputError, match="--encoding"):
        read_network(place)
    assert read_network(place, encoding="cp1251").sectors["name"]["01"] == "Сельское хозяйство"


TRANSPOSED = "code,01,211,S\n01,0.3,0,0.05\n211,0.2,0.4,0.25\nS,0.5,0.6,0.7\n"


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("inputs", TRANSPOSED, "columns add up to 1, so it looks transposed"),
        ("investment", TRANSPOSED, "transposed"),
        ("inputs", "code,01,211,S\n01,30,20,50\n211,0,40,60\nS,5,25,70\n", "percent"),
        ("inputs", "code,01,211,S\n01,30,0,5\n211,20,40,25\nS,50,60,70\n", "percent.*transposed"),
        ("inputs", INPUTS.replace("0.4,", "0.38,"), "row '211' adds up to 0.98, not 1"),
        ("inputs", INPUTS.replace("0,0.4,0.6", "-0.1,0.5,0.6"), "row '211', column '01' is -0.1"),
        ("inputs", INPUTS.replace("0.4,", "NA,"), "row '211', column '211' is nan"),
        ("inputs", INPUTS.replace("0.4,", "0.4O,"), r"'0.4O' \(cell C3\)"),
        ("inputs", INPUTS.replace("\nS,", "\nSV,"), "row 'SV', and there is no row for sector 'S'"),
        ("inputs", INPUTS.replace(",211,S", ",212,S"), "column '212'.*no column for sector '211'"),
        ("inputs", INPUTS + "S,0,0,1\n", "'S' has two rows"),
        ("inputs", INPUTS.replace("0,0.4,0.6", "0,0,4,0.6"), "row 3 has 5 cells"),
        ("inputs", "0.3,0.2,0.5\n0,0.4,0.6\n0.05,0.25,0.7\n", "no row holds the headings"),
        ("sectors", SECTORS + "S,Again,0.1,0.1,0,0.1\n", "'S' has two rows"),
        ("sectors", SECTORS.replace("0.15,0.45", "0.65,0.45"), "of '211' add up to 1.1"),
        ("sectors", SECTORS.replace("0.2,0.6", "0.2,0.5"), "consumption_share adds up to 0.9"),
        ("sectors", SECTORS.replace(",0.4,", ",40,").replace("0.2,0.6", "0.2,60"), "like percent"),
        ("sectors", SECTORS.replace("0.125", "12.5"), "price_frequency of 'S' is 12.5"),
        ("sectors", SECTORS.replace("0.125", "0"), "would never change"),
        ("sectors", SECTORS.replace("0.15", ""), "labor_share of '211' is missing"),
        ("sectors", SECTORS.replace("frequency", "frequncy"), "Is it 'price_frequncy'"),
        ("sectors", SECTORS.replace("capital_share", "rent"), "no column capital_share"),
        ("sectors", SECTORS.replace("\nS,", "\naggregate,"), "stands for the whole economy"),
    ],
)
def test_a_fault_is_named_with_its_file(folder, name, content, message):
    with pytest.raises(InputError, match=f"{name}.csv: .*{message}"):
        read_network(folder(**{name: content}))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"inputs": "code,01,211,S\n01,.5,0,.5\n211,0,.4,.6\nS,0,0,1\n"}, "nobody buys from '211'"),
        ({"sectors": SECTORS.replace("0.15,0.45", "0,0")}, "of '211' add up to 0"),
    ],
)
def test_a_sector_without_buyers_or_value_added_is_read_but_refused_by_risk(
    folder, changed, message
):
    network = read_network(folder(**changed))
    with pytest.raises(InputError, match=f"sectors.csv: .*{message}"):
        trace_risk(network, pd.DataFrame())


def test_a_missing_folder_or_file_is_named(folder, tmp_path):
    with pytest.raises(InputError, match=r"has no inputs\.csv"):
        read_network(folder(inputs=None))
    with pytest.raises(InputError, match="nowhere cannot be read as a folder"):
        read_network(tmp_path / "nowhere")


def test_defaults_are_used_and_said(folder):
    bare = "".join(line.rpartition(",")[0] + "\n" for line in SECTORS.splitlines())
    network = read_network(folder(sectors=bare, investment=None))
    assert list(network.sectors["price_frequency"]) == [0.2] * 3
    np.testing.assert_allclose(network.investment, [[0.4, 0, 0.6]] * 3)
    assert ["0.2" in network.defaults[0], "basket" in network.defaults[1]] == [True, True]

    network = read_network(folder(sectors=SECTORS.replace("0.125", "")))
    assert network.sectors["price_frequency"]["S"] == pytest.approx((0.45 + 0.6) / 2)
    assert "for S," in network.defaults[0]


def test_rounding_is_scaled_away_and_said(folder):
    network = read_network(folder(inputs=INPUTS.replace("0.3,0.2,0.5", "0.33,0.33,0.33")))
    np.testing.assert_allclose(network.inputs.loc["01"], 1 / 3)
    assert "by up to 0.01" in network.notes[0]


def test_a_sector_without_intermediates_needs_no_suppliers(folder):
    sectors, inputs = SECTORS.replace("0.15,0.45", "0.55,0.45"), INPUTS.replace("0.4,0.6", "0,0")
    assert list(read_network(folder(sectors=sectors, inputs=inputs)).inputs.loc["211"]) == [0, 1, 0]


@given(st.integers(2, 12), st.integers(0, 2**32 - 1))
def test_order_never_matters_and_a_transpose_never_passes(count, seed):
    rng, codes = np.random.default_rng(seed), [f"s{k}" for k in range(count)]
    costs = rng.dirichlet([3, 3, 3], count)
    sectors = pd.DataFrame(costs[:, :2], codes, ["labor_share", "capital_share"])
    sectors["consumption_share"] = rng.dirichlet(np.ones(count))
    # Every buyer leans on the first sector, so the columns cannot also sum to one.
    shares = pd.DataFrame(rng.dirichlet([60, *[1] * (count - 1)], count), codes, codes)
    shuffled = shares.iloc[rng.permutation(count), rng.permutation(count)]
    network = check_network(Network(sectors, shuffled, shuffled))
    np.testing.assert_array_equal(network.inputs, shares)
    assert check_network(network).notes == network.notes
    with pytest.raises(InputError, match="transposed"):
        check_network(replace(network, investment=shuffled.T))


@pytest.mark.parametrize(
    "inputs",
    [
        "01,211,S,code\n0.3,0.2,0.5,01\n0,0.4,0.6,211\n0.05,0.25,0.7,S\n",
        "01,code,211,S\n0.3,01,0.2,0.5\n0,211,0.4,0.6\n0.05,S,0.25,0.7\n",
        "01,211,S,buyer\n0.3,0.2,0.5,01\n0,0.4,0.6,211\n0.05,0.25,0.7,S\n",
        "name,01,211,S,Total,Code\na,.3,.2,.5,1,01\nb,0,.4,.6,1,211\nc,.05,.25,.7,1,S\n"
        ",.35,.85,1.8,3,Total\n",
    ],
)
def test_the_column_of_codes_may_stand_anywhere(folder, inputs):
    assert_as_typed(read_network(folder(inputs=inputs)))


@pytest.mark.parametrize("code", ["total", "Sum"])
@pytest.mark.parametrize("has_totals", [False, True])
def test_the_last_sector_may_be_called_total(folder, code, has_totals):
    texts = {
        n: t.replace("\nS,", f"\n{code},").replace(",S\n", f",{code}\n") for n, t in TEXTS.items()
    }
    if has_totals:
        texts["sectors"] += "Total,,,,1,\n"
        texts["inputs"] += "Total,0.35,0.85,1.8\n"
    network = read_network(folder(**texts))
    assert list(network.sectors.index) == ["01", "211", code]
    np.testing.assert_allclose(network.inputs[code], [0.5, 0.6, 0.7])
