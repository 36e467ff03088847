"""The exercises of Görtz and Tsoukalas (2012) on any variant of `news-banks`.

As there, each is done at one point, such as the posterior mean.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from netvol.datasets.fred import is_quarterly
from netvol.dsge.analysis.decomposition import contributions
from netvol.dsge.analysis.dynamics import Dynamics, autocovariances, impulse_responses, spectra
from netvol.dsge.built_in import BuiltIn
from netvol.dsge.estimation.likelihood import Likelihood
from netvol.dsge.solution import BUSINESS_CYCLE, differenced
from netvol.dsge.solvers.checked import solved
from netvol.dsge.structure import structure_of
from netvol.errors import InputError
from netvol.filters.kalman_smoother import smooth
from netvol.papers.gortz_tsoukalas.model import variant
from netvol.papers.gortz_tsoukalas.sectors import each
from netvol.papers.gortz_tsoukalas.stand_ins import OBSERVABLES
from netvol.results.tables import long_table
from netvol.runtime.precision import in_double_precision

LEADS = range(-6, 7)
_HORIZONS = 40
_RESPONDING = [
    *["output", "consumption", "investment", "hours", *each("hours investment")],
    *each("capital_price capital spread equity leverage"),
    *["rate", "inflation_c"],
]
_PATHS = ["output_growth", "investment_growth", "hours", *each("hours spread")]
_WITH_OUTPUT = ["consumption_growth", "investment_growth", "hours", "rate", *each("spread")]
_PAIRS = [
    *((name, "output_growth") for name in (*_WITH_OUTPUT, "equity_growth")),
    ("equity_growth", "investment_growth"),
]
_GRID_POINTS = 500
_LEAST_PAIRS = 8


def hp_cycle(levels: pd.DataFrame, smoothing: float) -> pd.DataFrame:
    """Each column less its Hodrick-Prescott trend."""
    identity = np.eye(len(levels))
    curvature = np.diff(identity, 2, axis=0)
    return levels - np.linalg.solve(identity + smoothing * curvature.T @ curvature, levels)


def cross_correlations(series: pd.Series, reference: pd.Series, leads: Iterable[int]) -> np.ndarray:
    """Correlate `series` k periods ahead with `reference` today, or give NaN if few overlap."""
    return np.array([series.shift(-k).corr(reference, min_periods=_LEAST_PAIRS) for k in leads])


def period_grid_shares(
    dynamics: Dynamics, shortest: float, longest: float, differenced: np.ndarray
) -> np.ndarray:
    """Percent by (variable, shock) of the spectrum's mean over evenly spaced cycle lengths.

    This is no share of variance, which weighs frequencies evenly. It favours the long cycles.
    """
    frequencies = 2 * np.pi / np.linspace(shortest, longest, _GRID_POINTS)
    power = np.asarray(spectra(dynamics, frequencies, differenced)).sum(axis=0)
    return 100 * power / power.sum(axis=1, keepdims=True)


def news_shocks(model: BuiltIn) -> list[str]:
    return [name for name in model.shocks if "_news" in name]


def leading_shock(model: BuiltIn) -> str:
    """The earliest news in the consumption sector, or failing that its asset value's surprise."""
    for process, option in (("asset_value_c", "news"), ("tfp_c", "tfp_news")):
        if horizons := model.options[option]:
            return f"{process}_news{horizons[-1]}"
    return "asset_value_c"


class AtPoint:
    """A model solved at `values`."""

    @in_double_precision
    def __init__(self, model: BuiltIn, values: Mapping[str, Any]) -> None:
        self.model, self.structure = model, structure_of(model)
        # All of them, so that one compiled solver serves whichever were estimated.
        self.values = {name: values.get(name, value) for name, value in model.parameters.items()}
        self.solution = solved(self.structure, self.values)
        self.labels, self.shocks = self.structure.variables.labels, self.structure.shocks.labels

    def present(self, names: Any) -> list[str]:
        return [name for name in names if name in self.labels]

    def rows(self, names: list[str]) -> list[int]:
        return [self.labels.index(name) for name in names]

    def dynamics(self, names: list[str], only: str | None = None) -> Dynamics:
        """The solution's rows for these variables, under all shocks or `only` one."""
        x, rows, states = self.solution.transition, self.rows(names), self.structure.states
        r = self.solution.impact * np.array([only in (None, shock) for shock in self.shocks])
        return Dynamics(x[rows], r[rows], x[states], r[states])  # type: ignore[arg-type]

    def bad_news(self) -> pd.DataFrame:
        """Impulse responses to a fall of one standard deviation (Figure 5)."""
        names = self.present(_RESPONDING)
        paths = impulse_responses(self.dynamics(names), _HORIZONS)
        axes = {"shock": self.shocks, "variable": names, "horizon": range(_HORIZONS)}
        table = long_table({"value": -np.asarray(paths).T}, **axes)
        return table[table["shock"].isin([*news_shocks(self.model), leading_shock(self.model)])]

    def period_grid(self) -> pd.DataFrame:
        """Each shock's share of the observables' spectra, over evenly spaced cycle lengths."""
        names = self.present(OBSERVABLES)
        levels = differenced(self.structure)[self.rows(names)]
        shares = period_grid_shares(self.dynamics(names), *BUSINESS_CYCLE, levels)
        return long_table({"period_grid": shares}, variable=names, shock=self.shocks)

    @in_double_precision
    def steady_state(self) -> pd.DataFrame:
        derived: Any = self.model.derived
        found = jax.jit(lambda values: derived(self.structure.parameters(values)))(self.values)
        entries = [
            entry
            for name, value in jax.device_get(found).items()
            for entry in zip(each(name) if value.ndim else [name], value.ravel(), strict=True)
        ]
        return pd.DataFrame(entries, columns=["name", "value"])


