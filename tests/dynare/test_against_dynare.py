"""Our own .mod files against Dynare's stored results, and the twins against their .py files."""

import json

import jax
import numpy as np
import pandas as pd
import pytest

import netvol
from netvol.dynare.macros.expansion import Expansion
from netvol.dynare.symbolic import evaluation
from netvol.messages import doubts
from scripts.check_dynare_examples import gaps
from tests.dsge.test_against_dynare import MODELS, example
from tests.dynare.cases import ESTIMATED, FOLDER, HORIZONS, SOLVED, STORE, laid_out

DYNARE = json.loads(STORE.read_text())


def cases(names, quick):
    return [pytest.param(n, marks=() if n in quick else pytest.mark.long) for n in names]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return laid_out(tmp_path_factory.mktemp("dynare"))


def test_macros():
    assert Expansion(FOLDER / "macros.mod", {}).span.text.split() == DYNARE["macros"]


@pytest.mark.parametrize("case", cases(SOLVED, SOLVED.keys() - {"commitment"}))
def test_steady_states_and_impulse_responses(case):
    name, options = SOLVED[case]
    solution = netvol.solve_model(netvol.load(FOLDER / name, **options), horizons=HORIZONS)
    # Dynare's own search for the best rule stops short of that accuracy.
    assert max(gaps(solution, DYNARE[case])) < (1e-4 if case == "simple rule" else 1e-8)


@pytest.mark.parametrize("case", cases(ESTIMATED, ["wide start with a trend"]))
def test_likelihoods_and_priors(folder, case):
    model = netvol.load(folder / "estimation.mod", variant=ESTIMATED[case])
    ours = netvol.evaluate_likelihood(model).to_dict()
    assert ours == pytest.approx({name: DYNARE[case][name] for name in ours}, abs=1e-6)


@pytest.mark.long
@pytest.mark.parametrize("name", ["rbc", "small_nk", "smets_wouters"])
def test_a_twin_is_its_python_file(name):
    (python, stored), twin = example(name), netvol.load(MODELS / f"{name}.mod")
    assert isinstance(twin, netvol.Model)
    assert twin.parameters == pytest.approx(python.parameters)
    assert (twin.priors.keys(), doubts(twin.notes)) == (python.priors.keys(), [])
    ours, theirs = map(netvol.solve_model, (twin, python))
    for table in ("steady_state", "irf", "variance", "moments"):
        pd.testing.assert_frame_equal(getattr(ours, table), getattr(theirs, table), atol=1e-8)
    dynare = stored["simulated"][0]
    if name != "smets_wouters":  # it has its own test, on the real data
        found = netvol.evaluate_likelihood(twin, pd.DataFrame(**dynare["data"]), presample=3)
        assert found["log_likelihood"] == pytest.approx(dynare["log_likelihood"], abs=1e-3)
        assert found["log_prior"] == pytest.approx(dynare["log_prior"], abs=1e-6)


@pytest.mark.long
def test_the_twin_of_the_news_model():
    twin, built_in = (
        netvol.solve_model(netvol.load(m)) for m in (MODELS / "news_banks.mod", "news-banks")
    )
    np.testing.assert_allclose(twin.irf["value"], built_in.irf["value"], atol=1e-8)
    np.testing.assert_allclose(twin.variance["percent"], built_in.variance["percent"], atol=1e-5)


@pytest.mark.long
def test_smets_wouters_on_the_authors_data(real_data):
    panel = netvol.read_panel(real_data / "reference/usmodel_data.mat")
    ours = netvol.evaluate_likelihood(netvol.load(MODELS / "smets_wouters.mod"), panel, presample=4)
    assert list(ours) == pytest.approx([-1714.0612, -23.9941], abs=1e-3)


@pytest.mark.long
@pytest.mark.parametrize(("variant", "most_scalars"), [(4, 1500), (8, 0)])
def test_gradients_match_finite_differences(
    double_precision, monkeypatch, folder, variant, most_scalars
):
    monkeypatch.setattr(evaluation, "MOST_SCALARS", most_scalars)
    likelihood = netvol.likelihood_function(netvol.load(folder / "estimation.mod", variant=variant))
    point = {
        "rho": 0.55,
        "level": 1.45,
        "slope": 0.01,
        "shifted": 1.9,
        "e_sd": 0.4,
        "e_u_corr": 0.2,
    }
    both = jax.jit(jax.value_and_grad(likelihood))
    for name, slope in both(point)[1].items():
        up, down = (both({**point, name: point[name] + step})[0] for step in (1e-6, -1e-6))
        assert float(slope) == pytest.approx(float(up - down) / 2e-6, rel=1e-5, abs=1e-5), name


def test_the_network_keeps_its_accounts():
    solution = netvol.solve_model(netvol.load(MODELS / "many_sectors.mod", sectors=5))
    steady, p = solution.steady_state.set_index("variable")["value"], solution.parameters
    sectors = range(1, 6)
    buys = np.array(
        [[p[f"input_share_{i}"] * p[f"buys_{i}_{j}"] for j in sectors] for i in sectors]
    )
    sales = np.linalg.solve(np.eye(5) - buys.T, [p[f"consumption_share_{i}"] for i in sectors])
    np.testing.assert_allclose(steady[[f"output_{i}" for i in sectors]], sales)
