"""The timings of `netvol bench`, on a clock that the test moves."""

import pytest

from netvol.bench import timing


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
