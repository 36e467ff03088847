"""The three ways to sample a batch of series, and the order in which a fit tries them."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netvol.inference.marginal_likelihood import Evidence
from netvol.inference.samplers.chains import Kernel
from netvol.inference.samplers.nuts import nuts
from netvol.runtime.resources import current
from netvol.series import chains, format1, importance, pseudo_marginal, rounds
from netvol.series.assessment import Assessed
from netvol.series.batches import Batch
from netvol.series.model import TOLERANCE, Kept, Model, PointDensity, Review
from netvol.series.outcome import Drawn, Outcome
from netvol.series.posterior_checks import overflows
from netvol.series.proposals import Proposal
from netvol.series.rounds import SEARCHING, Progress

# In more dimensions than this, importance weights are too uneven to be of use.
MOST_DIMENSIONS = 30
_TYPICAL = 48
# Rounds of search on a finer density, which cost more and start from where the last one ended.
_FURTHER_SEARCH = 8
# The effective points for the marginal likelihood after a run of chains, and the most rounds.
_FOR_EVIDENCE = 1200, 8
# Chunks that tune the metric, from a proposal that has found the posterior and from none.
_WINDOWS, _LONG_WINDOWS = (3,), (10,)
IMPROPER = "its draws drift off, as they do where the posterior is improper"

Method = Callable[[Model, Batch, int], list[Outcome]]


def _outcome(
    method: str, assessed: Assessed, review: Review, evidence: Evidence, **extras: Any
) -> Outcome:
    # Draws that missed the target may only have stuck, which looks the same.
    improper = assessed.sample.converged and (review.improper or overflows(assessed.sample.values))
    sample = assessed.sample._replace(converged=assessed.sample.converged and not improper)
    drawn = Drawn(method, sample, review.paths, evidence, review.error, **extras)
    return Outcome(drawn, problem=IMPROPER if improper else "", summary=assessed.summary)


def _lost(model: Model, progress: Progress) -> list[Outcome]:
    """What to say of each series, should no posterior be found."""
    nowhere = "its likelihood is not finite at any of the parameters tried"
    causes = np.where(progress.barren >= rounds.BARREN_ROUNDS, nowhere, model.beyond)
    return [Outcome(None, problem=str(cause)) for cause in causes]


def by_importance(model: Model, batch: Batch, ess: int) -> list[Outcome]:
    """Sample by importance Markov chains, on ever finer densities until one passes its review."""
    if model.size > MOST_DIMENSIONS:
        return [Outcome(None)] * len(batch.names)
    progress, chosen = Progress.start(len(batch.names), model.size), batch.present
    outcomes: dict[int, Outcome] = {}
    for number, density in enumerate(model.densities()):
        # Every series begins with one component, whatever the others have come to need.
        progress = progress._replace(proposal=progress.proposal.largest()).again(chosen, SEARCHING)
        search = _FURTHER_SEARCH if number else model.search_rounds
        run = importance.sample(model, density, batch, progress, chosen, ess, search)
        progress, found = run.progress, chosen & ~run.progress.lost
        if run.kept is not None and found.any():
            parts = run.assessed, density.review(batch, run.kept, found), progress.evidence()
            for k, (one, review, evidence) in enumerate(zip(*parts, strict=True)):
                if one is not None:
                    outcomes[k] = _outcome("importance", one, review, evidence)
                    chosen[k] = review.error > TOLERANCE
        if not chosen.any():
            break
    return [outcomes.get(k, lost) for k, lost in enumerate(_lost(model, progress))]


class _Start(NamedTuple):
    """Where each series' chains begin, from a search for its posterior."""

    found: np.ndarray  # (S,), whether there was any density
    outcomes: list[Outcome]  # for those without
    tuned: chains.Tuned
    typical: np.ndarray  # (S, N, D)
    earlier: dict[int, np.ndarray]


def _start(model: Model, batch: Batch, kernel: Kernel, stored: Callable[..., Any]) -> _Start:
    """Search by importance sampling, and take up any chains of an older checkpoint."""
    count, size = len(batch.names), model.size
    searched = size <= MOST_DIMENSIONS
    aim = rounds.aim_at(batch.present, 0, 0, model.search_rounds if searched else 1)
    standard = Progress.start(count, size)
    progress = rounds.survey(model.densities(precise=True), batch, "search", aim, standard)
    proposal = (progress if searched else standard).proposal
    centres, roots = proposal.centres[:, :1], proposal.roots[:, 0]
    noise = np.random.default_rng(0).standard_normal((_TYPICAL, size))

    position, earlier, journal = progress.best.copy(), {}, current().journal
    for k, name in enumerate(batch.names):
        if name is not None and (old := stored(journal, name, batch.stage, batch.seed, size)):
            position[k], earlier[k] = old
    step = np.full(count, math.log(kernel.first_step(size)))
    # From a log density of -inf, the first proposal is taken.
    values, covariance = np.full(position.shape[:2], -np.inf), roots @ roots.swapaxes(1, 2)
    tuned = chains.Tuned(position, values, step, covariance, step)
    typical = centres + noise @ roots.swapaxes(1, 2)
    return _Start(batch.present & ~progress.lost, _lost(model, progress), tuned, typical, earlier)


