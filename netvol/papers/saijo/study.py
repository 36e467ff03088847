"""From source files to TFP, its volatility, the facts, and what the shocks do to the economy."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from netvol.datasets.bea.calibration import calibrate_network
from netvol.datasets.bea.sources import scan_folder
from netvol.datasets.networks.network import Network
from netvol.papers.saijo.facts.facts import Facts, choose_quarters, find_facts
from netvol.papers.saijo.network.result import RiskResult
from netvol.papers.saijo.network.trace import trace_risk
from netvol.papers.saijo.tfp.measure import measure_tfp, read_outcomes
from netvol.runtime.resources import Folder, active, choose
from netvol.volatility.fit import fit_volatility
from netvol.volatility.result import VolatilityFit

Progress = Callable[[int, int], None]

UNSOLVED = "The network model is not solved, since a series has no estimates at all."


@dataclass(frozen=True, eq=False, kw_only=True)
class Study:
    """What `run_study` returns. docs/study.md lists every table.

    - `fit`: the volatility of TFP, which is its `panel`.
    - `facts`: its `counts`, `two_quarters`, `projections` and `factor`.
    - `network`, `risk`: the calibration, and the model's responses to volatility shocks.
      `risk` is None if a series could not be fitted at all.
    - `sources`: the file in each role.
    """

    fit: VolatilityFit
    facts: Facts
    network: Network
    risk: RiskResult | None
    sources: dict[str, str]
    settings: dict[str, Any]

    def __repr__(self) -> str:
        return f"<Study of {len(self.network.sectors)} sectors over {len(self.fit.panel)} quarters>"

    @property
    def notes(self) -> list[str]:
        model = self.risk.notes if self.risk else [UNSOLVED]
        return list(dict.fromkeys([*self.fit.notes, *self.network.notes, *model]))


def run_study(
    folder: str | Path,
    *,
    start: str | None = None,
    end: str | None = None,
    hours: str | Path | pd.DataFrame | None = None,
    intermediates: Literal["ces", "bea"] = "ces",
    quarters: Sequence[str] | None = None,
    ess: int = 1000,
    seed: int = 0,
    progress: Progress | None = None,
    device: str | None = None,
    client: Any = None,
    checkpoint: Folder | None = None,
) -> Study:
    """Saijo's (2025) study of the 66 private US industries, from the source files in a folder.

    `start`, `end`, `hours` and `intermediates` are those of `measure_tfp`, and the options from
    `ess` on those of `fit_volatility`. `quarters` names the two that Figure 2 compares: by
    default 2009Q1 and 2020Q2, or outside that span the two with the largest mean innovation.

    A series that misses its target is flagged in `fit`, not raised. Raises InputError for unusable
    files or settings.
    """
    chosen, files = choose(device, client), scan_folder(folder)
    tfp = measure_tfp(files, start=start, end=end, hours=hours, intermediates=intermediates)
    compared, outcomes = choose_quarters(quarters, tfp.index), read_outcomes(files, tfp.index)
    network = calibrate_network(files, level="summary")
    sources = {**tfp.attrs["sources"], **network.sources}
    sources.setdefault("output_price", str(files.choose("output_price")[0].path))
    where = {"device": device, "client": client, "checkpoint": checkpoint}
    fit = fit_volatility(tfp, ess=ess, seed=seed, progress=progress, **where)
    with active(chosen):
        return complete(fit, outcomes, network, compared, sources, {"intermediates": intermediates})


def complete(
    fit: VolatilityFit,
    outcomes: Mapping[str, pd.DataFrame],
    network: Network,
    quarters: Sequence[pd.Period] | None,
    sources: dict[str, str],
    settings: Mapping[str, Any],
) -> Study:
    """The steps that follow the fit."""
    facts = find_facts(fit.volatility, outcomes, quarters)
    estimated = fit.summary["mean"].notna().all()
    risk = trace_risk(network, fit, factor=facts.factor) if estimated else None
    first, last = fit.panel.index[[0, -1]].astype(str)
    span = {"start": first, "end": last, "quarters": list(facts.two_quarters)}
    model = {key: value for key, value in risk.settings.items() if key != "sources"} if risk else {}
    settings = {**span, **settings, **fit.settings, **model}
    return Study(
        fit=fit, facts=facts, network=network, risk=risk, sources=sources, settings=settings
    )
