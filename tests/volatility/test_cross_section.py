import numpy as np
import pandas as pd
import pytest

from netvol.papers.saijo.simulated_tfp import simulate_panel
from netvol.volatility.cross_section import innovation_counts, recovery, table_of_means


def test_counts_leave_out_the_aggregate_and_what_is_missing():
    shocks = {"aggregate": [5, 5, 5, 5], "x": [np.nan, 1.2, 0, -1.2], "y": [0.1, 0.9, -0.1, -0.1]}
    table = pd.DataFrame(shocks).rename_axis("period").reset_index()
    counts = innovation_counts(table.melt("period", None, "series", "volatility_innovation"))
    assert counts.to_dict("list") == {
        "above_one": [0, 1, 0, 0],
        "above_own_sd": [0, 1, 0, 0],
        "series": [1, 2, 2, 2],
    }


def test_table_one_has_the_aggregate_and_percentiles_of_the_rest():
    names = ["aggregate", *"abcdefghijk"]
    summary = pd.DataFrame({"series": names, "parameter": "eta", "mean": [99, *range(11)]})
    expected = {"aggregate": 99, "10th percentile": 1, "median": 5, "90th percentile": 9}
    assert table_of_means(summary)["eta"].to_dict() == expected
    assert list(table_of_means(summary[:3]).index) == ["aggregate", "a", "b"]


def test_recovery():
    summary = pd.DataFrame(
        {"parameter": "rho", "mean": [1, 3], "truth": [4, -1], "q05": -2, "q95": 3}
    )
    assert list(recovery(summary).loc["rho"]) == pytest.approx([1.5, 2, np.sqrt(12.5), 0.5])


def test_the_simulated_panel_follows_table_one():
    panel, volatility, parameters = simulate_panel(0, sectors=1500)
    table = [[0.68, -5.95, 0.49, 0.43], [0.81, -5.27, 0.62, 0.46], [0.90, -4.64, 0.77, 0.52]]
    np.testing.assert_allclose(parameters.T.quantile([0.1, 0.5, 0.9]), table, rtol=0.025)
    assert list(parameters["aggregate"]) == [0.51, -6.56, 0.63, 0.50]
    shocks = ((panel - parameters.loc["rho"] * panel.shift()) / volatility).to_numpy()[1:]
    assert shocks.std() == pytest.approx(1, abs=0.01)
