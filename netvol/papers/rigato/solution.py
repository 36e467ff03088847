"""The pricing model at given parameters: its policy, moments and experiments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.settings import check_choice, check_count, checked_counts
from netvol.inference.smm.report import four_digits
from netvol.messages import Doubt, listing
from netvol.papers.rigato import experiments
from netvol.papers.rigato.economy import DEFAULTS, SHARED, Economy, make_economy
from netvol.papers.rigato.model.panel import Design, make_designs
from netvol.papers.rigato.model.policy import boundaries
from netvol.papers.rigato.moments.files import POOLED, VALUES, Moments
from netvol.results.page import Section
from netvol.results.result import Report, Result
from netvol.runtime.precision import in_double_precision

MODEL_TABLES = ("sectors", "policy", "distribution", "irf", "volatility")
FILES = (VALUES, "routes.csv", *(f"{name}.csv" for name in MODEL_TABLES))
ROUTES = ("smooth", "simulated")
PATHS, MONTHS, FIRMS = 256, 6, 4000
_LEAST_STRATIFIED, _MOST_FIRM_PATHS = 64, 50_000_000
_APART, _COARSE = 0.04, 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class PricingSolution(Result):
    """Rigato's (2018) pricing model at given parameters, which `solve_pricing` returns.

    docs/pricing.md lists every column. The main figure is "policy", the inaction region.

    Attributes:
        moments: The moments of price changes, by the chosen route.
        routes: The moments by both routes, side by side.
        sectors: Each sector's parameters, its band, and the time between its information dates.
        policy: The inaction region, with the reset target.
        distribution: The ergodic density of firms.
        irf: The impulse response of output to a nominal shock.
        volatility: The standard deviation of output, against sigma_agg.
        settings: The route, seed and other choices.
    """

    moments: pd.DataFrame
    routes: pd.DataFrame
    sectors: pd.DataFrame
    policy: pd.DataFrame
    distribution: pd.DataFrame
    irf: pd.DataFrame
    volatility: pd.DataFrame
    settings: dict[str, Any]
    notes: list[str]

    def __repr__(self) -> str:
        return f"<PricingSolution: {listing(self.sectors['sector'])}>"

    def _report(self) -> Report:
        settings, routes = self.settings, by_moment(self.routes)
        routes["gap"] = routes["gap"].map("{:+.1%}".format, na_action="ignore")
        # A fit's solution has no such settings, since the data set the size of its panel.
        size = ": {firms:,} firms a sector for {months:,} months, on {paths:,} paths"
        moments = Section(
            "Monthly moments by both routes",
            f"The panel is simulated{size.format_map(settings) if 'firms' in settings else ''}. "
            f"{VALUES} holds the {settings['route']} column.",
            table=four_digits(routes),
            folded=len(routes) > 50,
        )
        return Report(
            command="pricing solve",
            title="Price setting",
            lead="Rigato's (2018) model of menu costs and costly information, at given parameters.",
            overview=four_digits(routes),
            sections=[moments, *model_sections(self)],
            main_figure="policy",
            record={"seed": settings["seed"], "settings": settings},
        )


def by_moment(table: pd.DataFrame) -> pd.DataFrame:
    """Give the table one label for each row, made of its sector and moment."""
    labels = table["moment"].where(
        table["sector"] == POOLED, table["sector"] + ": " + table["moment"]
    )
    return table.drop(columns=["sector", "moment"]).set_axis(list(labels))


def model_sections(solution: PricingSolution) -> list[Section]:
    """Lay out the sectors, the policy and the effects on output, which a fit also reports."""
    from netvol.papers.rigato import figures

    count, volatility = len(solution.sectors), solution.volatility
    some = f" The first {figures.MOST_SECTORS} sectors." if count > figures.MOST_SECTORS else ""
    output = solution.irf.query("variable == 'output'")["value"].to_numpy()
    halved = output <= output[0] / 2
    half_life = f"after {halved.argmax()} months" if halved.any() else "only after a century"
    without = ""
    if count > 1 and volatility["sigma_agg"].iloc[0] == 0:
        without = f" With no aggregate shock it is {1 - volatility['relative'].iloc[0]:.1%} lower."
    return [
        Section(
            "Sectors",
            "Time is in years. Just after an information date, a firm waits while its price gap is "
            "between lower and upper, and otherwise resets it to the target.",
            table=four_digits(solution.sectors.set_index("sector")).T,
        ),
        Section(
            "The inaction region",
            "A firm waits while its expected price gap is in the shaded region. At a blue boundary "
            "it resets the gap to the dashed target. At an orange one it gathers information."
            + some,
            figure=figures.inaction(solution.policy).named("policy"),
        ),
        Section(
            "The ergodic distribution",
            "The density of firms over the expected price gap, when no common shocks occur." + some,
            figure=figures.distribution(solution.distribution),
        ),
        Section(
            "The impulse response of output to a nominal shock",
            "Nominal demand rises by 1% for good, and nobody is told. Half of the effect on output "
            f"is gone {half_life}." + some,
            figure=figures.impulse_responses(solution.irf).named("irf"),
        ),
        Section(
            "Output volatility and the aggregate shock",
            "The standard deviation of the output gap, with firms' policies solved anew for each "
            f"size. At the benchmark it is {volatility.query('benchmark')['output_sd'].item():.1%}."
            + without,
            figure=figures.volatility(volatility),
        ),
    ]


def overview(solution: PricingSolution) -> str:
    """Give the short result, for a terminal."""
    routes = by_moment(solution.routes).drop(columns="gap")
    intervals = ", ".join(f"{years:.3g}" for years in solution.sectors["information_interval"])
    return f"{routes.to_string(float_format='%.4g')}\nYears between information dates: {intervals}."


def panel_average(economy: Economy, designs: Sequence[Design], seed: int) -> np.ndarray:
    """The simulated panel's moments, averaged over the paths that have them."""
    paths = np.ma.masked_invalid(economy.simulated_moments(designs, seed))
    return paths.mean(axis=0).filled(np.nan)


