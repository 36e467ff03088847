import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netvol import InputError, calibrate_network, read_network
from netvol.datasets.industries import INDUSTRIES, summary_industries
from netvol.papers.saijo.demo import builtin_network
from tests.datasets.bea.synthetic_economy import CODES, save, simulate, use_sheet

RETAIL = ["441", "445", "452", "4A0"]
BUYERS = "111 113 211 212 213 220 230 311 313 315 321 322 323 324 325 326 327 331 332 333 334 335 "
BUYERS += "337 339 420 481 482 483 484 485 486 48A 493 511 512 513 514 52A 523 524 525 532 541 550 "
BUYERS += "561 562 610 621 622 623 624 71A 713 721 722 811"
INVESTMENT_SALES = {"23": 50.0, "333": 30.0, "441": 15.0, "4A0": 5.0}
ECONOMY = simulate()


def use_tables():
    """Households spend on each industry in proportion to its position."""
    sheets = {}
    for year in ECONOMY.share_years:
        rows = sheets[str(year)] = use_sheet(ECONOMY, year)
        rows[2].append("F02E")
        for position, (code, row) in enumerate(zip(CODES, rows[4:], strict=False), 1):
            row[-1:] = [position * year, INVESTMENT_SALES.get(code, "...")]
    return {"use.xlsx": sheets}


def capital_flows():
    """All buy 1 of machinery. Crops add buildings, real estate retail, and airlines imports."""
    buyers = [start + end for start in BUYERS.split() for end in "89"]
    buyers += ["1120", "3361", "336B", "4A00", "5310", "5411", "5415"]
    extra = {"233511": {"1118": 6}, "4A0000": {"5310": 4}, "S00300": {"4818": 50}}
    rows = [[None, None, "A title"], ["Line", "Commodity", "Description", *buyers, "Total"]]
    rows += [[k, str(333100 + k), "A machine", *[0.01] * len(buyers), 99] for k in range(100)]
    rows += [[0, good, "", *(to.get(b, 0) for b in buyers), 99] for good, to in extra.items()]
    return {"anything.xlsx": {"Sheet1": rows}}


def frequencies(heading="Frequency (Monthly)", scale=1.0, codes=CODES):
    rows = [[k, code, scale * (CODES.index(code) + 1) / 100] for k, code in enumerate(codes[::-1])]
    return {"other.csv": {"": [["", "BEA code", heading], *rows, [99, "GFE", ""]]}}


@pytest.fixture(scope="module")
def uses(tmp_path_factory):
    return (save(tmp_path_factory.mktemp("uses"), use_tables()) / "use.xlsx").read_bytes()


@pytest.fixture
def sources(uses, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "use.xlsx").write_bytes(uses)
    return tmp_path / "data"


def bought(network, buyer):
    row = network.investment.loc[buyer]
    return row[row > 0].to_dict()


def test_a_known_economy_is_recovered(sources):
    network = calibrate_network(save(sources, capital_flows() | frequencies()))
    positions = np.arange(1, 67)
    np.testing.assert_allclose(network.inputs, ECONOMY.inputs, atol=1e-12)
    np.testing.assert_allclose(network.sectors.iloc[:, 1:3].T, ECONOMY.cost_shares[:2])
    np.testing.assert_allclose(network.sectors["consumption_share"], positions / positions.sum())
    np.testing.assert_allclose(network.sectors["price_frequency"], positions / 100)
    assert bought(network, "111CA") == pytest.approx({"23": 6 / 9, "333": 3 / 9})
    assert bought(network, "481") == pytest.approx({"333": 1})
    for buyer in ("HS", "ORE"):
        assert bought(network, buyer) == pytest.approx({"333": 1 / 5, "441": 3 / 5, "4A0": 1 / 5})
    assert network.defaults == []


def test_defaults_reach_whoever_reads_the_folder(sources, netvol):
    result = netvol("data", "network", sources, "--out", "out")
    assert (result.status, result.out.count("Default used")) == (0, 2)
    assert Path("out/report.html").read_text(encoding="utf-8").count('"alert">Default used') == 2
    assert set(json.loads(Path("out/run.json").read_text())["inputs"]) == {"use"}
    assert Path("out/figure_network.pdf").read_bytes().startswith(b"%PDF")
    assert netvol("data", "network", sources, "--out", "out").status == 2

    network, direct = read_network("out"), calibrate_network(sources)
    assert network.notes == direct.notes
    assert network.warnings == direct.defaults
    pd.testing.assert_frame_equal(network.sectors, direct.sectors)
    assert bought(network, "22") == pytest.approx({c: v / 100 for c, v in INVESTMENT_SALES.items()})
    network.sectors.assign(price_frequency=0.3).to_csv("out/sectors.csv")
    assert "edited" in read_network("out").notes[-1]


