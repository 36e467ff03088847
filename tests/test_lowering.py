"""Every hot function, and each gradient, lowers for CUDA with nothing left to the host.

Lowering needs no GPU and compiles nothing, so this shows that the code can run on one, and
nothing of its results there. Only shapes matter, and the arrays here mean nothing.
"""

import ast
import dataclasses
import re
from functools import partial
from pathlib import Path
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import netvol
from benchmarks.gpu.recording import as_if_on_a_card, first_of_each, programs
from netvol.dsge.analysis.decomposition import contributions
from netvol.dsge.estimation import bands, extreme_shocks, findings
from netvol.dsge.estimation.implications import make_request
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.model import FILTER_STARTS
from netvol.dsge.policy.loss import loss_of
from netvol.dsge.policy.outcomes import outcome
from netvol.dsge.risk import wedges
from netvol.dsge.solvers.first_order import first_order
from netvol.dsge.structure import Structure
from netvol.filters import grid_filter, kalman, kalman_smoother, parallel_kalman, particle
from netvol.filters.banded_filter import Shape
from netvol.filters.error_distributions import Student
from netvol.filters.grid_batches import Draws, log_likelihoods
from netvol.filters.grid_nodes import Span
from netvol.inference.samplers import chains, chees, hmc
from netvol.inference.samplers.nuts import nuts
from netvol.inference.samplers.random_walk import RANDOM_WALK
from netvol.inference.smm import search
from netvol.inference.target import State, Target
from netvol.papers.afrouzi_bhattarai import model as sticky
from netvol.papers.afrouzi_bhattarai import price_paths, responses
from netvol.papers.rigato import economy as pricing
from netvol.papers.rigato import experiments
from netvol.papers.rigato.model.grid import Resolution, Sector
from netvol.papers.rigato.model.moments import solve_sector
from netvol.papers.rigato.model.policy import solve_policy
from netvol.papers.saijo.network.model import network_model
from netvol.volatility import model as volatility
from netvol.volatility import prediction
from netvol.volatility.factor import forecast, sampler
from netvol.volatility.factor.layout import lay_out
from netvol.volatility.factor.model import specify_jointly
from netvol.volatility.factor.posterior import blank
from netvol.volatility.forecasting import Equation
from netvol.volatility.panel_model import regressions
from netvol.volatility.specification import specify

pytestmark = pytest.mark.usefixtures("double_precision")
PACKAGE = Path(netvol.__file__).parent
MODELS = Path(__file__).parents[1] / "models"
KEY, ONE, COUNT = jax.random.key(0), np.float64(1), np.int64(4)


def for_cuda(function, *arguments):
    jitted = function if hasattr(function, "trace") else jax.jit(function)
    return jitted.trace(*arguments).lower(lowering_platforms=("cuda",)).as_text()


def check(program, single=False):
    """Only CUDA's own libraries may be called. That bars its hybrids, which use the CPU too."""
    calls = set(re.findall(r"custom_call @\"?([\w$.]+)", program))
    faults = {name for name in calls if not re.match("cu(_|blas|solver|sparse)", name)}
    faults |= set(re.findall(r"stablehlo\.(?:send|recv|infeed|outfeed)\b", program))
    # Where single precision is meant, a product must not fall to a card's shorter TF32.
    faults |= set(re.findall(r"dot_general(?!.*HIGHEST).*f32>" if single else "f32(?=>)", program))
    assert not faults, faults


def twice(tree):
    return jax.tree.map(lambda leaf: np.stack([leaf, leaf]), tree)


def with_gradient(function, point):
    """The value, which may take another path when alone, and the gradients of a batch."""
    function = jax.jit(function)
    return [for_cuda(function, point), for_cuda(jax.vmap(jax.grad(function)), twice(point))]


def first_jitted_by(function, *arguments):
    """The program of the closure that `function` would compile first. It gets no further."""
    jit, programs = jax.jit, []

    def intercept(closure):
        def stop(*given):
            programs.append(for_cuda(jit(closure), *given))
            raise InterruptedError

        return mock.Mock(side_effect=stop, lower=stop)

    with mock.patch("jax.jit", intercept), pytest.raises(InterruptedError):
        function(*arguments)
    return programs


# The table. Each case gives programs, and names the places where netvol compiles what they hold.

