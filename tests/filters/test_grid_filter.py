"""The dense and the banded grid filters, against a joint density and a far finer grid."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from netvol.filters import banded_smoother, grid_batches, grid_filter
from netvol.filters.banded_filter import Shape
from netvol.filters.grid_batches import Draws
from netvol.filters.grid_filter import Grid, Process
from netvol.filters.grid_nodes import Span, measure_extent, place_grid, required_span
from tests.oracles import fine_log_likelihood, simulate

SHORT = np.array([0.3, -2.5, 0.05])
PROCESS = Process(-0.2, 0.7, 0.5)
GRID = Grid(-6.0, 0.1, 121)
SHAPES = Shape(32, 13), Shape(192, 40)


def draws_of(residuals, *processes):
    process, each = Process(*np.array(processes, float).T), np.ones(len(processes))
    extent = measure_extent(residuals)
    spare = grid_batches.padded_length(max(len(residuals), 64)) - len(residuals)
    padded = np.outer(each, np.pad(residuals, (0, spare), constant_values=np.nan))
    counts = len(residuals) * each, extent.count * each
    return Draws(padded, *counts, process, required_span(process, extent))


_compiled = jax.jit(grid_batches.log_likelihoods, static_argnums=(2, 3, 4))


def banded(draws, dtype="float64", shapes=SHAPES, wanted=None, wide=False):
    with jax.enable_x64(True):
        wanted = draws.length > 0 if wanted is None else wanted
        return jax.device_get(_compiled(draws, wanted, shapes, dtype, wide))


def chosen_grid(residuals, *process, dtype="float64"):
    return banded(draws_of(residuals, process), dtype)[0][0]


def on_a_fine_grid(residuals, process):
    return draws_of(residuals, process[:3])._replace(span=Span(*np.array([[-6, 6, 0.13, 6.2]]).T))


def both_likelihoods(residuals, process=PROCESS):
    padded, length = jnp.array([*residuals, np.nan, np.nan]), len(residuals)
    return [
        grid_filter.log_likelihood(padded, process, GRID, length),
        banded(on_a_fine_grid(np.array(residuals), process), shapes=(Shape(97, 48),))[0][0],
    ]


def joint_of_three(residuals, rho):
    """The joint density of three states and their residuals on a cube, with no recursion."""
    h = np.linspace(-6, 6, 121)
    lags = np.abs(np.subtract.outer(range(3), range(3)))
    states = stats.multivariate_normal([-0.2] * 3, 0.5**2 / (1 - rho**2) * rho**lags)
    cube = np.stack(np.meshgrid(h, h, h, indexing="ij"), axis=-1)
    fit = np.nanprod(stats.norm.pdf(residuals, 0, np.exp(cube)), axis=-1)
    return states.pdf(cube) * fit * 0.1**3


@pytest.mark.parametrize("rho", [0.7, 0.0, -0.6])
@pytest.mark.parametrize("residuals", [SHORT, np.array([0.3, np.nan, 1.5])])
def test_filters_and_smoother_match_the_joint_density(double_precision, residuals, rho):
    joint, process = joint_of_three(residuals, rho), PROCESS._replace(persistence=rho)
    expected = [np.log(joint.sum())] * 2
    assert both_likelihoods(residuals, process) == pytest.approx(expected, abs=1e-10)

    offsets, weights = _smoothed(on_a_fine_grid(residuals, process))
    marginals = [joint.sum(axis=others) / joint.sum() for others in [(1, 2), (0, 2), (0, 1)]]
    for power in (1, 2, 3):
        found = weights[:3, :, 0] @ (process.mean + offsets[:, 0]) ** power
        np.testing.assert_allclose(found, marginals @ np.linspace(-6, 6, 121) ** power, atol=1e-9)


@jax.jit
def _smoothed(draws):
    packed, _ = grid_batches.packed(draws, 97, jnp.ones(1), 48, "float64")
    return banded_smoother.smoothed(packed, Shape(97, 48))


@pytest.mark.parametrize("units", [1.0, 1e-9, 1e7])
@pytest.mark.parametrize("outlier", [0, 50])
@pytest.mark.parametrize(("rho", "eta"), [(0.62, 0.46), (0.98, 0.46), (0.98, 0.12), (-0.5, 0.4)])
def test_the_chosen_grid_is_within_tolerance_of_a_far_finer_one(rho, eta, outlier, units):
    residuals, h = simulate(1, rho=0.0, rho_sigma=rho, eta=eta)
    if outlier:
        residuals[40] = outlier * np.exp(h[40])
    arguments = residuals * units, -4.0 + np.log(units), rho, eta
    assert chosen_grid(*arguments) == pytest.approx(fine_log_likelihood(*arguments), abs=1e-4)


@given(st.integers(0, 10**6), st.floats(-0.9, 0.95), st.floats(0.15, 0.8), st.integers(0, 8))
def test_the_chosen_grid_serves_random_series_with_gaps(seed, rho, eta, gap):
    residuals, _ = simulate(seed, 30 + seed % 35, rho=0.0, rho_sigma=rho, eta=eta)
    residuals[10 : 10 + gap] = np.nan
    expected = fine_log_likelihood(residuals, -4.0, rho, eta, points=500)
    for dtype in ("float64", "float32"):
        found = chosen_grid(residuals, -4.0, rho, eta, dtype=dtype)
        assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("rho", "eta", "jump"), [(0.993, 0.03, 0), (0.985, 0.1, 40), (0.9, 0.2, 8)]
)
def test_single_precision_and_the_band_hold_over_years_of_days(rho, eta, jump):
    residuals, h = simulate(4, 3000, rho=0.0, rho_sigma=rho, eta=eta)
    residuals[2000] += jump * np.exp(h[2000])
    expected = fine_log_likelihood(residuals, -4.0, rho, eta, points=600)
    found, _ = banded(draws_of(residuals, (-4.0, rho, eta)), "float32", (Shape(160, 14),))
    assert found[0] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(("rho", "eta"), [(0.99, 0.04), (0.95, 0.2)])
def test_the_rounding_of_single_precision_does_not_add_up_over_a_century_of_days(rho, eta):
    residuals, rng = (
        simulate(5, 30_000, rho=0.0, rho_sigma=rho, eta=eta)[0],
        np.random.default_rng(0),
    )
    draws = draws_of(residuals, *rng.normal([-4.0, rho, eta], [0.02, 5e-4, 1e-3], (16, 3)))
    single, double = (
        banded(draws, dtype, (Shape(160, 14),))[0] for dtype in ("float32", "float64")
    )
    np.testing.assert_allclose(single, double, rtol=0, atol=7e-5)


def test_with_no_volatility_shocks_the_likelihood_is_gaussian():
    residuals = np.random.default_rng(0).normal(0, 2, 50)
    expected = stats.norm.logpdf(residuals, 0, 2).sum()
    assert chosen_grid(residuals, np.log(2), 0.5, 1e-5) == pytest.approx(expected, abs=1e-4)


def test_too_few_nodes_lose_mass_rather_than_invent_it(double_precision):
    residuals = simulate(2, rho=0.0, rho_sigma=0.99, eta=0.05)[0]
    process = Process(*np.array([-4.0, 0.99, 0.05]))
    grid = place_grid(required_span(process, measure_extent(residuals)), 12)
    value = grid_filter.log_likelihood(jnp.array(residuals), process, grid, 64)
    assert value < fine_log_likelihood(residuals, *process[:3])


def test_gradients_match_finite_differences(double_precision):
    @jax.jit
    def value(x):
        residuals = jnp.array([0.3, jnp.nan, -2.5, 0.05, jnp.nan]) + x[3]
        return grid_filter.log_likelihood(residuals, Process(*x[:3]), GRID, 4)

    x = np.array([*PROCESS[:3], 0.1])
    differences = [(value(x + step) - value(x - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(jax.grad(value)(x), differences, rtol=1e-6)


def test_underflow_is_minus_infinity_not_nan(double_precision):
    assert both_likelihoods([1.0, 1e9, 1.0]) == [-np.inf] * 2


@pytest.mark.parametrize("wide", [False, True])
def test_a_draw_does_not_depend_on_its_batch(wide):
    rng = np.random.default_rng(3)
    processes = np.column_stack([rng.normal(-4, 0.2, 256), rng.uniform(0.1, 0.9, (256, 2))])
    short, other = (simulate(seed, n, rho=0.0)[0] for seed, n in enumerate([40, 64]))
    parts = draws_of(other, *processes), draws_of(short, *processes)
    mixed = jax.tree.map(lambda *both: np.concatenate(both), *parts)
    together, _ = banded(mixed, "float32", wide=wide)
    wanted = np.arange(512) < 100
    alone, _ = banded(jax.tree.map(np.flipud, mixed), "float32", wanted=wanted, wide=wide)
    np.testing.assert_array_equal(together[::-1][:100], alone[:100])
    assert np.isneginf(alone[100:]).all()
    assert together[-1] == pytest.approx(fine_log_likelihood(short, *processes[-1]), abs=1e-3)


def test_a_draw_that_a_kernel_cannot_hold_is_marked():
    residuals = simulate(5, rho=0.0)[0]
    spiked = np.where(np.arange(64) == 30, 1e4 * np.exp(-4), residuals)
    draws = draws_of(residuals, (-4, 0.6, 0.4), (-4, 0.9999, 0.002))
    values, beyond = banded(draws, "float32", SHAPES[:1])
    assert (np.isfinite(values).tolist(), beyond.tolist()) == ([True, False], [False, True])
    # No state within reach makes this residual likelier than the least single-precision number.
    draws = draws_of(spiked, (-4, 0.3, 0.3))
    marked = [banded(draws, dtype, (Shape(192, 80),))[1][0] for dtype in ("float32", "float64")]
    assert marked == [True, False]
