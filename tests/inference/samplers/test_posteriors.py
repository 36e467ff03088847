"""The four samplers of a model and their marginal likelihoods, on known posteriors."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.tree_util import Partial
from scipy import stats

from netvol import InputError
from netvol.inference import modes
from netvol.inference.marginal_likelihood import evidence_from_draws
from netvol.inference.samplers import chains, chees, hmc, smc
from netvol.inference.samplers.mass_matrix import refined
from netvol.inference.samplers.mode_jumps import KnownModes
from netvol.inference.samplers.nuts import nuts
from netvol.inference.samplers.random_walk import RANDOM_WALK
from netvol.inference.stopping import Goal
from netvol.inference.target import State, Target
from netvol.runtime import threads
from tests.inference.posteriors import (
    COVARIANCE,
    LOG_MARGINAL,
    MEAN,
    REGRESSION,
    TWO_PEAKS,
    search,
    space,
)

pytestmark = pytest.mark.usefixtures("double_precision")


def marginal_likelihoods(target, run, nearest):
    def log_density(points):
        return target.at_each(points).logdensity

    draws = run.sample.points, run.log_densities, nearest
    found = evidence_from_draws(*draws, log_density, np.random.default_rng(0))
    return [found[method].log_value for method in ("bridge", "harmonic_mean")]


def goal_for(target, chains=4):
    return Goal(1000, lambda points: target.space.values(points)[0], chains)


@pytest.mark.parametrize("method", ["nuts", "rwmh", "chees", "smc"])
def test_each_sampler_finds_the_posterior_and_its_marginal_likelihood(method):
    rng, found = np.random.default_rng(1), search(REGRESSION, 1)
    goal = goal_for(REGRESSION, 16 if method == "chees" else 4)
    # The first guess at the metric is far too wide, and has no correlations.
    setting = REGRESSION.log_density(), modes.scatter(REGRESSION, found, goal.chains, rng)
    if method == "smc":
        run, evidence, solved_share, _ = smc.sample(REGRESSION, rng, goal, lambda _: None)
        assert solved_share == pytest.approx(stats.norm.sf(-1), abs=0.025)
        assert evidence.log_value == pytest.approx(LOG_MARGINAL, abs=0.2)
    elif method == "chees":
        run = chees.sample(*setting, np.eye(3), rng, goal)
    else:
        kernel = nuts(8) if method == "nuts" else RANDOM_WALK
        run = chains.sample(kernel, *setting, np.eye(3), rng, goal)
    draws, sds = run.sample.values.reshape(3, -1), np.sqrt(COVARIANCE.diagonal())
    assert run.sample.converged
    assert (abs(draws.mean(axis=1) - MEAN) < 4 * sds / 1000**0.5).all()
    assert (abs(np.cov(draws) - COVARIANCE) < 0.15 * np.outer(sds, sds)).all()
    assert marginal_likelihoods(REGRESSION, run, 0 * run.divergent) == pytest.approx(
        [LOG_MARGINAL] * 2, abs=0.06
    )


@pytest.mark.parametrize("method", ["nuts", "chees", "smc"])
def test_two_modes_are_found_and_weighed(method):
    target, rng = TWO_PEAKS, np.random.default_rng(0)
    known_modes, goal = KnownModes(target, search(target, 12)), goal_for(target, 8)
    assert modes.shares(known_modes.modes)[:2] == pytest.approx([0.7, 0.3], abs=0.05)
    starts = modes.scatter(target, known_modes.modes[:1], 8, rng)
    setting = target.log_density(), starts, known_modes.modes[0].covariance, rng, goal
    if method == "smc":
        run = smc.sample(target, rng, goal, lambda _: None).run
    elif method == "chees":
        run = chees.sample(*setting, known_modes=known_modes)
    else:
        run = chains.sample(nuts(5), *setting, known_modes=known_modes)
    x, nearest = run.sample.values[0], known_modes.nearest(run.sample.points)
    assert run.sample.converged or method == "smc"
    assert [(x > 0).mean(), (nearest == 0).mean()] == pytest.approx([0.7, 0.7], abs=0.06)
    assert x[x < 0].mean() == pytest.approx(-1 - 0.15 * np.euler_gamma, abs=0.035)
    assert marginal_likelihoods(target, run, nearest) == pytest.approx(
        [-np.log(2 * np.pi)] * 2, abs=0.12
    )


def test_a_mode_that_the_searches_missed_is_learnt_from_a_draw():
    first = modes.find_modes(TWO_PEAKS, np.array([[-1.0, -1.0]]), lambda: None)
    known_modes = KnownModes(TWO_PEAKS, first)
    assert not known_modes.several
    draws = TWO_PEAKS.at_each(np.array([[-1.1, -0.9], [1.02, 0.97]]))
    known_modes.learn(draws.position, draws.logdensity)
    assert list(known_modes.nearest(draws.position)) == [1, 0]


def test_nuts_needs_no_positive_definite_hessian():
    """The peak is at the edge of the region that solves, where the log density is convex."""
    edge = Target(lambda x: jnp.where(abs(x[0]) < 1, x[0] ** 2 + 2 * x[0], -np.inf), space("flat"))
    found, rng = search(edge, 2), np.random.default_rng(0)
    assert np.isnan(found[0].log_evidence)
    starts = modes.scatter(edge, found, 4, rng)
    goal = Goal(300, lambda points: points)
    run = chains.sample(nuts(5), edge.log_density(), starts, found[0].covariance, rng, goal)
    grid = np.linspace(-1, 1, 2001)
    expected = np.average(grid, weights=np.exp(grid**2 + 2 * grid))
    assert run.sample.values.mean() == pytest.approx(expected, abs=0.06)


def test_the_step_is_cut_where_trajectories_diverge_but_not_without_end():
    steps = []

    def diverging(key, state, log_density, step, covariance):
        jax.debug.callback(lambda step: steps.append(float(step)), step)
        return state._replace(position=jax.random.normal(key, (1,))), 0.8, jnp.asarray(True)

    kernel = chains.Kernel(diverging, 0.8, lambda size: 1.0, (), True, patience=1)
    starts = State(np.zeros((2, 1)), np.zeros(2), np.zeros((2, 1)))
    goal = Goal(100, lambda points: points, 2)
    chains.sample(kernel, Partial(jnp.sum), starts, np.eye(1), np.random.default_rng(0), goal)
    jax.effects_barrier()
    assert np.unique(np.round(steps, 9)) == pytest.approx(3 ** (np.arange(-3, 1) / 3))


def test_smc_refuses_a_prior_that_hardly_ever_solves():
    rare = Target(lambda x: jnp.where(x[0] > 4, 0.0, -np.inf), space("normal(0, 1)"))
    with pytest.raises(InputError, match="prior draws have a likelihood"):
        smc.sample(rare, np.random.default_rng(0), goal_for(rare), lambda _: None)


def test_a_move_does_not_depend_on_the_number_of_cores(monkeypatch):
    states, ends = REGRESSION.at_each(np.tile(REGRESSION.space.point_of(MEAN), (7, 1))), []
    seeds = np.arange(7)
    for count in (1, 3):
        monkeypatch.setattr(threads, "available_cores", lambda count=count: count)
        ends.append(hmc.move(REGRESSION.log_density(), states, 0.01, 3, np.eye(3), seeds))
    np.testing.assert_allclose(ends[0].proposal, ends[1].proposal, rtol=1e-12)


def test_gradients_give_a_normal_targets_metric_from_a_few_draws():
    points = np.random.default_rng(0).normal(size=(2, 3, 3))
    found = refined(np.eye(3), points, -points @ np.linalg.inv(COVARIANCE), weight=0)
    np.testing.assert_allclose(found, COVARIANCE, atol=1e-8)