CASES, COVERED = [], set()
EXEMPT = {
    "runtime.compilation": "It defines the wrappers.",
    "bench.self_check": "It runs the filters and the solver, which have cases of their own.",
    "bench.cases": "It times functions that have cases of their own.",
    "runtime.executables": "It stores what the panel engine compiles.",
    "series.batches": "It compiles the panel engine's programs, which have a test of their own.",
    "series.chains": "It compiles only within those programs.",
    "series.traced": "So does this, and it probes the caller's function.",
    "volatility.factor.forecast": "So has this.",
    "volatility.prediction": "And this.",
    "numerics.grouping": "It compiles only within the panel engine's programs.",
    "inference.smm.search:differentiate": "It compiles the caller's function.",
}


def case(*covers, each=(), long=False):
    """Each of `covers` is "module: name name ..."."""

    def add(build):
        for module, *names in map(str.split, covers):
            COVERED.update(module + name for name in names)
        name, marks = build.__name__, [pytest.mark.long] * long
        builds = {f"{name}-{one}": partial(build, one) for one in each} or {name: build}
        CASES.extend(pytest.param(one, id=label, marks=marks) for label, one in builds.items())

    return add


SERIES = np.random.default_rng(0).normal(size=16)
PROCESS = grid_filter.Process(0.0, 0.6, 0.4)


@case()
def particle_filter():
    def likelihood(process):
        return netvol.particle_filter(KEY, volatility.state_space(process), SERIES, 64)[0]

    return with_gradient(likelihood, PROCESS)


@pytest.mark.long
@pytest.mark.parametrize("how", ["auto", "nuts", "pmmh", "local_level.py"])
def test_the_panel_engine_lowers_for_cuda_and_runs_in_a_cards_layout(how):
    panel = pd.DataFrame({"a": SERIES, "b": 2 * SERIES[::-1]})
    with as_if_on_a_card(), programs() as calls:
        if how.endswith(".py"):
            fit = netvol.fit_panel(MODELS / how, panel, ess=100)
        else:
            fit = netvol.fit_volatility(panel, method=how, ess=100, trend="none", lag=False)
    assert fit.converged
    for call in first_of_each(calls):
        check(for_cuda(call.function, *call.arrays), single=True)


@case(each=["student", "leverage"], long=True)
def richer_filters(kind):
    one = np.ones(2)
    process = grid_filter.Process(one, one, one, Student(one), one if kind == "leverage" else None)
    draws = Draws(twice(SERIES[:15]), one, one, process, Span(one, one, one, one))
    shapes = (Shape(8, 3),)
    return [for_cuda(lambda d: log_likelihoods(d, one > 0, shapes, "float64", True), draws)]


@pytest.mark.long
def test_predictions_and_forecasts_lower_for_cuda():
    one, words = np.ones(1024), np.ones(2, np.uint32)
    process = grid_filter.Process(one, one, one, Student(one))
    draws = Draws(np.ones((1024, 3)), one, one, process, Span(one, one, one, one))
    equation, pair = Equation(twice(one), one[None], one[:1]), (one, one)
    check(for_cuda(prediction._predict, Shape(8, 3), draws, equation, words), single=True)
    check(for_cuda(forecast._bands, words, process, one, pair, (one, words), equation, twice(one)))


@pytest.mark.long
def test_the_joint_sampler_lowers_for_cuda():
    panel, model = pd.DataFrame(twice(SERIES).T), specify_jointly(specify(), None, 0)
    data = lay_out(panel, model.each, regressions(panel, model.each, np.empty((16, 0))), None).data
    point = np.ones(sum(part.size for part in blank(model, data)))
    chains = twice((np.ones(2, np.uint32), np.int32(0), [point, ONE, point]))
    moves = jax.vmap(partial(sampler._moves, model, 32), (None, None, 0))
    check(for_cuda(moves, data, sampler.Tuning(ONE, ONE, point), chains), single=True)


SPACE = kalman.LinearGaussian(*map(np.ones, [(2, 2), (2, 3), (1, 2), (1, 3), (2, 2), (2, 1)]))
OBSERVED = SERIES[:3, None]


