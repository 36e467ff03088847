"""Moments and likelihoods do not depend on how the states are scaled, combined or tied."""

import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

import netvol
from netvol.dsge.analysis.dynamics import Dynamics, variances
from netvol.dsge.estimation.implications import implications, make_request
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.filters.kalman import LinearGaussian, stepwise_log_likelihood
from netvol.filters.parallel_kalman import merged_log_likelihood
from netvol.messages import doubts
from netvol.numerics.state_basis import rebased
from netvol.numerics.stein import stationary_covariance
from tests.dsge.solvers.conftest import small, text_of

pytestmark = pytest.mark.usefixtures("double_precision")
Y = np.array([0.012, -0.004, 0.02, 0.007, -0.011, 0.003])
seeds = st.integers(0, 2**32 - 1)


def plain_system(rng):
    move = rng.normal(size=(3, 3))
    move *= rng.uniform(0.1, 0.95) / np.abs(np.linalg.eigvals(move)).max()
    return move, rng.normal(size=(3, 2)), rng.normal(size=(1, 3)), rng.normal(size=(1, 2))


def disguised(rng, system, weight, spread):
    """Add a state tied to the others, put a weight on the tie, then mix and rescale all four."""
    move, impact, loadings, exposure = system
    lift = np.vstack([np.eye(3), tie := rng.normal(size=3)])
    gap, mix = np.append(tie, -1), np.linalg.qr(rng.normal(size=(4, 4)))[0]
    units = 10 ** rng.uniform(-spread, spread, 4)
    into, back = units[:, None] * mix @ lift, np.eye(3, 4) @ mix.T / units
    push = weight * gap @ mix.T / units
    return (
        into @ (move @ back + np.outer(rng.normal(size=3), push)),
        into @ impact,
        loadings @ back + push,
        exposure,
    )


def autocovariances(move, impact, loadings, exposure, count):
    spread = linalg.solve_discrete_lyapunov(move, impact @ impact.T) @ loadings.T
    ahead = move @ spread + impact @ exposure.T
    later = [loadings @ np.linalg.matrix_power(move, k) @ ahead for k in range(count - 1)]
    return np.ravel([loadings @ spread + exposure @ exposure.T, *later])


@given(seeds, st.floats(0, 6), st.floats(0, 9))
def test_variances_survive_tying_mixing_and_rescaling(seed, weight, spread):
    system = plain_system(rng := np.random.default_rng(seed))
    move, impact, loadings = rebased(*disguised(rng, system, 10**weight, spread))[:3]
    variance, lagged = variances(Dynamics(loadings, system[3], move, impact))
    expected = autocovariances(*system, 2)
    np.testing.assert_allclose([variance.sum(), lagged[0]], expected, atol=1e-6 * expected[0])


@jax.jit
def both_filters(move, impact, loadings, exposure):
    move, impact, loadings = rebased(move, impact, loadings, exposure)[:3]
    start = stationary_covariance(move, impact)
    space = LinearGaussian(move, impact, loadings, exposure, start, np.zeros((4, 0)))
    return [f(space, 100 * Y[:, None], 0) for f in (stepwise_log_likelihood, merged_log_likelihood)]


@given(seeds, st.floats(0, 6), st.floats(0, 9))
def test_likelihoods_survive_tying_mixing_and_rescaling(seed, weight, spread):
    system = plain_system(rng := np.random.default_rng(seed))
    covariance = linalg.toeplitz(autocovariances(*system, len(Y)))
    expected = stats.multivariate_normal.logpdf(100 * Y, cov=covariance)
    found = both_filters(*disguised(rng, system, 10**weight, spread))
    np.testing.assert_allclose(found, expected, rtol=1e-6)


@given(seeds, st.floats(0, 9))
def test_a_models_sds_follow_its_variables_units(tmp_path_factory, seed, spread):
    """A model that looks ahead is written in rescaled variables, and solved from its text."""
    units = (10 ** np.random.default_rng(seed).uniform(-spread, spread, 3)).tolist()
    path = tmp_path_factory.getbasetemp() / "units.mod"
    path.write_text(
        "var a b c; varexo e; model(linear); a/{0} = 0.8*a(-1)/{0} + e; b/{1} = a(-1)/{0};"
        "c/{2} = 0.5*c(+1)/{2} + a/{0}; end; shocks; var e = 0.36; end;".format(*units)
    )
    solution = netvol.solve_model(netvol.load(path), horizons=1)
    np.testing.assert_allclose(solution.moments["sd"] / units, [1, 1, 1 / 0.6], rtol=1e-9)
    np.testing.assert_allclose(solution.moments["autocorrelation"], 0.8)
    assert not solution.warnings


@pytest.mark.parametrize("units", [1e-4, 1e9])
def test_a_unit_root_is_seen_in_any_units(read, units):
    text = f"var a p; varexo e; model(linear); a = 0.8*a(-1) + e; p = p(-1) + {units}*a; end;"
    solution = netvol.solve_model(read(text))
    np.testing.assert_allclose(solution.moments["sd"], [0.01 / 0.6, np.nan])
    assert solution.warnings[0].startswith("Unit root: p never")


