"""A posterior's tables of parameters, modes and marginal likelihoods, and its warnings."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import jax
import numpy as np
import pandas as pd

from netvol.dsge.analysis.identification import moments
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.estimation.posterior_checks import on_the_edge, posterior_doubts
from netvol.dsge.estimation.sampling import Posterior
from netvol.inference.diagnostics import summarise
from netvol.inference.marginal_likelihood import Evidence
from netvol.inference.modes import shares
from netvol.inference.samplers.chains import Run
from netvol.inference.stopping import R_HAT_LIMIT
from netvol.inference.target import Target
from netvol.messages import Doubt, listing
from netvol.statistics.identification import identification

_LEAST_LAGS = 20
_NOTABLE_SHARE = 0.01


class Findings(NamedTuple):
    """What an estimation says of the parameters, before any analysis of the model."""

    summary: pd.DataFrame
    modes: pd.DataFrame
    evidence: pd.DataFrame
    diagnostics: dict[str, Any]
    notes: list[str]
    problem: str
    run: Run
    point: np.ndarray  # in free coordinates, at which to test identification


def _summary_table(estimated: Estimated, posterior: Posterior, converged: bool) -> pd.DataFrame:
    sample = posterior.run.sample
    return pd.DataFrame(
        {
            "parameter": estimated.labels,
            **summarise(sample.values)._asdict(),
            "converged": converged,
            "mode": estimated.space.values(posterior.peak.position)[0],
            "prior": [str(prior) for prior in estimated.space.priors],
        }
    )


def _visits(posterior: Posterior) -> np.ndarray:
    """The share of the draws that belongs to each mode."""
    return (
        np.bincount(posterior.nearest.ravel(), minlength=len(posterior.modes))
        / posterior.nearest.size
    )


def _modes_table(estimated: Estimated, posterior: Posterior) -> pd.DataFrame:
    found = posterior.modes
    values, log_jacobians = estimated.space.values(np.array([mode.point for mode in found]))
    facts = pd.DataFrame(
        {
            "mode": range(1, len(found) + 1),
            "log_posterior": np.array([mode.log_density for mode in found]) - log_jacobians,
            "share": _visits(posterior),
            "laplace_share": shares(found),
            "starts": [mode.starts for mode in found],
        }
    )
    table = facts.merge(pd.DataFrame({"parameter": estimated.labels}), how="cross")
    return table.assign(value=values.ravel())


def _evidence_table(estimated: Estimated, posterior: Posterior) -> pd.DataFrame:
    """Tabulate the log marginal likelihood by each method, with the best first.

    A flat prior has no scale, so with one they are all NaN.
    """
    found = posterior.modes
    ratios = [mode.log_evidence - found[0].log_evidence for mode in found[1:]]
    others = filter(math.isfinite, ratios)
    figures = {
        **({"smc": posterior.tempered.evidence} if posterior.tempered else {}),
        **posterior.evidence,
        "laplace": Evidence(found[0].log_evidence + np.logaddexp.reduce([0.0, *others]), math.nan),
    }
    values = np.array([*figures.values()]) * (1 if estimated.space.proper else np.nan)
    table = pd.DataFrame(values, columns=["log_evidence", "standard_error"])
    table.insert(0, "method", [*figures])
    return table


def identification_table(
    likelihood: Likelihood, estimated: Estimated, point: np.ndarray
) -> pd.DataFrame:
    """Run Iskrev's (2010) rank test at a point in the samplers' unbounded coordinates."""
    lags = min(max(_LEAST_LAGS, len(point)), len(likelihood.panel) - 1)

    def implied(point: jax.Array) -> jax.Array:
        changes = estimated.changes(estimated.space.values(point)[0])
        solution = likelihood.solve(changes)
        means = solution.steady_state[likelihood.observed.rows]
        return moments(likelihood.state_space(solution), means, likelihood.roots.polynomial, lags)

    jacobian = np.asarray(jax.jit(jax.jacfwd(implied))(point))
    return identification(jacobian * estimated.space.spread, estimated.labels)


def _diagnostics(posterior: Posterior) -> dict[str, Any]:
    sample, tempered = posterior.run.sample, posterior.tempered
    found = {
        "log_posterior_at_mode": float(posterior.peak.logdensity),
        "ess_bulk": float(sample.ess.min()),
        "r_hat": float(sample.r_hat.max()),
        "iterations": len(sample.points) * sample.iterations,
        "divergences": posterior.run.divergences,
    }
    if tempered:
        found.update(stages=tempered.stages, prior_share_solved=tempered.solved_share)
    return found


def _problem(estimated: Estimated, posterior: Posterior, method: str, ess: int) -> str:
    """Why the run missed its target, and what to try. Empty if it did not."""
    sample = posterior.run.sample
    if posterior.shortfall:
        peak = estimated.space.values(posterior.peak.position)[0]
        apart = (sample.values.min(axis=(1, 2)) > peak) | (sample.values.max(axis=(1, 2)) < peak)
        names = listing(np.array(estimated.labels)[apart]) or "several parameters"
        return (
            f"The chains have drifted away from the highest mode in {names}: their best draw is "
            f"{posterior.shortfall:,.0f} log points below it. Look for priors that are flat or "
            "very wide, and narrow them."
        )
    if sample.converged:
        return ""
    if np.isnan(sample.r_hat).any():
        return "The chains never moved. Check the data's units against the priors."
    short = [
        k for k in np.argsort(sample.ess) if sample.ess[k] < ess or sample.r_hat[k] > R_HAT_LIMIT
    ]
    remedy = {
        "smc": "Raise the ESS target, which adds particles.",
        "rwmh": "The method nuts is far more efficient.",
    }.get(
        method, "Look for parameters that the data and priors leave loose, or try the method smc."
    )
    return (
        f"ESS is {sample.ess.min():,.0f} and R-hat {sample.r_hat.max():.3f}, against a target of "
        f"{ess:,} and {R_HAT_LIMIT}. Short of it: {listing(estimated.labels[k] for k in short)}. "
        f"{remedy}"
    )


def improper(estimated: Estimated, entries: Sequence[int]) -> str:
    """Say that the posterior has infinite mass in these entries. Empty if there are none."""
    if not entries:
        return ""
    return (
        f"The posterior is improper. The prior of {listing(estimated.labels[k] for k in entries)} "
        "is flat, and the likelihood does not die away toward infinite values, so means, bands "
        "and draws have no meaning. Give a proper prior or bounds on both sides, or take "
        "the maximum likelihood estimate with --method ml."
    )


def identification_doubts(identified: pd.DataFrame, by_likelihood: bool) -> list[str]:
    """Warn of the parameters that the data cannot tell."""
    lost, found = identified[~identified["identified"]], []
    effect = "the estimate is arbitrary" if by_likelihood else "the prior fills the gap"
    for tied, names in lost.groupby(lost["confounded_with"] != "")["parameter"]:
        cause = (
            "They can undo each other's effects"
            if tied
            else "The data's distribution stays the same"
        )
        found.append(f"Not identified: {', '.join(names)}. {cause}, so {effect}.")
    return [Doubt(text) for text in found]


def _cautions(estimated: Estimated, posterior: Posterior) -> list[str]:
    """Warn of several modes and divergences, and note what is missing."""
    found, counts, weights = [], _diagnostics(posterior), _visits(posterior)
    if (notable := int((weights > _NOTABLE_SHARE).sum())) > 1:
        found.append(
            f"The posterior has {notable} modes that matter, with {1 - weights.max():.0%} of the "
            "draws outside the largest. Means and bands mix them; modes.csv has each."
        )
    if counts["divergences"] > 0.01 * counts["iterations"]:
        found.append(
            f"{counts['divergences']:,} of {counts['iterations']:,} trajectories diverged or left "
            "the region where the model solves. Confirm the result with --method rwmh."
        )
    notes: list[str] = [Doubt(text) for text in found]
    if not estimated.space.proper:
        notes.append("A flat prior has no scale, so there is no marginal likelihood.")
    elif math.isnan(posterior.modes[0].log_evidence):
        notes.append(
            "The highest mode is no smooth peak, so Laplace's method gives no marginal likelihood."
        )
    return notes


def posterior_findings(
    estimated: Estimated, target: Target, posterior: Posterior, method: str, ess: int, fault: str
) -> Findings:
    """Describe and check a posterior. A `fault` that is known already makes it unconverged."""
    problem, notes = fault or _problem(estimated, posterior, method, ess), []
    if not (fault or posterior.shortfall):  # or else the draws say nothing of the posterior
        draws, peak = posterior.run.sample.values.reshape(len(target.space), -1), posterior.peak
        edge = on_the_edge(target, peak.position, draws.std(axis=1))
        notes = posterior_doubts(estimated, target.space.values(peak.position)[0], draws, edge)
    return Findings(
        summary=_summary_table(estimated, posterior, not problem),
        modes=_modes_table(estimated, posterior),
        evidence=_evidence_table(estimated, posterior),
        diagnostics=_diagnostics(posterior),
        notes=[*notes, *_cautions(estimated, posterior)],
        problem=problem,
        run=posterior.run,
        point=posterior.peak.position if fault else posterior.modes[0].point,
    )