@case(each=["stepwise", "merged"])
def kalman_filter(kind):
    method = (
        kalman.stepwise_log_likelihood
        if kind == "stepwise"
        else parallel_kalman.merged_log_likelihood
    )
    return with_gradient(lambda space: method(space, OBSERVED, 1), SPACE)


@case("papers.gortz_tsoukalas.exercises: smoothed_paths")
def kalman_smoothers():
    def parts(space):
        return contributions(space, kalman_smoother.smooth(space, OBSERVED)).sum()

    return [
        *with_gradient(parts, SPACE),
        for_cuda(kalman_smoother.draw_causes, KEY, SPACE, OBSERVED),
    ]


def lasting(x, e, p):
    return [x.y - p.rho * x[-1].y - e.u, jnp.exp(x.price) - 0.5 * jnp.exp(x[1].price) - 1 - x.y]


SMALL = netvol.Model(
    variables="y price",
    shocks={"u": "sd", "v": 1.0},
    parameters={"rho": 0.8, "sd": 0.5},
    equations=lasting,
    priors={"rho": "beta(0.5, 0.2)", "sd": "inverse_gamma_sd(0.5, 2)"},
    observables="y",
    correlations={("u", "v"): 0.3},
)
CLOSED = dataclasses.replace(SMALL, steady_state=lambda p: {"price": np.log(2)})
PANEL = pd.DataFrame({"y": SERIES[:2]})


@case(
    "dsge.solvers.checked: _compiled_linearise _linearise_derived _compiled_rule",
    "dsge.solvers.statics: Traced._programs",
)
def steady_state_and_solver():
    structure = Structure(SMALL)

    def total(changes):
        found = first_order(structure, changes)
        return found.steady_state.sum() + found.transition.sum() + found.impact.sum() + found.status

    return with_gradient(total, {"rho": 0.5})


@case(
    "dsge.estimation.likelihood: likelihood_function",
    "dsge.estimation.evaluation: evaluate_likelihood",
    each=FILTER_STARTS,
)
def filter_start(start):
    unit_root = {"rho": 1.0} if start == "diffuse" else {}
    model = dataclasses.replace(CLOSED, filter_start=start, parameters=SMALL.parameters | unit_root)
    return with_gradient(netvol.likelihood_function(model, PANEL), {"sd": 0.5})


@case(
    "papers.gortz_tsoukalas.exercises: AtPoint.steady_state",
    each=["small_nk.py", "small_nk.mod", "rbc.mod", "news-banks"],
    long=True,
)
def likelihood_of(name):
    model = netvol.load(MODELS / name if "." in name else name)
    structure = Structure(model)
    if name.endswith(".mod"):  # whatever its own estimation command says
        model = dataclasses.replace(model, estimation=None)
    panel = pd.DataFrame(dict.fromkeys(structure.variables.labels, SERIES[:2]))
    point = {name: np.asarray(value, float) for name, value in model.parameters.items()}
    return with_gradient(netvol.likelihood_function(model, panel), point)


@case("dsge.estimation.bands: posterior_tables")
def posterior_tables():
    likelihood, estimated = Likelihood(CLOSED, PANEL, None, False), Estimated(CLOSED, {})
    request = make_request(likelihood, "price", None, (6, 32), 4, 2)
    draws = twice(estimated.defaults)
    return first_jitted_by(bands.posterior_tables, likelihood, estimated, request, draws, 0)


@case("dsge.estimation.extreme_shocks: surprises")
def surprises():
    return [for_cuda(extreme_shocks._surprises, SPACE, OBSERVED)]


@case("dsge.estimation.findings: identification_table")
def identification():
    likelihood, estimated = Likelihood(CLOSED, PANEL, None, False), Estimated(CLOSED, {})
    return first_jitted_by(findings.identification_table, likelihood, estimated, np.zeros(2))


def target():
    """The samplers treat every density alike, and the models' own have their cases."""
    families = ["beta(0.5, 0.2)", "gamma(2, 1)", "inverse_gamma_sd(1, 2)", "normal(0, 1)"]
    priors = dict(zip("abcde", [*families, "uniform(0, 1)"], strict=True))
    model = dataclasses.replace(SMALL, parameters=dict.fromkeys(priors, 0.5), priors=priors)
    return Target(lambda values, data: -values @ data, Estimated(model, {}).space, np.ones(5))


