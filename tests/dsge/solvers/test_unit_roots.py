"""The diffuse start, against statsmodels and against the likelihood of differenced data."""

import dataclasses

import jax
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.statespace.structural import UnobservedComponents

from netvol import InputError, Model, evaluate_likelihood, likelihood_function, solve_model
from netvol.dsge.solvers.unit_roots import find_unit_roots

RNG = np.random.default_rng(0)
DATA = pd.DataFrame({"y": 50 + RNG.normal(size=40).cumsum(), "z": RNG.normal(size=40)})
Y = DATA["y"].to_numpy()


def model(variables, equations, shocks="u", observables="y", **parameters):
    return Model(
        variables=variables,
        shocks=dict.fromkeys(shocks.split(), 1.0),
        parameters=parameters,
        equations=equations,
        steady_state=lambda p: {},
        observables=observables,
    )


def value(model, panel=DATA, **options):
    return evaluate_likelihood(model, panel, diffuse=True, **options)["log_likelihood"]


@pytest.mark.parametrize("gaps", [[], [0, 1, 7, 39]])
def test_a_trend_with_a_drifting_slope_and_a_cycle(gaps):
    def equations(x, e, p):
        return [
            x.slope - x[-1].slope - 0.1 * e.bend,
            x.level - x[-1].level - x[-1].slope - 0.5 * e.step,
            x.cycle - 0.7 * x[-1].cycle - e.u,
            x.y - x.level - x.cycle,
        ]

    y = np.where(np.isin(range(40), gaps), np.nan, Y)
    peer = UnobservedComponents(y, "lltrend", autoregressive=1, use_exact_diffuse=True)
    found = value(model("slope level cycle y", equations, "bend step u"), pd.DataFrame({"y": y}))
    assert found == pytest.approx(peer.loglike([0.0, 0.25, 0.01, 1.0, 0.7]), abs=1e-6)


def test_a_seasonal_walk_has_the_likelihood_of_its_differences():
    seasonal = model("y", lambda x, e, p: [x.y - x[-4].y - e.u])
    assert value(seasonal, presample=4) == pytest.approx(stats.norm.logpdf(Y[4:] - Y[:-4]).sum())


@pytest.mark.long
def test_an_unobserved_level_changes_nothing():
    def equations(x, e, p):
        return [x.z - 0.6 * x[-1].z - e.u, x.level - x[-1].level - x.z]

    alone = model("z", lambda x, e, p: [x.z - 0.6 * x[-1].z - e.u], observables="z")
    with_level = model("z level", equations, observables="z")
    assert value(with_level) == pytest.approx(value(alone), abs=1e-9)
    with pytest.raises(InputError, match=r"Unit root: level .*--diffuse"):
        evaluate_likelihood(with_level, DATA)


@pytest.mark.long
def test_the_gradient_follows_a_cointegrating_vector_that_moves(double_precision):
    def equations(x, e, p):
        gap = x.z - p.ratio * x.y - p.rho * (x[-1].z - p.ratio * x[-1].y)
        return [x.y - x[-1].y - e.u, gap - e.v]

    pair = model("y z", equations, "u v", "y z", ratio=0.02, rho=0.5)
    likelihood = likelihood_function(pair, DATA, diffuse=True)

    def exact(ratio, rho):
        gap = (DATA["z"] - ratio * DATA["y"]).to_numpy()
        later = stats.norm.logpdf([np.diff(Y), gap[1:] - rho * gap[:-1]]).sum()
        # The flat prior is on the length along (1, ratio), not on y.
        return later + stats.norm.logpdf(gap[0], 0, (1 - rho**2) ** -0.5) + np.log1p(ratio**2) / 2

    found, slopes = jax.value_and_grad(likelihood)({"ratio": 0.3, "rho": 0.8})
    assert float(found) == pytest.approx(exact(0.3, 0.8) - np.log(2 * np.pi) / 2, rel=1e-10)
    assert float(slopes["ratio"]) == pytest.approx(
        (exact(0.300001, 0.8) - exact(0.299999, 0.8)) / 2e-6, rel=1e-6
    )
    assert jax.value_and_grad(likelihood)({"ratio": 0.3, "rho": 1.0})[0] == -np.inf
    changed = dataclasses.replace(pair, observables="y")
    assert value(changed, presample=1) == pytest.approx(stats.norm.logpdf(np.diff(Y)).sum())


def test_many_random_walks_need_only_a_first_difference():
    basis = np.random.default_rng(0).normal(size=(9, 9))
    move = basis @ np.diag([1] * 6 + [0.99, 0.5, -0.2]) @ np.linalg.inv(basis)
    roots = find_unit_roots(move)
    assert (roots.number, roots.polynomial) == (6, pytest.approx((1, -1)))


def test_a_cointegrated_gap_has_its_moments_beside_the_walk_that_it_feeds():
    def equations(x, e, p):
        return [
            x.y - x[-1].y - 0.4 * x[-1].gap - e.u,
            x.z - 2 * x.y - x.gap,
            x.gap - 0.6 * x[-1].gap - e.v - 0.1 * (x[-1].z - 2 * x[-1].y),
        ]

    moments = solve_model(model("y z gap", equations, "u v")).moments
    np.testing.assert_allclose(moments["sd"], [np.nan, np.nan, (1 - 0.7**2) ** -0.5])
    np.testing.assert_allclose(moments["autocorrelation"], [np.nan, np.nan, 0.7])