def _evidence(model: Model, batch: Batch, kept: Kept, chosen: np.ndarray) -> list[Evidence]:
    """Estimate the marginal likelihoods from proposals fitted to the chains' draws."""
    count, size = len(chosen), model.size
    points = kept.points.reshape(count, -1, size)
    centres, roots = points.mean(axis=1), np.tile(np.eye(size), (count, 1, 1))
    usable = chosen & (size <= MOST_DIMENSIONS)
    for k in np.flatnonzero(usable):
        try:
            roots[k] = np.linalg.cholesky(np.atleast_2d(np.cov(points[k].T)))
        except np.linalg.LinAlgError:  # chains that never moved
            usable[k] = False
    start = Progress.at(Proposal.around(centres, roots), memory=points.shape[1] / 4)
    aim = rounds.aim_at(usable, *_FOR_EVIDENCE, model.search_rounds)
    return rounds.survey(model.densities(precise=True), batch, "evidence", aim, start).evidence()


def _by_density(densities: list[PointDensity | None]) -> list[tuple[PointDensity, np.ndarray]]:
    """Each distinct density, with the series (S,) that have it."""
    distinct = [density for density in dict.fromkeys(densities) if density is not None]
    return [(one, np.array([density == one for density in densities])) for one in distinct]


def by_nuts(model: Model, batch: Batch, ess: int) -> list[Outcome]:
    """Sample by BlackJAX's NUTS, on ever finer densities until one passes its review."""
    windows = _WINDOWS if model.size <= MOST_DIMENSIONS else _LONG_WINDOWS
    kernel = replace(nuts(model.most_doublings), windows=windows)
    chosen, outcomes, tuned, typical, earlier = _start(model, batch, kernel, format1.nuts_chains)
    for attempt in itertools.count():
        densities = [
            model.differentiable(batch.row(k), typical[k], attempt) if wanted else None
            for k, wanted in enumerate(chosen)
        ]
        chosen[:] = False
        for density, members in _by_density(densities):
            label, paths = f"nuts {attempt}", {} if attempt else earlier
            run = chains.sample(model, kernel, density, batch, label, tuned, members, ess, paths)
            reviews = density.review(batch, run.kept, members)
            evidence = _evidence(model, batch, run.kept, members)
            for k, found in run.assessed.items():
                diverged = int(run.divergences[k])
                outcomes[k] = _outcome("nuts", found, reviews[k], evidence[k], divergences=diverged)
                chosen[k] = found.sample.converged and reviews[k].error > TOLERANCE
                points = run.kept.points[k].reshape(-1, model.size)
                typical[k] = points[np.linspace(0, len(points) - 1, _TYPICAL).astype(int)]
        if not chosen.any():
            break
    return outcomes


def by_pmmh(model: Model, batch: Batch, ess: int) -> list[Outcome]:
    """Sample by particle Metropolis. Only its start and its marginal likelihood use the grid."""
    kernel = pseudo_marginal.KERNEL
    chosen, outcomes, tuned, typical, earlier = _start(model, batch, kernel, format1.pmmh_chains)
    counts, variances = pseudo_marginal.choose_particles(model, batch, typical, chosen)
    for density, members in _by_density([model.estimator(int(n)) if n else None for n in counts]):
        run = chains.sample(model, kernel, density, batch, "pmmh", tuned, members, ess, earlier)
        reviews = density.review(batch, run.kept, members)
        evidence = _evidence(model, batch, run.kept, members)
        for k, (sample, summary) in run.assessed.items():
            steps = pseudo_marginal.STEPS * sample.iterations
            found = Assessed(sample._replace(iterations=steps), summary)
            noise = {"particles": int(counts[k]), "log_likelihood_sd": math.sqrt(variances[k])}
            outcomes[k] = _outcome("pmmh", found, reviews[k], evidence[k], **noise)
    return outcomes


# What each choice of method tries, in order.
METHODS: dict[str, tuple[Method, ...]] = {
    "auto": (by_importance, by_nuts),
    "nuts": (by_nuts,),
    "pmmh": (by_pmmh,),
}
# Why each may take long.
PACE: dict[Method, str] = {
    by_importance: "importance sampling, which is slower for long series and for extreme values",
    by_nuts: "NUTS, which is far slower than importance sampling and takes over where that fails",
    by_pmmh: "PMMH, which is far slower than the default method",
}