START = State(np.zeros(5), ONE, np.zeros(5))


@case("inference.target: Target.__init__")
def posterior_and_priors():
    own, point = target(), START.position
    return [
        for_cuda(own._evaluate, own._data, ONE, point),
        for_cuda(own.prior, twice(point)),
        for_cuda(own.log_jacobian, point),
    ]


@case("inference.samplers.chains: _advance", each=["nuts", "random_walk"])
def chain(kind):
    kernel, tuning = nuts(6) if kind == "nuts" else RANDOM_WALK, (ONE, ONE, np.eye(5), COUNT)
    return [for_cuda(chains._advance, kernel, target().log_density(), COUNT, START, *tuning)]


@case("inference.samplers.hmc: _move", "inference.samplers.chees: _update")
def chains_in_step():
    members, points = twice((COUNT, START)), twice(START.position)
    news = points, points, points, np.ones(2), np.zeros(2, bool), np.ones(5)
    return [
        for_cuda(hmc._move, True, target().log_density(), *members, ONE, COUNT, np.eye(5)),
        for_cuda(chees._update, jax.eval_shape(chees._begin, 1, 0.1), *news),
    ]


@case("inference.smm.search: _adam")
def search_of_simulated_moments():
    (begin, update), point = search._adam(), START.position
    return [for_cuda(begin, point), for_cuda(update, point, jax.eval_shape(begin, point))]


def economy_under(regime):
    def equations(x, e, p):
        gap = jnp.expm1(x.gap) if regime == "nonlinear" else x.gap
        phillips = x.inflation - 0.99 * x[1].inflation - p.slope * gap - e.cost
        return {"phillips": phillips, "rule": x.gap + x.inflation - 0.5 * x[-1].gap}

    model = netvol.Model(
        variables="inflation gap",
        shocks={"cost": 1.0},
        parameters={"slope": 0.1},
        equations=equations,
        steady_state=lambda p: {},
    )
    options = {
        "discretion": {"regime": "discretion"},
        "mistaken": {"beliefs": {"slope": 0.2}},
    }.get(regime, {})
    if regime == "rule":
        return model
    return netvol.optimal_policy(model, squares, discount=0.99, replaces="rule", **options)


def squares(x, p):
    return x.inflation**2 + 0.25 * (x.gap - x[-1].gap) ** 2


@case(
    "dsge.policy.expected_loss: loss_function",
    "dsge.policy.planner: Planner.__init__",
    "dsge.policy.rules: _value_and_gradient _no_start",
    each=["rule", "commitment", "mistaken", "nonlinear", "discretion"],
)
def policy_loss(regime):
    return with_gradient(netvol.loss_function(economy_under(regime), squares), {"slope": 0.1})


@case("dsge.policy.outcomes: _outcome _batch")
def policy_outcomes():
    one = partial(outcome, loss_of(economy_under("rule"), squares), 0.99, 4)
    return [for_cuda(jax.vmap(one), {"slope": np.ones(2)})]


@case("dsge.risk.wedges: _linearise _curvature")
def network_economy_and_its_wedges():
    structure, changes = Structure(network_model(2)), {"adjustment_cost": 0.5}
    steady = np.zeros(len(structure.variables))
    directions = np.ones((1, len(steady), 3)), np.ones((1, 3, 3))
    return [
        for_cuda(wedges._linearise, structure, changes),
        for_cuda(wedges._curvature, structure, changes, steady, *directions),
    ]


@case()
def principal_root():
    return with_gradient(lambda matrix: netvol.principal_root(matrix).sum(), np.eye(3))


STICKY = sticky.Economy(np.eye(3) / 2, np.ones(3), np.ones(3) / 3)


@case(
    "papers.afrouzi_bhattarai.model: solve_prices money_shock cost_shocks impulses",
    "papers.afrouzi_bhattarai.responses: _by_shock _by_sector _aggregates _sectors",
    "numerics.linear_odes: flow_of sample_path half_lives",
    each=["nominal_gdp", "taylor"],
    long=True,
)
def inflation_responses(rule):
    def total(rates):
        economy = STICKY._replace(rates=rates, inflation_response=1.5 if rule == "taylor" else None)
        solved = economy, sticky.solve_prices(economy)
        found = (
            responses.respond_to_each(*solved, sticky.cost_shocks(*solved, 0.2, 1.0), 4),
            responses.respond_to_one(*solved, sticky.money_shock(*solved, 0.2), 4),
        )
        return sum(part.sum() for part in jax.tree.leaves(found))

    return with_gradient(total, STICKY.rates)


