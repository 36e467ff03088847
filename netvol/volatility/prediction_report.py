"""The report's sections on forecasts and one-step predictions."""

import numpy as np
import pandas as pd

from netvol.results.page import Section
from netvol.results.plots import Plot
from netvol.series.reporting import MOST_UNFOLDED
from netvol.volatility.cross_section import by_period

_MOST_PANELS = 100


def predictive_section(predictive: pd.DataFrame, labels: pd.Index, stamp: str) -> Section:
    from netvol.results.prediction_figures import calibration

    pit, scores = (
        by_period(predictive, name).set_axis(labels, axis=1) for name in ("pit", "log_score")
    )
    shares = {
        "below the 1% point": pit < 0.01,
        "inside the 90% band": (pit >= 0.05) & (pit <= 0.95),
        "above the 99% point": pit > 0.99,
    }
    table = {name: marked.sum() / pit.count() for name, marked in shares.items()}
    return Section(
        "One-step predictions",
        "The probability integral transform is the predicted probability of a value below the one "
        "that came. If the model is right it is uniform: the histogram is flat, and 95% of the "
        "series' lines stay within the grey band. Their gaps are times the root of the "
        "number of periods. Tall bars at both ends call for fatter tails. "
        "The table gives shares of the periods. The parameters have seen the whole sample.",
        figure=calibration(pit, stamp=stamp) if pit.count().any() else None,
        table=pd.DataFrame({"mean log score": scores.mean(), **table}),
        folded=len(labels) > MOST_UNFOLDED,
    )


def forecast_sections(forecast: pd.DataFrame, labels: pd.Index, stamp: str) -> list[Section]:
    from netvol.results import figures

    def drawn(name: str, columns: list[str], log: bool) -> Plot | None:
        by_horizon = forecast.rename(columns={"horizon": "period"})
        median, low, high = (
            by_period(by_horizon, one).set_axis(labels, axis=1).iloc[:, :_MOST_PANELS]
            for one in columns
        )
        if median.count().max() < 2:
            return None
        title = "By periods ahead: median and 90% band"
        plain = np.zeros(len(median), bool)
        plot = figures.paths(median, plain, band=(low, high), log=log, title=title, stamp=stamp)
        return plot.named(name)

    first = forecast[forecast["horizon"] == 1].set_axis(labels)
    return [
        Section(
            "Forecasts of volatility",
            "The standard deviation of the shocks after each series' last usable period, on a log "
            "scale. The bands hold the uncertainty of the parameters, the state and later shocks. "
            "The table is for one period ahead.",
            figure=drawn("forecast", ["volatility", "q05", "q95"], True),
            table=first.drop(columns=["series", "horizon"]).astype({"origin": str}),
            folded=len(labels) > MOST_UNFOLDED,
        ),
        Section(
            "Forecasts of the series",
            "As they were fitted, so after any transformation.",
            figure=drawn("forecast_values", ["value", "value_q05", "value_q95"], False),
        ),
    ]
