import jax
import numpy as np
import pandas as pd
import pytest

from netvol import InputError, fit_pricing, save
from netvol.papers.rigato.economy import make_economy
from tests.cli.test_jobs import ROOT
from tests.results.checks import has_the_one_shape

TABLE_4_2 = ROOT / "estimation/pricing_table42.csv"


def test_a_fit_and_its_solution_have_the_one_shape(tmp_path):
    table = pd.read_csv(TABLE_4_2)
    fit = fit_pricing(table.assign(se=0.02 * table["value"]), {"F": 1.0}, starts=1)
    assert has_the_one_shape(fit, tmp_path / "fit").command == "pricing fit"
    assert has_the_one_shape(fit.solution, tmp_path / "solution").command == "pricing solve"
    assert fit.figures == ["moments", *fit.solution.figures]


@pytest.mark.parametrize("seed", [-1, 0.5])
def test_a_bad_seed_is_refused(seed):
    with pytest.raises(InputError, match=f"seed is {seed}"):
        fit_pricing(TABLE_4_2, seed=seed)


@pytest.mark.long
@pytest.mark.parametrize(("sigma_agg", "identified"), [(0.15, True), (0.02, False)])
def test_only_a_large_aggregate_shock_is_identified(tmp_path, sigma_agg, identified):
    values = {"sigma_agg": sigma_agg, "sigma_sec": [0.1, 0.15], "F": [0.5, 1.0]}
    with jax.enable_x64(True):
        economy = make_economy(["a", "b"], 1 / 12, 1).changed(values)
        table = pd.DataFrame({"value": economy.smooth_moments()}, economy.index).reset_index()
    fit = fit_pricing(table.assign(se=0.002 * table["value"]), starts=1)
    assert fit.converged
    assert ("sigma_agg" not in fit.weak) == identified
    np.testing.assert_allclose(fit.solution.sectors["sigma_c"], economy.sigma_c, rtol=2e-3)
    accepted = fit.profile.query("accepted")["sigma_agg"]
    assert accepted.min() < sigma_agg < accepted.max()
    if identified:
        truth = economy.by_label([*values, "sigma_id", "K"])
        assert fit.estimates.to_dict() == pytest.approx(truth, rel=2e-3)
        assert "aggregate shock identified" in save(fit, tmp_path).read_text()
        assert "profile" in {*fit.tables} & {*fit.figures}
