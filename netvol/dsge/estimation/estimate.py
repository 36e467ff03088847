"""Estimating a model: its posterior, its marginal likelihood, and what it implies."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from netvol.dsge.estimation import findings, maximum, sampling
from netvol.dsge.estimation.bands import posterior_tables
from netvol.dsge.estimation.data_checks import doubts_at_mode
from netvol.dsge.estimation.implications import make_request
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.no_likelihood import joined
from netvol.dsge.estimation.observables import with_data
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.estimation.result import ModelFit, analysis_settings
from netvol.dsge.estimation.waiting import Waiting
from netvol.dsge.model import Model
from netvol.dsge.solution import BUSINESS_CYCLE
from netvol.dsge.solvers.checked import as_arrays
from netvol.errors import InputError
from netvol.inference.propriety import improper_in
from netvol.inference.samplers import chees
from netvol.inference.samplers.mode_jumps import KnownModes
from netvol.inference.settings import check_choice, checked_counts
from netvol.inference.stopping import CHAINS, Goal
from netvol.messages import Doubt
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.runtime.precision import in_double_precision
from netvol.runtime.threads import in_parallel
from netvol.runtime.waiting import Progress, say_now


def _sampler(method: str | None, chains: int | None, wide: bool) -> tuple[str, int]:
    """Choose the method and the number of chains. On an accelerator, many chains cost little."""
    method = ("chees" if wide else "nuts") if method is None else method
    usual = (chees.CHAINS_ON_ACCELERATOR if wide else chees.CHAINS) if method == "chees" else CHAINS
    return method, usual if chains is None else chains


def _by_likelihood(
    likelihood: Likelihood,
    estimated: Estimated,
    starts: int,
    rng: np.random.Generator,
    progress: Progress,
) -> findings.Findings:
    """Maximise the likelihood, and check the data there."""
    target = sampling.target_of(likelihood, estimated)
    own = target.in_own_units()
    ends = sampling.seek_modes(likelihood, estimated, own, starts, rng, progress)
    say_now(on_data := doubts_at_mode(likelihood, estimated, own, [ends[0].point]))
    found = maximum.maximum_findings(estimated, target, ends, rng)
    return found._replace(notes=[*on_data, *found.notes])


def _by_sampling(
    likelihood: Likelihood,
    estimated: Estimated,
    method: str,
    goal: Goal,
    starts: int,
    rng: np.random.Generator,
    progress: Progress,
) -> findings.Findings:
    """Seek the modes, check the data and that there is a posterior, and only then sample it."""
    target = sampling.target_of(likelihood, estimated)

    def fault_beyond(point: np.ndarray) -> str:
        if fault := findings.improper(estimated, improper_in(target, point)):
            say_now([Doubt(fault)])
        return fault

    def search() -> tuple[Any, ...]:
        # This comes first, as searches are slow where they drift off.
        fault = fault_beyond(estimated.start())
        ends = sampling.seek_modes(likelihood, estimated, target, starts, rng, progress)
        known = KnownModes(target, ends)
        peak = sampling.highest_peak(target, known.modes, estimated.start())
        # Under a flat prior the Jacobian alone can draw a search in free coordinates to infinity.
        judged = target if target.space.proper else target.in_own_units()
        tops = [mode.point for mode in known.modes] if target.space.proper else [peak.position]
        say_now(on_data := doubts_at_mode(likelihood, estimated, judged, tops))
        return known, peak, on_data, fault or fault_beyond(peak.position)

    tasks: list[Any] = [search, lambda: sampling.compile_sampler(target, method, goal)]
    known, peak, on_data, fault = in_parallel(lambda task: task(), tasks)[0]
    goal = replace(goal, patient=not fault)
    posterior = sampling.sample_posterior(target, known, peak, method, goal, rng, progress)
    found = findings.posterior_findings(estimated, target, posterior, method, goal.ess, fault)
    return found._replace(notes=[*on_data, *found.notes])


@in_double_precision
def estimate_model(
    model: Model,
    panel: pd.DataFrame | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    method: str | None = None,
    ess: int = 1000,
    chains: int | None = None,
    starts: int = 8,
    presample: int | None = None,
    diffuse: bool = False,
    variables: str | Iterable[str] = (),
    counterfactuals: Mapping[str, str | Iterable[str]] | None = None,
    band: tuple[float, float] = BUSINESS_CYCLE,
    horizons: int = 40,
    forecast: int = 12,
    seed: int = 0,
    progress: Progress | None = None,
    device: str | None = None,
    client: Any = None,
    checkpoint: resources.Folder | None = None,
) -> ModelFit:
    """Sample the posterior of the parameters that have priors, and find what the model implies.

    It runs until each parameter has a bulk ESS of `ess` and an R-hat of at most 1.01. Doubts that
    arise before sampling also go at once to the logger "netvol". See docs/estimation.md.

    Args:
        model: A model, such as `load` gives.
        panel: The data, with a column for each observable. A .mod file may bring its own.
        parameters: Values at which to hold some parameters, even if they have priors.
        method: "nuts" (the default on a CPU), "chees" (on a GPU), "rwmh" or "smc". Or "ml" for
            maximum likelihood within the priors' bounds, the default for a file without priors.
        ess: The effective sample size to reach.
        chains: The number of chains: 4 by default, and for "chees" 16, or 128 on a GPU.
        starts: The number of starting points of the search for modes.
        presample: How many first periods the filter sees but the sum leaves out. The default is the
            model's.
        diffuse: Whether to allow unit roots, whose starting values are unknown. Otherwise the
            filter starts as the model says, by default from the stationary distribution.
        variables: What the historical decomposition, the correlations and the forecasts cover
            beside the observables.
        counterfactuals: The shocks that stay on in each scenario, by its name. By default each
            shock has one to itself.
        band: The shortest and the longest cycle of the variance decomposition, in periods.
        horizons: The number of periods of the impulse responses.
        forecast: The number of periods to forecast.
        seed: The same seed gives the same draws.
        progress: A function of (done, total, stage), which may be called from any thread.
        device: The device to run on, as in `fit_volatility`.
        client: A dask client whose workers run the chains.
        checkpoint: A folder that keeps the run's progress, so that the same call resumes it.

    Returns:
        The fit. A run that misses the target still returns one, with `converged` false.

    Raises:
        InputError: A setting is wrong, the data do not match the observables, or there is no
            likelihood at the defaults or at any draw from the prior.

    Example:
        >>> import pandas as pd
        >>> model = netvol.Model(
        ...     variables="y",
        ...     shocks={"u": "sd"},
        ...     parameters={"sd": 1.0},
        ...     equations=lambda x, e, p: [x.y - e.u],
        ...     priors={"sd": "gamma(1, 0.5)"},
        ...     observables="y",
        ... )
        >>> panel = pd.DataFrame({"y": [2.0, -2.0] * 50})
        >>> fit = netvol.estimate_model(model, panel, ess=100, starts=1)
        >>> fit.summary["mean"].round(1).tolist()
        [2.0]
    """
    chosen = resources.choose(device, client)
    check_choice("The method", "ml" if method is None else method, [*sampling.METHODS, "ml"])
    maximise = None if method is None else method == "ml"
    method, chains = _sampler(None if maximise else method, chains, chosen.wide)
    counts = checked_counts(ess=ess, chains=chains, starts=starts, seed=seed)
    fixed = as_arrays(parameters or {})
    model, panel = with_data(model, panel)
    with resources.active(chosen):
        likelihood = joined(model, panel, presample, diffuse, fixed)
    estimated = Estimated(model, fixed, maximise)
    if method == "smc" and not estimated.space.proper:
        flat = [name for name, prior in estimated.priors.items() if prior.family == "flat"]
        raise InputError(f"SMC draws from the prior, which is flat for {flat[0]}. Use a uniform.")
    options = analysis_settings(
        variables, counterfactuals, band=band, horizons=horizons, forecast=forecast
    )
    request = make_request(likelihood, **options)

    settings = {
        "method": maximum.METHOD if estimated.by_likelihood else method,
        **counts,
        "presample": int(likelihood.presample),
        "diffuse": likelihood.diffuse,
        "filter_start": likelihood.start,
        "set": {name: value.tolist() for name, value in fixed.items()},
        "priors": {name: str(prior) for name, prior in estimated.priors.items()},
    }
    facts = {name: value for name, value in settings.items() if name != "ess"}
    data = digest(list(likelihood.observed.labels), likelihood.observed.values)
    report = Waiting(progress, estimated.labels, len(likelihood.structure.states))
    goal = Goal(ess, lambda x: estimated.space.values(x)[0], chains, missed=report.missed)
    rng = np.random.default_rng(seed)
    with (
        resources.running(chosen, checkpoint, fit="estimate", data=data, **facts),
        threadpool_limits(1, "blas"),
    ):
        say_now(notes := [*likelihood.notes, *estimated.start_doubts()])
        report(0, 1, "Compiling")
        if estimated.by_likelihood:
            found = _by_likelihood(likelihood, estimated, starts, rng, report)
        else:
            found = _by_sampling(likelihood, estimated, method, goal, starts, rng, report)
        report(0, 1, "Analysing")
        peak = found.summary["mode"].to_numpy()
        likelihood.count_unit_roots(estimated.changes(peak))
        pooled = found.run.sample.values.reshape(len(estimated.labels), -1).T
        tasks: list[Any] = [
            lambda: posterior_tables(likelihood, estimated, request, pooled, seed, peak),
            lambda: findings.identification_table(likelihood, estimated, found.point),
        ]
        tables, identified = in_parallel(lambda task: task(), tasks)

    notes += [*found.notes, *findings.identification_doubts(identified, estimated.by_likelihood)]
    if held := [name for name in fixed if name in model.priors]:
        notes.append(f"Held at the values given, so not estimated: {', '.join(held)}.")
    if len(request.covered) < len(likelihood.structure.variables):
        notes.append("The model is large, so the tables cover the observables and named variables.")
    return ModelFit(
        summary=found.summary,
        modes=found.modes,
        evidence=found.evidence,
        identification=identified,
        diagnostics=found.diagnostics,
        settings={**settings, "analysis": options, "device": chosen.description},
        notes=notes,
        problem=found.problem,
        _analysis=tables,
        _likelihood=likelihood,
        _estimated=estimated,
        _run=found.run,
    )
