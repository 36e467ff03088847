"""`--resume`, after a real signal to a real process."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

from netvol.papers.saijo.simulated_tfp import simulate_panel

TABLES = ("summary.csv", "volatility.csv", "evidence.csv", "diagnostics.csv")
# A test runner in the background would hand down its deafness to Ctrl-C.
NETVOL = """
import signal
from netvol.cli.app import main
signal.signal(signal.SIGINT, signal.default_int_handler)
main()
"""


def tables(folder):
    return [Path(folder, name).read_bytes() for name in TABLES]


@pytest.mark.long
def test_a_kill_a_time_limit_and_ctrl_c_change_nothing(netvol):
    simulate_panel(0, 199)[0].to_csv("panel.csv")
    assert netvol("sv", "panel.csv", "--out", "calm").status == 0
    for stop, status in ((signal.SIGKILL, -9), (signal.SIGTERM, 130), (signal.SIGINT, 130)):
        more = ["--resume"] * (stop != signal.SIGKILL)
        command = [sys.executable, "-c", NETVOL, "sv", "panel.csv", "--out", "rough", *more]
        before = len([*Path("rough").glob("checkpoint/*.npz")])
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
            while process.poll() is None and len([*Path("rough").glob("*/*.npz")]) == before:
                time.sleep(0.01)
            process.send_signal(stop)
            message = process.communicate()[1]
        assert process.returncode == status
    assert "--resume" in message
    assert "Traceback" not in message
    refused = netvol("sv", "panel.csv", "--out", "rough")
    assert (refused.status, "--resume" in refused.err) == (2, True)
    assert netvol("sv", "panel.csv", "--out", "rough", "--resume").status == 0
    assert tables("rough") == tables("calm")


@pytest.mark.long
def test_a_full_disk_changes_nothing(netvol):
    simulate_panel(0, 2)[0].to_csv("panel.csv")
    command = "sv", "panel.csv"
    assert netvol(*command, "--out", "calm").status == 0
    cramped = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (20_000,) * 2){NETVOL}"
    done = subprocess.run(
        [sys.executable, "-c", cramped, *command, "--out", "rough"], capture_output=True, text=True
    )
    assert (done.returncode, "Free some space" in done.stderr) == (2, True)
    assert {path.name for path in Path("rough").rglob("*")} == {"checkpoint"}
    assert netvol(*command, "--out", "rough", "--resume").status == 0
    assert tables("rough") == tables("calm")


def test_resuming_starts_extends_and_refuses(netvol):
    simulate_panel(0, 2)[0].to_csv("panel.csv")

    def sv(out, *more):
        return netvol("sv", "panel.csv", "--out", out, *more)

    assert sv("a", "--resume", "--ess", 100).status == 0
    short = tables("a")
    for part in Path("a/checkpoint").iterdir():
        with np.load(part, allow_pickle=False) as file:
            assert {array.dtype.kind for array in file.values()} <= set("fiub")
    assert "seed (0, not 5)" in sv("a", "--resume", "--seed", 5).err
    assert sv("a", "--force", "--ess", 0).status == 2
    assert (tables("a"), any(Path("a/checkpoint").iterdir())) == (short, True)

    assert sv("a", "--resume", "--ess", 1500).status == sv("b", "--ess", 1500).status == 0
    assert tables("a") == tables("b") != short
    assert sv("a", "--force", "--seed", 5).status == sv("a", "--resume", "--seed", 5).status == 0

    for part in Path("b/checkpoint").iterdir():
        part.unlink()
    assert "--force" in sv("b", "--resume").err  # nothing shows that these results are this run's
