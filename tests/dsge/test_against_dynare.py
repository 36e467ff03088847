"""The example models against Dynare's stored results, from scripts/dynare_reference.py."""

import functools
import json
from pathlib import Path

import jax
import numpy as np
import pandas as pd
import pytest

import netvol
from netvol.dsge.solvers.checked import solved
from netvol.dsge.structure import structure_of

MODELS = Path(__file__).parents[2] / "models"


@functools.cache
def example(name):
    stored = json.loads((Path(__file__).parent / "dynare" / f"{name}.json").read_text())
    return netvol.load(MODELS / f"{name}.py"), stored


each_model = pytest.mark.parametrize("name", ["rbc", "small_nk", "smets_wouters"])


@each_model
def test_decision_rules(double_precision, name):
    model, dynare = example(name)
    structure = structure_of(model)
    ours, count = solved(structure, {}), len(dynare["variables"])
    assert structure.variables.labels == dynare["variables"]
    states = [structure.owners[k] for k in structure.states]
    transition = pd.DataFrame(dynare["transition"], columns=dynare["states"])
    assert sorted(states) == sorted(transition.columns)
    close = functools.partial(np.testing.assert_allclose, rtol=0, atol=1e-8)
    close(ours.steady_state, dynare["steady_state"])
    close(ours.transition[:count], transition[states])
    close(ours.impact[:count], np.reshape(dynare["impact"], (count, -1)))


@each_model
def test_moments(name):
    model, dynare = example(name)
    solution = netvol.solve_model(model)
    for column in ("sd", "autocorrelation"):
        np.testing.assert_allclose(solution.moments[column], dynare[column], atol=1e-7)
    shares = solution.variance.query("band == 'all'")["percent"]
    np.testing.assert_allclose(shares, np.ravel(dynare["variance_percent"]), atol=1e-6)


@pytest.mark.parametrize(
    "name",
    ["rbc", *(pytest.param(n, marks=pytest.mark.long) for n in ("small_nk", "smets_wouters"))],
)
@pytest.mark.parametrize("case", [0, 1], ids=["whole", "missing values"])
def test_likelihood_and_prior_on_simulated_data(name, case):
    model, stored = example(name)
    dynare = stored["simulated"][case]
    panel = pd.DataFrame(**dynare["data"], dtype=float)
    ours = netvol.evaluate_likelihood(model, panel, presample=dynare["presample"])
    assert ours["log_likelihood"] == pytest.approx(dynare["log_likelihood"], abs=1e-3)
    assert ours["log_prior"] == pytest.approx(dynare["log_prior"], abs=1e-6)


@pytest.mark.long
def test_smets_wouters_on_the_authors_data(real_data):
    panel = netvol.read_panel(real_data / "reference/usmodel_data.mat")
    ours = netvol.evaluate_likelihood(example("smets_wouters")[0], panel, presample=4)
    # Dynare 5.3 on the authors' own model file.
    assert list(ours) == pytest.approx([-1714.0612, -23.9941], abs=1e-3)


@pytest.mark.long
def test_the_small_model_reads_its_headerless_file(real_data):
    model, panel = (
        example("small_nk")[0],
        netvol.read_panel(real_data / "reference/herbst_schorfheide_us.txt"),
    )
    named = panel.set_axis(["output_growth", "annual_inflation", "annual_rate"], axis=1)
    ours = netvol.evaluate_likelihood(model, panel)
    assert ours.equals(netvol.evaluate_likelihood(model, named.iloc[:, ::-1]))
    assert any("no header" in note for note in ours.attrs["notes"])


@pytest.mark.long
@each_model
def test_gradients_match_finite_differences(double_precision, name):
    model, stored = example(name)
    likelihood = netvol.likelihood_function(model, pd.DataFrame(**stored["simulated"][0]["data"]))
    point = {key: np.float64(value) for key, value in model.parameters.items()}
    gradient = jax.grad(likelihood)(point)
    for key, value in point.items():
        up, down = (likelihood({**point, key: value * (1 + step)}) for step in (1e-6, -1e-6))
        expected = float(up - down) / 2e-6
        assert gradient[key] * value == pytest.approx(expected, rel=1e-5, abs=1e-4), key
