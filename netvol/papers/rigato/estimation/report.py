"""The report and the result folder of `pricing fit`."""

from pathlib import Path

import pandas as pd

from netvol.inference.smm.diagnostics import weak_warning
from netvol.papers.rigato import figures
from netvol.papers.rigato.estimation.fit import PricingFit
from netvol.papers.rigato.report import (
    MODEL_FILES,
    by_moment,
    four_digits,
    model_files,
    model_sections,
)
from netvol.results.captions import unconverged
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
from netvol.results.record import describe_file, describe_frame

_OWN = ("summary", "comparison", "identification", "searches", "estimate_covariance")
_SOMETIMES = ("profile.csv", POSTERIOR)
FILES = (*(f"{name}.csv" for name in _OWN), *_SOMETIMES, RESULTS, *MODEL_FILES)
_MOST_DRAWN = 60


def _comparison(fit: PricingFit) -> pd.DataFrame:
    return fit.moments.reset_index().merge(fit.solution.routes.drop(columns="gap"))


def _estimates(fit: PricingFit) -> pd.DataFrame:
    drawn = ["mean", "sd", "q05", "q95", "ess_bulk", "r_hat"]
    columns = ["estimate", "standard_error", *(drawn if fit.settings["posterior"] else drawn[2:4])]
    return fit.summary.set_index("parameter").rename_axis(None)[columns]


def _j_test(fit: PricingFit) -> str:
    statistic, degrees, p_value = fit.j_test
    if pd.isna(statistic):
        return "No J test: it needs more moments than parameters, and a covariance of full rank."
    return f"J test: {statistic:.3g} on {degrees} d.f., p = {p_value:.2g}."


def overview(fit: PricingFit) -> str:
    tables = _estimates(fit), by_moment(_comparison(fit))[["data", "model", "se"]]
    shown = [table.to_string(float_format="%.4g", max_rows=60, na_rep="") for table in tables]
    return "\n\n".join([*shown, _j_test(fit)])


def report(fit: PricingFit) -> str:
    settings, comparison = fit.settings, by_moment(_comparison(fit))
    weak = weak_warning(fit.identification)
    held = [f"{name} is held at {value}." for name, value in settings["set"].items()]
    intervals = "the quasi-posterior" if settings["posterior"] else "the standard errors, in logs"
    sections = [
        Section(
            "Estimates",
            f"Time is in years. q05 and q95 come from {intervals}. {_j_test(fit)}",
            points=[*(note for note in fit.notes if note not in weak), *held],
            table=four_digits(_estimates(fit)),
        ),
        Section(
            "Model against data",
            "Dots are the fitted moments, crosses those of a simulated panel at the estimates, and "
            "bars reach two standard errors either side of the data.",
            figure=figures.misses(comparison[:_MOST_DRAWN]),
            table=four_digits(comparison),
            folded=len(comparison) > _MOST_DRAWN,
        ),
    ]
    if fit.profile is not None:
        caption = (
            "With each sector's total of common shocks held, sigma_agg moves only the covariances "
            "of mean sizes across sectors. They do not reject the shaded values, at 5%."
        )
        figure = figures.profile(fit.profile)
        sections.append(Section("Is the aggregate shock identified?", caption, figure=figure))
    sections += [
        *model_sections(fit.solution),
        Section(
            "Identification",
            "A collinearity near one means that other parameters can nearly imitate this one.",
            table=four_digits(fit.identification.set_index("parameter")),
            folded=True,
        ),
        Section(
            "Searches", "Where each start ended.", table=four_digits(fit.searches), folded=True
        ),
    ]
    lead = (
        f"Rigato's (2018) model, fitted to {len(comparison)} moments by the {settings['route']} "
        f"route with {settings['weights']} weights."
    )
    alerts = unconverged(fit.problem)
    alerts += weak
    return render("Price setting, estimated", lead, sections, alerts)


def write_pricing_fit(fit: PricingFit, folder: Path) -> None:
    covariance = fit.covariance.rename_axis("parameter").reset_index()
    tables = fit.summary, _comparison(fit), fit.identification, fit.searches, covariance
    files = {f"{name}.csv": csv(table) for name, table in zip(_OWN, tables, strict=True)}
    if fit.profile is not None:
        files["profile.csv"] = csv(fit.profile)
    if fit.settings["posterior"]:
        files[POSTERIOR] = netcdf(fit.to_datatree)
    results = {
        "converged": fit.converged,
        "distance": fit.distance,
        **{f"j_{name}": value for name, value in fit.j_test._asdict().items()},
        "weakly_identified": fit.weak,
    }
    files |= {
        **model_files(fit.solution),
        RESULTS: json_numbers(results),
        REPORT: text(report(fit)),
    }
    source = {"moments": describe_file(fit.source)} if fit.source else {}
    details = {
        "seed": fit.settings["seed"],
        "settings": fit.settings,
        "inputs": {**source, "values": describe_frame(fit.moments[["data", "se"]])},
        "converged": fit.converged,
        "notes": [*fit.notes, *filter(None, [fit.problem])],
    }
    write_folder(folder, "pricing fit", files, details, replaces=_SOMETIMES)
