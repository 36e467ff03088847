"""The simulated method of moments, for any function from parameters to moments."""

import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.draws import datatree, describe_draws, draws_dataset
from netvol.inference.priors import Prior
from netvol.inference.settings import check_choice, checked_counts
from netvol.inference.smm import inputs, quasi_posterior, search
from netvol.inference.smm.diagnostics import assess, cautions, search_problems
from netvol.inference.smm.standard_errors import WEIGHTS, JTest, weighting_root
from netvol.inference.stopping import R_HAT_LIMIT, Sample
from netvol.messages import listing
from netvol.runtime.precision import in_double_precision
from netvol.runtime.steps import recorded_each

if TYPE_CHECKING:
    import xarray as xr

Progress = Callable[[int, int, str], None]


@dataclass(frozen=True, eq=False, kw_only=True)
class MomentFit:
    """What `fit_moments` returns. docs/smm.md lists every column.

    - `summary`, `identification`: a row for each parameter. `covariance` is that of the estimates.
    - `moments`: the data beside the model. `searches`: where each start ended, the best first.
    - `j_test` has `statistic`, `degrees` and `p_value`. `weak` names the loosely held parameters.
    - `problem` says why the fit is not `converged`. `notes` says what else to know.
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
        return not self.problem

    @property
    def estimates(self) -> pd.Series:
        return self.summary.set_index("parameter")["estimate"]

    @property
    def weak(self) -> list[str]:
        return list(self.identification.query("weak")["parameter"])

    def to_datatree(self) -> "xr.DataTree":
        """The quasi-posterior's draws. ArviZ 1 takes this, and 0.23 a file from its `to_netcdf`."""
        if self._sample is None:
            raise InputError("This fit has no draws. Fit again, and ask for the posterior.")
        draws = dict(zip(self.estimates.index, self._sample.values, strict=True))
        return datatree({"posterior": draws_dataset(draws)})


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

    `moments` takes a dict of scalars, returns a vector or a mapping, and must use the same random
    numbers in every call. It is differentiated by JAX if it can be, and otherwise by differences:
    give a `step` such as 0.02 if it has jumps. `parallel` lets threads call it at the same time.

    `covariance` is that of `data` as estimates, and `simulations` is the size of the simulated
    sample over the data's. `weights` is "identity", "relative", "diagonal" (the default with a
    covariance) or "optimal". Random points near `start` make up the number of `starts`.
    `posterior` is "importance", "rwmh" or "nuts", under `priors` that are flat by default.

    A fit that misses its target still returns, with `converged` false. See docs/smm.md.
    """
    series, report = inputs.as_series(data), progress or (lambda *_: None)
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
        draws = describe_draws(sample.values.reshape(len(names), -1))
        summary = summary.assign(**draws, ess_bulk=sample.ess, r_hat=sample.r_hat)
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
            **{"weights": weights, "starts": len(ends), "step": function.step, "seed": int(seed)},
            **{"posterior": posterior, "ess": int(ess)},
            "priors": dict(zip(names, map(str, space.priors), strict=True)) if posterior else {},
        },
        notes=cautions(ends, found),
        problem=" ".join(problems),
        _sample=sample,
    )
