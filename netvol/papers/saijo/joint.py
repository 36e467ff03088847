"""The joint fit of all sectors, beside the two-step results of Saijo (2025)."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netvol.datasets.networks.network import Network
from netvol.papers.saijo.facts.factor import Factor
from netvol.papers.saijo.network.result import RiskResult
from netvol.papers.saijo.network.tables import ALL_WEDGES, BASELINE, FACTOR
from netvol.papers.saijo.network.trace import trace_risk
from netvol.papers.saijo.published import PAPER_FACTOR, PAPER_GDP, PAPER_TABLE_1
from netvol.results.page import Section
from netvol.runtime.checkpoints import part_of
from netvol.volatility.cross_section import AGGREGATE
from netvol.volatility.factor.model import COMMON
from netvol.volatility.fit import fit_volatility
from netvol.volatility.result import VolatilityFit

_FROM_THE_FIT = ("summary", "volatility", "diagnostics")
_FROM_THE_MODEL = ("ranking", "irf", "totals")
FILES = (
    "factor.csv",
    "methods.csv",
    *(f"joint_{name}.csv" for name in (*_FROM_THE_FIT, *_FROM_THE_MODEL)),
)
_MEDIANS = ("rho_sigma", "eta")


class Jointly(NamedTuple):
    """The sectors' joint fit, what its shocks do in the model, and both methods side by side."""

    fit: VolatilityFit
    risk: RiskResult
    methods: pd.DataFrame

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        found = {f"joint_{name}": self.fit.tables[name] for name in _FROM_THE_FIT}
        found |= {f"joint_{name}": self.risk.tables[name] for name in _FROM_THE_MODEL}
        found |= {"factor": self.fit.tables["factor"]}
        found |= {"methods": self.methods.rename_axis("quantity").reset_index()}
        label = {"data": "simulated"} if self.fit.simulated else {}
        return {name: table.assign(**label) for name, table in found.items()}


def _gdp(risk: RiskResult | None) -> pd.Series:
    if risk is None:
        return pd.Series({"cumulative": np.nan})
    return risk.totals.set_index(["shock", "economy", "wedge"]).loc[FACTOR, BASELINE, ALL_WEDGES]


def _methods(
    alone: VolatilityFit,
    factor: Factor,
    risk: RiskResult | None,
    joint: VolatilityFit,
    own: RiskResult,
) -> pd.DataFrame:
    """Each method's main numbers, beside the truth or the paper's."""
    sectors = alone.summary[alone.summary["series"] != AGGREGATE].groupby("parameter")
    common = joint.summary[joint.summary["series"] == COMMON].set_index("parameter")
    rows = {
        name: (two_step, *common.loc[name, ["mean", "q05", "q95"]], PAPER_FACTOR[name])
        for name, two_step in zip(PAPER_FACTOR, (factor.persistence, factor.r_squared), strict=True)
    }
    for name in _MEDIANS:
        medians = np.median(joint._by_name()[name], axis=2)
        known = sectors["truth"].median()[name] if alone.simulated else PAPER_TABLE_1[name][2]
        band = np.quantile(medians, [0.05, 0.95])
        rows[f"median_{name}"] = sectors["mean"].median()[name], medians.mean(), *band, known
    rows["cumulative_gdp"] = (
        _gdp(risk)["cumulative"],
        *_gdp(own)[["cumulative", "cumulative_q05", "cumulative_q95"]],
        np.nan if alone.simulated else PAPER_GDP[FACTOR, BASELINE][1],
    )
    columns = [
        "two_step",
        "joint",
        "joint_q05",
        "joint_q95",
        "truth" if alone.simulated else "paper",
    ]
    return pd.DataFrame.from_dict(rows, "index", columns=columns)


def fit_jointly(
    alone: VolatilityFit, network: Network, factor: Factor, risk: RiskResult | None, **options: Any
) -> Jointly:
    """Fit the sectors of `alone` together with these `options`, and solve the model."""
    sectors = alone.panel.drop(columns=AGGREGATE)
    sectors.attrs = {}
    options["checkpoint"] = part_of(options.get("checkpoint"), "joint")
    fit = replace(fit_volatility(sectors, factor=True, **options), simulated=alone.simulated)
    own = trace_risk(network, fit)
    return Jointly(fit, own, _methods(alone, factor, risk, fit, own))


def sections(jointly: Jointly) -> list[Section]:
    """Lay out both methods' numbers, and the joint fit's factor and loadings."""
    from netvol.volatility.factor.result import factor_sections

    both = Section(
        "Two steps against one joint model",
        "Saijo (2025) fits each sector alone, and then a factor to the smoothed innovations, as "
        "all else in this report does. Smoothing spreads an innovation over nearby quarters, which "
        "overstates the factor's persistence, and a sector's own rho_sigma and eta are mostly "
        "their priors. The joint model of all sectors has neither fault. The medians are across "
        "sectors. GDP is in percent, summed over 20 quarters after a two-sd shock to the factor.",
        table=jointly.methods.rename(columns=lambda name: name.replace("_", " ")),
    )
    return [both, *factor_sections(jointly.fit)]
