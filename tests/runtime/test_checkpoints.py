"""What a checkpoint stores, and how it meets damage, another run and a full disk."""

import errno
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from netvol import InputError
from netvol.inference.target import State
from netvol.runtime.checkpoints import MISSING, Afresh, journal_in, parts_in
from netvol.runtime.serialisation import pack, unpack

ARRAYS = arrays.arrays(
    st.sampled_from([float, int, bool]), arrays.array_shapes(min_dims=0, min_side=0, max_side=3)
)
TREES = st.recursive(
    st.none() | st.integers() | st.floats() | st.text() | ARRAYS | ARRAYS.map(np.transpose),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["array", "record", "fields"]), inner)
        | st.builds(State, inner, inner, inner)
    ),
    max_leaves=8,
)


def assert_same(found, expected):
    if isinstance(expected, np.ndarray):
        np.testing.assert_array_equal(found, expected, strict=True)
        assert found.flags.f_contiguous == expected.flags.f_contiguous
        return
    assert type(found) is type(expected)
    if isinstance(expected, dict):
        assert_same([*found, *found.values()], [*expected, *expected.values()])
    elif isinstance(expected, list | tuple):
        for pair in zip(found, expected, strict=True):
            assert_same(*pair)
    else:
        assert found == expected or (found != found and expected != expected)


@given(TREES)
def test_what_is_packed_returns_exactly(tree):
    outline, flat = pack(tree)
    assert_same(unpack(json.loads(json.dumps(outline)), flat), tree)


def test_nothing_that_would_need_a_pickle_is_taken():
    with pytest.raises(TypeError, match="cannot be stored"):
        pack([{1, 2}])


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
