"""Every download here goes to a server on the loopback address."""

import io
import json
import threading
import zipfile
from collections import Counter
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from netvol.datasets.bea import fetch
from netvol.datasets.bea.download import download_sources
from netvol.errors import InputError
from netvol.papers.saijo.tfp.measure import measure_tfp
from tests.datasets.bea.synthetic_economy import make_sheet, save, use_sheet

OUTPUT, ARCHIVE = "GrossOutput.xlsx", "AllTablesIO.zip"
USE = "IOUse_Before_Redefinitions_PRO_1997-2031_Summary.xlsx"
MAKE = "IOMake_Before_Redefinitions_PRO_1997-2031_Summary.xlsx"
DOWNLOADS = {OUTPUT, "IntermediateInputs.xlsx", "ValueAdded.xlsx", USE, MAKE}


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, body in members.items():
            archive.writestr(name, body)
    return buffer.getvalue()


class Handler(BaseHTTPRequestHandler):
    """Serves `bodies`, after playing out each file's `mishaps`, one a request."""

    def do_GET(self):
        name = self.path.rsplit("/", 1)[1]
        self.server.requests[name] += 1
        mishap = (self.server.mishaps.get(name) or [None]).pop(0)
        body = b"<!doctype html><p>Sorry" if mishap == "page" else self.server.bodies[name]
        if mishap == "stall":
            self.server.closing.wait()
        elif isinstance(mishap, int):
            self.send_error(mishap)
        elif mishap != "hang up":
            self.send_response(200)
            if mishap not in ("no length", "cut, no length"):
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:2000] if str(mishap).startswith("cut") else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="module")
def workbooks(published, tmp_path_factory):
    folder, economy = published
    after = [["The Use of Commodities, After Redefinitions"], *use_sheet(economy, 2008)[1:]]
    more = {"make.xlsx": {"2008": make_sheet(2008)}, "after.xlsx": {"2008": after}}
    extra = save(tmp_path_factory.mktemp("more"), more)
    return {path.name: path.read_bytes() for path in [*folder.iterdir(), *extra.iterdir()]}


