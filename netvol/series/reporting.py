"""The parts of a report that the fits of all panel models share."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from netvol.inference.draws import draws_group, observed
from netvol.inference.stopping import CHAINS, R_HAT_LIMIT
from netvol.results.netcdf import Variables
from netvol.results.page import Section

MOST_UNFOLDED = 12  # series in a table
_MOST_WARNINGS = 10


def convergence_warnings(diagnostics: pd.DataFrame) -> list[str]:
    """Name each series that missed the target, with its cause."""
    failed = diagnostics[~diagnostics["converged"]][["series", "problem"]].to_numpy()
    found = [f"Not converged: {name}: {problem}." for name, problem in failed[:_MOST_WARNINGS]]
    if rest := len(failed) - len(found):
        found.append(f"Not converged: {rest:,} more series, which the diagnostics name.")
    return found


def draws_and_data(draws: Mapping[str, np.ndarray], panel: pd.DataFrame) -> dict[str, Variables]:
    """The groups of posterior.nc, from arrays (chain, draw, series, ...) by name."""
    posterior = draws_group(draws, series=panel.columns.to_numpy(object))
    return {"posterior": posterior, "observed_data": observed(panel)}


def by_series(table: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    """Label a table that has a row for each series, and drop its empty columns."""
    table = table.drop(columns=["series", "data"], errors="ignore").set_axis(labels)
    return table.loc[:, (table.notna() & (table != "")).any()]


def means_by_series(summary: pd.DataFrame, labels: pd.Index) -> pd.DataFrame:
    means = summary["mean"].to_numpy().reshape(len(labels), -1)
    return pd.DataFrame(means, labels, summary["parameter"][: means.shape[1]].tolist())


def means_section(summary: pd.DataFrame, labels: pd.Index) -> Section:
    return Section(
        "Posterior means of every series",
        "summary.csv adds standard deviations and 90% intervals.",
        table=means_by_series(summary, labels),
        folded=len(labels) > MOST_UNFOLDED,
    )


def diagnostics_section(
    checks: pd.DataFrame, labels: pd.Index, ess: int, more: str = ""
) -> Section:
    methods = ", ".join(f"{n} by {name}" for name, n in checks["method"].value_counts().items())
    return Section(
        "Diagnostics",
        f"Series were sampled in {CHAINS} chains: {methods}. Over all parameters, the smallest "
        f"bulk ESS is {checks['ess_bulk'].min():,.0f} (target {ess:,}) and the "
        f"largest R-hat {checks['r_hat'].max():.4f} (limit {R_HAT_LIMIT}).{more}",
        table=by_series(checks, labels),
        folded=len(labels) > MOST_UNFOLDED and bool(checks["converged"].all()),
    )


def verdict(checks: pd.DataFrame) -> str:
    """Say in a line how the sampling went."""
    said = f"{checks['converged'].sum()} of {len(checks)} converged."
    if checks["ess_bulk"].isna().all():
        return said
    ess, r_hat = checks["ess_bulk"].min(), checks["r_hat"].max()
    return f"{said} Smallest ESS {ess:,.0f}, largest R-hat {r_hat:.4f}."
