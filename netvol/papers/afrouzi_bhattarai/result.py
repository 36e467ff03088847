"""Inflation and GDP after each shock to a network, and how the report lays them out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from netvol.errors import InputError, naming
from netvol.messages import counted, quote
from netvol.papers.afrouzi_bhattarai.price_paths import price_table, sector_positions
from netvol.papers.afrouzi_bhattarai.settings import DEFAULTS
from netvol.papers.afrouzi_bhattarai.solution import Experiment
from netvol.papers.afrouzi_bhattarai.tables import MONEY
from netvol.results.captions import SIMULATED, STAMP
from netvol.results.csv_files import with_index
from netvol.results.folder import RESULTS
from netvol.results.page import Section
from netvol.results.result import Report, Result
from netvol.runtime.precision import in_double_precision

_TABLES = ("ranking", "irf", "totals", "economies", "counterfactuals", "expansions")
_FIGURES = ("economies", "sectors", "spillover", "half_life", "derivative", "expansions")
_PDFS = [f"figure_{name}" for name in _FIGURES]
FILES = (RESULTS, *(f"{n}.csv" for n in ("root", *_TABLES)), *(f"{n}.pdf" for n in _PDFS))
_TOP = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class InflationResult(Result):
    """Inflation and GDP after monetary and sectoral shocks, which `trace_inflation` returns.

    Values are in percent and time is in months. The monetary shock lifts CPI inflation by one on
    impact, and a sector's shock that sector's inflation. docs/inflation.md lists every column. The
    main figure is "figure_economies".

    Attributes:
        money_cir: The integral of GDP after the monetary shock.
        root: The matrix at which prices adjust, sector by sector. It is the sufficient statistic of
            Afrouzi and Bhattarai (2023).
        ranking: A row for each sector, with its spillover, half-life and ranks.
        irf: The impulse responses.
        totals: The impact, integral and half-life of the aggregates after each shock.
        economies: The effects of money in the baseline and in each counterfactual.
        counterfactuals: The impulse responses to money in each of those economies.
        expansions: First-order expansions, beside the exact values.
        settings: The rule, the parameters and other choices.
        simulated: Whether the network is netvol's own simulation.
    """

    money_cir: float
    root: pd.DataFrame
    ranking: pd.DataFrame
    irf: pd.DataFrame
    totals: pd.DataFrame
    economies: pd.DataFrame
    counterfactuals: pd.DataFrame
    expansions: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]
    simulated: bool
    _experiment: Experiment

    def __repr__(self) -> str:
        return f"<InflationResult of {len(self.root)} sectors, money_cir {self.money_cir:.4g}>"

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        root = self.root.assign(data="simulated") if self.simulated else self.root
        return {"root": with_index(root), **{name: getattr(self, name) for name in _TABLES}}

    def _report(self) -> Report:
        from netvol.papers.afrouzi_bhattarai import sections

        settings = {key: value for key, value in self.settings.items() if key != "sources"}
        parameters, stamp = settings["parameters"], STAMP if self.simulated else ""
        values = ", ".join(f"{name} {value:g}" for name, value in parameters.items())
        economies = sections.economy_table(self.economies, _is_as_published(self))
        shock = sections.money_shock(self.economies["shock_size"].iloc[0], settings)
        size = counted(len(self.root), "sector")
        return Report(
            command="inflation",
            title="Inflation in the network",
            lead=f"The model of Afrouzi and Bhattarai (2023), with {size}.",
            overview=economies,
            sections=[
                sections.non_neutrality(economies, self.counterfactuals, shock, stamp),
                sections.sectors_after_money(self.ranking, self.irf, stamp),
                *sections.rankings(self.ranking, parameters["shock_duration"], stamp),
                sections.expansions(self.expansions, stamp),
                Section("Data and settings", points=[*self.notes, f"Parameters: {values}."]),
            ],
            alerts=[SIMULATED] if self.simulated else [],
            pdfs=_PDFS,
            sources=self.settings["sources"],
            record={"settings": settings, "simulated": self.simulated},
            results={**_headlines(self), "simulated": self.simulated, "notes": self.notes},
        )

    @in_double_precision
    def responses(self, shock: str) -> pd.DataFrame:
        """Give the impulse responses to one shock, with every sector's price and inflation.

        Args:
            shock: "money", "tfp[CODE]" or "wedge[CODE]".

        Returns:
            A row for each month, and a column for each aggregate, price and rate of inflation.

        Raises:
            InputError: There is no such shock or sector.
        """
        experiment = self._experiment
        kind, _, code = str(shock).removesuffix("]").partition("[")
        if kind not in experiment.sizes or (kind == MONEY) == bool(code):
            raise InputError(f"The shock is {quote(shock)}. Write money, tfp[CODE] or wedge[CODE].")
        with naming(f"The shock {quote(shock)}"):
            sector = sector_positions([code], experiment.codes)[0] if code else 0
        rows = pd.concat(experiment.paths(kind, sector))
        wide = rows.pivot(index="horizon", columns="variable", values="value")
        return wide[rows["variable"].unique()].rename_axis(columns=None)

    @in_double_precision
    def prices(
        self,
        flexible: pd.DataFrame,
        *,
        initial: Mapping[str, float] | pd.Series | None = None,
        interpolate: bool = False,
    ) -> pd.DataFrame:
        """Solve for prices, inflation and the GDP gap under any path of flexible prices.

        This is Proposition 2 of Afrouzi and Bhattarai (2023). The path is known from its first date
        on. It includes nominal GDP, so no Taylor rule applies.

        Args:
            flexible: Evenly spaced dates or numbers of months in rows, and sectors in columns. A
                sector that is left out is at zero. The last row holds for ever.
            initial: The prices at the first date, by sector. One that is left out is at zero.
            interpolate: Whether each row moves to the next in a line, rather than holding until it.

        Returns:
            The same rows, with the aggregates and every sector's price and inflation.

        Raises:
            InputError: The rows are not evenly spaced, a sector is unknown, or a value is missing.
        """
        experiment = self._experiment
        return price_table(experiment.nominal, experiment.codes, flexible, initial, interpolate)


def _is_as_published(result: InflationResult) -> bool:
    """Whether the network has the 393 US industries of 2012, and the settings are the defaults."""
    usual = result.settings["parameters"] == DEFAULTS and result.settings["drop"] == 3
    return usual and not result.simulated and len(result.root) == 393 and "333242" in result.root


def _headlines(result: InflationResult) -> dict[str, Any]:
    """The main figures, for results.json."""
    economies = result.economies.set_index("economy").select_dtypes("number")
    ranks = {"spillover": "rank", "half_life": "half_life_rank", "slowness": "slowness_rank"}
    leaders = {
        by: result.ranking.dropna(subset=rank).sort_values(rank)["series"][:_TOP].tolist()
        for by, rank in ranks.items()
    }
    return {
        **economies.iloc[0].drop("ratio").to_dict(),
        "counterfactuals": economies.iloc[1:].to_dict("index"),
        "top_five": leaders,
        **{key: result.settings[key] for key in ("dropped", "rule", "parameters")},
    }


def overview(result: InflationResult) -> str:
    """The short result, for a terminal."""
    from netvol.papers.afrouzi_bhattarai.sections import economy_table, sector_table

    tables = (
        economy_table(result.economies, _is_as_published(result)),
        sector_table(result.ranking[:_TOP], "spillover", "half_life"),
    )
    money, sectors = (table.to_string(float_format="%.4g", na_rep="") for table in tables)
    return (
        f"After a monetary shock, in percent and months{' (simulated data)' * result.simulated}:"
        f"\n\n{money}\n\nCPI inflation after a rise of one in a sector's own:\n\n{sectors}"
    )
