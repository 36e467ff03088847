"""From source files to TFP, its volatility, the facts, and what the shocks do to the economy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from netvol.datasets.bea.calibration import network_from_sources
from netvol.datasets.bea.sources import scan_folder
from netvol.datasets.networks import network as networks
from netvol.datasets.networks.network import Network
from netvol.messages import Doubt
from netvol.papers.saijo import joint as joint_study
from netvol.papers.saijo.facts import report as facts_report
from netvol.papers.saijo.facts.facts import Facts, choose_quarters, find_facts
from netvol.papers.saijo.network import result as model
from netvol.papers.saijo.network.result import RiskResult
from netvol.papers.saijo.network.trace import trace_risk
from netvol.papers.saijo.published import beside_table_one
from netvol.papers.saijo.tfp.measure import read_outcomes, tfp_from_sources
from netvol.results.csv_files import with_index
from netvol.results.folder import RESULTS
from netvol.results.netcdf import Groups
from netvol.results.page import Section
from netvol.results.result import Report, Result
from netvol.runtime.resources import Folder, active, choose
from netvol.volatility import result as volatility
from netvol.volatility.cross_section import table_of_means
from netvol.volatility.fit import fit_volatility
from netvol.volatility.result import VolatilityFit

Progress = Callable[[int, int], None]

_UNSOLVED = Doubt("The network model is not solved, since a series has no estimates at all.")
_SIMULATED = (
    "Simulated data. The shares are those of the US in 2021, but TFP, output, prices and "
    "price frequencies are simulated, so no result here is a measurement of any economy."
)
FILES = (
    *("tfp.csv", "table1.csv", RESULTS),
    *(*volatility.FILES, *facts_report.FILES, *networks.FILES, *model.FILES),
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Study(Result):
    """The whole study of Saijo (2025), which `run_study` returns.

    Its `tables`, notes, warnings and figures are those of all its parts, and docs/study.md lists
    them. The main figure is "figure4", the model's impulse responses, or "figure1" without `risk`.
    Its folder also serves `trace_risk` as a network.

    Attributes:
        fit: The volatility of TFP, which is its `panel`.
        facts: The empirical facts about the volatility shocks.
        network: The calibrated network.
        risk: What the shocks do in the model, or None if a series could not be fitted at all.
        sources: The file in each role.
        settings: The span, and the choices of the measurement, the fit and the model.
    """

    fit: VolatilityFit
    facts: Facts
    network: Network
    risk: RiskResult | None
    sources: dict[str, str]
    settings: dict[str, Any]
    _joint: joint_study.Jointly | None = None

    def __repr__(self) -> str:
        return f"<Study of {len(self.network.sectors)} sectors over {len(self.fit.panel)} quarters>"

    @property
    def converged(self) -> bool:
        """Whether the fit of every series met its target, and any joint fit too."""
        return self.fit.converged and (self.joint is None or self.joint.converged)

    @property
    def joint(self) -> VolatilityFit | None:
        """The joint fit of all sectors, if `factor` asked for it."""
        return self._joint.fit if self._joint else None

    @property
    def notes(self) -> list[str]:  # type: ignore[override]
        solved = self.risk.notes if self.risk else [_UNSOLVED]
        return list(dict.fromkeys([*self.fit.notes, *self.network.notes, *solved]))

    @property
    def warnings(self) -> list[str]:
        joint = self.joint.warnings if self.joint else []
        return list(dict.fromkeys([*self.fit.warnings, *joint, *super().warnings]))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        fit = self.fit
        means = with_index(volatility.table_one(fit).rename_axis("series"))
        return {
            "tfp": volatility.panel_table(fit),
            "table1": means.assign(data="simulated") if fit.simulated else means,
            **fit.tables,
            **facts_report.tables(self.facts, self.network.sectors["name"], fit.simulated),
            **self.network.tables,
            **(self.risk.tables if self.risk else {}),
            **(self._joint.tables if self._joint else {}),
        }

    def _report(self) -> Report:
        fit, simulated = self.fit, self.fit.simulated
        own = {"settings": self.settings, "network": networks.network_record(self.network)}
        return Report(
            command="demo" if simulated else "study",
            title="Volatility shocks in a production network"
            + (", simulated" if simulated else ""),
            lead=f"The study of Saijo (2025) for {len(self.network.sectors)} sectors, "
            f"{self.settings['start']} to {self.settings['end']}. In its folder, the numbered "
            "figures, the factor and the network are also PDF files, with their numbers as CSV.",
            overview=volatility.table_one(fit),
            sections=_sections(self),
            main_figure="figure4" if self.risk else "figure1",
            alerts=[_SIMULATED] if simulated else [],
            pdfs=[*facts_report.FIGURES, networks.FIGURE, *(model.FIGURES if self.risk else ())],
            record=volatility.record(fit) | own | {"converged": self.converged},
            results=_headlines(self),
            posterior=self._groups,
            sources=self.sources,
            replaces=FILES,
        )

    def _groups(self) -> Groups:
        found = self.fit._groups()
        if self.joint is None:
            return found
        more = {"joint_posterior": self.joint._groups().groups["posterior"]}
        return found._replace(groups={**found.groups, **more})


def _sections(study: Study) -> list[Section]:
    fit, shade = study.fit, None
    if study.risk:
        losses = -study.risk.ranking.set_index("series")["cumulative"]
        shade = losses.rename("GDP lost to its volatility shock, %")
    table, *recovery = volatility.opening(fit)
    names = {role: Path(path).name for role, path in study.sources.items()}
    return [
        replace(table, title="Table 1. Posterior means"),
        *recovery,
        *facts_report.sections(study.facts, study.network.sectors["name"], fit.simulated),
        *(joint_study.sections(study._joint) if study._joint else []),
        *networks.sections(study.network, shade),
        *(model.sections(study.risk) if study.risk else []),
        *volatility.details(fit),
        Section("Data and settings", points=[*study.notes, *volatility.choices(fit)]),
        *([Section("Source files", table=pd.DataFrame({"file": names}))] if names else []),
    ]


def _headlines(study: Study) -> dict[str, Any]:
    """Give the main numbers, for results.json."""
    fit = study.fit
    return {
        "simulated": fit.simulated,
        "converged": study.converged,
        "table1": table_of_means(fit.summary).to_dict("index"),
        "facts": facts_report.headlines(study.facts, fit.simulated),
        **(model.headlines(study.risk) if study.risk else {}),
        **({"methods": study._joint.methods.to_dict("index")} if study._joint else {}),
        "notes": study.notes,
    }


def overview(study: Study) -> str:
    """Give the short result, for a terminal."""
    counts, factor = study.facts.counts.rename(index=str)["above_one"], study.facts.factor
    hit = " and ".join(f"{counts[quarter]} in {quarter}" for quarter in study.facts.two_quarters)
    both = study._joint and study._joint.methods.to_string(float_format="%.2f", na_rep="")
    return (
        (
            f"{study.fit._overview()}\n\n"
            f"Sectors with a volatility innovation above one: {hit}.\n"
            f"One factor explains {factor.r_squared:.0%} of the innovations' variance, with "
            f"persistence {factor.persistence:.2f}."
        )
        + (f"\n\nTwo steps against one joint model\n{both}" if both else "")
        + (f"\n\n{model.overview(study.risk)}" if study.risk else "")
    )


def run_study(
    folder: str | Path,
    *,
    start: str | None = None,
    end: str | None = None,
    hours: str | Path | pd.DataFrame | None = None,
    intermediates: Literal["ces", "bea"] = "ces",
    quarters: Sequence[str] | None = None,
    factor: bool = False,
    ess: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
    device: str | None = None,
    client: Any = None,
    checkpoint: Folder | None = None,
) -> Study:
    """Run the study of Saijo (2025) on the 66 private US industries, from their source files.

    It measures TFP, fits its volatility, finds the facts, calibrates the network and solves the
    model. See docs/study.md.

    Args:
        folder: The folder of source files, which are recognised by their content.
        start: The first quarter, as in `measure_tfp`.
        end: The last quarter, as in `measure_tfp`.
        hours: A panel of hours in place of the folder's, as in `measure_tfp`.
        intermediates: How intermediates are deflated, as in `measure_tfp`.
        quarters: The two quarters that Figure 2 compares. The default is 2009Q1 and 2020Q2, or
            outside that span the two with the largest mean innovation.
        factor: Whether also to fit all sectors jointly, and set that model's results beside these.
        ess: The bulk effective sample size that every parameter must reach.
        seed: The same seed gives the same result.
        progress: Is called with the number of series fitted and their total.
        device: "cpu" or "gpu".
        client: A dask.distributed client, whose workers then fit the series.
        checkpoint: A folder that the fit records its work in and continues from.

    Returns:
        The study. A series that misses its target is flagged in its warnings, not raised.

    Raises:
        InputError: A file or a setting is unusable.

    Example:
        >>> netvol.run_study("sources", quarters=("2008Q4", "2020Q2"))  # doctest: +SKIP
        <Study of 66 sectors over 64 quarters>
    """
    chosen, files = choose(device, client), scan_folder(folder)
    tfp = tfp_from_sources(files, start=start, end=end, hours=hours, intermediates=intermediates)
    compared, outcomes = choose_quarters(quarters, tfp.index), read_outcomes(files, tfp.index)
    network = network_from_sources(files, "summary")
    sources = {**tfp.attrs["sources"], **network.sources}
    sources.setdefault("output_price", str(files.choose("output_price")[0].path))
    options: dict[str, Any] = {"device": device, "client": client, "checkpoint": checkpoint}
    options |= {"ess": ess, "seed": seed, "progress": progress}
    fit = fit_volatility(tfp, **options)
    with active(chosen):
        study = complete(
            fit, outcomes, network, compared, sources, {"intermediates": intermediates}
        )
        return with_joint_fit(study, **options) if factor else study


def with_joint_fit(study: Study, **options: Any) -> Study:
    """Add the joint results. `options` are for `fit_volatility`."""
    two_steps = study.fit, study.network, study.facts.factor, study.risk
    jointly = joint_study.fit_jointly(*two_steps, **options)
    return replace(study, _joint=jointly, settings={**study.settings, "factor": True})


def complete(
    fit: VolatilityFit,
    outcomes: Mapping[str, pd.DataFrame],
    network: Network,
    quarters: Sequence[pd.Period] | None,
    sources: dict[str, str],
    settings: Mapping[str, Any],
) -> Study:
    """Finish a study from its fit: find the facts, and solve the model."""
    facts = find_facts(fit.volatility, outcomes, quarters)
    estimated = fit.summary["mean"].notna().all()
    risk = trace_risk(network, fit, factor=facts.factor) if estimated else None
    first, last = fit.panel.index[[0, -1]].astype(str)
    span = {"start": first, "end": last, "quarters": list(facts.two_quarters)}
    settings = {**span, **settings, **fit.settings, **(model.model_settings(risk) if risk else {})}
    return Study(
        fit=beside_table_one(fit),
        facts=facts,
        network=network,
        risk=risk,
        sources=sources,
        settings=settings,
    )
