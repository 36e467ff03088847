"""Maximum likelihood and improper posteriors, on likelihoods with closed forms."""

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

from netvol.inference import modes
from netvol.inference.maximum_likelihood import maximum_among, normal_draws
from netvol.inference.propriety import improper_in, shortfall
from netvol.inference.target import Target
from tests.inference.posteriors import space

pytestmark = pytest.mark.usefixtures("double_precision")
Y = np.random.default_rng(0).normal(3, 2, 50)
POSITIVE = "flat within (0, inf)"


def normal(x, y):
    return -0.5 * jnp.sum(((y - x[0]) / x[1]) ** 2 + jnp.log(2 * np.pi * x[1] ** 2))


def maximise(target, start):
    start = target.space.point_of(np.array(start, float))
    ends = modes.find_modes(target.in_own_units(), start[None], lambda: None)
    return maximum_among(target, ends, start)


def test_a_normal_samples_estimates_and_standard_errors_in_any_units():
    target = Target(normal, space("flat", POSITIVE), Y)
    for unit in (1e-3, 1, 1e3):
        y = unit * Y
        found = maximise(target.on(y), [unit, unit])
        np.testing.assert_allclose(found.values, [y.mean(), y.std()], rtol=1e-5)
        np.testing.assert_allclose(found.standard_errors, y.std() / np.sqrt([50, 100]), rtol=1e-3)
        assert found.log_likelihood == pytest.approx(stats.norm.logpdf(y, y.mean(), y.std()).sum())
    assert maximise(target, [1, 1]).values[0] == pytest.approx(Y.mean())  # its own data are intact


def test_a_bound_is_respected_and_leaves_no_standard_error():
    target = Target(normal, space("flat within (0, 2)", POSITIVE), Y)
    found, spread = maximise(target, [1, 1]), np.sqrt(np.mean((Y - 2) ** 2))
    np.testing.assert_allclose(found.values, [2, spread], rtol=1e-6)
    np.testing.assert_allclose(found.standard_errors, [np.nan, spread / 10], rtol=1e-3)
    assert (found.values[0] <= 2, list(found.on_bound)) == (True, [True, False])
    draws = target.space.values(normal_draws(target, found, 400, np.random.default_rng(0))[0])[0]
    np.testing.assert_allclose(draws.std(axis=0), [0, spread / 10], rtol=0.15, atol=1e-9)


def test_a_search_that_overshot_to_a_bound_comes_back():
    target = Target(normal, space("flat within (0, 4)", POSITIVE), Y)
    stuck = modes.Mode(np.array([8.0, 0.7]), 0.0, np.eye(2), np.nan)
    found = maximum_among(target, [stuck], np.zeros(2))
    assert (found.values[0], found.on_bound.any()) == (pytest.approx(Y.mean(), rel=1e-5), False)


@pytest.mark.parametrize(
    ("log_likelihood", "unsettled"),
    [
        (lambda x: -((x[0] + x[1] - 1) ** 2) - x[2] ** 2, [True, True, False]),  # a ridge
        (lambda x: -jnp.exp(-x[0]) - x[1] ** 2 - x[2] ** 2, [True, False, False]),  # a limit
        (lambda x: jnp.where(x[1] < 1, -jnp.sum((x - 2) ** 2), -np.inf), None),  # a wall
    ],
)
def test_no_strict_maximum_is_no_estimate(log_likelihood, unsettled):
    found = maximise(Target(log_likelihood, space("flat", "flat", "flat")), [0.3, 0.3, 0.3])
    assert list(found.unsettled) == unsettled if unsettled else found.unsettled[1]
    assert np.isnan(found.standard_errors[found.unsettled]).all()


def ratio(x):
    """It depends on the first only through its ratio to the second, once both are large."""
    return normal([x[0] / (1 + x[1]), 1.0], Y) + normal([1 / (1 + x[1]), 1.0], Y - 2.5)


@pytest.mark.parametrize(
    ("log_likelihood", "priors", "improper"),
    [
        (lambda x: normal(x, Y), ["flat", POSITIVE], []),
        # With one value the sd's density falls only as its reciprocal.
        (lambda x: normal(x, Y[:1]), ["normal(0, 1)", POSITIVE], [1]),
        (lambda x: normal(x, Y[:3]), ["normal(0, 1)", POSITIVE], []),
        (ratio, ["flat", POSITIVE], [0, 1]),
        (ratio, ["flat", "gamma(1, 0.5)"], []),
    ],
)
def test_an_improper_posterior_is_found_from_its_mode(log_likelihood, priors, improper):
    target = Target(log_likelihood, space(*priors))
    assert improper_in(target, target.space.point_of(np.ones(2))) == improper


def test_draws_far_below_the_peak_have_drifted():
    target, rng = Target(normal, space("flat", POSITIVE), Y), np.random.default_rng(0)
    peak = target.in_own_units().at(target.space.point_of(np.array([Y.mean(), Y.std()])))
    near = peak.position + 0.1 * rng.standard_normal((50, 2))
    far = near + np.array([0, 3])
    assert shortfall(target, peak, near, target.at_each(near).logdensity) == 0
    assert shortfall(target, peak, far, target.at_each(far).logdensity) > 100
