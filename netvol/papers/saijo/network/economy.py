"""One calibration of the network model, solved and hit by each volatility shock."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from netvol.dsge.risk.foresight import solve_foresight
from netvol.dsge.risk.interpolation import Interpolation, echoed, nodes_and_weights
from netvol.dsge.risk.responses import lens
from netvol.dsge.risk.wedges import expand
from netvol.dsge.structure import structure_of
from netvol.errors import InputError
from netvol.papers.saijo.network.model import AGGREGATES, WEDGES, network_model

QUARTERS = 20
SHOCK_SDS = 2.0
# Percent, and percentage points a year for the two rates.
_UNITS = np.array(
    [400.0 if name in ("inflation", "interest_rate") else 100.0 for name in AGGREGATES]
)
_GDP = AGGREGATES.index("gdp")
_APART = 1e-7  # the least gap between the two rates of a partial fraction
_NODE_COUNTS = (14, 24, 48)
INTERPOLATION_TOLERANCE = 1e-3


class Shocks(NamedTuple):
    """The processes of the TFP shocks, and the common shock to their volatility.

    `processes` holds rho, sigma, rho_sigma and eta as (4, shock, draw). The aggregate shock
    comes first, and the first "draw" is the posterior mean.

    A common shock of one sd gives the innovations `loadings` (shock,), which die out at `echo`.
    Where those two are uncertain, they have a last axis for the draws.
    """

    processes: np.ndarray
    loadings: np.ndarray
    echo: Any

    @property
    def common(self) -> tuple[np.ndarray, np.ndarray]:
        """The loadings and the echo, each (shock, draw)."""
        shape = self.processes.shape[1:]
        loadings = self.loadings.reshape(shape[0], -1)
        return np.broadcast_to(loadings, shape), np.broadcast_to(self.echo, shape)

    @property
    def sizes(self) -> np.ndarray:
        """The rise of each variance on impact, to first order."""
        _, sigma, _, eta = self.processes
        return 2 * np.exp(2 * sigma) * eta * SHOCK_SDS


class Responses(NamedTuple):
    """An economy's impulse responses, in percent. The first draw is at the posterior means."""

    # GDP on impact and summed, after each shock alone: (shock, draw, 2).
    totals: np.ndarray
    # The aggregate and the common shock: (2, wedge, draw, horizon, variable).
    by_wedge: np.ndarray
    # Each shock alone, (shock, draw, horizon, variable), where it was asked for.
    paths: np.ndarray
    interpolation_error: float = 0.0


def gdp_totals(paths: np.ndarray) -> np.ndarray:
    """GDP on impact and summed, as (..., 2), from paths of (..., horizon, variable)."""
    return np.stack([paths[..., 0, _GDP], paths[..., _GDP].sum(axis=-1)], axis=-1)


class Economy:
    """The first-order solution at the shocks' posterior means, and its wedges."""

    def __init__(self, name: str, calibration: Mapping[str, Any], shocks: Shocks) -> None:
        self.shocks, self._means = shocks, shocks.processes[..., 0]
        rho = self._means[0]
        structure = structure_of(network_model(len(rho) - 1))
        changes = {**calibration, "aggregate_persistence": rho[0], "sector_persistence": rho[1:]}
        self.expansion = expand(structure, changes)
        rows = self.expansion.expectational_rows()
        rule = solve_foresight(self.expansion.system, structure.states, structure.forward, rows)
        if rule is None or not self.expansion.at_rest:
            raise InputError(
                f"The {name.replace('_', ' ')} economy has no unique stable solution: the "
                "Blanchard-Kahn conditions fail, or it has no steady state. Check that "
                "inflation_response is well above one, and that no price frequency is next to zero."
            )
        self.rule, self.wedges = rule, self.expansion.wedges(rule)[0]
        self._groups = np.stack([self.expansion.among(rule, own) for own in WEDGES.values()])
        self._aggregates = np.array([structure.variables.of(name) for name in AGGREGATES])
        reach = rule.reach(self._aggregates, QUARTERS) * _UNITS[:, None]
        self._lenses = lens(rule, reach), lens(rule, reach, shocks.common[1][0, 0])

    def constant(self) -> np.ndarray:
        """What risk at its mean level adds to the aggregates' decision rules, in percent."""
        total = self.rule.discount(self.wedges @ np.exp(2 * self._means[1]), 1.0)
        return _UNITS * (self.rule.anticipation[self._aggregates] @ total)

    def at_means(self) -> Responses:
        """Compute the exact impulse responses at the posterior means."""
        persistence, rise = self._means[2], self.wedges * self.shocks.sizes[:, 0]
        discounted = [
            self.rule.discount(rise * rows[:, None], persistence) for rows in self._groups
        ]
        alone, lasting = (
            np.stack([view.paths(part, persistence) for part in discounted])
            for view in self._lenses
        )
        by_wedge = np.stack([alone[..., 0], lasting @ self.shocks.common[0][:, 0]])[:, :, None]
        paths = np.moveaxis(alone.sum(axis=0), -1, 0)[:, None]
        return Responses(gdp_totals(paths), by_wedge, paths)

    def _interpolated(self, count: int, with_paths: bool) -> Responses:
        """Interpolate every draw's impulse responses on `count` nodes in the persistences."""
        (level, _, volatility, _), (loadings, echo) = self.shocks.processes, self.shocks.common
        echo = np.where(np.abs(echo - volatility) < _APART, volatility - _APART, echo)
        nodes, weights = nodes_and_weights(np.stack([level, volatility, echo]), count)
        setting = self._means[0], nodes, weights[:2], self._lenses[0]
        table, sizes = Interpolation(self.expansion, self.rule, *setting), self.shocks.sizes
        aggregate, lasting = (
            np.eye(len(sizes))[:, :1],
            echoed(volatility, weights[1], echo, weights[2]),
        )
        alone, by_wedge = (
            table.kernel,
            [
                table.together(sizes * hit, own, self._groups)
                for hit, own in ((aggregate, weights[1]), (loadings, lasting))
            ],
        )
        totals = table.each(gdp_totals(np.moveaxis(alone, -1, 1)).swapaxes(1, 2), sizes)
        paths = table.each(alone, sizes) if with_paths else np.empty(0)
        return Responses(totals, np.stack(by_wedge), paths)

    def responses(self, *, with_paths: bool) -> Responses:
        """Compute the impulse responses at the means and at every draw.

        The means are also interpolated, to check the nodes.
        """
        exact = self.at_means()
        if self.shocks.processes.shape[2] == 1:
            return exact
        for count in _NODE_COUNTS:
            drawn = self._interpolated(count, with_paths)
            pairs = [
                (drawn.totals[:, :1], exact.totals),
                (drawn.by_wedge[:, :, :1], exact.by_wedge),
            ]
            error = max(np.abs(a - b).max() / (np.abs(b).max() + 1e-12) for a, b in pairs)
            if error < INTERPOLATION_TOLERANCE:
                break
        if with_paths:
            pairs.append((drawn.paths[:, :1], exact.paths))
        for approximate, known in pairs:
            approximate[...] = known
        return drawn._replace(interpolation_error=float(error))