def describe(economy: Economy, simulated: np.ndarray, settings: dict[str, Any]) -> PricingSolution:
    """Tabulate an economy's solution, with its `simulated` moments beside the smooth ones."""
    solved, found = economy.solve()
    routes = pd.DataFrame(
        {"smooth": economy.smooth_moments(), "simulated": simulated}, economy.index
    )
    routes["gap"] = routes["simulated"] / routes["smooth"] - 1
    start = np.array([boundaries(one.sector, one.policy)[0, :3] for one in solved])
    sectors = pd.DataFrame(
        {
            "sector": economy.names,
            **{name: np.resize(values, len(solved)) for name, values in economy.values.items()},
            **{"weight": economy.weights, "sigma_c": economy.sigma_c},
            **dict(zip(["lower", "upper", "target"], start.T, strict=True)),
            "information_interval": found.interval,
            "informed_share": found.informed_share,
            "value": [one.policy.value.min() for one in solved],
        }
    )
    notes: list[str] = []
    if settings["route"] == "smooth" and (gaps := routes["gap"].abs()).max() > _APART:
        sector, moment = gaps.idxmax()
        notes.append(
            Doubt(
                f"The simulated panel differs from the smooth route by up to {gaps.max():.0%} "
                f"({moment}, {sector}). That happens when information is frequent or the panel is "
                "small, and --route simulated is then the better one."
            )
        )
    steps = np.array([one.sector.sigma_id**2 * one.policy.grid.dt for one in solved])
    cells = np.array([one.policy.grid.dz for one in solved])
    half = (start[:, 1] - start[:, 0]) / 2
    if len(rough := sectors["sector"][(steps > _COARSE * half**2) | (half < 4 * cells)]):
        notes.append(
            Doubt(f"The grid is coarse for the band of {listing(rough)}. Check with --refine 2.")
        )
    return PricingSolution(
        moments=Moments(routes[settings["route"]]).table(),
        routes=routes.reset_index(),
        sectors=sectors,
        policy=experiments.policy_table(solved),
        distribution=experiments.distribution_table(solved),
        irf=experiments.response_table(economy, solved),
        volatility=experiments.volatility_table(economy),
        settings=settings,
        notes=notes,
    )


