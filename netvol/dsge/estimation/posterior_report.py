"""The report and the result folder of an estimated model."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.dsge.built_in import BuiltIn
from netvol.dsge.estimation import figures
from netvol.dsge.estimation.analysis_report import analysis_sections
from netvol.dsge.estimation.result import ModelFit
from netvol.dsge.model import Model
from netvol.inference.stopping import R_HAT_LIMIT
from netvol.results.captions import describe_span, unconverged
from netvol.results.folder import (
    POSTERIOR,
    REPORT,
    RESULTS,
    csv,
    json_numbers,
    netcdf,
    text,
    write_folder,
)
from netvol.results.page import Section, render
from netvol.results.record import describe_frame

_TABLES = (
    *("summary", "modes", "identification", "irf", "variance", "variance_by_horizon", "moments"),
    *("correlations", "smoothed", "shocks", "history", "counterfactuals", "forecast"),
)
FILES = (*(f"{name}.csv" for name in _TABLES), POSTERIOR, RESULTS)
_MOST_PARAMETERS, _MOST_MODES = 100, 6
_METHODS = {
    "smc": "Sequential Monte Carlo",
    "bridge": "Bridge sampling",
    "harmonic_mean": "Geweke's modified harmonic mean",
    "laplace": "Laplace's approximation",
}


def files_of(model: Model) -> list[str]:
    paper = model.additions if isinstance(model, BuiltIn) else None
    return [*FILES, *(f"{name}.csv" for name in (paper.tables if paper else ()))]


def files_for(fit: ModelFit) -> list[str]:
    return files_of(fit._likelihood.structure.model)


def overview(fit: ModelFit) -> pd.DataFrame:
    columns = ["prior", "mode", "mean", "sd", "q05", "q95", "ess_bulk", "r_hat"]
    return fit.summary.set_index("parameter").rename_axis(None)[columns]


def evidence_overview(fit: ModelFit) -> pd.DataFrame:
    table = fit.evidence.set_index("method").rename(index=_METHODS).rename_axis(None)
    table = table.map(lambda value: "" if pd.isna(value) else f"{value:.2f}")
    return table.set_axis(["log evidence", "standard error"], axis=1)


def _modes(fit: ModelFit) -> Section:
    rows = fit.modes[fit.modes["mode"] <= _MOST_MODES]
    facts = rows.groupby("mode").first()
    heading = {
        "log posterior": facts["log_posterior"].map("{:.2f}".format),
        "share of the draws": facts["share"].map("{:.3f}".format),
        "share by Laplace": facts["laplace_share"].map("{:.3f}".format),
        "searches": facts["starts"].astype(str),
    }
    values = rows.pivot(index="parameter", columns="mode", values="value")
    values = values.loc[fit.summary["parameter"]].map("{:.4g}".format)
    return Section(
        "Modes",
        f"Distinct ends of the searches: {fit.modes['mode'].max()}. They are peaks in the "
        "samplers' unbounded coordinates, so they differ a little from the mode above.",
        table=pd.concat([pd.DataFrame(heading).T, values]),
        folded=facts["share"].max() > 0.99,
    )


def _posterior(fit: ModelFit) -> list[Section]:
    settings, checks, run = fit.settings, fit.diagnostics, fit._run
    values = run.sample.values[:_MOST_PARAMETERS]
    rows = fit.summary[:_MOST_PARAMETERS]
    draws = pd.DataFrame(values.reshape(len(values), -1).T, columns=rows["parameter"])
    priors = fit._estimated.space.priors[:_MOST_PARAMETERS]
    identified = fit.identification.set_index("parameter").rename_axis(None)
    identified = identified.assign(collinearity=identified["collinearity"].map("{:.5f}".format))
    lost = identified.index[~identified["identified"]]
    return [
        Section("Posterior", table=overview(fit), folded=len(fit.summary) > _MOST_PARAMETERS),
        Section(
            "Priors against posteriors",
            "The posterior is shaded, the prior is grey, and the upright line is the joint mode.",
            figure=figures.priors_and_posteriors(draws, priors, rows["mode"]),
        ),
        Section(
            "Evidence",
            "The log marginal likelihood. As in Dynare, the prior is not rescaled for its bounds, "
            "or for the region where the model has no unique solution.",
            table=evidence_overview(fit),
        ),
        Section(
            "Convergence",
            f"Method: {settings['method']}, with {settings['chains']} chains and seed "
            f"{settings['seed']}. The smallest ESS is {checks['ess_bulk']:,.0f} (target "
            f"{settings['ess']:,}) and the largest R-hat {checks['r_hat']:.4f} (limit "
            f"{R_HAT_LIMIT}). Divergent trajectories: {checks['divergences']:,}.",
            figure=figures.traces(run.log_densities, "Log density, by chain"),
        ),
        _modes(fit),
        Section(
            "Identification",
            (f"Not identified: {', '.join(lost)}." if len(lost) else "All are locally identified.")
            + " This is Iskrev's (2010) rank test at the highest mode. A collinearity near one "
            "means that other parameters can nearly imitate this one.",
            table=identified,
            folded=True,
        ),
    ]


def report(fit: ModelFit, added: Sequence[Section] = ()) -> str:
    alerts = unconverged(fit.problem)
    given = [f"{name} is set to {value}." for name, value in fit.settings["set"].items()]
    points = [*fit.notes, *given, f"Presample: {fit.settings['presample']} periods."]
    sections = [Section("Notes", points=points), *_posterior(fit), *added, *analysis_sections(fit)]
    return render("Estimated model", describe_span(fit.panel), sections, alerts)


def write_estimate(fit: ModelFit, folder: Path, inputs: Mapping[str, Any] | None = None) -> None:
    inputs = inputs or {}
    own = {"summary": fit.summary, "modes": fit.modes, "identification": fit.identification}
    model, added = fit._likelihood.structure.model, list[Section]()
    if isinstance(model, BuiltIn):
        inputs = {**inputs, "model": model.record()}
        if model.additions:
            tables, added = model.additions.make(fit, model)
            own |= tables
    evidence = {
        f"{column}_{method}": value
        for method, row in fit.evidence.set_index("method").iterrows()
        for column, value in row.items()
    }
    results = {
        "log_evidence": fit.log_evidence,
        **evidence,
        "converged": fit.converged,
        **fit.diagnostics,
        "not_identified": list(fit.identification.query("not identified")["parameter"]),
    }
    files = {f"{name}.csv": csv(table) for name, table in {**own, **fit.tables}.items()}
    files[POSTERIOR] = netcdf(fit.to_datatree)
    files[RESULTS], files[REPORT] = json_numbers(results), text(report(fit, added))
    details = {
        "seed": fit.settings["seed"],
        "settings": fit.settings,
        "inputs": {**inputs, "values": describe_frame(fit.panel)},
        "converged": fit.converged,
        "notes": [*fit.notes, *filter(None, [fit.problem])],
    }
    write_folder(folder, "estimate", files, details)
