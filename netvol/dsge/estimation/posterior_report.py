"""The report's sections on an estimated model's posterior, from plain tables and arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netvol.inference.priors import Prior
from netvol.inference.stopping import R_HAT_LIMIT
from netvol.results.page import Section
from netvol.results.tables import wide

_MOST_PARAMETERS, _MOST_MODES = 100, 6
_METHODS = {
    "smc": "Sequential Monte Carlo",
    "bridge": "Bridge sampling",
    "harmonic_mean": "Geweke's modified harmonic mean",
    "laplace": "Laplace's approximation",
}


def summary_overview(summary: pd.DataFrame) -> pd.DataFrame:
    """Choose the columns of the summary that a reader looks at first."""
    columns = ["prior", "mode", "mean", "sd", "q05", "q95", "ess_bulk", "r_hat"]
    if "estimate" in summary:
        columns = ["estimate", "standard_error", "q05", "q95"]
    return summary.set_index("parameter").rename_axis(None)[columns]


def marginal_likelihood_overview(evidence: pd.DataFrame) -> pd.DataFrame:
    """Format the log marginal likelihoods, under their methods' full names."""
    table = evidence.set_index("method").rename(index=_METHODS).rename_axis(None)
    table = table.map(lambda value: "" if pd.isna(value) else f"{value:.2f}")
    return table.set_axis(["log marginal likelihood", "standard error"], axis=1)


def posterior_sections(
    summary: pd.DataFrame, values: np.ndarray, priors: Sequence[Prior]
) -> list[Section]:
    """Lay out the summary, and the draws (parameter, chain, draw) against their priors."""
    from netvol.dsge.estimation.figures import priors_and_posteriors

    rows, shown = summary[:_MOST_PARAMETERS], values[:_MOST_PARAMETERS]
    draws = pd.DataFrame(shown.reshape(len(shown), -1).T, columns=rows["parameter"])
    figure = priors_and_posteriors(draws, priors[:_MOST_PARAMETERS], rows["mode"])
    return [
        Section("Posterior", table=summary_overview(summary), folded=len(summary) > len(rows)),
        Section(
            "Priors against posteriors",
            "The posterior is shaded, the prior is grey, and the upright line is the joint mode.",
            figure=figure.named("posterior"),
        ),
    ]


def maximum_section(summary: pd.DataFrame, log_likelihood: float) -> Section:
    return Section(
        "Maximum likelihood",
        f"The log likelihood is {log_likelihood:.4f}. q05 and q95 bound a 90% confidence interval.",
        table=summary_overview(summary),
    )


def marginal_likelihood_section(evidence: pd.DataFrame) -> Section:
    return Section(
        "Marginal likelihood",
        "As in Dynare, the prior is not rescaled for its bounds, or for the region where the "
        "Blanchard-Kahn conditions fail.",
        table=marginal_likelihood_overview(evidence),
    )


def convergence_section(
    settings: Mapping[str, Any], checks: Mapping[str, Any], log_densities: np.ndarray
) -> Section:
    from netvol.dsge.estimation.figures import traces

    return Section(
        "Convergence",
        f"Method: {settings['method']}, with {settings['chains']} chains and seed "
        f"{settings['seed']}. The smallest ESS is {checks['ess_bulk']:,.0f} (target "
        f"{settings['ess']:,}) and the largest R-hat {checks['r_hat']:.4f} (limit "
        f"{R_HAT_LIMIT}). Divergent trajectories: {checks['divergences']:,}.",
        figure=traces(log_densities, "Log density, by chain"),
    )


def modes_section(modes: pd.DataFrame) -> Section:
    rows = modes[modes["mode"] <= _MOST_MODES]
    facts = rows.groupby("mode").first()
    heading = {
        "log posterior": facts["log_posterior"].map("{:.2f}".format),
        "share of the draws": facts["share"].map("{:.3f}".format),
        "share by Laplace": facts["laplace_share"].map("{:.3f}".format),
        "searches": facts["starts"].astype(str),
    }
    values = wide(rows, "parameter", "mode", "value").map("{:.4g}".format)
    return Section(
        "Modes",
        f"Distinct ends of the searches: {modes['mode'].max()}. They are peaks in the "
        "samplers' unbounded coordinates, so they differ a little from the mode above.",
        table=pd.concat([pd.DataFrame(heading).T, values]),
        folded=facts["share"].max() > 0.99,
    )


def identification_section(identification: pd.DataFrame) -> Section:
    table = identification.set_index("parameter").rename_axis(None)
    lost = table.index[~table["identified"]]
    return Section(
        "Identification",
        (f"Not identified: {', '.join(lost)}." if len(lost) else "All are locally identified.")
        + " This is Iskrev's (2010) rank test at the highest mode. A collinearity near one "
        "means that other parameters can nearly imitate this one.",
        table=table.assign(collinearity=table["collinearity"].map("{:.5f}".format)),
        folded=True,
    )
