"""How a checkpoint meets damage, another run and a full disk."""

import errno

import numpy as np
import pytest

from netvol import InputError
from netvol.runtime.checkpoints import MISSING, Afresh, journal_in, parts_in


@pytest.fixture
def folder(tmp_path):
    with journal_in(tmp_path, seed=1, model=np.array([0.5, 2.0])) as journal:
        for key in "ab":
            journal.put(key, np.arange(50.0))
            journal.flush()
    return tmp_path


@pytest.mark.parametrize(
    "damage", [lambda b: b"", lambda b: b[:300], lambda b: b[:250] + b"!" + b[251:], bytes.upper]
)
def test_a_damaged_file_loses_only_its_own_steps(folder, damage):
    first = parts_in(folder)[0]
    first.write_bytes(damage(first.read_bytes()))
    with journal_in(folder) as journal:
        assert sorted(journal.get(key) is MISSING for key in "ab") == [False, True]


def test_another_run_is_refused_but_not_another_machines_rounding(folder):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    for facts, cause in (({"seed": 2}, r"seed \(1, not 2\)"), ({"model": np.ones(2)}, "its model")):
        with pytest.raises(InputError, match=cause), journal_in(folder, **facts):
            pass
    with journal_in(folder, seed=1, model=np.array([0.5, 2 + 1e-12])) as journal:
        assert journal.get("a")[-1] == 49
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_starting_afresh_removes_only_the_checkpoint(folder):
    (folder / "mine.npz").write_text("a user's file")
    with journal_in(Afresh(folder), seed=2) as journal:
        assert journal.get("a") is MISSING
    assert [path.name for path in folder.iterdir()] == ["mine.npz"]


def test_only_the_latest_of_a_replaced_step_is_kept(tmp_path):
    with journal_in(tmp_path) as journal:
        for value in range(3):
            journal.put("swarm", value, replacing=True)
            journal.flush()
    with journal_in(tmp_path) as journal:
        assert (journal.get("swarm"), len(parts_in(tmp_path))) == (2, 1)


def test_a_full_disk_stops_the_fit_and_spares_what_was_written(folder, monkeypatch):
    def fills(file, **_):
        file.write(b"PK")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np, "savez", fills)
    with journal_in(folder) as journal:
        journal.put("c", 1)
        journal.flush()
        with pytest.raises(InputError, match=r"No space left.*--resume"):
            journal.put("d", 2)
    assert len([*folder.iterdir()]) == 2


def test_a_later_format_is_named(folder):
    index = np.frombuffer(b'{"format_version": 99}', np.uint8)
    np.savez(folder / "part-later.npz", index=index)
    with pytest.raises(InputError, match="later netvol"), journal_in(folder):
        pass