def test_quarterly_and_partial_frequencies_are_converted_and_filled(sources):
    network = calibrate_network(save(sources, frequencies("quarterly freq", codes=CODES[:21])))
    stays = (1 - network.sectors["price_frequency"]) ** 3
    np.testing.assert_allclose(stays, 1 - np.append(np.arange(1, 22), [11] * 45) / 100)
    assert any("median" in note for note in network.defaults)


def test_faults_in_the_optional_files_are_not_taken_for_their_absence(sources):
    with pytest.raises(InputError, match=r"other\.csv: .*looks like percent"):
        calibrate_network(save(sources, frequencies(scale=100)))
    flows = capital_flows()
    flows["anything.xlsx"]["Sheet1"][1][-2] = "Mislabelled"
    with pytest.raises(InputError, match=r"anything\.xlsx.*Computer systems design"):
        calibrate_network(save(sources, flows | frequencies()))


def test_missing_tables_are_named(sources, tmp_path):
    with pytest.raises(InputError, match=r"summary use tables: https://apps\.bea\.gov"):
        calibrate_network(tmp_path)
    with pytest.raises(InputError, match="lacks BEA's detail use and detail make"):
        calibrate_network(sources, level="detail")


def test_detail_commodities_are_bought_from_those_who_make_them(tmp_path):
    codes = [str(333000 + k) for k in range(300)]
    make = pd.DataFrame(np.eye(300) * 30, codes, codes).assign(S00401=0.0)
    make.loc[codes[1], codes[0]] = 10
    use = pd.DataFrame(0.0, [*codes, "S00300", "V00100", "V00300"], [*codes, "F01000"])
    use.loc[[codes[0], "S00300", "V00100", "V00300"], codes] = np.array([[4], [1], [3], [2]])
    use.loc[codes, "F01000"] = 1
    make.to_csv(tmp_path / "a.csv")
    use.to_csv(tmp_path / "b.csv")
    network = calibrate_network(save(tmp_path, capital_flows()))
    assert bought(network, codes[7]) == pytest.approx(dict.fromkeys(codes[100:200], 0.01))
    np.testing.assert_allclose(network.inputs.iloc[:, :2], [[0.75, 0.25]] * 300)
    np.testing.assert_allclose(network.sectors.iloc[:, 1:3], [[3 / 9, 2 / 9]] * 300)
    np.testing.assert_allclose(300 * network.sectors["consumption_share"][:3], [0.75, 1.25, 1])


def test_the_concordance_agrees_with_a_published_crosswalk(real_data):
    pairs = pd.read_csv(real_data / "us-detail-2012" / "MasterCrosswalk2012.csv", dtype=str)
    pairs = pairs.iloc[:, 1:3].dropna().drop_duplicates()
    assert len(pairs) > 400
    for summary, detail in pairs.to_numpy():
        assert summary_industries(detail) == ((summary,) if summary in INDUSTRIES else ())


@pytest.mark.long
def test_the_real_networks(real_data):
    network = calibrate_network(real_data / "us-industry")
    assert network.defaults == []
    assert (network.sectors["consumption_share"] == 0).sum() == 5
    assert network.inputs.loc["324"].idxmax() == "211"
    assert list(network.investment.loc[["211", "481", "HS"]].idxmax(axis=1)) == [
        "213",
        "3364OT",
        "23",
    ]
    # The built-in shares come from another year and another form of the table.
    builtin = builtin_network(0)
    assert np.corrcoef(builtin.inputs.stack(), network.inputs.stack())[0, 1] > 0.9
    retail = [one.sectors["consumption_share"][RETAIL].sum() for one in (builtin, network)]
    assert retail[0] == pytest.approx(retail[1], abs=0.03)

    detail = calibrate_network(real_data / "us-detail-2012")
    assert len(detail.sectors) == 393
    assert detail.sectors["name"][detail.inputs.loc["324110"].idxmax()] == "Oil and gas extraction"