def responses(point: AtPoint) -> tuple[pd.DataFrame, list[str]]:
    """Give the impulse responses to bad news with and without banks (Figure 6).

    All cases take the same parameters, and there is a note on any that fails. `unpriced` is without
    banks, when savers leave asset values out of the return they expect.
    """
    model, keys = point.model, ["shock", "variable", "horizon"]
    has_banks = model.options["banks"] != "none"
    changes = {"banks": not has_banks, "observables": "all", "measurement_errors": False}
    other = variant({**model.options, **changes})
    banked, bankless = (model, other) if has_banks else (other, model)
    cases = {
        "with_banks": (banked, {}),
        "without_banks": (bankless, {"asset_value_pricing": 1.0}),
        "unpriced": (bankless, {"asset_value_pricing": 0.0}),
    }
    found, notes = {}, []
    for column, (case, values) in cases.items():
        try:
            paths = AtPoint(case, point.values | values).bad_news()
            found[column] = paths.set_index(keys)["value"]
        except InputError as error:
            notes.append(f"The case {column} has no solution at these parameters. {error}")
    return pd.concat(found, axis=1, sort=False).reindex(columns=[*cases]).reset_index(), notes


def dynamic_correlations(point: AtPoint, data: pd.DataFrame) -> pd.DataFrame:
    """Correlate `variable`, `lead` quarters ahead, with `other` today (Figure 2)."""
    names, columns = point.present(OBSERVABLES), {}
    pairs = [pair for pair in _PAIRS if pair[0] in names]
    first, second = np.array([[names.index(name) for name in pair] for pair in pairs]).T
    for column, only in (("all_shocks", None), ("leading_shock", leading_shock(point.model))):
        ahead = np.asarray(autocovariances(point.dynamics(names, only), LEADS[-1]))
        both = np.concatenate([ahead[:0:-1].transpose(0, 2, 1), ahead])[:, first, second]
        with np.errstate(invalid="ignore"):  # a shock whose size is set to zero moves nothing
            columns[column] = (both / np.sqrt(ahead[0, first, first] * ahead[0, second, second])).T
    data = data.reindex(columns=names)
    columns["data"] = np.array([cross_correlations(data[a], data[b], LEADS) for a, b in pairs])
    keys = pd.DataFrame(
        [(*p, k) for p in pairs for k in LEADS], columns=["variable", "other", "lead"]
    )
    return keys.assign(**{name: values.ravel() for name, values in columns.items()})


@in_double_precision
def smoothed_paths(point: AtPoint, likelihood: Likelihood) -> pd.DataFrame:
    """The smoothed path, and the parts of it that two groups of shocks give (Figures 3 and 4)."""
    names = point.present([*_PATHS, "investment", *each("investment"), "tfp_i"])
    x, r = point.dynamics(names)[:2]

    def parts_of(solution: Any) -> jax.Array:
        space = likelihood.state_space(solution, own_states=True)
        causes = smooth(space, likelihood.deviations(solution))
        exposure = jnp.pad(r, ((0, 0), (0, len(likelihood.observed.noisy))))
        return contributions(space._replace(loadings=x, exposure=exposure), causes)

    parts = np.asarray(jax.jit(parts_of)(point.solution)).transpose(1, 0, 2)
    by_shock = parts[..., 1 : 1 + len(point.shocks)]
    financial = [name.startswith(("asset_value", "equity_shock")) for name in point.shocks]
    columns = {
        "smoothed": parts.sum(axis=2),
        "news_alone": by_shock @ np.isin(point.shocks, news_shocks(point.model)),
        "financial_alone": by_shock @ np.array(financial),
    }
    return long_table(columns, variable=names, period=likelihood.panel.index)


def shown_paths(paths: pd.DataFrame) -> pd.DataFrame:
    return paths[paths["variable"].isin(_PATHS)]


def comovement(point: AtPoint, paths: pd.DataFrame) -> pd.DataFrame:
    """Correlate HP cycles with GDP's, by quarter for hours and by year for investment (Table 2)."""
    periods = pd.Index(paths["period"].unique())
    smoothed = paths.pivot(index="period", columns="variable", values="smoothed").loc[periods]
    investing = ["investment", *each("investment")]
    trend = smoothed["tfp_i"].cumsum() / (1 - point.values["capital_share_i"])
    levels = smoothed[investing].add(trend, axis=0).assign(gdp=smoothed["output_growth"].cumsum())
    years = levels.groupby(periods.year if is_quarterly(periods) else np.arange(len(periods)) // 4)
    samples = [
        (smoothed[["hours", *each("hours")]].assign(gdp=levels["gdp"]), 1600),
        (years.mean()[years.size() == 4], 100),
    ]
    found = {}
    for sample, smoothing in samples:
        cycles = hp_cycle(sample, smoothing) if len(sample) > 2 else sample
        for name in cycles.columns.drop("gdp"):
            found[name] = cross_correlations(cycles[name], cycles["gdp"], LEADS)
    return long_table({"value": np.array([*found.values()])}, variable=[*found], lead=LEADS)
