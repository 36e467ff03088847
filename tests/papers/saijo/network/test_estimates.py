"""Reading a summary.csv as netvol writes it, and as people type or resave it."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from netvol import InputError
from netvol.papers.saijo.network.estimates import read_estimates

PLAIN = """series,parameter,mean
01,rho,0.8
01,sigma,-4.5
01,rho_sigma,0.6
01,eta,0.45
Café NA,rho,0.25
Café NA,sigma,-5.125
Café NA,rho_sigma,0.5
Café NA,eta,0.4
"""
MEANS = [[0.8, -4.5, 0.6, 0.45], [0.25, -5.125, 0.5, 0.4]]


def read(folder, text, encoding="utf-8"):
    (folder / "summary.csv").write_text(text, encoding, newline="")
    return read_estimates(folder / "summary.csv", draws=True, encoding=None)


@given(
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    columns=st.permutations(range(3)),
    rows=st.permutations(range(1, 9)),
    title=st.sampled_from(["", "My estimates\r\n\r\n"]),
    note=st.sampled_from(["", "\r\n", "\r\n\r\nSource: own work\r\n"]),
)
def test_any_spelling_gives_the_same_means(
    tmp_path_factory, marks, encoding, columns, rows, title, note
):
    cells = [line.split(",") for line in PLAIN.replace("series", " Series").splitlines()]
    lines = [marks[0].join(cells[i][j].replace(".", marks[1]) for j in columns) for i in [0, *rows]]
    found = read(tmp_path_factory.mktemp("summary"), title + "\r\n".join(lines) + note, encoding)
    np.testing.assert_array_equal(found.of(["1", "Café NA"]).means, MEANS)


def test_other_rows_and_columns_are_passed_over_and_flags_are_kept(tmp_path):
    lines = [*PLAIN.splitlines()[1:], "01,trend,oops"]
    rows = [f"{line},{line.startswith('01')},simulated\n" for line in lines]
    found = read(tmp_path, "series,parameter,mean,converged,data\n" + "".join(rows))
    assert (found.unconverged, found.simulated) == (["Café NA"], True)
    assert found.of(["01"]).notes == ["Not in the network, so left out: Café NA."]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mean", "median", "row 1 has no columns called mean"),
        ("series,parameter,mean\n", "", "no row holds the headings"),
        ("01,eta,0.45\n", "", "'01' has no row for eta"),
        ("01,eta", "01,rho", "row 5: rho of '01' is given a second time"),
        ("-4.5", "0.011", "row 3: sigma of '01' is 0.011. It is the log"),
        ("0.8", "80", "rho of '01' is 80. A persistence"),
        ("0.45", "-0.45", "eta of '01' is -0.45"),
        ("0.6", "", "row 4: rho_sigma of '01' has no mean"),
        ("0.6", "high", r"'high' \(cell C4\), which is no number"),
        ("0.6", "0,6", "row 4"),
        ("01,rho,", ",rho,", "cell A2 has no code"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    with pytest.raises(InputError, match=rf"summary\.csv.*{message}"):
        read(tmp_path, PLAIN.replace(old, new))


@pytest.mark.parametrize("name", ["posterior.nc", "volatility.csv"])
def test_a_damaged_file_beside_the_summary_is_named(tmp_path, name):
    (tmp_path / name).write_text("something else\n")
    with pytest.raises(InputError, match=f"{name}: it cannot be read"):
        read(tmp_path, PLAIN)
