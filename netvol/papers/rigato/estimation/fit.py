"""The pricing model fitted to the moments of price changes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError, naming
from netvol.inference.settings import check_choice, check_count, checked_counts
from netvol.inference.smm.diagnostics import LONE_SEARCH, weak_warning
from netvol.inference.smm.fit import MomentFit, Progress
from netvol.inference.smm.standard_errors import WEIGHTS
from netvol.papers.rigato.economy import DEFAULTS, Economy, make_economy
from netvol.papers.rigato.estimation.profile import profile
from netvol.papers.rigato.estimation.search import fit_economy, free_labels, guesses, joint_starts
from netvol.papers.rigato.estimation.simulation import USUAL_PERIODS, match_panel, model_covariance
from netvol.papers.rigato.moments.files import POOLED, Moments, read_moments, to_fit
from netvol.papers.rigato.solution import ROUTES, PricingSolution, describe
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.runtime.precision import in_double_precision
from netvol.runtime.steps import recorded

_VAGUE = "gamma(1, 10)"  # nearly flat in the log
_UNSETTLED = "The simulated and smooth moments did not come to agree. Try --route smooth."


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class PricingFit(MomentFit):
    """What `fit_pricing` returns: a `MomentFit`, and the model's `solution` at the estimates.

    With several sectors, `profile` tests each size of the aggregate shock.
    """

    solution: PricingSolution
    profile: pd.DataFrame | None
    source: Path | None


def _economy_of(data: Moments, refine: int) -> Economy:
    check_count("refine", refine, 1, 6)
    economy = make_economy(data.sectors or [POOLED], 1 / data.periods_per_year, int(refine))
    if data.sample is None or "weight" not in data.sample:
        return economy
    shares = data.sample["weight"].reindex(economy.names)
    return economy.changed({"weight": shares.to_numpy()} if (shares > 0).all() else {})


def _digest(data: Moments, economy: Economy) -> str:
    """Of all that a fit takes from its data."""
    sample = data.periods, data.periods_per_year, [data.firms(name) for name in economy.names]
    covariance = None if data.covariance is None else np.asarray(data.covariance)
    return digest(list(data.values.index), data.values.to_numpy(), covariance, sample)


def _search(
    economy: Economy, values: pd.Series, noise: Any, free: list[str], weights: str, **options: Any
) -> MomentFit:
    """From every start. Weights that need the model's covariance must wait for this estimate."""
    if len(zero := values.index[values <= 0]):
        raise InputError(
            f"the {zero[0][1]} of {zero[0][0]} is zero, which no parameters can give. "
            "Leave out that sector or moment, or use --pooled."
        )
    if len(economy.names) > 1:
        start = joint_starts(economy, values, noise, free, **options)
        options["starts"] = 1
    else:
        guessed = guesses(values[POOLED].to_dict(), economy.period)
        start = [{name: guess[name] for name in free} for guess in guessed]
    weights = "relative" if noise is None and weights in ("diagonal", "optimal") else weights
    return fit_economy(economy, values, start, covariance=noise, weights=weights, **options)


def _with_profile(fit: MomentFit, table: pd.DataFrame) -> dict[str, Any]:
    """The fit's fields that change once the profile has judged sigma_agg."""
    low, high = table.query("accepted")["sigma_agg"].agg(["min", "max"])
    identified = fit.identification.copy()
    if high > 5 * low:
        at = identified["parameter"] == "sigma_agg"
        identified.loc[at, ["weak", "reason"]] = (
            True,
            f"could be anything from {low:.2g} to {high:.2g}",
        )
    earlier = weak_warning(fit.identification)
    notes = [*weak_warning(identified), *(note for note in fit.notes if note not in earlier)]
    notes.append(
        f"The covariances across sectors put sigma_agg between {low:.3g} and {high:.3g} (95%)."
    )
    return {"identification": identified, "notes": notes}


@in_double_precision
def fit_pricing(
    moments: str | Path | pd.DataFrame | Moments,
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
    """Estimate Rigato's (2018) model from `price_moments`' result, its folder, or a table.

    It fits every sector, or all as one if `pooled`. `parameters` holds some at given values.
    `errors` takes the covariance of the moments from the "data" (the default, if they have one) or
    from samples of the fitted "model". `weights` is "identity", "relative", "diagonal" (the default
    with the data's covariance) or "optimal". `device`, `client` and `checkpoint` are as in
    `fit_volatility`.

    A fit that misses its target still returns, with `converged` false. See docs/pricing.md.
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
            searched = _search(economy, values, noise, free, weights, starts=starts, **options)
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
            found |= _with_profile(fit, table)
        report(0, 1, "Experiments")
        solution = describe(economy, matched.simulated, settings)
    notes = [*found["notes"], *({LONE_SEARCH} & {*searched.notes})]
    if errors == "model":
        notes.append(
            f"The errors come from simulated samples of {data.periods or USUAL_PERIODS} periods "
            "at the estimates, so they assume that the model is true."
        )
    found |= {
        "searches": searched.searches,
        "settings": settings,
        "notes": [*notes, *solution.notes, *data.notes],
        "problem": " ".join(filter(None, [fit.problem, "" if matched.settled else _UNSETTLED])),
    }
    return PricingFit(**found, solution=solution, profile=table, source=data.source)
