"""A checkpoint: the results of a fit's costly steps, each under a key that its seed determines.

A resumed fit runs from its first line again, and reads each recorded step in place of computing it.
So it needs no saved loop or random state, and ends exactly as an undisturbed one. Any subset of the
files is a valid checkpoint, since a missing step is just computed.
"""

import hashlib
import itertools
import json
import os
import threading
import time
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from netvol.errors import InputError
from netvol.runtime.atomic import atomic_path
from netvol.runtime.serialisation import pack, unpack
from netvol.version import CHECKPOINT_FORMAT

MISSING: Any = object()
_PARTS = "part-*.npz"
# Seconds between writes. They grow with the run, so that a long one leaves few files.
_SOONEST, _LATEST, _SHARE_OF_RUN = 0.5, 60.0, 0.01


@dataclass(frozen=True)
class Afresh(os.PathLike[str]):
    """A folder whose checkpoint is to be discarded, once the new fit's input has been checked."""

    folder: Path

    def __fspath__(self) -> str:
        return str(self.folder)


def part_of(folder: str | os.PathLike[str] | None, name: str) -> os.PathLike[str] | None:
    """A folder within a checkpoint's, for a second fit of the same command."""
    if folder is None:
        return None
    return Afresh(folder.folder / name) if isinstance(folder, Afresh) else Path(folder, name)


def parts_in(folder: Path) -> list[Path]:
    """The checkpoint's files in a folder."""
    return sorted(folder.glob(_PARTS))


def digest(*things: Any) -> str:
    """A short hash of arrays, and of anything whose repr says all."""
    found = hashlib.sha256()
    for thing in things:
        found.update(thing.tobytes() if isinstance(thing, np.ndarray) else ascii(thing).encode())
    return found.hexdigest()[:24]


class Journal:
    """An open checkpoint: the steps read from its files, and those that wait to be written.

    With no folder, it records nothing. All its methods may be called from any thread.
    """

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._identity: dict[str, Any] = {}
        self._stored: dict[str, tuple[Any, dict[str, np.ndarray]]] = {}
        self._pending: dict[str, dict[str, Any]] = {}  # by the file that they go to
        self._failure: InputError | None = None
        self._parts = itertools.count()

    def read(self, path: Path) -> None:
        """Take in the steps of one file. A damaged file is passed over."""
        try:
            with path.open("rb") as stream, np.load(stream, allow_pickle=False) as file:
                arrays = dict(file)
            index = json.loads(arrays.pop("index").tobytes())
            version = int(index["format_version"])
        except (zipfile.BadZipFile, EOFError, ValueError, KeyError, TypeError):
            return  # damaged, so its steps are computed again
        except OSError as error:
            raise InputError(f"{path} cannot be read ({error.strerror or error}).") from error
        if version > CHECKPOINT_FORMAT:
            raise InputError(f"{path} was written by a later netvol. Upgrade this one.")
        self.require(**index["identity"])
        self._stored |= {key: (entry, arrays) for key, entry in index["steps"]["fields"].items()}

    def require(self, **facts: Any) -> None:
        """Record what the steps depend on, and refuse a fact that differs from the checkpoint's.

        An array may differ by rounding, as it does on another machine.
        """
        if self._folder is None:
            return
        for name, fact in facts.items():
            given = json.loads(json.dumps(fact, default=lambda array: {"about": array.tolist()}))
            with self._lock:
                known = self._identity.setdefault(name, given)
            if not _same(known, given):
                plain = isinstance(known, int | float) or name in ("fit", "method", "trend")
                raise InputError(
                    f"The checkpoint in {self._folder} is of another run, which differs in its "
                    f"{name}{f' ({known}, not {given})' if plain else ''}. Resume with that run's "
                    "data and settings, or start again in another folder, or with --force in "
                    "place of --resume."
                )

    def next_name(self) -> str:
        """Name the next of a fit's parts that come in turn and have no random state to go by."""
        return f"part {next(self._parts)}"

    def get(self, key: str) -> Any:
        """The step that was read under `key`, or `MISSING`."""
        return unpack(*self._stored[key]) if key in self._stored else MISSING

    def put(self, key: str, value: Any, *, replacing: bool = False) -> None:
        """Queue a step for writing.

        `value` must not change afterwards. `replacing` keeps only the key's latest one.
        """
        if self._failure:
            raise self._failure
        if self._folder is not None:
            with self._lock:
                self._pending.setdefault(digest(key) if replacing else "", {})[key] = value

    def flush(self) -> None:
        """Write the queued steps. If that fails, the next `put` raises the error."""
        with self._lock:
            pending, self._pending, identity = self._pending, {}, dict(self._identity)
        for name, steps in pending.items():
            assert self._folder is not None
            outline, arrays = pack(steps)
            index = {"format_version": CHECKPOINT_FORMAT, "identity": identity, "steps": outline}
            arrays["index"] = np.frombuffer(json.dumps(index).encode(), np.uint8)
            path = self._folder / _PARTS.replace("*", name or uuid.uuid4().hex[:24])
            try:
                self._folder.mkdir(parents=True, exist_ok=True)
                with atomic_path(path) as scratch, scratch.open("wb") as file:
                    np.savez(file, allow_pickle=False, **arrays)
            except OSError as error:
                self._failure = InputError(
                    f"Could not write the checkpoint in {self._folder}: {error.strerror or error}. "
                    "What it holds is intact. Free some space, and continue with --resume."
                )


def _same(known: Any, given: Any) -> bool:
    if not all(isinstance(fact, dict) and [*fact] == ["about"] for fact in (known, given)):
        return json.dumps(known, sort_keys=True) == json.dumps(given, sort_keys=True)
    first, second = np.array(known["about"]), np.array(given["about"])
    return first.shape == second.shape and np.allclose(first, second, 1e-8, 1e-8, equal_nan=True)


@contextmanager
def journal_in(folder: str | os.PathLike[str] | None, **facts: Any) -> Iterator[Journal]:
    """Open the folder's checkpoint, and add to it in the background and on any way out."""
    if folder is None:
        yield Journal()
        return
    path = Path(folder).expanduser()
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is not a folder, so it cannot hold a checkpoint.")
    journal, ended, started = Journal(path), threading.Event(), time.monotonic()
    for unfinished in path.glob(f".{_PARTS}.*.part"):
        unfinished.unlink(missing_ok=True)
    for part in parts_in(path):
        part.unlink() if isinstance(folder, Afresh) else journal.read(part)
    journal.require(**facts)

    def write() -> None:
        while not ended.wait(min(_SOONEST + _SHARE_OF_RUN * (time.monotonic() - started), _LATEST)):
            journal.flush()

    writer = threading.Thread(target=write, daemon=True)
    writer.start()
    try:
        yield journal
    finally:
        ended.set()
        writer.join()
        journal.flush()
