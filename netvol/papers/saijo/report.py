"""The report and the result folder of a whole study."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from netvol.datasets.networks import report as network
from netvol.datasets.networks.folder import network_record
from netvol.papers.saijo.facts import report
from netvol.papers.saijo.network import report as risk
from netvol.papers.saijo.network.result import headlines
from netvol.papers.saijo.published import beside_table_one
from netvol.papers.saijo.study import UNSOLVED, Study
from netvol.papers.saijo.tfp.report import TFP
from netvol.results.captions import STAMP
from netvol.results.folder import REPORT, RESULTS, csv, json_numbers, netcdf, text, write_folder
from netvol.results.page import Section, render
from netvol.results.record import describe_files
from netvol.volatility import result as volatility
from netvol.volatility.cross_section import table_of_means

_TABLE = "table1.csv"
FILES = (TFP, _TABLE, *volatility.FILES, *report.FILES, *network.FILES, *risk.FILES, RESULTS)


def _results(study: Study) -> dict[str, Any]:
    fit = study.fit
    return {
        "simulated": fit.simulated,
        "converged": fit.converged,
        "table1": table_of_means(fit.summary).to_dict("index"),
        "facts": report.headlines(study.facts, fit.simulated),
        **(headlines(study.risk) if study.risk else {}),
        "notes": study.notes,
    }


def overview(study: Study) -> str:
    """What follows the fit, in a few lines for the terminal."""
    found, factor = study.facts, study.facts.factor
    counts = found.counts.rename(index=str)["above_one"]
    hit = " and ".join(f"{counts[quarter]} in {quarter}" for quarter in found.two_quarters)
    return (
        f"Sectors with a volatility innovation above one: {hit}.\n"
        f"One factor explains {factor.r_squared:.0%} of the innovations' variance, with "
        f"persistence {factor.persistence:.2f}."
    ) + (f"\n\n{risk.overview(study.risk)}" if study.risk else "")


def write_study(study: Study, folder: Path) -> None:
    """The folder also serves `netvol risk` as its network."""
    fit, sectors = beside_table_one(study.fit), study.network.sectors
    stamp = STAMP if fit.simulated else ""
    shade = None
    if study.risk:
        losses = -study.risk.ranking.set_index("series")["cumulative"]
        shade = losses.rename("GDP lost to its volatility shock, %")
    parts = [
        report.present(study.facts, sectors["name"], stamp),
        network.present(study.network, shade),
        risk.present(study.risk) if study.risk else ([], {}),
    ]
    (table, *recovery), alerts = volatility.opening(fit), [""] * fit.simulated + fit.warnings
    names = {role: Path(path).name for role, path in study.sources.items()}
    sections = [
        replace(table, title="Table 1. Posterior means"),
        *recovery,
        *(section for shown, _ in parts for section in shown),
        *volatility.details(fit),
        Section("Data and settings", points=[*study.notes, *volatility.choices(fit)]),
        *([Section("Source files", table=pd.DataFrame({"file": names}))] if names else []),
    ]
    if fit.simulated:
        alerts[0] = (
            "Simulated data. The shares are those of the US in 2021, but TFP, output, prices and "
            "price frequencies are simulated, so no result here is a measurement of any economy."
        )
    alerts += study.network.defaults + ([] if study.risk else [UNSOLVED])
    lead = (
        f"The study of Saijo (2025) for {len(sectors)} sectors, {study.settings['start']} to "
        f"{study.settings['end']}. The numbered figures, the factor and the network are also in "
        "this folder as PDF, with their numbers as CSV."
    )
    title = "Volatility shocks in a production network" + (", simulated" if stamp else "")

    table_one = volatility.table_one(fit).rename_axis("series")
    files = {
        TFP: csv(volatility.panel_table(fit)),
        _TABLE: csv(table_one.assign(data="simulated") if stamp else table_one, index=True),
        **{f"{name}.csv": csv(one) for name, one in fit.tables.items()},
        "posterior.nc": netcdf(fit.to_datatree),
        **{name: writer for _, written in parts for name, writer in written.items()},
        RESULTS: json_numbers(_results(study)),
        REPORT: text(render(title, lead, sections, alerts)),
    }
    inputs = describe_files(study.sources)
    details = volatility.record(fit) | {
        "inputs": {**inputs, **volatility.record(fit)["inputs"]},
        "settings": study.settings,
        "notes": study.notes,
        "network": network_record(study.network),
    }
    write_folder(folder, "demo" if fit.simulated else "study", files, details, replaces=FILES)