def _sector_names(parameters: Mapping[str, Any], given: Sequence[str] | None) -> list[str]:
    """The names `given`, or else a number for each value in the parameters' lists."""
    own = [np.size(value) for name, value in parameters.items() if name not in SHARED]
    names = [str(name) for name in given or range(1, max(own, default=1) + 1)]
    if len(names) > 1 and (len(set(names)) < len(names) or {"", POOLED} & {*map(str.lower, names)}):
        raise InputError(f"Give each sector a name of its own, other than {POOLED!r}.")
    return names if len(names) > 1 else [POOLED]


@in_double_precision
def solve_pricing(
    parameters: Mapping[str, Any] | None = None,
    *,
    sectors: Sequence[str] | None = None,
    route: str = "smooth",
    paths: int = PATHS,
    months: int = MONTHS,
    firms: int = FIRMS,
    refine: int = 1,
    seed: int = 0,
    progress: Callable[[int, int, str], None] | None = None,
) -> PricingSolution:
    """Solve Rigato's (2018) model of menu costs and costly information. See docs/pricing.md.

    Args:
        parameters: Changes to the values of Rigato's Table 4.1. The names are sigma_agg,
            sigma_sec, sigma_id, K, F, mu, rho and weight. A list gives a value for each sector.
        sectors: The sectors' names. By default they are numbered.
        route: Which moments go in `moments`: the "smooth" ones or the "simulated" panel's.
        paths: The number of simulated paths of the common shocks.
        months: The number of months simulated on each path.
        firms: The number of firms simulated in each sector.
        refine: How many times finer to make the grids.
        seed: The seed of the simulated panel.
        progress: A function to be told (done, total, stage).

    Returns:
        The firms' policy, the moments of price changes, and the effects of shocks on output.

    Raises:
        InputError: A parameter or a count is out of its range, a grid binds, or the solver does
            not converge.

    Example:
        >>> solution = netvol.solve_pricing({"F": 0.5}, paths=2, firms=200)
        >>> solution.moments["moment"].tolist()
        ['frequency', 'mean_size', 'median_size', 'std_change', 'squared_mean_size']
        >>> solution.figures
        ['policy', 'distribution', 'irf', 'volatility']
    """
    check_choice("route", route, ROUTES)
    counts = {"paths": paths, "months": months, "firms": firms, "refine": refine}
    limits = [(1, 20_000), (1, 12_000), (10, 5_000_000), (1, 6)]
    for (name, count), (least, most) in zip(counts.items(), limits, strict=True):
        check_count(name, count, least, most)
    counts |= checked_counts(seed=seed)
    if paths * firms > _MOST_FIRM_PATHS:
        raise InputError(f"Keep paths times firms below {_MOST_FIRM_PATHS:,}, to fit in memory.")
    changes, report = dict(parameters or {}), progress or (lambda *_: None)
    names = _sector_names(changes, [sectors] if isinstance(sectors, str) else sectors)
    economy = make_economy(names, 1 / 12, int(refine)).changed(changes)
    report(0, 3, "Solving")
    stratify = paths >= _LEAST_STRATIFIED and paths % 2 == 0
    designs = make_designs(economy.solve()[0], paths, months, [firms] * len(names), stratify)
    report(1, 3, "Simulating")
    simulated = panel_average(economy, designs, seed)
    report(2, 3, "Experiments")
    settings = {name: int(count) for name, count in counts.items()}
    values = economy.by_label(list(DEFAULTS))
    return describe(economy, simulated, {"route": route, **settings, "parameters": values})
