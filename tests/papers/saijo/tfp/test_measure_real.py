import runpy
from pathlib import Path

import numpy as np
import pytest

from netvol.datasets.bea.industry_table import read_industry_table
from netvol.datasets.industries import INDUSTRIES
from netvol.io.sheets import read_sheets
from netvol.papers.saijo.tfp.measure import measure_tfp


def test_the_panel_has_saijos_span_and_sectors(real_tfp):
    assert real_tfp.shape == (64, 67)
    assert (str(real_tfp.index[0]), str(real_tfp.index[-1])) == ("2006Q2", "2022Q1")
    assert np.isfinite(real_tfp).all().all()
    assert "Shares are averages over the 2006-2020 use tables." in real_tfp.attrs["notes"]


def test_the_weighted_parts_sum_to_zero(real_tfp):
    path = Path(real_tfp.attrs["sources"]["value_added"])
    [sheet] = read_sheets(path, lambda name: name == "TVA105-Q")
    weights = read_industry_table(path, sheet, "Q").values.loc[real_tfp.index]
    weighted = np.average(real_tfp[list(INDUSTRIES)], weights=weights, axis=1)
    np.testing.assert_allclose(weighted, 0, atol=1e-14)


# The account deflates intermediates as BEA does, so the CES measure follows it less closely.
@pytest.mark.parametrize(("intermediates", "floor"), [("bea", 0.95), ("ces", 0.9)])
def test_annual_growth_follows_the_bea_bls_account(real_data, intermediates, floor):
    script = runpy.run_path(str(Path(__file__).parents[4] / "scripts" / "check_tfp.py"))
    panel = measure_tfp(real_data / "us-industry", intermediates=intermediates)
    correlations = script["account_correlations"](panel, real_data / "us-industry-checks")
    assert correlations.count() >= 55
    assert correlations.median() > floor
