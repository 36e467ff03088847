import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special, stats

from netvol import InputError, StateSpace, backward_smoother, particle_filter
from netvol.filters.grid_filter import Process
from netvol.filters.particle import _ancestors
from netvol.volatility.model import state_space
from tests.oracles import fine_log_likelihood, simulate

pytestmark = pytest.mark.usefixtures("double_precision")

# A linear model with a two-part state, held in a dict, and a drift that depends on the period.
MOVE, PERIODS = np.array([[0.8, 0.3], [-0.2, 0.6]]), 12
OBSERVATIONS = np.random.default_rng(0).normal(2, 1.5, PERIODS)


def _expected(states, t):
    return jnp.column_stack([states["a"], states["b"]]) @ MOVE.T + 0.1 * t


def _named(pairs):
    return {"a": pairs[:, 0], "b": pairs[:, 1]}


LINEAR = StateSpace(
    lambda key, n: _named(jax.random.normal(key, (n, 2))),
    lambda key, x, t: _named(_expected(x, t) + jax.random.normal(key, (len(x["a"]), 2))),
    lambda y, x, t: jax.scipy.stats.norm.logpdf(y, x["a"] + 0.5 * x["b"]),
    lambda new, x, t: -0.5 * ((jnp.array([new["a"], new["b"]]) - _expected(x, t)) ** 2).sum(1),
)


def dense_gaussian():
    """The log likelihood, and the smoothed means and sds (T, 2), from the joint normal."""
    responses = np.linalg.inv(np.eye(2 * PERIODS) - np.kron(np.eye(PERIODS, k=-1), MOVE))
    mean, covariance = responses @ np.repeat(0.1 * np.arange(PERIODS), 2), responses @ responses.T
    seen = np.kron(np.eye(PERIODS), [1, 0.5])
    spread = seen @ covariance @ seen.T + np.eye(PERIODS)
    gain = covariance @ seen.T @ np.linalg.inv(spread)
    return (
        stats.multivariate_normal.logpdf(OBSERVATIONS, seen @ mean, spread),
        (mean + gain @ (OBSERVATIONS - seen @ mean)).reshape(-1, 2),
        np.sqrt(np.diag(covariance - gain @ seen @ covariance)).reshape(-1, 2),
    )


def assert_unbiased(model, observations, particles, exact, runs=400):
    keys = jax.random.split(jax.random.key(1), runs)
    logs = jax.lax.map(lambda k: particle_filter(k, model, observations, particles)[0], keys)
    ratios = np.exp(np.asarray(logs) - exact)
    error = ratios.std() / np.sqrt(runs)
    assert error < 0.05
    assert abs(special.logsumexp(logs) - np.log(runs) - exact) < 3.5 * error


@pytest.mark.parametrize("particles", [50, pytest.param(333, marks=pytest.mark.long)])
def test_the_estimate_is_unbiased_in_a_linear_model(particles):
    assert_unbiased(LINEAR, OBSERVATIONS, particles, dense_gaussian()[0], runs=1500)


@pytest.mark.long
@pytest.mark.parametrize(("rho", "missing"), [(0.62, []), (0.98, [0, 7, 8, 63])])
def test_the_estimate_agrees_with_the_grid_within_its_error(rho, missing):
    residuals = simulate(4, rho=0.0, rho_sigma=rho)[0]
    residuals[missing] = np.nan
    exact = fine_log_likelihood(residuals, -4.0, rho, 0.45)
    assert_unbiased(state_space(Process(-4.0, rho, 0.45)), residuals, 1024, exact)


def test_the_smoother_matches_the_dense_gaussian():
    @jax.jit
    def draw(forward, backward):
        filtered = particle_filter(forward, LINEAR, OBSERVATIONS, 6000)
        return backward_smoother(backward, LINEAR, filtered, 1500)

    paths = draw(jax.random.key(2), jax.random.key(3))
    paths = np.stack([paths["a"], paths["b"]], axis=-1)
    _, means, sds = dense_gaussian()
    np.testing.assert_allclose(paths.mean(axis=0), means, atol=0.15)
    np.testing.assert_allclose(paths.std(axis=0), sds, rtol=0.12)


def test_the_smoother_says_what_it_lacks():
    model = LINEAR._replace(log_transition=None)
    filtered = jax.eval_shape(lambda: particle_filter(jax.random.key(0), model, OBSERVATIONS, 8))
    with pytest.raises(InputError, match="log_transition"):
        backward_smoother(jax.random.key(0), model, filtered, 2)


def test_an_impossible_observation_gives_minus_infinity():
    model = LINEAR._replace(log_observation=lambda y, x, t: jnp.where(t == 3, -jnp.inf, 0 * x["a"]))
    filtered = jax.jit(lambda key: particle_filter(key, model, OBSERVATIONS, 8))(jax.random.key(0))
    assert filtered.log_likelihood == -np.inf


@pytest.mark.parametrize("count", [1, 2, 16, 17, 300, 5000])
def test_each_particle_gets_its_share_of_offspring_to_within_one(count):
    rng = np.random.default_rng(count)
    for seed in range(5):
        weights = rng.dirichlet(np.full(count, 0.3))
        offspring = np.bincount(jax.jit(_ancestors)(jax.random.key(seed), weights), minlength=count)
        assert len(offspring) == count
        assert np.abs(offspring - count * weights).max() < 1
