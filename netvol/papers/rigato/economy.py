"""A pricing economy's parameters by name, and its moments by either route."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import jax
import numpy as np
import pandas as pd

from netvol.errors import InputError
from netvol.messages import unknown
from netvol.papers.rigato.model import panel
from netvol.papers.rigato.model.grid import Resolution, Sector
from netvol.papers.rigato.model.moments import Statistics, cross_products, solve_sector
from netvol.papers.rigato.model.policy import Outcome
from netvol.papers.rigato.moments.files import MOMENTS, POOLED, moment_index
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.devices import on_accelerator

# Table 4.1 of Rigato (2018), and its calibration of mu and rho.
DEFAULTS = {
    **{"sigma_agg": 0.1987, "sigma_sec": 0.0, "sigma_id": 0.0633, "K": 0.00043, "F": 1.0526},
    **{"mu": 0.0226, "rho": 0.03, "weight": 1.0},
}
SHARED = ("sigma_agg", "mu", "rho")
_RANGES = {
    **{"sigma_agg": (0, 10), "sigma_sec": (0, 10), "sigma_id": (1e-4, 10), "K": (1e-10, 10)},
    **{"F": (1e-14, 1e4), "mu": (-5, 5), "rho": (1e-4, 1), "weight": (0, 1e15)},
}
_FAILURES = {
    Outcome.NOT_CONVERGED: "the solver did not converge",
    Outcome.GAP_GRID_BINDS: "the grid of price gaps binds: the inaction region reaches its edge",
    Outcome.TIME_GRID_BINDS: "the grid of time binds: it forces some firms' information dates",
}

_solve_one = tuned_jit(solve_sector, static_argnums=1)
solve_together = tuned_jit(jax.vmap(solve_sector, (0, None)), static_argnums=1)


def _solve_each(sectors: list[Sector], resolution: Resolution) -> list[Any]:
    """Solve every sector, in one batch on an accelerator."""
    # A CPU gains nothing from the batch, and so needs one compilation for any number of sectors.
    if not on_accelerator():
        return [_remembered(sector, resolution) for sector in sectors]
    found = jax.device_get(solve_together(Sector(*np.array(sectors).T), resolution))
    return [jax.tree.map(lambda part, k=k: part[k], found) for k in range(len(sectors))]


@lru_cache(maxsize=256)
def _remembered(sector: Sector, resolution: Resolution) -> Any:
    """Solve a sector and cache it, so that a step in its parameter solves that sector alone."""
    return jax.tree.map(np.asarray, _solve_one(sector, resolution))


def refined(refine: int) -> Resolution:
    """The resolution with `refine` times the nodes, and its square times the steps.

    Errors are of first order in the time step and second order in z. The grid also reaches further.
    """
    usual = Resolution()
    return Resolution(usual.nodes * refine, usual.steps * refine**2, usual.reach * refine**0.25)


@dataclass(frozen=True)
class Economy:
    """A pricing economy: its sectors, their parameters, and the grid on which it is solved.

    `values` has an entry for each sector, or one for all where the parameter is `SHARED`.
    """

    names: list[str]
    values: dict[str, np.ndarray]
    period: float
    resolution: Resolution

    def labels(self, name: str) -> list[str]:
        """A parameter's label in each sector, such as `K[food]`, or else its one name."""
        alone = name in SHARED or len(self.names) == 1
        return [name] if alone else [f"{name}[{sector}]" for sector in self.names]

    def by_label(self, names: Sequence[str]) -> dict[str, float]:
        """The values of these parameters, under their labels."""
        pairs = (zip(self.labels(name), self.values[name], strict=True) for name in names)
        return {label: float(value) for pair in pairs for label, value in pair}

    def changed(self, changes: Mapping[str, Any]) -> "Economy":
        """A copy with these parameters changed.

        A change names a parameter, with one value or one for each sector, or is `K[sector]`.
        """
        values = {name: array.copy() for name, array in self.values.items()}
        for label, given in changes.items():
            name = label.partition("[")[0]
            if name not in values:
                raise unknown("parameter", label, values)
            if label != name and label not in self.labels(name):
                raise unknown("parameter", label, self.labels(name))
            try:
                values[name][... if label == name else self.labels(name).index(label)] = given
            except (TypeError, ValueError):
                count = len(values[name]) if label == name else 1
                more = f", or {count} for the sectors" if count > 1 else ""
                raise InputError(f"{label} is {given!r}. Give one number{more}.") from None
            least, most = _RANGES[name]
            if not ((least <= values[name]) & (values[name] <= most)).all():
                raise InputError(f"{label} is {given}. Choose a value from {least:g} to {most:g}.")
        return replace(self, values=values)

    @property
    def sigma_c(self) -> np.ndarray:
        return np.hypot(self.values["sigma_agg"], self.values["sigma_sec"])

    @property
    def weights(self) -> np.ndarray:
        if not self.values["weight"].any():
            raise InputError("Every sector's weight is zero. Give a positive one.")
        return self.values["weight"] / self.values["weight"].sum()

    @property
    def index(self) -> pd.MultiIndex:
        """The (sector, moment) of each of the economy's moments."""
        return (
            moment_index([]) if len(self.names) == 1 else moment_index(self.names)[len(MOMENTS) :]
        )

    def sectors(self) -> list[Sector]:
        own = self.values["sigma_id"], self.sigma_c, self.values["K"], self.values["F"]
        shared = self.values["mu"][0], self.values["rho"][0], self.period
        return [Sector(*map(float, (*row, *shared))) for row in zip(*own, strict=True)]

    def solve(self) -> tuple[list[panel.Solved], Statistics]:
        """Solve each sector for its policy and distribution, and give their statistics.

        Raises InputError if any sector has no solution on its grid.
        """
        if not self.sigma_c.all():
            raise InputError(
                "With sigma_agg and sigma_sec at zero, no firm ever gathers information. Make one "
                "positive. For the plain Ss model, give F a tiny value instead."
            )
        solved, found = [], _solve_each(self.sectors(), self.resolution)
        for name, sector, (policy, mass, own) in zip(
            self.names, self.sectors(), found, strict=True
        ):
            if own.outcome != Outcome.SOLVED:
                raise InputError(
                    f"There is no solution{'' if name == POOLED else f' for {name}'}, since "
                    f"{_FAILURES[Outcome(int(own.outcome))]}. Try a higher --refine, or a sigma_id "
                    "nearer to the size of the common shocks."
                )
            exposure = float(self.values["sigma_agg"][0] / sector.sigma_c)
            solved.append(panel.Solved(name, sector, exposure, policy, mass))
        return solved, _stacked(found)

    def smooth_moments(self) -> np.ndarray:
        """The smooth moments in the order of `index`, or NaN if a sector has no solution."""
        found = _stacked(_solve_each(self.sectors(), self.resolution))
        if found.outcome.any():
            return np.full(len(self.index), np.nan)
        crossed = cross_products(found, self.values["sigma_agg"] / self.sigma_c, self.period)
        return np.append(found.moments, crossed[np.triu_indices(len(crossed), 1)])

    def simulated_moments(self, designs: Sequence[panel.Design], seed: int) -> np.ndarray:
        """The moments of each path, (path, moment), in the order of `index`."""
        found = panel.simulate_statistics(self.solve()[0], designs, seed)
        sizes, (first, second) = found[:, 1], np.triu_indices(len(found), 1)
        own = np.concatenate([found[:, :4], sizes[:, None] ** 2], axis=1)
        series = np.concatenate([own.reshape(-1, *own.shape[2:]), sizes[first] * sizes[second]])
        known = np.isfinite(series)
        return np.ma.array(series, mask=~known).mean(axis=2).filled(np.nan).T


def _stacked(found: list[Any]) -> Statistics:
    """The sectors' statistics as one, with a row for each sector."""
    return Statistics(*map(np.array, zip(*(one[2] for one in found), strict=True)))


def make_economy(names: Sequence[str], period: float, refine: int) -> Economy:
    """An economy of these sectors at the default parameters, with `period` years between quotes."""
    values = {
        name: np.full(1 if name in SHARED else len(names), value)
        for name, value in DEFAULTS.items()
    }
    return Economy(list(names), values, period, refined(refine))
