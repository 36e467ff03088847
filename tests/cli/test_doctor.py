"""`netvol --help`, `doctor` and `bench`."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from netvol.bench import self_check, timing

EVERY_HELP = """
import sys, typer
from netvol.cli.app import app
from netvol.cli.job_file import commands_of
for name in ["", "run", *commands_of(typer.main.get_command(app))]:
    app([*name.split(), "--help"], standalone_mode=False)
sys.exit(", ".join({"jax", "numpy", "pandas", "matplotlib", "distributed"} & {*sys.modules}) or 0)
"""


def test_help_imports_no_numerical_library():
    done = subprocess.run([sys.executable, "-c", EVERY_HELP], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("--resume") >= 6
    assert not re.search(r"[a-z,]\.\.\.$", done.stdout, re.MULTILINE)  # no summary is cut short


def test_doctor_passes_and_writes_nothing(netvol):
    result = netvol("doctor", "--out", "nothing")
    assert (result.status, result.out.count(": ok"), [*Path().iterdir()]) == (0, 4, [])
    assert all(word in result.out for word in ("jax ", "Device 0", "float64", "All checks passed"))


def test_doctor_notices_a_wrong_answer(netvol, monkeypatch):
    right = self_check.log_likelihoods
    monkeypatch.setattr(self_check, "log_likelihoods", lambda batch: [right(batch)[0] + 1e-7])
    result = netvol("doctor")
    assert (result.status, "volatility filter: WRONG" in result.out) == (1, True)


def test_bench_sets_compilation_apart_and_stops_when_batches_grow_slow(monkeypatch):
    clock = [0.0]

    def build(size, rng):
        costs = iter([7 + size / 100, *[size / 100] * 3])
        return lambda: clock.append(clock.pop() + next(costs))

    monkeypatch.setattr(timing.time, "perf_counter", lambda: clock[0])
    monkeypatch.setattr(timing, "CASES", [timing.Case("case", "units", "", 1, build)])
    table = timing.measure_all(None, 8, 2.0, 0, None)[0]
    assert list(table["batch"]) == [1, 8, 64]
    assert list(table["compile_seconds"]) == pytest.approx([7] * 3)
    assert list(table["per_second"]) == pytest.approx([100] * 3)


@pytest.mark.long
def test_bench_writes_its_figures(netvol):
    assert netvol("bench", "--sizes", 2, "--seconds", 1e3, "--out", "b").status == 0
    found = json.loads(Path("b/results.json").read_text())
    assert len(found["timings"]) == 2 * len(found["cases"]) == 14
    assert all(row["seconds"] > 0 for row in found["timings"])
    assert "solutions a second" in Path("b/throughput.svg").read_text()
    assert netvol("bench", "--seconds", 0, "--out", "c").status == 2


@pytest.mark.long
def test_half_written_compiled_code_is_replaced_without_a_word(tmp_path):
    env = {**os.environ, "XDG_CACHE_HOME": str(tmp_path), "HOME": str(tmp_path)}
    del env["JAX_COMPILATION_CACHE_DIR"]

    def doctor():
        command = [sys.executable, "-m", "netvol", "doctor"]
        done = subprocess.run(command, env=env, capture_output=True, text=True)
        assert (done.returncode, done.stderr) == (0, "")
        return [*tmp_path.rglob("*-cache")]

    for entry in (entries := doctor()):
        entry.write_bytes(entry.read_bytes()[:100])
    assert len(entries) > 3
    assert min(entry.stat().st_size for entry in doctor()) > 100
