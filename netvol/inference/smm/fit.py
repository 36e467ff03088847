"""The simulated method of moments, for any function from parameters to moments."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.diagnostics import summarise
from netvol.inference.draws import draws_group, for_arviz
from netvol.inference.priors import Prior
from netvol.inference.settings import check_choice, checked_counts
from netvol.inference.smm import inputs, quasi_posterior, search
from netvol.inference.smm.diagnostics import assess, cautions, search_problems
from netvol.inference.smm.report import (
    describe_j_test,
    diagnostic_sections,
    estimates_table,
    four_digits,
    moments_section,
)
from netvol.inference.smm.standard_errors import WEIGHTS, JTest, weighting_root
from netvol.inference.stopping import R_HAT_LIMIT, Sample
from netvol.messages import counted, listing
from netvol.results.csv_files import with_index
from netvol.results.folder import POSTERIOR
from netvol.results.netcdf import Groups
from netvol.results.page import Section
from netvol.results.record import describe_frame
from netvol.results.result import Report, Result
from netvol.runtime.precision import in_double_precision
from netvol.runtime.steps import recorded_each
from netvol.runtime.waiting import Progress, explained

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, kw_only=True)
class MomentFit(Result):
    """The estimates that bring a model's moments nearest the data's, which `fit_moments` returns.

    docs/smm.md lists every column. The main figure is "moments", the model against the data.

    Attributes:
        summary: A row for each parameter, with its estimate, standard error and interval.
        covariance: The covariance of the estimates.
        moments: The data beside the model.
        identification: A row for each parameter, which says whether it is weakly identified.
        searches: Where each start ended, the best first.
        distance: The weighted sum of squares at the estimate.
        j_test: The test that the model can match all the moments.
        settings: The weights, priors, seed and other choices.
        problem: Why the fit is not `converged`. It is empty if the fit is.
    """

    summary: pd.DataFrame
    covariance: pd.DataFrame
    moments: pd.DataFrame
    identification: pd.DataFrame
    searches: pd.DataFrame
    distance: float
    j_test: JTest
    settings: dict[str, Any]
    notes: list[str]
    problem: str
    _sample: Sample | None

    def __repr__(self) -> str:
        state = "converged" if self.converged else "not converged"
        return f"<{type(self).__name__}: {len(self.summary)} parameters, {state}>"

    @property
    def converged(self) -> bool:
        """Whether the best search reached a minimum, and any posterior its target."""
        return not self.problem

    @property
    def estimates(self) -> pd.Series:
        """The estimate of each parameter, by name."""
        return self.summary.set_index("parameter")["estimate"]

    @property
    def weak(self) -> list[str]:
        """The names of the weakly identified parameters."""
        return list(self.identification.query("weak")["parameter"])

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "summary": self.summary,
            "comparison": self._comparison(),
            "identification": self.identification,
            "searches": self.searches,
            "estimate_covariance": with_index(self.covariance.rename_axis("parameter")),
        }

    @property
    def warnings(self) -> list[str]:
        missed = [f"Not converged: {self.problem}"] if self.problem else []
        return [*super().warnings, *missed]

    def _comparison(self) -> pd.DataFrame:
        """Flatten `moments`, with a heading for each level of their labels."""
        names = self.moments.index.names
        usual = ["moment"] if len(names) == 1 else [f"moment_{k + 1}" for k in range(len(names))]
        headings = [name or other for name, other in zip(names, usual, strict=True)]
        return with_index(self.moments.rename_axis(headings))

    def _report(self) -> Report:
        settings, drawn = self.settings, self._sample is not None
        estimates = four_digits(estimates_table(self.summary, drawn))
        priors = "; ".join(f"{name} {prior}" for name, prior in settings["priors"].items())
        first = Section(
            "Estimates",
            f"q05 and q95 come from the {'quasi-posterior' if drawn else 'standard errors'}. "
            + describe_j_test(self.j_test),
            points=[
                *(note for note in self.notes if note not in self.warnings),
                *([f"Priors: {priors}."] if priors else []),
            ],
            table=estimates,
        )
        diagnostics = diagnostic_sections(self.identification, self.searches)
        return Report(
            command="fit moments",
            title="The method of moments",
            lead=f"{counted(len(self.summary), 'parameter')}, fitted to "
            f"{counted(len(self.moments), 'moment')} with {settings['weights']} weights.",
            overview=estimates,
            sections=[first, moments_section(self.moments), *diagnostics],
            record={
                "seed": settings["seed"],
                "settings": settings,
                "inputs": {"values": describe_frame(self.moments[["data", "se"]])},
                "converged": self.converged,
            },
            results={
                "converged": self.converged,
                "distance": self.distance,
                **{f"j_{name}": value for name, value in self.j_test._asdict().items()},
                "weakly_identified": self.weak,
            },
            posterior=self._groups if drawn else None,
            replaces=[POSTERIOR],
        )

    def to_datatree(self) -> "xr.DataTree":
        """Give the posterior draws, for ArviZ 1. ArviZ 0.23 takes the posterior.nc of `save`."""
        return self._groups().tree()

    def _groups(self) -> Groups:
        if self._sample is None:
            raise InputError("This fit has no draws. Fit again, and ask for the posterior.")
        draws = dict(zip(self.estimates.index, self._sample.values, strict=True))
        return for_arviz({"posterior": draws_group(draws)})


@in_double_precision
def fit_moments(
    moments: Callable[[dict[str, Any]], Any],
    data: Any,
    start: Mapping[str, float] | Sequence[Mapping[str, float]],
    *,
    covariance: Any = None,
    weights: str | None = None,
    bounds: inputs.Bounds | None = None,
    starts: int = 4,
    step: float | None = None,
    simulations: float = np.inf,
    posterior: str | None = None,
    priors: Mapping[str, Prior | str] | None = None,
    ess: int = 400,
    parallel: bool = False,
    seed: int = 0,
    progress: Progress | None = None,
) -> MomentFit:
    """Find the parameters at which `moments(parameters)` is nearest to `data`.

    A fit that misses its target still returns, with `converged` false. See docs/smm.md.

    Args:
        moments: A function that takes a dict of scalars, and returns a vector in the order of
            `data` or a mapping under its labels. It must use the same random numbers in every
            call. It is differentiated by JAX if it can be, and otherwise by differences.
        data: The data's moments, as a Series, a mapping or a vector.
        start: A value for each parameter, or a list of such starts.
        covariance: The covariance of `data` as estimates. Without it there are no standard
            errors, no J test and no posterior.
        weights: "identity" (the default without a covariance), "relative", "diagonal" (the
            default with one) or "optimal".
        bounds: (lower, upper) by parameter, with None for no bound.
        starts: The number of searches. Random points near `start` make up the number.
        step: The step of the finite differences. Give one such as 0.02 if `moments` has jumps.
        simulations: The size of the simulated sample over the data's.
        posterior: "importance", "rwmh" or "nuts", to sample the quasi-posterior too.
        priors: The quasi-posterior's priors by parameter. They are flat by default.
        ess: The effective sample size that the quasi-posterior must reach.
        parallel: Whether threads may call `moments` at the same time.
        seed: The seed of the random starts and of the sampler.
        progress: A function to be told (done, total, stage).

    Returns:
        The estimates, with their standard errors, the J test and the diagnostics.

    Raises:
        InputError: The arguments do not fit together, there are fewer moments than parameters, or
            the model has no finite moments at any start.

    Example:
        >>> def moments(p):
        ...     return {"mean": p["mu"], "square": p["mu"] ** 2 + p["sd"] ** 2}
        >>> data, start = {"mean": 1.0, "square": 5.0}, {"mu": 0.0, "sd": 1.0}
        >>> fit = netvol.fit_moments(moments, data, start, bounds={"sd": (0, None)})
        >>> fit.estimates.round(3).to_dict()
        {'mu': 1.0, 'sd': 2.0}
    """
    series = inputs.as_series(data)
    report = explained(progress, lambda: "Each step computes the model's moments anew.")
    observed, noise = series.to_numpy(), inputs.as_covariance(covariance, series.index)
    weights = weights or ("identity" if noise is None else "diagonal")
    check_choice("weights", weights, WEIGHTS)
    check_choice("posterior", posterior, (*quasi_posterior.METHODS, None))
    checked_counts(starts=starts, ess=ess, seed=seed)
    if not simulations > 0 or not (step is None or 0 < step < 1):
        raise InputError("simulations must be positive, and step between 0 and 1.")
    given = [dict(start)] if isinstance(start, Mapping | pd.Series) else list(start)
    names, box, points = inputs.as_starts(given, bounds or {})
    if len(names) > len(observed):
        raise InputError(
            f"{len(observed)} moments cannot identify {len(names)} parameters. "
            "Add moments, or fix some parameters."
        )
    if posterior and noise is None:
        raise InputError("A posterior needs the covariance of the moments. Give it.")
    noise = None if noise is None else noise * (1 + 1 / simulations)
    root = weighting_root(weights, observed, noise)
    space = inputs.as_space(priors or {}, names, box)
    best_root = weighting_root("optimal", observed, noise) if posterior else root
    function = search.differentiate(inputs.on_vectors(moments, names, series.index), box, step)
    rng, finished = np.random.default_rng(seed), itertools.count(1)
    moves = 0.7 * rng.standard_normal((max(starts - len(points), 0), len(names)))
    points = np.vstack([points, points[0] + moves])
    function = search.checkpointed(function)
    ends = recorded_each(
        partial(search.search, function, observed, root),
        {f"{function.name}, search {k}": point for k, point in enumerate(points)},
        lambda: report(next(finished), len(points), "Searching"),
        remote=True,
        in_turn=not parallel,
    )
    ends.sort(key=lambda end: end.distance)
    # Of searches that tie, one that knows it has arrived is the better.
    tied = [end for end in ends if end.distance <= ends[0].distance * (1 + 1e-4) + 1e-14]
    best = next((end for end in tied if end.converged), ends[0])
    if not np.isfinite(best.distance):
        raise InputError("The model has no finite moments at any start. Start elsewhere.")

    found, sample = assess(function, best.point, names, series, root, noise), None
    summary, problems = found.summary, search_problems(best, found)
    if posterior:
        calls = itertools.count(1)

        def tick() -> None:
            done = next(calls) * quasi_posterior.CHUNK
            report(done, 5000 * (done // 5000 + 1), "Sampling")

        setting = space, box.values(best.point), posterior, ess, rng, parallel, tick
        sample = quasi_posterior.sample(function, observed, best_root, *setting)
        summary = summary.assign(**summarise(sample.values)._asdict()).drop(columns="ess_tail")
        if not sample.converged:
            short = ~((sample.ess >= ess) & (sample.r_hat <= R_HAT_LIMIT))
            problems.append(
                f"The posterior is short of an ESS of {ess:,} or an R-hat of {R_HAT_LIMIT} for "
                f"{listing(summary['parameter'][short])}. Tighten the priors or the bounds."
            )
    searches = pd.DataFrame([box.values(end.point) for end in ends], columns=names)
    searches.insert(0, "search_converged", [end.converged for end in ends])
    searches.insert(0, "search_distance", [end.distance for end in ends])
    return MomentFit(
        summary=summary,
        covariance=found.covariance,
        moments=found.moments,
        identification=found.identification,
        searches=searches,
        distance=best.distance,
        j_test=found.j_test,
        settings={
            **{"weights": weights, "starts": len(ends), "step": float(function.step)},
            **{"seed": int(seed), "posterior": posterior, "ess": int(ess)},
            "priors": dict(zip(names, map(str, space.priors), strict=True)) if posterior else {},
        },
        notes=cautions(ends, found),
        problem=" ".join(problems),
        _sample=sample,
    )
