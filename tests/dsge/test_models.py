"""Small models with known solutions, and models with known faults."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import pytest
from numpyro.infer import MCMC, NUTS
from scipy import integrate, stats

import netvol
from netvol import (
    InputError,
    Model,
    estimate_model,
    evaluate_likelihood,
    likelihood_function,
    solve_model,
)
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.messages import doubts
from tests.dsge.test_against_dynare import example
from tests.oracles import simulate

AR = Model(
    variables="y change",
    shocks={"u": "sd"},
    parameters={"rho": 0.8, "sd": 0.5},
    equations=lambda x, e, p: [x.y - p.rho * x[-1].y - e.u, x.change - x.y + x[-1].y],
    observables="y",
    differences="change",
)
DATA = pd.DataFrame({"y": simulate(0, 60, sigma=-0.7, eta=0.0)[0]})


def small(variables, equations, **more):
    return Model(variables=variables, shocks={"u": 1.0}, parameters={}, equations=equations, **more)


def response(solution, variable, shock="u"):
    return solution.irf.query("variable == @variable and shock == @shock")["value"].to_numpy()


def test_long_leads_lags_and_news():
    def equations(x, e, p):
        return [x.d - 0.5 * x[-3].d - e[-4].u, x.price - 0.9 * x[2].price - x.d - e[1].u]

    solution = solve_model(small("d price", equations))
    dividend = np.zeros(400)
    dividend[4::3] = 0.5 ** np.arange(132)
    price = [dividend[t : t + 300 : 2] @ 0.9 ** np.arange(150) for t in range(40)]
    np.testing.assert_allclose(response(solution, "d"), dividend[:40], atol=1e-12)
    np.testing.assert_allclose(response(solution, "price"), price, atol=1e-12)


def test_vectors_take_as_many_lines_as_scalars():
    links = np.random.default_rng(0).dirichlet(np.ones(66), 66) * 0.9
    model = Model(
        variables={"output": [f"s{k}" for k in range(66)], "total": None},
        shocks={"tfp": "sds"},
        parameters={"links": links, "sds": np.ones(66)},
        equations=lambda x, e, p: [
            x.output - p.links @ x[-1].output - e.tfp,
            x.total - x.output.sum(),
        ],
    )
    solution = solve_model(model, {"sds": 2.0}, horizons=5)
    expected = np.array([2 * np.linalg.matrix_power(links, h)[:, 7] for h in range(5)])
    np.testing.assert_allclose(
        response(solution, "output[s3]", "tfp[7]"), expected[:, 3], atol=1e-12
    )
    np.testing.assert_allclose(response(solution, "total", "tfp[7]"), expected.sum(axis=1))


def test_the_steady_state_is_a_constant_in_the_dynamics():
    model = small(
        "y gap", lambda x, e, p: [x.y - 2 - e.u, x.gap - x.y / x["steady"].y], guess={"y": 1}
    )
    solution = solve_model(model)
    assert list(solution.steady_state["value"]) == pytest.approx([2, 1])
    assert response(solution, "gap")[0] == pytest.approx(0.5)


@pytest.mark.long
def test_newton_gives_the_analytic_steady_state_and_its_gradient(double_precision):
    analytic, stored = example("rbc")
    guess = {"output": 1, "consumption": 0.5, "investment": 0.3, "capital": 5, "hours": 0.3}
    numeric = dataclasses.replace(analytic, steady_state=None, guess=guess)
    assert list(solve_model(numeric).steady_state["value"]) == pytest.approx(stored["steady_state"])
    point = {"capital_share": 0.36, "discount_factor": 0.98}
    panel = DATA.rename(columns={"y": "output_growth"})
    found, expected = (jax.grad(likelihood_function(m, panel))(point) for m in (numeric, analytic))
    assert np.array([*found.values()]) == pytest.approx(np.array([*expected.values()]), rel=1e-7)


def test_band_shares_are_the_spectrums_integral_with_differences_undone():
    model = Model(
        variables="slow y change",
        shocks={"lasting": 1.0, "passing": 2.0},
        parameters={},
        equations=lambda x, e, p: [
            x.slow - 0.9 * x[-1].slow - e.lasting,
            x.y - x.slow - e.passing,
            x.change - x.y + x[-1].y,
        ],
        differences="change",
    )
    low, high = 2 * np.pi / 32, 2 * np.pi / 6
    lasting = integrate.quad(lambda w: 1 / (1.81 - 1.8 * np.cos(w)), low, high)[0]
    shares = solve_model(model).variance.query("band == '6-32' and shock == 'lasting'")["percent"]
    assert list(shares) == pytest.approx([100, *[100 * lasting / (lasting + 4 * (high - low))] * 2])


def test_a_unit_root_is_named_and_spares_the_stationary_variables():
    solution = solve_model(AR, {"rho": 1.0})
    assert solution.warnings[0].startswith("Unit root: y never")
    np.testing.assert_allclose(response(solution, "y"), 0.5)
    np.testing.assert_allclose(solution.moments["sd"], [np.nan, 0.5])
    with pytest.raises(InputError, match="Unit root: y "):
        evaluate_likelihood(AR, DATA, {"rho": 1.0})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"inflation_response": 0.7}, r"Indeterminacy: .*inflation"),
        ({"tech_persistence": 1.2}, r"No stable solution: .* in tech_growth \(root 1.2\)"),
        ({"risk_aversion": 0.0}, "euler"),
        ({"risk_aversoin": 1.0}, "Did you mean 'risk_aversion'"),
        ({"smoothing": np.nan}, "smoothing is not a finite"),
        ({"smoothing": "high"}, "smoothing is not a finite"),
        ({"smoothing": [0.5, 0.6]}, "has shape"),
    ],
)
def test_bad_parameters_are_explained(changes, message):
    with pytest.raises(InputError, match=message):
        solve_model(example("small_nk")[0], changes)


@pytest.mark.parametrize(
    ("equations", "more", "message"),
    [
        (
            lambda x, e, p: [x.a - 2 * x[-1].a - e.u, x[1].b - 0.5 * x.b],
            {},
            r"Rank failure: a \(root 2\).* b \(",
        ),
        (
            lambda x, e, p: [x.a + x.b - e.u, 2 * x.a + 2 * x.b - e.u],
            {},
            "Rank failure: .* determine a, b",
        ),
        (
            lambda x, e, p: {"one": x.a - e.u, "two": x.b - 1},
            {"steady_state": lambda p: {}},
            r"two \(-1\)",
        ),
        (lambda x, e, p: [x.a - e.u, jnp.exp(x.b) + 1], {}, "Newton's method found no"),
        (
            lambda x, e, p: [x.a - e.u, x.b - jnp.sqrt(x.a)],
            {"steady_state": lambda p: {}},
            "no finite derivative.*: 2",
        ),
        (lambda x, e, p: [x.a - x.b], {}, "1 equations for 2 variables"),
        (lambda x, e, p: [x.a, x[-1].a], {}, "No equation uses b"),
        (lambda x, e, p: [x.a == e.u, x.b], {}, "comparison"),
        (lambda x, e, p: [x.a - e.v, x.b], {}, "no shock 'v'"),
        (lambda x, e, p: [x.a - x[-999].b, x.b], {}, "may reach 200"),
    ],
)
def test_a_faulty_model_is_explained(equations, more, message):
    with pytest.raises(InputError, match=message):
        solve_model(small("a b", equations, **more))


@pytest.mark.long
def test_stochastic_singularity_is_named_and_a_measurement_error_cures_it():
    singular, panel = dataclasses.replace(AR, observables="y change"), DATA.assign(change=0.1)
    with pytest.raises(InputError, match=r"Stochastic singularity: .* of (y, change|change, y) "):
        evaluate_likelihood(singular, panel)
    cured = dataclasses.replace(singular, measurement_errors={"change": 2.0})
    alone, both = (
        evaluate_likelihood(m, panel, presample=1)["log_likelihood"] for m in (AR, cured)
    )
    assert both - alone == pytest.approx(stats.norm.logpdf(0.1, DATA["y"].diff()[1:], 2).sum())


def exact(rho, sd=0.5):
    y = DATA["y"].to_numpy()
    first = stats.norm.logpdf(y[0], 0, sd / np.sqrt(1 - rho**2))
    return first + stats.norm.logpdf(y[1:], rho * y[:-1], sd).sum()


def test_one_bad_draw_does_not_spoil_a_batch(double_precision):
    batch = jax.vmap(jax.value_and_grad(likelihood_function(AR, DATA)))
    values, slopes = batch({"rho": jnp.array([0.5, 1.0, 1.5, -0.9])})
    assert list(values) == pytest.approx([exact(0.5), -np.inf, -np.inf, exact(-0.9)])
    assert slopes["rho"][0] == pytest.approx((exact(0.500001) - exact(0.499999)) / 2e-6, rel=1e-6)


@pytest.mark.long
def test_the_likelihood_is_a_factor_in_a_numpyro_model(double_precision):
    likelihood = likelihood_function(AR, DATA)

    def own_model():
        numpyro.factor("dsge", likelihood({"rho": numpyro.sample("rho", dist.Uniform(0, 1))}))

    run = MCMC(NUTS(own_model), num_warmup=200, num_samples=1000, progress_bar=False)
    run.run(jax.random.key(0))
    grid = np.linspace(0.001, 0.999, 500)
    expected = np.average(grid, weights=np.exp([exact(rho) for rho in grid]))
    assert run.get_samples()["rho"].mean() == pytest.approx(expected, abs=0.02)


def test_the_likelihood_may_be_made_inside_compiled_code(double_precision):
    inside = jax.jit(lambda rho: likelihood_function(dataclasses.replace(AR), DATA)({"rho": rho}))
    assert inside(0.5) == pytest.approx(exact(0.5))


def test_single_precision_is_refused():
    with pytest.raises(InputError, match="double precision"):
        likelihood_function(AR, DATA)({"rho": 0.5})


@pytest.mark.parametrize(
    "function", [solve_model, evaluate_likelihood, likelihood_function, estimate_model]
)
@pytest.mark.parametrize("given", ["models/rbc.py", DATA], ids=["path", "panel"])
def test_what_is_no_model_is_refused(function, given):
    with pytest.raises(InputError, match=r"Expected a netvol\.Model, not ('models|a DataFrame)"):
        function(given, *([] if function is solve_model else [DATA]))


def test_the_presample_is_a_whole_number():
    with pytest.raises(InputError, match=r"The presample is 1\.5"):
        evaluate_likelihood(AR, DATA, presample=1.5)


def test_a_stand_in_draws_a_warning_only_where_it_is_observed(tmp_path):
    DATA.assign(y_stand_in=DATA["y"], spread_c_stand_in=DATA["y"]).to_csv(
        path := tmp_path / "data.csv", index=False
    )
    panel = netvol.read_panel(path)
    assert doubts(panel.attrs["notes"])[0].startswith("Stand-in for spread_c, not the series of")
    marked = dataclasses.replace(AR, observables={"y": "y_stand_in"})
    plain, warned = (doubts(Likelihood(model, panel, 0, False).notes) for model in (AR, marked))
    assert (plain, warned) == ([], ["Stand-in for y, as its column's name says."])