@case("papers.afrouzi_bhattarai.model: non_neutrality_slopes")
def inflation_slopes():
    return [for_cuda(sticky.non_neutrality_slopes, STICKY, 0.0)]


@case("papers.afrouzi_bhattarai.price_paths: foreseen_prices")
def foreseen_prices():
    def total(decay):
        path = np.ones((4, 3))
        return sum(map(jnp.sum, price_paths.foreseen_prices(decay, 0.0, path, path, 1.0, path[0])))

    return with_gradient(total, np.eye(3))


SECTOR, RESOLUTION = Sector(0.06, 0.2, 0.0004, 1.0), Resolution(16, 16)


@case("papers.rigato.economy: _solve_one solve_together", long=True)
def pricing_solver_and_smooth_moments():
    slopes = jax.grad(lambda sector: solve_sector(sector, RESOLUTION)[2].moments.sum())
    return [
        for_cuda(pricing.solve_together, twice(SECTOR), RESOLUTION),
        for_cuda(jax.vmap(slopes), twice(SECTOR)),
    ]


@case("papers.rigato.experiments: _operators _ergodic")
def pricing_experiments():
    policy = jax.eval_shape(partial(solve_policy, resolution=RESOLUTION), SECTOR)
    return [
        for_cuda(experiments._operators, SECTOR, policy.grid),
        for_cuda(experiments._ergodic, SECTOR, policy),
    ]


@pytest.mark.parametrize("build", CASES)
def test_it_lowers_for_cuda_in_double_precision_with_nothing_left_to_the_host(build):
    programs = build()
    assert programs
    for program in programs:
        check(program)


def printed(x):
    jax.debug.print("{}", x)
    return x


def called_back(x):
    return jax.pure_callback(np.sin, jax.ShapeDtypeStruct(x.shape, float), x)


@pytest.mark.parametrize(
    ("function", "refusal"),
    [
        (called_back, "callback|lowering platform"),
        (printed, "callback|lowering platform"),
        (jax.scipy.linalg.schur, "schur"),
        (jnp.linalg.eigvals, "hybrid"),
        (lambda x: x.astype(np.float32), "f32"),
    ],
)
def test_the_check_can_fail(function, refusal):
    """With no GPU, JAX itself refuses to lower a callback for one."""
    with pytest.raises((AssertionError, ValueError, NotImplementedError), match=refusal):
        check(for_cuda(function, np.eye(2)))


@pytest.mark.parametrize(
    ("function", "call"),
    [(called_back, "callback"), (printed, "callback"), (jnp.linalg.inv, "lapack")],
)
def test_calls_to_the_host_are_found_in_a_program_for_the_cpu(function, call):
    with pytest.raises(AssertionError, match=call):
        check(jax.jit(function).trace(np.eye(2)).lower(lowering_platforms=("cpu",)).as_text())


def test_resampling_in_single_precision_asks_a_gpu_for_every_bit():
    program = for_cuda(particle._ancestors, KEY, np.ones(5000, np.float32))
    products = re.findall(r".*dot_general.*", program)
    assert products
    assert all("HIGHEST" in product for product in products)


def compiling_places(body, prefix):
    """The functions, methods and globals in which `jit` or one of its wrappers is used."""
    for node in body:
        if isinstance(node, ast.ClassDef):
            yield from compiling_places(node.body, f"{prefix}{node.name}.")
        elif any(
            re.fullmatch(r"(\w+_)?jit", getattr(part, "id", getattr(part, "attr", "")))
            for part in ast.walk(node)
        ):
            yield prefix + (getattr(node, "name", None) or ast.unparse(node).split(" =")[0])


def test_the_table_has_every_place_that_compiles():
    found = set()
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        own = set(compiling_places(ast.parse(path.read_bytes()).body, f"{module}:"))
        found |= {module} if own and module in EXEMPT else own
    assert found == COVERED | EXEMPT.keys(), "Give each new place a case, and drop those that went."