def test_a_lag_in_tiny_units_has_its_variance():
    found = stationary_covariance(np.array([[0, 0], [1e-12, 0]]), np.array([[1.0], [0]]))
    np.testing.assert_allclose(np.diag(found), [1, 1e-24])


@pytest.mark.parametrize("weight", ["1e5", "1e6"])
def test_tied_states_have_the_sd_that_their_responses_imply(read, weight):
    solution = netvol.solve_model(read(text_of("tied_states_sd").replace("1e5", weight)))
    assert solution.moments["sd"].tolist() == pytest.approx([0.01154701, 0.03464102], abs=1e-8)
    assert solution.moments["autocorrelation"].tolist() == pytest.approx([0.5, 0.5])
    assert not solution.warnings


@pytest.mark.parametrize("weight", [1e5, 1e7])
def test_a_weight_on_tied_states_does_not_stop_a_model_that_looks_ahead(read, weight):
    text = """var a d p; varexo e; model(linear);
    a = 0.53*a(-1) + {}*(0.7*a(-1) - d(-1)) + 0.1*p + e; d = 0.7*a; p = 0.6*p(+1) + a; end;"""
    plain, heavy = (netvol.solve_model(read(text.format(w))).moments["sd"] for w in (0, weight))
    np.testing.assert_allclose(heavy, plain, rtol=1e-7)


def tied(x, e, p):
    gap = p.ratio * x[-1].a - x[-1].d
    return [x.a - p.rho * x[-1].a - 1e6 * gap - e.e, x.d - p.ratio * x.a]


TIED = small("a d", tied, {"rho": 0.5, "ratio": 3.0}, observables="a", steady_state=lambda p: {})


def autoregression(rho):
    first = stats.norm.logpdf(Y[0], 0, 0.01 / np.sqrt(1 - rho**2))
    return first + stats.norm.logpdf(Y[1:], rho * Y[:-1], 0.01).sum()


@pytest.mark.long
def test_the_likelihood_of_tied_states_and_its_gradient():
    likelihood = netvol.likelihood_function(TIED, pd.DataFrame({"a": Y}))
    value, slopes = jax.value_and_grad(likelihood)({"rho": 0.6, "ratio": 0.7})
    assert value == pytest.approx(autoregression(0.6), rel=1e-9)
    slope = (autoregression(0.600001) - autoregression(0.599999)) / 2e-6
    assert (slopes["rho"], slopes["ratio"]) == pytest.approx((slope, 0), abs=1e-3)


@pytest.mark.long
def test_the_analysis_of_tied_states():
    likelihood = Likelihood(TIED, pd.DataFrame({"a": Y}), 0, False)
    request = make_request(likelihood, "d", None, (6, 32), 4, 2)
    found = jax.jit(lambda key: implications(likelihood, request, {}, Y[:, None], key))(
        jax.random.key(0)
    )
    np.testing.assert_allclose(found["moments"][:, 1], [0.01154701, 0.03464102], atol=1e-8)
    np.testing.assert_allclose(found["smoothed"], [Y, 3 * Y], atol=1e-9)


@pytest.mark.long
def test_a_diffuse_start_keeps_its_scale_when_the_states_are_turned(read):
    text = """var a d p; varexo e u; model(linear); a = 0.5*a(-1) + {}*(3*a(-1) - d(-1)) + e;
    d = 3*a; p = p(-1) + a + u; end; shocks; var e = 1e-4; var u = 4e-4; end; varobs p;"""
    plain, heavy = (
        netvol.evaluate_likelihood(read(text.format(w)), pd.DataFrame({"p": Y}), diffuse=True)
        for w in (1, 1e5)
    )
    assert heavy["log_likelihood"] == pytest.approx(plain["log_likelihood"], rel=1e-8)


def test_moments_that_rounding_spoils_draw_a_warning(read):
    model = read(
        "var a d; varexo e; model(linear); a = 0.53*a(-1) + 1e7*(0.7*a(-1) - d(-1)) + e;"
        "d - 0.7*a = 0.2*(d(-1) - 0.7*a(-1)); end; varobs a;"
    )
    notes = Likelihood(model, pd.DataFrame({"a": Y}), 0, False).notes
    for warnings in (netvol.solve_model(model).warnings, doubts(notes)):
        assert warnings[0].startswith("Rounding leaves as few as")


def test_a_variable_that_never_moves_draws_none(read):
    model = read(
        "var a b gap; varexo e; model(linear); a = 0.9*a(-1) + e; b = 0.9*b(-1) + 0.7*e;"
        "gap = 0.7*a - b; end;"
    )
    solution = netvol.solve_model(model)
    assert solution.moments["sd"][2] < 1e-15
    assert np.isnan(solution.moments["autocorrelation"][2])
    assert not solution.warnings
