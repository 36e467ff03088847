"""`open_result` on folders that were written twice, edited, damaged, or written by others."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from netvol import InputError, open_result
from netvol.results.folder import csv, json_numbers, text, write_folder


def write(folder, command, *names, **details):
    files = {f"{name}.csv": csv(pd.DataFrame({"by": [command], "code": ["07"]})) for name in names}
    files |= {"results.json": json_numbers({"by": command}), "report.html": text(command)}
    write_folder(folder, command, files, details)
    return folder


def edit_record(folder, **changes):
    path = folder / "run.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def test_another_commands_files_stay_apart_with_their_record(tmp_path):
    write(tmp_path, "sv", "summary", "irf", seed=5)
    write(tmp_path, "risk", "ranking", "irf")
    stored = open_result(write(tmp_path, "risk", "irf"))
    assert (list(stored.tables), stored.results) == (["irf"], {"by": "risk"})
    assert not (tmp_path / "ranking.csv").exists()
    (first,) = stored.earlier
    assert (first.command, first.record["seed"], first.results) == ("sv", 5, {})
    assert {name: table["by"][0] for name, table in first.tables.items()} == {"summary": "sv"}

    again = open_result(write(tmp_path, "sv", "irf"))
    assert (again.earlier, (tmp_path / "summary.csv").exists()) == ((), False)


def test_a_rerun_removes_nothing_that_netvol_did_not_write(tmp_path):
    mine, outside = tmp_path / "out/mine.csv", tmp_path / "outside.csv"
    folder = write(tmp_path / "out", "sv", "summary")
    for path in (mine, outside):
        path.write_text("kept")
    edit_record(folder, files={"../outside.csv": {"sha256": ""}})
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        open_result(folder)
    assert list(open_result(write(folder, "sv", "other")).tables) == ["other"]
    assert mine.read_text() == outside.read_text() == "kept"


def test_a_lost_or_damaged_file_does_not_hide_the_others(tmp_path):
    stored = open_result(write(tmp_path, "sv", "lost", "emptied", "mangled", "whole"))
    (tmp_path / "lost.csv").unlink()
    (tmp_path / "emptied.csv").write_text("")
    (tmp_path / "mangled.csv").write_bytes(b"\xff\xfe\x00")
    (tmp_path / "results.json").write_text("{")
    for name, fault in (("lost", "missing"), ("emptied", "damaged"), ("mangled", "damaged")):
        with pytest.raises(InputError, match=f"{name}.csv is {fault}"):
            stored.tables[name]
    with pytest.raises(InputError, match=r"results\.json is damaged"):
        _ = stored.results
    assert stored.tables["whole"]["code"][0] == "07"
    with pytest.raises(KeyError, match="There are: lost, emptied"):
        stored.tables["hole"]


def test_an_edited_table_opens_with_a_warning(tmp_path):
    stored = open_result(write(tmp_path, "sv", "summary"))
    (tmp_path / "summary.csv").write_text("mine,code,by\r\n1.5,007,me\r\n", encoding="utf-8-sig")
    with pytest.warns(UserWarning, match="summary.csv was edited or damaged"):
        assert stored.tables["summary"].to_numpy().tolist() == [[1.5, "007", "me"]]


@pytest.mark.parametrize("content", ["", "[]", '{"format_version": "1"}', '{"format_version": 1}'])
def test_a_damaged_record(tmp_path, content):
    (tmp_path / "run.json").write_text(content)
    with pytest.raises(InputError, match=r"run\.json is damaged"):
        open_result(tmp_path)


def test_a_later_format_asks_for_an_upgrade_and_a_new_key_does_not(tmp_path):
    edit_record(write(tmp_path, "sv", "summary"), added_later=True)
    assert list(open_result(tmp_path).tables) == ["summary"]
    (tmp_path / "run.json").write_text('{"format_version": 2}')
    with pytest.raises(InputError, match="has format 2, which needs a later netvol"):
        open_result(tmp_path)


def test_a_folder_without_results_gets_the_fitting_remedy(tmp_path):
    write(tmp_path / "all/one", "sv")
    (tmp_path / "stopped/checkpoint").mkdir(parents=True)
    for name, remedy in (("absent", "a netvol command"), ("all", "one"), ("stopped", "--resume")):
        with pytest.raises(InputError, match=rf"has no run\.json.*{remedy}"):
            open_result(tmp_path / name)


def test_a_result_outlasts_a_change_of_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    stored = open_result(write(Path("out"), "sv", "summary") / "report.html")
    monkeypatch.chdir("out")
    assert len(stored.tables["summary"]) == 1


def test_the_record_is_strict_json(tmp_path):
    write(tmp_path, "policy", settings={"bounds": [-np.inf, np.inf, np.nan]})
    record = json.loads((tmp_path / "run.json").read_text(), parse_constant=pytest.fail)
    assert record["settings"] == {"bounds": ["-inf", "inf", None]}
