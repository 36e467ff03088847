"""From a file of prices to forecasts, and to a ranking of models."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks import simulation

pytestmark = pytest.mark.long


def test_prices_are_fitted_forecast_and_compared(netvol):
    truth = {"sigma": -4.5, "rho_sigma": 0.9, "eta": np.full(2, 0.05), "nu": np.array([2.5, 1e4])}
    returns = simulation.alone(np.random.default_rng(3), 250, truth)[0]
    days = pd.bdate_range("2020-01-01", periods=250, name="date")
    prices = pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), days, ["fat", "thin"])
    prices.to_csv("prices.csv")
    prices.assign(thin=prices["thin"] ** 2).to_csv("other.csv")

    def sv(file, out, *options):
        result = netvol(
            "sv", file, "--preset=returns", "--transform=log-diff", "--out", out, *options
        )
        assert result.status == 0
        return result

    assert "fitted as log differences" in sv("prices.csv", "normal").out
    sv("prices.csv", "student", "--errors=student", "--forecast=5")
    sv("other.csv", "other")
    forecast, scores = (pd.read_csv(f"student/{name}.csv") for name in ("forecast", "predictive"))
    assert list(forecast)[:5] == ["series", "horizon", "volatility", "q05", "q95"]
    assert list(forecast["horizon"]) == [1, 2, 3, 4, 5] * 2
    assert scores["pit"].between(0.05, 0.95).mean() == pytest.approx(0.9, abs=0.04)
    assert "One-step predictions" in Path("student/report.html").read_text(encoding="utf-8")
    assert json.loads(Path("student/run.json").read_text())["settings"]["errors"] == "student"

    result = netvol("compare", "normal", "student", "--out=ranked")
    assert (result.status, "Warning" in result.out) == (0, False)
    table = pd.read_csv("ranked/comparison.csv")
    assert list(table.groupby("series")["fit"].first()) == ["student", "normal"]
    own = [pd.read_csv(f"{name}/evidence.csv")["log_evidence"][0] for name in ("normal", "student")]
    assert table["log_bayes_factor"][1] == pytest.approx(own[0] - own[1])
    assert list(table.groupby("series")["probability"].sum()) == pytest.approx([1, 1])
    result = netvol("compare", "student", "other", "--out=mixed")
    assert "Ranked in separate sets: thin." in result.out
    assert "not comparable" in result.out
