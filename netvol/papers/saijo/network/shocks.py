"""Volatility estimates as the network model's shocks, matched to its sectors."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.datasets.networks.codes import resolve_codes
from netvol.datasets.networks.shares import default_note
from netvol.errors import InputError
from netvol.messages import Doubt, listing, quote
from netvol.papers.saijo.facts.factor import Factor, fit_factor, sector_innovations
from netvol.papers.saijo.network.economy import Shocks
from netvol.papers.saijo.network.estimates import (
    PARAMETERS,
    Estimates,
    as_estimates,
    read_estimates,
)
from netvol.papers.saijo.network.tables import ALL_SECTORS, FACTOR
from netvol.volatility.cross_section import AGGREGATE

# A quarterly sd of 22%, well above that of any US industry.
_LARGEST_LIKELY_SIGMA = -1.5


def estimates_of(summary: Any, draws: int, encoding: str | None) -> Estimates:
    """Take the estimates from a fit, its summary table, or that table's file."""
    if isinstance(summary, str | Path):
        return read_estimates(Path(summary).expanduser(), draws=draws > 0, encoding=encoding)
    if isinstance(summary, pd.DataFrame):
        return as_estimates(summary)
    if not hasattr(summary, "volatility"):
        raise InputError(
            f"Expected a VolatilityFit, a summary table or its path, not {type(summary).__name__}."
        )
    stored, found = summary._by_name(), as_estimates(summary.summary)
    pooled = np.stack([stored[name].reshape(-1, len(found.means)).T for name in found.means])
    found = found.with_draws(pooled, getattr(summary, "_common", None))
    innovations = sector_innovations(summary.volatility)
    return replace(found, simulated=summary.simulated, innovations=innovations)


def matched_to(estimates: Estimates, codes: list[str]) -> Estimates:
    """Select the aggregate's and these sectors' estimates, and note any doubt about them."""
    if reserved := {AGGREGATE, FACTOR, ALL_SECTORS} & set(codes):
        raise InputError(
            f"The code {quote(min(reserved))} names a shock. Give that sector another."
        )
    matched = estimates.of([AGGREGATE, *codes])
    absent = list(matched.means.index[matched.means["rho"].isna()])
    if sectors := [quote(code) for code in absent if code != AGGREGATE]:
        raise InputError(
            f"{estimates.place} has no series for the network's sector {listing(sectors)}. Its "
            f"series are {listing(list(estimates.means.index))}. Use the same codes in both."
        )
    notes = [f"The summary has no series `{AGGREGATE}`, so that shock is left out."] * len(absent)
    if wild := list(matched.means.index[matched.means["sigma"] > _LARGEST_LIKELY_SIGMA]):
        notes.append(
            Doubt(
                "Check the units: TFP's shocks have an sd above "
                f"{np.exp(_LARGEST_LIKELY_SIGMA):.0%} in {listing(wild)}. The model takes natural "
                "logs, not percent."
            )
        )
    if estimates.unconverged:
        notes.append(
            Doubt(f"Not converged, so not to be relied on: {listing(estimates.unconverged)}.")
        )
    return replace(matched, notes=matched.notes + notes)


def _chosen(estimates: Estimates, draws: int) -> np.ndarray:
    stored = 0 if estimates.draws is None else estimates.draws.shape[2]
    return np.linspace(0, stored - 1, min(draws, stored)).round().astype(int)


def _processes(estimates: Estimates, draws: int) -> np.ndarray:
    """The means and an even spread of the draws. An absent aggregate is a shock of no size."""
    processes = estimates.means.to_numpy(copy=True).T[..., None]
    if estimates.draws is not None and draws:
        processes = np.dstack([processes, estimates.draws[..., _chosen(estimates, draws)]])
    if np.isnan(processes[0, 0, 0]):
        processes[: len(PARAMETERS), 0] = np.array([0.5, -np.inf, 0.5, 0.0])[:, None]
    if not (np.abs(processes[[0, 2]]) < 1).all():
        raise InputError(
            f"{estimates.place}: some posterior draws have a persistence of 1 or more. Fit again "
            "with a prior below 1, or leave out the bands with --draws 0."
        )
    return processes


def estimated_factor(estimates: Estimates, codes: list[str], notes: list[str]) -> Factor | None:
    """Fit the sectors' common factor, or add to `notes` why that cannot be done."""
    reason = "no volatility.csv of `netvol sv` came with the summary"
    if estimates.innovations is not None:
        found = resolve_codes(estimates.innovations.columns, codes)
        reason = "the volatility innovations do not cover every sector"
        if set(found) >= set(codes):
            try:
                return fit_factor(estimates.innovations.iloc[:, [found.index(c) for c in codes]])
            except InputError:
                reason = "there are too few sectors or periods"
    notes.append(
        default_note(
            f"the common factor is not estimated, since {reason}. In its place, the shock "
            f"`{ALL_SECTORS}` is a volatility shock to every sector at once."
        )
    )
    return None


def _loadings(factor: Factor, codes: list[str]) -> np.ndarray:
    """Each sector's volatility innovation after a one-sd shock to the factor."""
    found = resolve_codes(factor.loadings.index, codes)
    if absent := [code for code in codes if code not in found]:
        raise InputError(f"The factor has no loading for {listing(absent)}. Fit it on all sectors.")
    if not abs(factor.persistence) < 1:
        raise InputError(
            f"The common factor's persistence is {factor.persistence:.3g}, so its shock never dies "
            "out. Fit a longer panel, or give the summary without its volatility.csv."
        )
    return factor.loadings.to_numpy()[[found.index(code) for code in codes]] * factor.shock_sd


def shocks_of(estimates: Estimates, factor: Factor | None, codes: list[str], draws: int) -> Shocks:
    """Build the model's shocks. Without a `factor` the common one is a joint fit's, draw by draw,
    or else it hits all sectors alike, once."""
    processes, more = np.split(_processes(estimates, draws), [len(PARAMETERS)])
    if estimates.persistence is not None and factor is None:
        echo = estimates.persistence[np.append(0, 1 + _chosen(estimates, draws))]
        sizes = more[0, 1:] / np.maximum(processes[3, 1:], 1e-300) * np.sqrt(1 - echo**2)
        return Shocks(processes, np.pad(sizes, [(1, 0), (0, 0)]), echo)
    loadings = _loadings(factor, codes) if factor else np.ones(len(codes))
    return Shocks(processes, np.append(0.0, loadings), factor.persistence if factor else 0)
