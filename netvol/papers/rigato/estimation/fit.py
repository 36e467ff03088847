"""The pricing model fitted to the moments of price changes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError, naming
from netvol.inference.settings import check_choice, check_count, checked_counts
from netvol.inference.smm.diagnostics import LONE_SEARCH
from netvol.inference.smm.fit import MomentFit, Progress
from netvol.inference.smm.report import (
    MOST_DRAWN,
    describe_j_test,
    diagnostic_sections,
    estimates_table,
    four_digits,
)
from netvol.inference.smm.standard_errors import WEIGHTS
from netvol.messages import Doubt
from netvol.papers.rigato.economy import DEFAULTS, Economy, make_economy
from netvol.papers.rigato.estimation.profile import judged_by_profile, profile
from netvol.papers.rigato.estimation.search import (
    fit_economy,
    free_labels,
    search_from_guesses,
)
from netvol.papers.rigato.estimation.simulation import USUAL_PERIODS, match_panel, model_covariance
from netvol.papers.rigato.moments.files import POOLED, Moments, read_moments, to_fit
from netvol.papers.rigato.moments.measure import PriceMoments
from netvol.papers.rigato.solution import (
    MODEL_TABLES,
    ROUTES,
    PricingSolution,
    by_moment,
    describe,
    model_sections,
)
from netvol.results.folder import POSTERIOR, RESULTS
from netvol.results.page import Section
from netvol.results.result import Report
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.runtime.precision import in_double_precision
from netvol.runtime.steps import recorded

_TABLES = ("summary", "comparison", "identification", "searches", "estimate_covariance")
_SOMETIMES = ("profile.csv", POSTERIOR)
FILES = (*(f"{name}.csv" for name in (*_TABLES, *MODEL_TABLES)), *_SOMETIMES, RESULTS)
_VAGUE = "gamma(1, 10)"  # nearly flat in the log
_UNSETTLED = "The simulated and smooth moments did not come to agree. Try --route smooth."


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PricingFit(MomentFit):
    """Rigato's (2018) pricing model fitted to moments, which `fit_pricing` returns.

    It has all that a `MomentFit` has. docs/pricing.md lists every column. The main figure is
    "moments", the model against the data.

    Attributes:
        solution: The model at the estimates.
        profile: With several sectors, a test of each size of the aggregate shock.
        source: The file of the moments, if they were read from one.
    """

    solution: PricingSolution
    profile: pd.DataFrame | None
    source: Path | None

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            **super().tables,
            **({} if self.profile is None else {"profile": self.profile}),
            **{name: self.solution.tables[name] for name in MODEL_TABLES},
        }

    def _comparison(self) -> pd.DataFrame:
        """Flatten `moments`, and add their values by both routes."""
        return self.moments.reset_index().merge(self.solution.routes.drop(columns="gap"))

    def _report(self) -> Report:
        general, settings = super()._report(), self.settings
        return replace(
            general,
            command="pricing fit",
            title="Price setting, estimated",
            lead=f"Rigato's (2018) model, fitted to {len(self.moments)} moments by the "
            f"{settings['route']} route with {settings['weights']} weights.",
            sections=[
                *_fit_sections(self),
                *model_sections(self.solution),
                *diagnostic_sections(self.identification, self.searches),
            ],
            main_figure="moments",
            record={**general.record, "notes": [*self.notes, *filter(None, [self.problem])]},
            sources={"moments": self.source} if self.source else {},
            replaces=_SOMETIMES,
        )


def _fit_sections(fit: PricingFit) -> list[Section]:
    """Lay out the estimates, the model against the data, and any profile of sigma_agg."""
    from netvol.papers.rigato import figures

    drawn, comparison = bool(fit.settings["posterior"]), by_moment(fit._comparison())
    held = [f"{name} is held at {value}." for name, value in fit.settings["set"].items()]
    intervals = "the quasi-posterior" if drawn else "the standard errors, in logs"
    sections = [
        Section(
            "Estimates",
            f"Time is in years. q05 and q95 come from {intervals}. {describe_j_test(fit.j_test)}",
            points=[*(note for note in fit.notes if note not in fit.warnings), *held],
            table=four_digits(estimates_table(fit.summary, drawn)),
        ),
        Section(
            "Model against data",
            "Dots are the fitted moments, crosses those of a simulated panel at the estimates, and "
            "bars reach two standard errors either side of the data.",
            figure=figures.misses(comparison[:MOST_DRAWN]).named("moments"),
            table=four_digits(comparison),
            folded=len(comparison) > MOST_DRAWN,
        ),
    ]
    if fit.profile is not None:
        caption = (
            "With each sector's total of common shocks held, sigma_agg moves only the covariances "
            "of mean sizes across sectors. They do not reject the shaded values, at 5%."
        )
        figure = figures.profile(fit.profile)
        sections.append(Section("Is the aggregate shock identified?", caption, figure=figure))
    return sections


def overview(fit: PricingFit) -> str:
    """Give the short result, for a terminal."""
    estimates = estimates_table(fit.summary, bool(fit.settings["posterior"]))
    tables = estimates, by_moment(fit._comparison())[["data", "model", "se"]]
    shown = [table.to_string(float_format="%.4g", max_rows=60, na_rep="") for table in tables]
    return "\n\n".join([*shown, describe_j_test(fit.j_test)])


def _economy_of(data: Moments, refine: int) -> Economy:
    """The default economy with the data's sectors, period and weights."""
    check_count("refine", refine, 1, 6)
    economy = make_economy(data.sectors or [POOLED], 1 / data.periods_per_year, int(refine))
    if data.sample is None or "weight" not in data.sample:
        return economy
    shares = data.sample["weight"].reindex(economy.names)
    return economy.changed({"weight": shares.to_numpy()} if (shares > 0).all() else {})


