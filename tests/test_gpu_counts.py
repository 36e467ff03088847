"""The panel engine as XLA compiles it for an A100. The benchmark installs that compiler."""

import json
import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

# By fit, each program's most launches and waits, and its loops over periods.
LIMITS = {
    "auto": {
        "rounds": (1100, 6, 5),
        "resample": (90, 0, 0),
        "diagnose": (70, 1, 0),
        "review_on_grid": (750, 2, 2),
        "first_look": (30, 0, 0),
    },
    "nuts": {"chunk": (55_000, 160, 4)},
    "pmmh": {"chunk": (900_000, 1, 1)},
    "garch": {"rounds": (300, 2, 0)},
}


@pytest.mark.long
@pytest.mark.skipif(platform.system() != "Linux", reason="the CUDA compiler is for Linux")
def test_a_card_gets_few_launches_no_wait_within_periods_and_little_padding():
    simulated = {name: value for name, value in os.environ.items() if name != "NETVOL_DATA"}
    command, root = [sys.executable, "-m", "benchmarks.gpu"], Path(__file__).parents[1]
    printed = subprocess.check_output(command, cwd=root, env=simulated, text=True)
    found = json.loads(printed.splitlines()[-1])
    assert found["control"]["waits_in_periods"] == 1
    assert 1 < found["done"] / found["needed"] < 2
    assert sum(row["starts"] for row in found["auto"]) <= 20
    for fit, programs in LIMITS.items():
        assert {row["program"] for row in found[fit]} >= set(programs)
        for row in found[fit]:
            assert row["waits_in_periods"] == 0, row
            if row["program"] in programs:
                launches, waits, loops = programs[row["program"]]
                assert (row["launches"] <= launches, row["waits"] <= waits) == (True, True), row
                assert row["period_loops"] == loops, row
