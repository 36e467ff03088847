import shutil

import pytest

from netvol.errors import InputError
from netvol.papers.saijo.tfp.measure import measure_tfp
from tests.datasets.bea.synthetic_economy import line_of, make_sheet, save


def test_unrelated_and_unreadable_files_are_passed_over(release):
    folder = release.folder
    (folder / "cut.xlsx").write_bytes((folder / "use.xlsx").read_bytes()[:3000])
    (folder / "page.xlsx").write_text("<html>Not found</html>")
    (folder / "empty.csv").touch()
    (folder / "photo.png").write_bytes(bytes(range(256)))
    (folder / "notes.txt").write_text("Farms, hours worked\n")
    (folder / "~$use.xlsx").write_bytes(b"lock")
    (folder / "results").mkdir()
    save(folder, {"make.xlsx": {"2008": make_sheet(2008)}})
    release.assert_true_tfp(measure_tfp(folder))


def test_every_missing_file_is_named_at_once_with_its_address(release):
    release.remove("assets.csv", "qilp.xlsx")
    (release.folder / "ValueAdded.xlsx").write_bytes(b"PK\x03\x04 cut short")
    with pytest.raises(InputError) as caught:
        measure_tfp(release.folder)
    message = str(caught.value)
    for part in ["GDPxInd/ValueAdded.xlsx", "3.2ESI", "chicagofed.org", "cut short"]:
        assert part in message
    assert "GrossOutput" not in message


def test_a_folder_that_is_not_there_is_named(tmp_path):
    with pytest.raises(InputError, match="nowhere cannot be read as a folder"):
        measure_tfp(tmp_path / "nowhere")


def test_chained_dollars_are_not_taken_for_current_ones(release):
    release.files["ValueAdded.xlsx"]["TVA105-Q"][0] = ["Real Value Added by Industry"]
    with pytest.raises(InputError, match=r"(?s)in current dollars.*found in ValueAdded.xlsx"):
        measure_tfp(release.save("ValueAdded.xlsx"))


def test_copies_of_a_file_do_no_harm(release):
    for name in ["use.xlsx", "GrossOutput.xlsx"]:
        shutil.copy(release.folder / name, release.folder / f"copy of {name}")
    release.assert_true_tfp(measure_tfp(release.folder))


def test_the_release_that_reaches_further_wins(release):
    older = [row[:-1] if len(row) > 3 else row for row in release.files["assets.csv"][""]]
    panel = measure_tfp(save(release.folder, {"a-old.csv": {"": older}}))
    release.assert_true_tfp(panel)
    assert "assets.csv was preferred to a-old.csv: it reaches 2009." in panel.attrs["notes"]


def test_use_tables_before_redefinitions_win(release):
    tables = release.files["use.xlsx"]
    for rows in tables.values():
        rows[0] = ["The Use of Commodities by Industries, After Redefinitions"]
        line_of(rows, "V001")[2] *= 2
    release.assert_true_tfp(measure_tfp(save(release.folder, {"after.xlsx": tables})))


@pytest.mark.parametrize(("name", "sheet"), [("assets.csv", ""), ("use.xlsx", "2007")])
def test_two_different_tables_of_one_span_are_refused(release, name, sheet):
    line_of(release.files[name][sheet], "Utilities")[3] += 1
    save(release.folder, {f"other-{name}": release.files[name]})
    with pytest.raises(InputError, match=f"other-{name}.*they differ"):
        measure_tfp(release.folder)