@pytest.fixture
def server(workbooks, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.mishaps, server.closing = Counter(), {}, threading.Event()
        members = {
            USE.replace("Before", "After"): workbooks["after.xlsx"],
            USE.replace("Summary", "Sector"): b"another level",
            f"tables/{USE}": workbooks["use.xlsx"],
            MAKE: workbooks["make.xlsx"],
        }
        server.bodies = workbooks | {ARCHIVE: zipped(members)}
        server.folder = tmp_path / "downloads"
        base_url = f"http://127.0.0.1:{server.server_port}"

        def download(**settings):
            settings = {"retries": 1, "backoff": 0} | settings
            return download_sources(server.folder, base_url=base_url, **settings).set_index("name")

        server.download, server.base_url = download, base_url
        thread = threading.Thread(target=server.serve_forever, args=[0.005])
        thread.start()
        yield server
        server.closing.set()
        server.shutdown()
        thread.join()


def saved(server):
    return {path.name for path in server.folder.iterdir()}


def test_downloads_and_the_manual_files_make_a_whole_folder(server, workbooks, published):
    messages = []
    result = server.download(progress=messages.append)
    assert set(result.index[result.status == "downloaded"]) == saved(server) == DOWNLOADS
    assert list(result.address[result.status == "manual"].str[:8]) == ["https://"] * 3
    assert server.requests[ARCHIVE] == 1
    assert f"Downloading {ARCHIVE}" in messages
    for name in ["assets.csv", "qilp.xlsx", "bls.xlsx"]:
        (server.folder / name).write_bytes(workbooks[name])
    assert measure_tfp(server.folder).equals(measure_tfp(published[0]))

    server.requests.clear()
    assert set(server.download().status) == {"kept"}
    assert not server.requests


def test_the_command_reports_a_failure_and_finishes_when_run_again(server, netvol):
    command = "data", "download", "--out", server.folder, "--base-url", server.base_url
    server.mishaps[OUTPUT] = [503]
    first = netvol(*command, "--retries", 0)
    assert first.status == 1
    assert f"failed     {OUTPUT}" in first.out
    assert "https://www.bls.gov/" in first.out
    assert netvol(*command).status == 0
    assert saved(server) == DOWNLOADS | {"report.html", "run.json"}
    assert set(json.loads((server.folder / "run.json").read_text())["inputs"]) == DOWNLOADS


def test_an_existing_file_is_replaced_only_by_force_and_only_by_a_good_one(server, workbooks):
    server.folder.mkdir()
    target = server.folder / OUTPUT
    target.write_bytes(b"mine")
    row = server.download().loc[OUTPUT]
    assert row.status == "kept"
    assert "--force" in row.detail
    server.mishaps[OUTPUT] = ["cut", "cut"]
    assert server.download(force=True).status[OUTPUT] == "failed"
    assert target.read_bytes() == b"mine"
    assert server.download(force=True).status[OUTPUT] == "downloaded"
    assert target.read_bytes() == workbooks[OUTPUT]


def test_passing_faults_are_retried_after_longer_and_longer_waits(server, workbooks, monkeypatch):
    waits = []
    monkeypatch.setattr(fetch, "time", SimpleNamespace(sleep=waits.append, monotonic=lambda: 0))
    server.mishaps[OUTPUT] = [503, "cut", "hang up", "page", "no length"]
    assert server.download(retries=4, backoff=1).status[OUTPUT] == "downloaded"
    assert waits == [1, 2, 4, 8]
    assert (server.folder / OUTPUT).read_bytes() == workbooks[OUTPUT]


@pytest.mark.parametrize(
    ("mishap", "requests", "detail"),
    [
        (404, 1, "HTTP 404"),
        (500, 2, "HTTP 500 (tried 2 times)"),
        ("cut", 2, "only 2,000 of"),
        ("cut, no length", 2, "an incomplete file"),
        ("page", 2, "a web page"),
    ],
)
def test_a_failure_leaves_no_file_and_stops_no_other(server, mishap, requests, detail):
    server.mishaps[OUTPUT] = [mishap] * 2
    row = server.download().loc[OUTPUT]
    assert (row.status, server.requests[OUTPUT]) == ("failed", requests)
    assert detail in row.detail
    assert saved(server) == DOWNLOADS - {OUTPUT}


def test_a_silent_server_times_out(server):
    server.mishaps[OUTPUT] = ["stall"]
    assert "timed out" in server.download(timeout=0.2, retries=0).detail[OUTPUT]


def test_a_transfer_has_a_deadline(server, monkeypatch):
    monkeypatch.setattr(fetch, "WAITS_PER_TRANSFER", -1)
    assert "too slow" in server.download().detail[OUTPUT]


@pytest.mark.parametrize("mishap", [None, "no length"])
def test_an_oversized_file_is_refused(server, monkeypatch, mishap):
    monkeypatch.setattr(fetch, "MAX_BYTES", 1000)
    server.mishaps[OUTPUT] = [mishap]
    assert "over the limit" in server.download().detail[OUTPUT]
    assert not saved(server)


def test_another_workbook_is_refused(server, workbooks):
    server.bodies[OUTPUT] = workbooks["ValueAdded.xlsx"]
    assert "does not hold" in server.download().detail[OUTPUT]
    assert OUTPUT not in saved(server)


def test_archive_members_are_found_by_content_and_land_in_the_folder(server, workbooks):
    server.bodies[ARCHIVE] = zipped({"../../Renamed.xlsx": workbooks["use.xlsx"]})
    result = server.download()
    assert result.status["Renamed.xlsx"] == "downloaded"
    assert "Renamed.xlsx" in saved(server)
    [detail] = result.detail[result.status == "failed"]
    assert "does not hold BEA's summary make tables" in detail


def test_a_damaged_archive_is_reported(server, workbooks):
    body = bytearray(zipped({USE: workbooks["use.xlsx"]}))
    body[500] ^= 0xFF
    server.bodies[ARCHIVE] = bytes(body)
    assert server.download().detail.str.contains("is damaged").sum() == 2


def test_bad_settings_are_refused(server, tmp_path):
    with pytest.raises(InputError, match="time-out"):
        server.download(timeout=0)
    with pytest.raises(InputError, match="must start with"):
        download_sources(tmp_path, base_url=f"127.0.0.1:{server.server_port}")
