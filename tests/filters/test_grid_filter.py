import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from netvol.filters import grid_filter
from netvol.filters.grid_batches import Draws, log_likelihoods, smoothed_distributions
from netvol.filters.grid_filter import Grid, Process
from netvol.filters.grid_nodes import Span, measure_extent, place_grid, required_span
from tests.oracles import fine_log_likelihood, simulate

SHORT = np.array([0.3, -2.5, 0.05])
PROCESS = Process(-0.2, 0.7, 0.5)
GRID = Grid(-6.0, 0.1, 121)


def draws_of(residuals, *processes):
    process = Process(*np.array(processes, float).T)
    span = required_span(process, measure_extent(residuals))
    return Draws(np.tile(residuals, (len(processes), 1)), process, span)


def chosen_grid(residuals, *process):
    return log_likelihoods([draws_of(residuals, process)])[0][0]


def both_likelihoods(residuals):
    padded, length = jnp.array([*residuals, np.nan, np.nan]), len(residuals)
    return [
        grid_filter.log_likelihood(padded, PROCESS, GRID, length, length + 1),
        grid_filter.differentiable_log_likelihood(padded, PROCESS, GRID, length),
    ]


def joint_of_three(residuals):
    """The joint density of three states and their residuals on a cube, with no recursion."""
    h = np.linspace(-6, 6, 121)
    lags = np.abs(np.subtract.outer(range(3), range(3)))
    states = stats.multivariate_normal([-0.2] * 3, 0.5**2 / (1 - 0.7**2) * 0.7**lags)
    cube = np.stack(np.meshgrid(h, h, h, indexing="ij"), axis=-1)
    fit = np.nanprod(stats.norm.pdf(residuals, 0, np.exp(cube)), axis=-1)
    return states.pdf(cube) * fit * 0.1**3


@pytest.mark.parametrize("residuals", [SHORT, np.array([0.3, np.nan, 1.5])])
def test_filter_and_smoother_match_the_joint_density(double_precision, residuals):
    joint = joint_of_three(residuals)
    assert both_likelihoods(residuals) == pytest.approx([np.log(joint.sum())] * 2, abs=1e-10)
    marginals = [joint.sum(axis=others) / joint.sum() for others in [(1, 2), (0, 2), (0, 1)]]
    smoothed = grid_filter.smooth(jnp.array(residuals), PROCESS, GRID, 3)
    np.testing.assert_allclose(smoothed, marginals, atol=1e-10)


@pytest.mark.parametrize("units", [1.0, 1e-9, 1e7])
@pytest.mark.parametrize("outlier", [0, 50])
@pytest.mark.parametrize(("rho", "eta"), [(0.62, 0.46), (0.98, 0.46), (0.98, 0.12), (-0.5, 0.4)])
def test_the_chosen_grid_is_within_tolerance_of_a_far_finer_one(rho, eta, outlier, units):
    residuals, h = simulate(1, rho=0.0, rho_sigma=rho, eta=eta)
    if outlier:
        residuals[40] = outlier * np.exp(h[40])
    arguments = residuals * units, -4.0 + np.log(units), rho, eta
    assert chosen_grid(*arguments) == pytest.approx(fine_log_likelihood(*arguments), abs=1e-4)


@given(st.integers(0, 10**6), st.floats(0.0, 0.95), st.floats(0.15, 0.8), st.integers(0, 8))
def test_the_chosen_grid_serves_random_series_with_gaps(seed, rho, eta, gap):
    residuals, _ = simulate(seed, 30 + seed % 35, rho=0.0, rho_sigma=rho, eta=eta)
    residuals[10 : 10 + gap] = np.nan
    expected = fine_log_likelihood(residuals, -4.0, rho, eta, points=500)
    assert chosen_grid(residuals, -4.0, rho, eta) == pytest.approx(expected, abs=1e-4)


def test_with_no_volatility_shocks_the_likelihood_is_gaussian():
    residuals = np.random.default_rng(0).normal(0, 2, 50)
    expected = stats.norm.logpdf(residuals, 0, 2).sum()
    assert chosen_grid(residuals, np.log(2), 0.5, 1e-5) == pytest.approx(expected, abs=1e-4)


def test_too_few_nodes_lose_mass_rather_than_invent_it(double_precision):
    residuals = simulate(2, rho=0.0, rho_sigma=0.99, eta=0.05)[0]
    process = Process(*np.array([-4.0, 0.99, 0.05]))
    grid = place_grid(required_span(process, measure_extent(residuals)), 12)
    value = grid_filter.log_likelihood(jnp.array(residuals), process, grid, 64, 64)
    assert value < fine_log_likelihood(residuals, *process)


def test_gradients_match_finite_differences(double_precision):
    @jax.jit
    def value(x):
        residuals = jnp.array([0.3, jnp.nan, -2.5, 0.05, jnp.nan]) + x[3]
        return grid_filter.differentiable_log_likelihood(residuals, Process(*x[:3]), GRID, 4)

    x = np.array([*PROCESS, 0.1])
    differences = [(value(x + step) - value(x - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(jax.grad(value)(x), differences, rtol=1e-6)


def test_underflow_is_minus_infinity_not_nan(double_precision):
    assert both_likelihoods([1.0, 1e9, 1.0]) == [-np.inf] * 2


def test_a_draw_does_not_depend_on_its_batch():
    rng = np.random.default_rng(3)
    processes = np.column_stack([rng.normal(-4, 0.2, 700), rng.uniform(0.1, 0.9, (700, 2))])
    short, other, long = (simulate(seed, n, rho=0.0)[0] for seed, n in enumerate([40, 64, 90]))
    together = log_likelihoods([draws_of(r, *processes) for r in (other, short, long)])
    alone = log_likelihoods([draws_of(short, *processes[::-7])])[0]
    np.testing.assert_array_equal(together[1][::-7], alone)
    assert together[2][-1] == pytest.approx(fine_log_likelihood(long, *processes[-1]), abs=1e-3)


def test_padding_does_not_reach_the_smoother():
    draws = draws_of(SHORT, PROCESS)._replace(span=Span(*np.array([[-6.0], [6.0], [0.2]])))
    [(_, nodes, weights)] = smoothed_distributions(draws)
    joint = joint_of_three(SHORT)
    last = joint.sum(axis=(0, 1)) @ np.linspace(-6, 6, 121) / joint.sum()
    assert weights[0, 2] @ nodes[0] == pytest.approx(last, abs=1e-8)
