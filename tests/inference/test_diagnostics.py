import arviz as az
import jax
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from netvol.inference.diagnostics import diagnose


@given(st.integers(0, 10**6), st.floats(-0.6, 0.99), st.integers(50, 400), st.booleans())
def test_they_are_arviz_diagnostics(seed, persistence, length, repeats):
    rng = np.random.default_rng(seed)
    draws = signal.lfilter([1], [1, -persistence], rng.standard_t(3, (2, 4, length)))
    draws[1, 0] += 1.0
    if repeats:
        draws = draws[:, :, np.sort(rng.integers(length, size=length))]
    dataset = xr.Dataset({"x": (("chain", "draw", "k"), draws.transpose(1, 2, 0))})
    ess, r_hat, tail = diagnose(draws)
    np.testing.assert_allclose(ess, az.ess(dataset, method="bulk")["x"], rtol=1e-9)
    np.testing.assert_allclose(r_hat, az.rhat(dataset)["x"], rtol=1e-9)
    tails = az.ess(dataset, method="tail", prob=(0.05, 0.95))["x"]
    # Between two equal draws, ArviZ's quantile may round to just below both.
    np.testing.assert_allclose(tail, tails, rtol=0.2 if repeats else 1e-9)


@given(st.integers(0, 10**6), st.floats(-0.6, 0.99), st.sampled_from([0, 1e6]), st.booleans())
def test_compiled_they_are_the_same(seed, persistence, level, repeats):
    rng = np.random.default_rng(seed)
    draws = level + signal.lfilter([1], [1, -persistence], rng.standard_t(3, (3, 4, 200)))
    draws[2] = 1.0
    if repeats:
        draws = draws[:, :, np.sort(rng.integers(200, size=200))]
    with jax.enable_x64(True):
        found = jax.jit(diagnose)(draws)
    # R-hat ranks the distances from the median, of which the two least tie but for rounding.
    for ours, expected, tolerance in zip(found, diagnose(draws), (1e-9, 1e-3, 1e-9), strict=True):
        np.testing.assert_allclose(ours, expected, rtol=tolerance)


def test_an_autoregression_has_its_known_ess():
    noise = np.random.default_rng(0).standard_normal((1, 4, 20_000))
    ess, _, _ = diagnose(signal.lfilter([1], [1, -0.8], noise))
    assert ess[0] == pytest.approx(80_000 * 0.2 / 1.8, rel=0.08)


def test_chains_that_never_move_have_no_r_hat():
    _, r_hat, _ = diagnose(np.repeat(np.arange(4.0), 100).reshape(1, 4, 100))
    assert np.isnan(r_hat[0])
