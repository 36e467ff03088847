"""Cross-sectional facts about a panel's volatility fits, as in Saijo (2025), section 2.2."""

import pandas as pd

AGGREGATE = "aggregate"
TABLE_PARAMETERS = ("rho", "sigma", "rho_sigma", "eta", "loading", "nu", "leverage")
PERCENTILES = {"10th percentile": 0.1, "median": 0.5, "90th percentile": 0.9}


def by_period(volatility: pd.DataFrame, column: str) -> pd.DataFrame:
    """One column of the long table as periods by series, in the order in which they came."""
    series = volatility["series"].unique()
    values = volatility[column].to_numpy().reshape(len(series), -1).T
    return pd.DataFrame(values, pd.Index(volatility["period"].iloc[: len(values)]), series)


def table_of_means(summary: pd.DataFrame, column: str = "mean") -> pd.DataFrame:
    """Tabulate the aggregate's posterior means, and percentiles of the other series' means.

    Too few series for percentiles are listed one by one.
    """
    means = summary.pivot(index="series", columns="parameter", values=column)
    means = means.loc[summary["series"].unique(), [p for p in TABLE_PARAMETERS if p in means]]
    sectors = means.drop(AGGREGATE, errors="ignore")
    if len(sectors) >= 10:
        spread = sectors.quantile(list(PERCENTILES.values())).set_axis(list(PERCENTILES))
        means = pd.concat([means[means.index == AGGREGATE], spread])
    return means.rename_axis(index=None, columns=None)


def innovation_counts(volatility: pd.DataFrame) -> pd.DataFrame:
    """Count, by period, the series whose volatility innovation is more than one sd.

    Smoothing shrinks the innovations below their unit variance, so `above_one` is low.
    `above_own_sd` measures each series' innovations in their own sample sd. The aggregate is left
    out, unless it is the only series.
    """
    shocks = by_period(volatility, "volatility_innovation")
    if shocks.shape[1] > 1:
        shocks = shocks.drop(columns=AGGREGATE, errors="ignore")
    return pd.DataFrame(
        {
            "above_one": (shocks > 1).sum(axis=1),
            "above_own_sd": (shocks > shocks.std()).sum(axis=1),
            "series": shocks.count(axis=1),
        }
    )


def recovery(summary: pd.DataFrame) -> pd.DataFrame:
    """Score a fit of simulated data: the error of its means, and its 90% intervals' coverage."""
    error = summary["mean"] - summary["truth"]
    scores = pd.DataFrame(
        {
            "mean truth": summary["truth"],
            "mean estimate": summary["mean"],
            "root mean square error": error**2,
            "share covered": summary["truth"].between(summary["q05"], summary["q95"]),
        }
    )
    table = scores.groupby(summary["parameter"].rename(None), sort=False).mean()
    table["root mean square error"] **= 0.5
    return table.loc[[name for name in TABLE_PARAMETERS if name in table.index]]
