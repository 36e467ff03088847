"""Reading a network folder, whether netvol wrote it or somebody typed it."""

import json
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from netvol.datasets.industries import name_key
from netvol.datasets.networks.codes import resolve_codes
from netvol.datasets.networks.network import TABLES, Network, check_network, fingerprint
from netvol.datasets.networks.shares import FREQUENCY, SHARES
from netvol.errors import InputError
from netvol.io.cells import Kind, as_name, is_blank, kind
from netvol.io.share_table import TOTALS, ShareTable
from netvol.io.sheets import TITLE_ROWS, Sheet, read_sheets
from netvol.messages import Doubt, listing, quote

_COLUMNS = ("code", "name", *SHARES, FREQUENCY)
_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


def read_network(folder: str | Path, *, encoding: str | None = None) -> Network:
    """Read and check a folder of sectors.csv, inputs.csv and investment.csv (see docs/network.md).

    Sectors are matched by code. Without price frequencies or investment.csv a default is used, and
    a warning says so.

    Args:
        folder: Where the three tables are.
        encoding: That of text that is neither Unicode nor cp1252.

    Returns:
        The checked network.

    Raises:
        InputError: Anything else is missing, or does not add up.

    Example:
        >>> netvol.read_network("models/three_sectors").sectors["price_frequency"].to_dict()
        {'A': 0.45, 'M': 0.25, 'S': 0.1}
    """
    folder = Path(folder).expanduser()
    paths = _find_files(folder)
    sectors, notes = _read_sectors(
        paths["sectors"], read_sheets(paths["sectors"], encoding=encoding)
    )
    codes, matrices = list(sectors.index), {"investment": pd.DataFrame()}
    for name in TABLES[1:]:
        if name in paths:
            sheets = read_sheets(paths[name], encoding=encoding)
            matrices[name] = _read_matrix(_find_matrix(paths[name], sheets, codes), codes)
    sources = {name: str(path) for name, path in paths.items()}
    network = Network(sectors, matrices["inputs"], matrices["investment"], notes, sources)
    return _with_record(check_network(network, paths), folder)


def as_network(network: Network | str | Path, encoding: str | None) -> Network:
    """A checked network, from itself or from its folder."""
    if isinstance(network, Network):
        return check_network(network)
    if not isinstance(network, str | Path):
        raise InputError(f"Expected a Network or its folder, not {type(network).__name__}.")
    return read_network(network, encoding=encoding)


def _find_files(folder: Path) -> dict[str, Path]:
    try:
        files = sorted(path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES)
    except OSError as error:
        raise InputError(
            f"{folder} cannot be read as a folder ({error.strerror}). Name the folder that holds "
            "sectors.csv and inputs.csv; `netvol data network` writes one."
        ) from error
    paths = {}
    for name in TABLES:
        # Windows hides extensions, which is how a file comes to be called sectors.csv.txt.
        spellings = (name, f"{name}.csv", name.rstrip("s"), f"{name}s")
        found = [path for path in files if path.stem.lower() in spellings]
        if folder / f"{name}.csv" in found:
            found = [folder / f"{name}.csv"]
        if len(found) > 1:
            raise InputError(f"{folder} has {listing([p.name for p in found])}. Keep one of them.")
        if found:
            paths[name] = found[0]
        elif name != "investment":
            raise InputError(
                f"{folder} has no {name}.csv. A network folder holds sectors.csv, inputs.csv and "
                "perhaps investment.csv; `netvol data network` writes one."
            )
    return paths


def _heading(cell: object) -> str:
    """The column of sectors.csv that a cell names, however it is spelt, or "" for none."""
    key = name_key(str(cell)).replace("labour", "labor").replace(" ", "")
    return next((name for name in _COLUMNS if name.replace("_", "") == key), "")


def _read_sectors(path: Path, sheets: list[Sheet]) -> tuple[pd.DataFrame, list[str]]:
    found = [
        (sheet, i)
        for sheet in sheets
        for i, row in enumerate(sheet.rows[:TITLE_ROWS])
        if len(set(map(_heading, row)) - {""}) >= 2
    ]
    if not found:
        raise InputError(f"{path}: no row holds the headings. Start with {','.join(_COLUMNS)}.")
    sheet, header = found[0]
    named = [_heading(cell) for cell in sheet.rows[header]]
    table = ShareTable(path, sheet, header, named.index("code") if "code" in named else 0)
    unused = [text for text, name in zip(table.headings, named, strict=True) if text and not name]
    for name in _COLUMNS:
        if named.count(name) > 1:
            raise InputError(f"{table.place}: {name} heads two columns. Keep one.")
        # A misspelt optional column must not pass for an absent one.
        close = [] if name in named else get_close_matches(name, unused, n=1)
        if close or (name not in named and name not in ("name", FREQUENCY)):
            remedy = f"Is it {quote(close[0])}? Correct that heading" if close else "Add it"
            raise InputError(f"{table.place}: row {header + 1} has no column {name}. {remedy}.")
    rows = table.records(_sectors_called_total(table, named.index("consumption_share")))
    numeric = [name for name in (*SHARES, FREQUENCY) if name in named]
    values = table.fractions(rows, [named.index(name) for name in numeric], np.nan)
    sectors = pd.DataFrame(values, table.codes(rows), numeric)
    if "name" in named:
        sectors["name"] = table.texts(rows, named.index("name"))
    unused = [text for text in unused if text != "data"]
    return sectors, [f"Left out of {path.name}: {listing(unused)}."] if unused else []


