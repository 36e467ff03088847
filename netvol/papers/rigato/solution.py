"""The pricing model at given parameters: its policy, moments and experiments."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.inference.settings import check_choice, check_count
from netvol.messages import listing
from netvol.papers.rigato import experiments
from netvol.papers.rigato.economy import DEFAULTS, SHARED, Economy, make_economy
from netvol.papers.rigato.model.panel import Design, make_designs
from netvol.papers.rigato.model.policy import boundaries
from netvol.papers.rigato.moments.files import POOLED, Moments
from netvol.runtime.precision import in_double_precision

ROUTES = ("smooth", "simulated")
PATHS, MONTHS, FIRMS = 256, 6, 4000
_LEAST_STRATIFIED, _MOST_FIRM_PATHS = 64, 50_000_000
_APART, _COARSE = 0.04, 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class PricingSolution:
    """What `solve_pricing` returns. docs/pricing.md lists every column.

    - `moments`: by the chosen route. `routes` has both, side by side.
    - `sectors`: each sector's parameters, its band, and the time between its information dates.
    - `policy`, `distribution`: the inaction region with the reset target, and the ergodic density.
    - `irf`, `volatility`: output after a nominal shock, and its sd against sigma_agg.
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


def panel_average(economy: Economy, designs: Sequence[Design], seed: int) -> np.ndarray:
    paths = np.ma.masked_invalid(economy.simulated_moments(designs, seed))
    return paths.mean(axis=0).filled(np.nan)


def describe(economy: Economy, simulated: np.ndarray, settings: dict[str, Any]) -> PricingSolution:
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
    notes = []
    if settings["route"] == "smooth" and (gaps := routes["gap"].abs()).max() > _APART:
        sector, moment = gaps.idxmax()
        notes.append(
            f"The simulated panel differs from the smooth route by up to {gaps.max():.0%} "
            f"({moment}, {sector}). That happens when information is frequent or the panel is "
            "small, and --route simulated is then the better one."
        )
    steps = np.array([one.sector.sigma_id**2 * one.policy.grid.dt for one in solved])
    cells = np.array([one.policy.grid.dz for one in solved])
    half = (start[:, 1] - start[:, 0]) / 2
    if len(rough := sectors["sector"][(steps > _COARSE * half**2) | (half < 4 * cells)]):
        notes.append(f"The grid is coarse for the band of {listing(rough)}. Check with --refine 2.")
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
    """Solve Rigato's (2018) model. `parameters` changes those of the paper's Table 4.1.

    They are sigma_agg, sigma_sec, sigma_id, K, F, mu, rho and weight. A list gives a value for each
    of `sectors`. The simulated panel has `firms` for `months` on each of `paths` of the common
    shocks. Raises InputError if a grid binds. See docs/pricing.md.
    """
    check_choice("route", route, ROUTES)
    counts = {"paths": paths, "months": months, "firms": firms, "refine": refine, "seed": seed}
    limits = [(1, 20_000), (1, 12_000), (10, 5_000_000), (1, 6), (0, 2**64)]
    for (name, count), (least, most) in zip(counts.items(), limits, strict=True):
        check_count(name, count, least, most)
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
