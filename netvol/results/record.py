"""run.json: what made a folder's results, and which files they are. See docs/results.md."""

import hashlib
import json
import platform
import sys
from collections.abc import Mapping
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.errors import InputError
from netvol.messages import doubts
from netvol.version import FORMAT_VERSION, __version__

RECORD = "run.json"
_LIBRARIES = ("jax", "jaxlib", "blackjax", "numpy", "scipy", "pandas", "xarray", "matplotlib")
# JSON has no such numbers, and a setting may be one.
_NOT_FINITE = {"Infinity": "inf", "-Infinity": "-inf", "NaN": None}

Record = dict[str, Any]


def digest(path: str | Path) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def describe_file(path: str | Path) -> dict[str, str | None]:
    """Give an input's path and hash. One that has since gone has none, and stops no saving."""
    try:
        return {"path": str(path), "sha256": digest(path)}
    except OSError:
        return {"path": str(path), "sha256": None}


def describe_files(paths: Mapping[str, Any]) -> dict[str, Any]:
    """Describe the file, or the list of files, in each role."""
    return {
        role: list(map(describe_file, path)) if isinstance(path, list) else describe_file(path)
        for role, path in paths.items()
    }


def describe_frame(frame: pd.DataFrame) -> dict[str, str]:
    """A hash of the labels and values, the same whatever file they came from."""
    labels = json.dumps([list(map(str, frame.index)), list(frame.columns)]).encode()
    return {"sha256": hashlib.sha256(labels + frame.to_numpy().tobytes()).hexdigest()}


def record_text(
    command: str, details: Mapping[str, Any], files: Mapping[str, Any], earlier: list[Record]
) -> str:
    loaded = {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    device = sys.modules["jax"].devices()[0].device_kind if "jax" in loaded else "cpu"
    record = {
        "format_version": FORMAT_VERSION,
        "command": command,
        "finished": datetime.now(UTC).isoformat(timespec="seconds"),
        "versions": {"netvol": __version__, "python": platform.python_version(), **loaded},
        "device": details.get("settings", {}).get("device", device),
        "seed": None,
        "settings": {},
        "inputs": {},
        "notes": [],
        "warnings": doubts(details.get("notes", ())),
        **details,
        "files": dict(files),
        "earlier": earlier,
    }
    finite = json.loads(json.dumps(record), parse_constant=_NOT_FINITE.get)
    return json.dumps(finite, indent=2) + "\n"


def _is_sound(record: Record) -> bool:
    """Whether a record names only files in the folder itself, since they may be removed."""
    return isinstance(record["command"], str) and all(
        Path(name).name == name and name not in ("", "..") and isinstance(about["sha256"], str)
        for name, about in record["files"].items()
    )


def read_records(folder: Path) -> list[Record]:
    """Read the last command's record, then those of others whose files are still there.

    A new format's translation of the older ones belongs here.
    """
    path = folder / RECORD
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] <= FORMAT_VERSION:
            records = [record, *record.pop("earlier")]
            if not all(map(_is_sound, records)):
                raise ValueError(path)
            return records
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}). Check the path.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{path} is damaged, or is not netvol's. Restore it, or run its command again."
        ) from None
    raise InputError(
        f"{folder} has format {record['format_version']}, which needs a later netvol. "
        "Upgrade this one."
    )
