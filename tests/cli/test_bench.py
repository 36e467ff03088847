"""`netvol bench`."""

import json
from pathlib import Path

import pandas as pd
import pytest

from netvol.bench import timing


@pytest.mark.long
def test_bench_writes_its_figures(netvol):
    assert netvol("bench", "--sizes", 2, "--seconds", 1e3, "--out", "b").status == 0
    found = json.loads(Path("b/results.json").read_text())
    assert len(found["timings"]) == 2 * len(found["cases"]) == 14
    assert all(row["seconds"] > 0 for row in found["timings"])
    assert "solutions a second" in Path("b/throughput.svg").read_text()
    assert netvol("bench", "--seconds", 0, "--out", "c").status == 2


@pytest.mark.parametrize("cached", [False, True])
def test_bench_warns_that_a_cache_hides_compilation(netvol, monkeypatch, cached):
    table = pd.DataFrame([{"case": "solver", "unit": "solutions", "batch": 1, "per_second": 2.0}])
    machine = {"device": "cpu", "devices": 1, "cores": 2, "compilation_cache": cached}
    monkeypatch.setattr(timing, "measure_all", lambda *_: (table, machine))
    result = netvol("bench", "--out", "b")
    assert (result.status, "Warning: JAX has a compilation cache" in result.out) == (0, cached)
    assert len(json.loads(Path("b/run.json").read_text())["warnings"]) == cached
