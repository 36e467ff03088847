"""Estimating a model: its posterior, its evidence, and what it implies."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from netvol.dsge.estimation import findings
from netvol.dsge.estimation.bands import posterior_tables
from netvol.dsge.estimation.implications import make_request
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.estimation.observables import with_data
from netvol.dsge.estimation.parameters import Estimated
from netvol.dsge.estimation.result import ModelFit, analysis_settings
from netvol.dsge.estimation.sampling import METHODS, Progress, sample_posterior
from netvol.dsge.model import Model
from netvol.dsge.solution import BUSINESS_CYCLE
from netvol.dsge.solvers.checked import as_arrays
from netvol.errors import InputError
from netvol.inference.samplers import chees
from netvol.inference.settings import check_choice, checked_counts
from netvol.inference.stopping import CHAINS, Goal
from netvol.runtime import resources
from netvol.runtime.checkpoints import digest
from netvol.runtime.precision import in_double_precision
from netvol.runtime.threads import in_parallel


def _sampler(method: str | None, chains: int | None, wide: bool) -> tuple[str, int]:
    """On an accelerator, many chains in step cost little more than one."""
    method = ("chees" if wide else "nuts") if method is None else method
    usual = (chees.CHAINS_ON_ACCELERATOR if wide else chees.CHAINS) if method == "chees" else CHAINS
    return method, usual if chains is None else chains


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
    """Sample the parameters that have priors, until each has an ESS of `ess` and R-hat of 1.01.

    `parameters` holds some at given values. `method` is "nuts" (the default on a CPU), "chees" (on
    a GPU), "rwmh" or "smc", and the mode search has `starts`. History and forecasts cover the
    observables and `variables`. Each of `counterfactuals` names the shocks that stay on; by default
    each shock has one to itself. `progress(done, total, stage)` may be called from any thread.
    `device`, `client` and `checkpoint` are as in `fit_volatility`.

    A run that misses the target still returns, with `converged` false. See docs/estimation.md.
    """
    chosen = resources.choose(device, client)
    method, chains = _sampler(method, chains, chosen.wide)
    check_choice("The method", method, METHODS)
    counts = checked_counts(ess=ess, chains=chains, starts=starts, seed=seed)
    fixed, report = as_arrays(parameters or {}), progress or (lambda *_: None)
    model, panel = with_data(model, panel)
    with resources.active(chosen):
        likelihood = Likelihood(model, panel, presample, diffuse, fixed)
    estimated = Estimated(model, fixed)
    if method == "smc" and not estimated.space.proper:
        flat = [name for name, prior in estimated.priors.items() if prior.family == "flat"]
        raise InputError(f"SMC draws from the prior, which is flat for {flat[0]}. Use a uniform.")
    options = analysis_settings(
        variables, counterfactuals, band=band, horizons=horizons, forecast=forecast
    )
    request = make_request(likelihood, **options)

    settings = {
        "method": method,
        **counts,
        "presample": int(likelihood.presample),
        "diffuse": likelihood.diffuse,
        "filter_start": likelihood.start,
        "set": {name: value.tolist() for name, value in fixed.items()},
        "priors": {name: str(prior) for name, prior in estimated.priors.items()},
    }
    facts = {name: value for name, value in settings.items() if name != "ess"}
    data = digest(list(likelihood.observed.labels), likelihood.observed.values)
    goal = Goal(ess, lambda points: estimated.space.values(points)[0], chains)
    rng = np.random.default_rng(seed)
    with (
        resources.running(chosen, checkpoint, fit="estimate", data=data, **facts),
        threadpool_limits(1, "blas"),
    ):
        posterior = sample_posterior(likelihood, estimated, method, goal, starts, rng, report)
        report(0, 1, "Analysing")
        likelihood.count_unit_roots(estimated.changes(posterior.peak))
        pooled = posterior.run.sample.values.reshape(len(estimated.labels), -1).T
        tasks: list[Any] = [
            lambda: posterior_tables(likelihood, estimated, request, pooled, seed),
            lambda: findings.identification_table(likelihood, estimated, posterior.modes[0].point),
        ]
        tables, identified = in_parallel(lambda task: task(), tasks)

    notes = [*likelihood.notes, *findings.cautions(estimated, posterior, identified)]
    if held := [name for name in fixed if name in model.priors]:
        notes.append(f"Held at the values given, so not estimated: {', '.join(held)}.")
    if len(request.covered) < len(likelihood.structure.variables):
        notes.append("The model is large, so the tables cover the observables and named variables.")
    return ModelFit(
        summary=findings.summary_table(estimated, posterior),
        modes=findings.modes_table(estimated, posterior),
        evidence=findings.evidence_table(estimated, posterior),
        identification=identified,
        diagnostics=findings.diagnostics(posterior),
        settings={**settings, "analysis": options, "device": chosen.description},
        notes=notes,
        problem=findings.problem(estimated, posterior, method, ess),
        _analysis=tables,
        _likelihood=likelihood,
        _estimated=estimated,
        _run=posterior.run,
    )
