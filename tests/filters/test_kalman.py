"""The Kalman filters and smoothers against the joint normal distribution of all observations."""

import jax
import numpy as np
import pytest
from scipy import linalg, stats

from netvol.filters import parallel_kalman
from netvol.filters.kalman import LinearGaussian, stepwise_log_likelihood
from netvol.filters.kalman_smoother import draw_causes, simulate, smooth
from netvol.filters.parallel_kalman import _merged, merged_log_likelihood

pytestmark = pytest.mark.usefixtures("double_precision")
merged = jax.jit(merged_log_likelihood, static_argnums=2)
stepwise = jax.jit(stepwise_log_likelihood, static_argnums=2)


def random_model(seed, shocks=4, diffuse=0):
    rng = np.random.default_rng(seed)
    move, impact = rng.normal(size=(4, 4)), rng.normal(size=(4, shocks))
    move *= 0.95 / np.abs(np.linalg.eigvals(move)).max()
    loadings, exposure = rng.normal(size=(2, 4)), rng.normal(size=(2, shocks))
    if shocks == 2:  # keep it invertible, so that merging is what gets tested
        move, exposure = move / 2, exposure + 12 * np.eye(2)
    start = linalg.solve_discrete_lyapunov(move, impact @ impact.T)
    return LinearGaussian(move, impact, loadings, exposure, start, rng.normal(size=(4, diffuse)))


def random_data(seed, periods, missing=0.0):
    rng = np.random.default_rng(seed)
    y = np.where(rng.random((periods, 2)) < missing, np.nan, rng.normal(size=(periods, 2)))
    y[0] = 1.0
    return y


def moving_average(today, yesterday):
    matrices = (np.array([[x]]) for x in (0.0, 1.0, yesterday, today, 1.0))
    return LinearGaussian(*matrices, np.zeros((1, 0)))


def joint(model, observations):
    """The observed values as sums of the first state and every shock, and their distribution."""
    periods, (states, shocks) = len(observations), model.impact.shape
    state, rows = np.eye(states, states + periods * shocks), []
    for t in range(periods):
        shock = np.eye(shocks, state.shape[1], states + t * shocks)
        rows.append(model.loadings @ state + model.exposure @ shock)
        state = model.transition @ state + model.impact @ shock
    seen = ~np.isnan(observations.ravel())
    causes = linalg.block_diag(model.start, np.eye(periods * shocks))
    return observations.ravel()[seen], np.vstack(rows)[seen], causes


def dense(model, observations, presample=0):
    """The diffuse part is integrated out by generalised least squares."""
    y, rows, causes = joint(model, observations)
    covariance, regressors = rows @ causes @ rows.T, rows[:, : len(model.start)] @ model.diffuse
    weighted = np.linalg.solve(covariance, regressors)
    information = regressors.T @ weighted
    residuals = y - regressors @ np.linalg.solve(information, weighted.T @ y)
    whole = stats.multivariate_normal.logpdf(residuals, cov=covariance)
    whole -= np.linalg.slogdet(information)[1] / 2
    return whole - dense(model, observations[:presample]) if presample else whole


def dense_smoother(model, observations):
    """The causes' mean and covariance. A variance of 1e7 stands in for the diffuse part."""
    model = model._replace(start=model.start + 1e7 * model.diffuse @ model.diffuse.T)
    y, rows, causes = joint(model, observations)
    gain = np.linalg.solve(rows @ causes @ rows.T, rows @ causes).T
    return gain @ y, causes - gain @ rows @ causes


@pytest.mark.parametrize(
    ("periods", "presample", "shocks", "diffuse"),
    [
        (1, 0, 4, 0),
        (2, 1, 2, 0),
        (16, 0, 4, 0),
        (31, 0, 2, 1),
        pytest.param(50, 7, 4, 2, marks=pytest.mark.long),
        pytest.param(45, 4, 2, 0, marks=pytest.mark.long),
    ],
)
def test_merging(periods, presample, shocks, diffuse):
    for seed in range(10):
        model, y = random_model(seed, shocks, diffuse), random_data(seed, periods)
        assert merged(model, y, presample) == pytest.approx(dense(model, y, presample), rel=1e-9)
    assert jax.jit(_merged, static_argnums=2)(model, y, presample)[1]


