"""A model without priors: its maximum likelihood estimate, and the tables and words for it."""

import math
from statistics import NormalDist

import numpy as np
import pandas as pd

from netvol.dsge.estimation.findings import Findings
from netvol.dsge.estimation.implications import DRAWS
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.estimation.posterior_checks import bound_doubts, edge_doubts, on_the_edge
from netvol.inference.maximum_likelihood import Maximum, maximum_among, normal_draws
from netvol.inference.modes import Mode
from netvol.inference.samplers.chains import Run
from netvol.inference.stopping import Sample
from netvol.inference.target import Target
from netvol.messages import Doubt, listing

METHOD = "maximum likelihood"
_MEANING = (
    "This is the maximum likelihood estimate, which uses no priors, and no posterior. In "
    "summary.csv, `mean` and `mode` are the estimate, `sd` is its standard error from the "
    "likelihood's curvature, and `q05` and `q95` are its 90% confidence interval, cut at the "
    "bounds. Other tables are at the estimate. Their bands, and posterior.nc, come from draws of "
    "its asymptotic normal distribution."
)


def _summary(estimated: Estimated, found: Maximum, converged: bool) -> pd.DataFrame:
    """Fill a posterior's columns with their counterparts, and add these under their own names."""
    space, errors = estimated.space, found.standard_errors
    reach = NormalDist().inv_cdf(0.95) * errors
    return pd.DataFrame(
        {
            "parameter": estimated.labels,
            "mean": found.values,
            "sd": errors,
            "q05": np.maximum(found.values - reach, space.lower),
            "q95": np.minimum(found.values + reach, space.upper),
            **dict.fromkeys(("ess_bulk", "r_hat", "ess_tail"), math.nan),
            "converged": converged,
            "mode": found.values,
            "prior": [str(prior) for prior in space.priors],
            "estimate": found.values,
            "standard_error": errors,
        }
    )


def _ends(estimated: Estimated, found: Maximum, ends: list[Mode]) -> pd.DataFrame:
    """Tabulate the searches' ends as modes, with the finished estimate in the first one's place."""
    facts = pd.DataFrame(
        {
            "mode": range(1, len(ends) + 1),
            "log_posterior": [found.log_likelihood, *(end.log_density for end in ends[1:])],
            **dict.fromkeys(("share", "laplace_share"), math.nan),
            "starts": [end.starts for end in ends],
        }
    )
    values = estimated.space.values(np.array([found.point, *(end.point for end in ends[1:])]))[0]
    table = facts.merge(pd.DataFrame({"parameter": estimated.labels}), how="cross")
    return table.assign(value=values.ravel())


def _inside(estimated: Estimated, target: Target, found: Maximum) -> np.ndarray:
    """Draw the estimate back from its bounds, where free coordinates would seem to move nothing."""
    space = estimated.space
    back = space.point_of(0.95 * found.values + 0.05 * space.values(estimated.start())[0])
    point = np.where(found.on_bound, back, found.point)
    return point if np.isfinite(target.at(point).logdensity) else found.point


def maximum_findings(
    estimated: Estimated, target: Target, ends: list[Mode], rng: np.random.Generator
) -> Findings:
    """Finish the searches of the likelihood that stopped at `ends`, and describe the estimate."""
    space, found = estimated.space, maximum_among(target, ends, estimated.start())
    what, labels = "The estimate", np.array(estimated.labels)
    bounds = np.where(found.on_bound, space.nearest_bounds(found.values), None)  # type: ignore[call-overload]
    sizes = np.where(found.unsettled, 0.01 * abs(found.values), 0.0)
    edge = on_the_edge(target, found.point, np.fmax(found.standard_errors, sizes))
    notes = [_MEANING, *bound_doubts(estimated, bounds, what), *edge_doubts(estimated, edge, what)]
    if found.on_bound.any():
        notes.append(
            f"On a bound, so with no standard error: {listing(labels[found.on_bound])}. The "
            "others' standard errors take these as known."
        )
    close = [end for end in ends[1:] if 0.01 < found.log_likelihood - end.log_density < 2]
    if any(math.isfinite(end.log_evidence) for end in close):
        notes.append(
            Doubt(
                "The likelihood has another peak within 2 log points of the highest, which the "
                "standard errors take no account of. modes.csv has each."
            )
        )
    problem = ""
    if found.unsettled.any():
        problem = (
            f"The likelihood has no strict maximum in {listing(labels[found.unsettled])}: it is "
            "flat, or still rising where the search stopped. These have no standard errors. Hold "
            "some with --set, or give bounds, other initial values or priors."
        )
    points, log_densities, _ = normal_draws(target, found, DRAWS, rng)
    nothing, values = np.full(len(space), math.nan), space.values(points)[0].T[:, None]
    sample = Sample(points[None], values, nothing, nothing, DRAWS, not problem)
    return Findings(
        summary=_summary(estimated, found, not problem),
        modes=_ends(estimated, found, ends),
        evidence=pd.DataFrame(
            {"method": ["laplace"], "log_evidence": math.nan, "standard_error": math.nan}
        ),
        diagnostics={
            "log_likelihood": found.log_likelihood,
            "log_posterior_at_mode": found.log_likelihood,
            **{"ess_bulk": math.nan, "r_hat": math.nan, "iterations": 0, "divergences": 0},
        },
        notes=notes,
        problem=problem,
        run=Run(sample, 0, log_densities[None], np.zeros((1, DRAWS), bool)),
        point=_inside(estimated, target, found),
    )
