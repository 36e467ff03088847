"""`netvol doctor`."""

from pathlib import Path

from netvol.bench import self_check


def test_doctor_passes_and_writes_nothing(netvol):
    result = netvol("doctor", "--out", "nothing")
    assert (result.status, result.out.count(": ok"), [*Path().iterdir()]) == (0, 4, [])
    assert all(word in result.out for word in ("jax ", "Device 0", "float64", "All checks passed"))


def test_doctor_notices_a_wrong_answer(netvol, monkeypatch):
    right = self_check.log_likelihoods
    monkeypatch.setattr(self_check, "log_likelihoods", lambda *given: [right(*given)[0] + 1e-7])
    result = netvol("doctor")
    assert (result.status, "volatility filter: WRONG" in result.out) == (1, True)
