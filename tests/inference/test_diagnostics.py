import arviz as az
import jax
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from netvol.inference.diagnostics import summarise


@given(st.integers(0, 10**6), st.floats(-0.6, 0.99), st.integers(50, 400), st.booleans())
def test_they_are_arviz_diagnostics(seed, persistence, length, repeats):
    rng = np.random.default_rng(seed)
    draws = signal.lfilter([1], [1, -persistence], rng.standard_t(3, (2, 4, length)))
    draws[1, 0] += 1.0
    if repeats:
        draws = draws[:, :, np.sort(rng.integers(length, size=length))]
    dataset = xr.Dataset({"x": (("chain", "draw", "k"), draws.transpose(1, 2, 0))})
    *described, ess, r_hat, tail = summarise(draws)
    pooled = draws.reshape(2, -1)
    expected = pooled.mean(1), pooled.std(1, ddof=1), *np.quantile(pooled, [0.05, 0.95], axis=1)
    np.testing.assert_allclose(described, expected, rtol=1e-12, atol=1e-12)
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
        found = jax.jit(summarise)(draws)
    np.testing.assert_allclose(found, summarise(draws), rtol=1e-9, atol=1e-12)


def test_an_autoregression_has_its_known_ess():
    noise = np.random.default_rng(0).standard_normal((1, 4, 20_000))
    ess = summarise(signal.lfilter([1], [1, -0.8], noise)).ess_bulk
    assert ess[0] == pytest.approx(80_000 * 0.2 / 1.8, rel=0.08)


def test_chains_that_never_move_have_no_r_hat():
    r_hat = summarise(np.repeat(np.arange(4.0), 100).reshape(1, 4, 100)).r_hat
    assert np.isnan(r_hat[0])