def _sectors_called_total(table: ShareTable, consumption: int) -> list[int]:
    """The rows with a code such as `total` whose consumption share is no sum of those above."""
    codes = {i: as_name(row[table.key]).lower() for i, row in enumerate(table.sheet.rows)}
    rows, found = table.records(), list[int]()
    for row in (i for i in codes if i > max(rows, default=table.header) and codes[i] in TOTALS):
        *above, own = table.fractions([*rows, *found, row], [consumption], np.nan)[:, 0]
        if own == 0 or abs(sum(above) + own - 1) < abs(sum(above) - 1):
            found.append(row)
    return found


def _read_matrix(table: ShareTable, codes: list[str]) -> pd.DataFrame:
    below = range(table.header + 1, len(table.sheet.rows))
    listed = resolve_codes(table.texts(below, table.key), codes)
    rows = table.records({below[listed.index(code)] for code in set(listed) if code})
    headings = table.headings
    known = resolve_codes(headings, codes)
    columns = []
    for j, heading in enumerate(headings):
        if j != table.key and heading.lower() in (*TOTALS, "name", "data", ""):
            # A sector may have such a code too, and then the first column under it.
            columns += [j] if known[j] and known.index(known[j]) == j else []
        elif j != table.key and (known[j] or j > table.key):
            columns.append(j)
    values = table.fractions(rows, columns, 0.0)
    if not values.size:
        raise InputError(f"{table.place}: it has headings and no shares. Give each sector a row.")
    return pd.DataFrame(values, table.codes(rows), [headings[j] for j in columns])


def _find_matrix(path: Path, sheets: list[Sheet], codes: list[str]) -> ShareTable:
    """Find the headings: the first row that says `code`, or lists most codes and no share."""
    for sheet in sheets:
        for i, row in enumerate(sheet.rows[:TITLE_ROWS]):
            named = [_heading(cell) for cell in row]
            if "code" in named and len(row) - sum(map(is_blank, row)) > 1:
                return ShareTable(path, sheet, i, named.index("code"))
            known = resolve_codes(row, codes)
            at = [j for j, code in enumerate(known) if code]
            if at and at[0] and len(at) > len(codes) / 2 and kind(row[0]) is not Kind.NUMBER:
                below = next((r for r in sheet.rows[i + 1 :] if not all(map(is_blank, r))), row)
                left = resolve_codes(below[: at[0]], codes)
                return ShareTable(path, sheet, i, next((j for j, c in enumerate(left) if c), 0))
            # Or the codes stand to the right of the shares, under any heading.
            if at and not at[0] and len(set(known) - {None}) == len(codes) and len(row) > len(at):
                right = resolve_codes(next(iter(sheet.rows[i + 1 :]), row), codes)
                if keys := [j for j, code in enumerate(right) if code and j not in at]:
                    return ShareTable(path, sheet, i, keys[0])
    raise InputError(
        f"{path}: no row holds the headings. Start with `code` and then each supplier's code, "
        f"as in code,{','.join(codes[:3])}."
    )


def _with_record(network: Network, folder: Path) -> Network:
    """Add the notes of the calibration that wrote the folder, if its run.json has them."""
    try:
        last = json.loads((folder / "run.json").read_bytes())
        # Another command may have written its results into the network's folder since.
        record = next(run["network"] for run in (last, *last["earlier"]) if "network" in run)
        doubted, simulated = record.get("warnings", ()), bool(record["simulated"])
        notes = [Doubt(note) if note in doubted else str(note) for note in record["notes"]]
        years, form = tuple(map(int, record.get("years", ()))), str(record.get("form", ""))
        if record["sha256"] != fingerprint(network):
            notes.append("The folder was edited after its calibration, which the above describes.")
    except (OSError, ValueError, KeyError, TypeError, AttributeError, StopIteration):
        return network
    notes += network.notes
    return replace(network, notes=notes, simulated=simulated, years=years, form=form)