@pytest.mark.parametrize(("presample", "diffuse"), [(2, 0), (0, 2), (3, 1)])
def test_the_stepwise_filter_with_missing_values(presample, diffuse):
    for seed in range(10):
        model, y = random_model(seed, diffuse=diffuse), random_data(seed, 25, 0.3)
        assert stepwise(model, y, presample) == pytest.approx(dense(model, y, presample), rel=1e-9)


@pytest.mark.long
@pytest.mark.parametrize("today", [0.0, 0.5, 0.9], ids=["news", "non-invertible", "nearly not"])
def test_where_merging_fails_the_value_and_gradient_are_still_right(today):
    y = np.random.default_rng(0).normal(size=(200, 1))
    model = moving_average(today, 1.0)
    assert not jax.jit(_merged, static_argnums=2)(model, y, 0)[1]
    value, slopes = jax.value_and_grad(merged)(model, y, 0)
    assert [value, merged(model, y, 0)] == pytest.approx([dense(model, y)] * 2, rel=1e-10)
    up, down = (dense(moving_average(today, 1 + step), y) for step in (1e-6, -1e-6))
    assert slopes.loadings[0, 0] == pytest.approx((up - down) / 2e-6, rel=1e-5)


def test_a_batch_goes_stepwise_only_if_a_member_needs_it(monkeypatch):
    y, calls = np.random.default_rng(0).normal(size=(40, 1)), []

    def counted(*arguments):
        jax.debug.callback(lambda: calls.append(1))
        return stepwise_log_likelihood(*arguments)

    monkeypatch.setattr(parallel_kalman, "stepwise_log_likelihood", counted)
    batch = jax.jit(jax.vmap(lambda model: merged_log_likelihood(model, y, 0)))
    for todays, expected in (([2.0, 3.0], []), ([2.0, 0.5], [1])):
        models = [moving_average(today, 1.0) for today in todays]
        found = batch(jax.tree.map(lambda *parts: np.stack(parts), *models))
        assert list(found) == pytest.approx([dense(model, y) for model in models])
        jax.effects_barrier()
        assert calls == expected


def test_tiny_variances_get_no_jitter():
    model, y = random_model(0), random_data(0, 16)
    small = model._replace(loadings=model.loadings * 1e-9, exposure=model.exposure * 1e-9)
    expected = dense(model, y) - 32 * np.log(1e-9)
    for kalman in (merged, stepwise):
        assert kalman(small, y * 1e-9, 0) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("diffuse", [0, 2])
def test_the_smoother(diffuse):
    for seed in range(10):
        model, y = random_model(seed, diffuse=diffuse), random_data(seed, 12, 0.3)
        found = np.concatenate([np.ravel(part) for part in jax.jit(smooth)(model, y)])
        expected = dense_smoother(model, y)[0]
        np.testing.assert_allclose(found, expected, atol=1e-4 if diffuse else 1e-9)


@pytest.mark.parametrize("diffuse", [0, 1])
def test_the_simulation_smoother_draws_from_the_conditional_distribution(diffuse):
    model, y, count = random_model(1, diffuse=diffuse), random_data(1, 6, 0.3), 20_000
    keys = jax.random.split(jax.random.key(0), count)
    causes = jax.jit(jax.vmap(lambda key: draw_causes(key, model, y)))(keys)
    draws = np.hstack([np.reshape(part, (count, -1)) for part in causes])
    mean, covariance = dense_smoother(model, y)
    sds = np.sqrt(covariance.diagonal())
    assert (abs(draws.mean(axis=0) - mean) < 4.5 * sds / count**0.5).all()
    assert (abs(np.cov(draws.T) - covariance) < 0.05 * np.outer(sds, sds)).all()
    path = np.asarray(simulate(model, jax.tree.map(lambda part: part[0], causes))[1])
    np.testing.assert_allclose(path[~np.isnan(y)], y[~np.isnan(y)], atol=1e-9)