def _digest(data: Moments, economy: Economy) -> str:
    """A hash of all that a fit takes from its data."""
    sample = data.periods, data.periods_per_year, [data.firms(name) for name in economy.names]
    covariance = None if data.covariance is None else np.asarray(data.covariance)
    return digest(list(data.values.index), data.values.to_numpy(), covariance, sample)


@in_double_precision
def fit_pricing(
    moments: str | Path | pd.DataFrame | PriceMoments,
    parameters: Mapping[str, Any] | None = None,
    *,
    pooled: bool = False,
    route: str = "smooth",
    weights: str | None = None,
    errors: str | None = None,
    starts: int = 4,
    posterior: bool = False,
    ess: int = 400,
    refine: int = 1,
    seed: int = 0,
    progress: Progress | None = None,
    device: str | None = None,
    client: Any = None,
    checkpoint: resources.Folder | None = None,
) -> PricingFit:
    """Estimate Rigato's (2018) pricing model by the simulated method of moments.

    A fit that misses its target still returns, with `converged` false. See docs/pricing.md.

    Args:
        moments: The result of `price_moments`, its folder, or a file or frame with the columns
            `sector`, `moment` and `value`, and optionally `se`.
        parameters: Parameters to hold, with their values.
        pooled: Whether to fit all sectors as one. By default each has its own parameters.
        route: Whether to match the model's "smooth" moments or those of a "simulated" panel.
        weights: "identity", "relative", "diagonal" or "optimal". The default is "diagonal" with
            the data's covariance, and otherwise "relative".
        errors: Whether the covariance of the moments comes from the "data" (the default, if they
            have one) or from samples of the fitted "model".
        starts: The number of starting points for each sector.
        posterior: Whether to sample the quasi-posterior too.
        ess: The effective sample size that the quasi-posterior must reach.
        refine: How many times finer to make the grids.
        seed: The seed of the starts, the simulations and the sampler.
        progress: A function to be told (done, total, stage).
        device: "cpu" or "gpu". By default, a GPU if JAX finds one.
        client: A `dask.distributed` client, to run on its cluster.
        checkpoint: A folder in which to record the work, and from which to resume it.

    Returns:
        The estimates with their diagnostics, and the model's solution at them.

    Raises:
        InputError: The moments cannot be read or are too few, an option is out of its range, or
            every parameter is held.

    Example:
        >>> fit = netvol.fit_pricing("estimation/pricing_table42.csv", {"F": 1.0}, starts=1)
        >>> fit.estimates.index.tolist()
        ['sigma_agg', 'sigma_id', 'K']
    """
    data, held = to_fit(read_moments(moments), pooled), dict(parameters or {})
    errors = errors or ("model" if data.covariance is None else "data")
    weights = weights or ("diagonal" if errors == "data" else "relative")
    check_choice("route", route, ROUTES)
    check_choice("weights", weights, WEIGHTS)
    check_choice("errors", errors, ("data", "model"))
    checked_counts(starts=starts, ess=ess, seed=seed)
    economy, report = _economy_of(data, refine).changed(held), progress or (lambda *_: None)
    if not (free := free_labels(economy, held)):
        raise InputError("Every parameter is held. Free one, or use `netvol pricing solve`.")
    values, noise = data.values, data.covariance if errors == "data" else None
    options: dict[str, Any] = {"seed": seed, "progress": progress, "ess": ess}

    def refit(economy: Economy, correction: np.ndarray, **more: Any) -> MomentFit:
        here = {k: v for k, v in economy.by_label(list(DEFAULTS)).items() if k in free}
        more |= {"weights": weights, "covariance": noise, "starts": 1}
        return fit_economy(economy, values, [here], correction, **options, **more)

    source = data.source or "The moments"
    if errors == "data" and noise is None:
        raise InputError(f"{source}: they have no covariance. Use --errors model.")
    own = {"route": route, "errors": errors, "pooled": not data.sectors}
    own |= {"starts": int(starts), "refine": int(refine)}
    own["set"] = {name: np.asarray(value).tolist() for name, value in held.items()}
    facts = {"data": _digest(data, economy), "weights": weights, "seed": int(seed), **own}
    chosen = resources.choose(device, client)
    with resources.running(chosen, checkpoint, fit="pricing fit", **facts):
        with naming(source):
            searched = search_from_guesses(
                economy, values, noise, free, weights, starts=starts, **options
            )
            economy = economy.changed(searched.estimates.to_dict())
            report(0, 1, "Simulating")
            if noise is None:
                noise = recorded("covariance", lambda: model_covariance(economy, data, seed))
            matched = match_panel(economy, data, refit, route == "simulated", seed, report)
            fit, economy = matched.fit, matched.economy
            if posterior:
                priors = {label: _VAGUE for label in free if label[0] in "KF"}
                fit = refit(economy, matched.correction, posterior="importance", priors=priors)

        settings = {**fit.settings, **own, "device": chosen.description}
        found, table = {field.name: getattr(fit, field.name) for field in fields(fit)}, None
        if data.sectors and "sigma_agg" in free:
            table = profile(economy, values, np.asarray(noise))
            found |= judged_by_profile(fit, table)
        report(0, 1, "Experiments")
        solution = describe(economy, matched.simulated, settings)
    notes = [*found["notes"], *({LONE_SEARCH} & {*searched.notes})]
    if errors == "model":
        assumed = (
            f"The errors come from simulated samples of {data.periods or USUAL_PERIODS} periods "
            "at the estimates, so they assume that the model is true."
        )
        notes.append(Doubt(assumed) if data.covariance is None else assumed)
    found |= {
        "searches": searched.searches,
        "settings": settings,
        "notes": [*notes, *solution.notes, *data.notes],
        "problem": " ".join(filter(None, [fit.problem, "" if matched.settled else _UNSETTLED])),
    }
    return PricingFit(**found, solution=solution, profile=table, source=data.source)
