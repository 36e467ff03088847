"""Getting the source files that have a stable address, and saying where the rest are."""

import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pandas as pd

from netvol.datasets.bea.fetch import FetchError, fetch
from netvol.datasets.bea.publications import BEA, PUBLICATIONS, Publication
from netvol.datasets.bea.recognition import Source, identify
from netvol.datasets.bea.sources import SourceFolder, scan_folder
from netvol.errors import InputError
from netvol.io.folders import MAX_FILE_BYTES
from netvol.results.folder import REPORT, text, write_folder
from netvol.results.page import Section, render
from netvol.results.record import describe_file
from netvol.runtime.atomic import atomic_path

DOWNLOAD_COMMAND = "data download"
_MAX_MEMBERS = 200
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError)


def download_sources(
    folder: str | Path,
    *,
    force: bool = False,
    base_url: str = BEA,
    timeout: float = 60.0,
    retries: int = 3,
    backoff: float = 1.0,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Put BEA's industry and input-output workbooks in `folder`.

    A file is saved only once it has arrived whole and is recognised. See docs/tfp.md.

    Args:
        folder: Where the files go. It is made if it does not exist.
        force: Whether to download a source that the folder already holds, under any name.
        base_url: BEA's server, or a mirror of it.
        timeout: The longest wait for the server, in seconds.
        retries: How many further tries follow a passing fault.
        backoff: The seconds before the first retry. Each later wait is twice as long.
        progress: Is called with a line of text at each download and retry.

    Returns:
        A row for each source file: its `name`, its `status` (downloaded, kept, failed or manual),
        its `address` and a `detail`. A failed download is reported there, not raised.

    Raises:
        InputError: A setting is unusable, or the folder cannot be made.

    Example:
        >>> files = netvol.download_sources("sources")  # doctest: +SKIP
        >>> files.loc[files["status"] == "manual", "name"].tolist()  # doctest: +SKIP
        ['Section3All_xls.xlsx', 'qilp.xlsx', 'total-economy-hours-employment.xlsx']
    """
    if urlsplit(base_url).scheme not in ("http", "https"):
        raise InputError(f"The base address {base_url!r} must start with https:// or http://.")
    if not 0 < timeout < 1e6 or retries < 0 or backoff < 0:
        raise InputError("The time-out must be positive, and retries and back-off not negative.")
    folder = Path(folder).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made ({error.strerror}). Choose another.") from error
    say = progress or (lambda message: None)
    present = scan_folder(folder)
    rows = []
    with tempfile.TemporaryDirectory(prefix="netvol-") as scratch:
        get = partial(fetch, timeout=timeout, retries=retries, backoff=backoff, progress=say)
        transfers = _Transfers(Path(scratch), get, say)
        for item in PUBLICATIONS:
            address = item.url(base_url)
            outcome = _already_there(item, present) if not (force and item.downloadable) else None
            if outcome is None and not item.downloadable:
                outcome = item.name, "manual", f"Save {item.title}, in the folder."
            elif outcome is None:
                outcome = _download(item, address, transfers, folder, force)
            name, status, detail = outcome
            rows.append((name, status, address, detail))
    return pd.DataFrame(rows, columns=["name", "status", "address", "detail"])


def _already_there(item: Publication, present: SourceFolder) -> tuple[str, str, str] | None:
    """The name, status and detail of a file that makes the download needless, if any."""
    if all(present.has(role) for role in item.roles):
        held = next(source for source in present.candidates if source.role in item.roles)
        return held.path.name, "kept", "Already in the folder."
    if item.downloadable and (present.path / item.name).exists():
        return _kept_in_doubt(item.name, item)
    return None


def _kept_in_doubt(name: str, item: Publication) -> tuple[str, str, str]:
    return name, "kept", f"This file does not hold {item.title}. Replace it with --force."


class _Transfers:
    """Asks for each address once, since one archive holds two sources."""

    def __init__(self, scratch: Path, get: Callable[..., None], say: Callable[[str], None]) -> None:
        self._scratch, self._get, self._say = scratch, get, say
        self._outcomes: dict[str, FetchError | None] = {}

    def get(self, address: str, check: Callable[[Path], None]) -> Path:
        target = self._scratch / address.rsplit("/", 1)[1]
        if address not in self._outcomes:
            self._say(f"Downloading {target.name}")
            self._outcomes[address] = None
            try:
                self._get(address, target, check=check)
            except FetchError as error:
                self._outcomes[address] = error
        if failure := self._outcomes[address]:
            raise failure
        return target


def _download(
    item: Publication, address: str, transfers: _Transfers, folder: Path, force: bool
) -> tuple[str, str, str]:
    """Get one publication into the folder, and give its file's name, status and detail."""
    try:
        if address.endswith(".zip"):
            workbook = _extract(transfers.get(address, _check_archive), item)
        else:
            workbook = transfers.get(address, partial(_check_workbook, item=item))
        target = folder / workbook.name
        if target.exists() and not force:
            return _kept_in_doubt(target.name, item)
        with atomic_path(target) as part:
            shutil.copyfile(workbook, part)
    except (FetchError, OSError) as error:
        return item.name, "failed", f"Not saved: {error}. Try again, or save it from a browser."
    return target.name, "downloaded", f"{target.stat().st_size:,} bytes."


def _check_archive(path: Path) -> None:
    """Refuse a file that is no whole zip archive, which a workbook also is.

    An archive's directory comes last, so a cut one fails here.
    """
    if not zipfile.is_zipfile(path):
        with path.open("rb") as file:
            is_page = file.read(512).lstrip().startswith(b"<")
        raise FetchError("the server sent " + ("a web page" if is_page else "an incomplete file"))


def _check_workbook(path: Path, item: Publication) -> None:
    _check_archive(path)
    if {source.role for source in _sources_in(path, item)} != set(item.roles):
        raise FetchError(f"the file does not hold {item.title}", lasting=True)


def _sources_in(path: Path, item: Publication) -> list[Source]:
    try:
        return [source for source in identify(path) if source.role in item.roles]
    except InputError:
        return []


def _extract(archive: Path, item: Publication) -> Path:
    """Unpack the best workbook for `item`. Names change, so they only order the search."""
    words = set(re.findall("[a-z]+", item.name.lower()))
    found: list[Source] = []
    try:
        with zipfile.ZipFile(archive) as opened:
            members = [
                member
                for member in opened.infolist()
                if member.filename.lower().endswith((".xlsx", ".xls"))
                and member.file_size <= MAX_FILE_BYTES
            ]
            members.sort(key=lambda m: -len(words & set(re.findall("[a-z]+", m.filename.lower()))))
            for number, member in enumerate(members[:_MAX_MEMBERS]):
                # The archive's own paths never decide where a file lands.
                name = re.sub(r"[^\w.-]", "_", re.split(r"[/\\]", member.filename)[-1])
                path = archive.with_name(f"member-{number}-{item.roles[0]}") / name.lstrip(".")
                path.parent.mkdir()
                path.write_bytes(opened.read(member))
                if not (sources := _sources_in(path, item)):
                    path.unlink()
                found += sources
                if any(source.form == 0 for source in sources):
                    break
    except _ARCHIVE_ERRORS as error:
        raise FetchError(f"{archive.name} is damaged ({error})") from error
    if not found:
        raise FetchError(f"{archive.name} does not hold {item.title}")
    return min(found, key=lambda source: source.form).path


def write_download(table: pd.DataFrame, folder: Path, settings: Mapping[str, Any]) -> None:
    """Write the report and run.json for the `table` that `download_sources` returned."""
    held = table["status"].isin(["downloaded", "kept"])
    lead = f"{held.sum()} of {len(table)} files are in the folder."
    page = render("Source files", lead, [Section("Files", table=table.set_index("name"))])
    inputs = {name: describe_file(folder / name) for name in table["name"][held]}
    details = {"settings": dict(settings), "inputs": inputs, "sources": table.to_dict("records")}
    write_folder(folder, DOWNLOAD_COMMAND, {REPORT: text(page)}, details)
