"""Every filter under Student errors and leverage, against a dense filter that shares no formula."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks import simulation
from netvol.filters import grid_batches, grid_filter, leverage_filter
from netvol.filters.banded_filter import Shape
from netvol.filters.error_distributions import Normal, Student, log_density
from netvol.filters.grid_batches import Draws
from netvol.filters.grid_filter import Grid, Process
from netvol.filters.grid_nodes import measure_extent, required_span
from netvol.filters.particle import backward_smoother, particle_filter
from netvol.volatility.model import state_space
from tests.oracles import dense_filter

pytestmark = pytest.mark.usefixtures("double_precision")
SHAPE = Shape(96, 30)
KINDS = {"student": (5.0, None), "leverage": (None, -0.6), "both": (4.0, 0.7)}
_likelihoods = jax.jit(grid_batches.log_likelihoods, static_argnums=(2, 3, 4))


def simulated(seed, periods, rho, eta, nu, leverage):
    truth = {"sigma": -4.0, "rho_sigma": rho, "eta": eta, "nu": nu, "leverage": leverage or 0.0}
    residuals = simulation.alone(np.random.default_rng(seed), periods, truth)[0]
    residuals[5:7] = np.nan
    return residuals, Process(-4.0, rho, eta, Student(nu) if nu else Normal(), leverage)


def one_draw(residuals, process):
    process, extent = jax.tree.map(np.atleast_1d, process), measure_extent(residuals)
    spare = grid_batches.padded_length(len(residuals)) - len(residuals)
    padded = np.pad(residuals, (0, spare), constant_values=np.nan)[None]
    counts = np.array([[len(residuals)], [extent.count]], float)
    return Draws(padded, *counts, process, required_span(process, extent))


def banded(residuals, process, dtype="float64", shape=SHAPE):
    return _likelihoods(one_draw(residuals, process), np.ones(1, bool), (shape,), dtype, False)[0][
        0
    ]


def oracle(residuals, process, **options):
    nu = process.errors.nu if process.errors else None
    return dense_filter(residuals, *process[:3], nu, process.leverage or 0.0, **options)


@given(st.floats(2.05, 300), st.floats(-30, 30))
def test_students_density_has_unit_variance_and_is_scipys(nu, e):
    theirs = stats.t(nu, scale=np.sqrt(1 - 2 / nu))
    assert theirs.var() == pytest.approx(1)
    assert log_density(Student(nu), e**2 / 2, 0.0) == pytest.approx(theirs.logpdf(e))


@pytest.mark.parametrize("nu", [2.01, 3.5, 12.0, 2000.0])
@pytest.mark.parametrize("count", [2, 3, 5])
def test_the_normal_part_of_a_student_shock_has_its_moments(nu, count):
    weights, values = np.array(Student(nu).normal_part(jnp.asarray(1.7), count)).T
    exact = stats.chi(nu + 1, scale=1.7 / np.sqrt(nu - 2 + 1.7**2))
    x = np.linspace(exact.ppf(1e-15), exact.isf(1e-15), 20_000)
    expected = np.trapezoid(exact.pdf(x)[:, None] * np.vander(x, 2 * count), x, axis=0)
    np.testing.assert_allclose(weights @ np.vander(values, 2 * count), expected, rtol=2e-5)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=6)
@given(st.integers(0, 10**6), st.floats(-0.5, 0.9), st.floats(0.15, 0.6))
def test_the_chosen_grid_gives_the_likelihood(kind, seed, rho, eta):
    residuals, process = simulated(seed, 20 + seed % 9, rho, eta, *KINDS[kind])
    expected = oracle(residuals, process, points=140)[0].sum()
    assert banded(residuals, process) == pytest.approx(expected, abs=1e-4)


@pytest.mark.long
@pytest.mark.parametrize("kind", ["student", "leverage"])
def test_single_precision_holds_over_years_of_days(kind):
    residuals, process = simulated(1, 1500, 0.97, 0.1, *KINDS[kind])
    expected = oracle(residuals, process, points=200, reach=7)[0].sum()
    assert banded(residuals, process, "float32", Shape(128, 14)) == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.long
@pytest.mark.parametrize("kind", KINDS)
def test_the_smoothers_and_the_particle_filter_agree_with_it(kind):
    residuals, process = simulated(2, 15, 0.8, 0.4, *KINDS[kind])
    scores, _, means = oracle(residuals, process, points=140)

    @jax.jit
    def on_grid(draws):
        overflow = grid_batches.shortfall(draws, SHAPE)
        rows = grid_batches.packed(draws, SHAPE.nodes, overflow, SHAPE.band, float)[0]
        offsets, weights = grid_batches.smoothed(rows, SHAPE._replace(parts=2))
        return (weights * offsets).sum(axis=1)[:15, 0] + process.mean

    @jax.jit
    def by_particles(key):
        space = state_space(process, float, jnp.asarray(residuals))
        filtered = particle_filter(key, space, residuals, 20_000)
        return filtered.log_likelihood, backward_smoother(key, space, filtered, 300).mean(axis=0)

    np.testing.assert_allclose(on_grid(one_draw(residuals, process)), means, atol=2e-3)
    estimate, paths = by_particles(jax.random.key(0))
    assert estimate == pytest.approx(scores.sum(), abs=0.08)
    np.testing.assert_allclose(paths, means, atol=0.12)


@pytest.mark.parametrize("tilted", [False, True])
def test_gradients_match_finite_differences(tilted):
    @jax.jit
    def value(x):
        residuals = jnp.array([0.3, jnp.nan, -2.5, 0.05, jnp.nan]) + x[3]
        process = Process(*x[:3], Student(x[4]), x[5] if tilted else None)
        if not tilted:
            return grid_filter.log_likelihood(residuals, process, Grid(-6.0, 0.1, 121), 4)
        row = jax.tree.map(
            partial(jnp.expand_dims, axis=0), (residuals, 4.0, 3.0, process, -5.0, 0.3)
        )
        packed, rest = leverage_filter.pack(*row, 10, float)
        return (
            rest + leverage_filter.log_likelihoods(packed, Shape(35, 10, 2), for_gradient=True)
        )[0]

    x = np.array([-0.2, 0.7, 0.5, 0.1, 6.0, -0.4])
    differences = [(value(x + step) - value(x - step)) / 2e-6 for step in 1e-6 * np.eye(6)]
    np.testing.assert_allclose(jax.grad(value)(x), differences, rtol=1e-5, atol=1e-8)
