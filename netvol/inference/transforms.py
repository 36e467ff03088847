"""Independent priors moved onto the real line, where modes are sought and samplers work."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from netvol.inference.priors import Prior, joint_log_density
from netvol.numerics.backends import namespace

# Between two bounds the log odds grow quadratically, much as under a probit. With the plain logit
# a beta posterior has exponential tails, and importance weights pay for them.
_BEND = 0.15


def constrain(free: Any, lower: float, upper: float) -> tuple[Any, Any]:
    """The bounded value of `free`, and the log of that map's derivative."""
    xp = namespace(free)
    if math.isinf(lower) and math.isinf(upper):
        return free, xp.zeros_like(free)
    if math.isinf(upper):
        return lower + xp.exp(free), free
    if math.isinf(lower):
        return upper - xp.exp(free), free
    stretch = xp.sqrt(1 + _BEND * free**2)
    odds = free * stretch
    share = 0.5 + 0.5 * xp.tanh(odds / 2)
    log_slope = -xp.abs(odds) - 2 * xp.log1p(xp.exp(-xp.abs(odds)))
    log_slope = log_slope + xp.log((upper - lower) * (2 * stretch - 1 / stretch))
    return lower + (upper - lower) * share, log_slope


def unconstrain(value: float, sd: float, lower: float, upper: float) -> tuple[float, float]:
    """Roughly the free location and scale of a bounded parameter near `value`, of spread `sd`."""
    above, below = value - lower, upper - value
    if math.isinf(lower) and math.isinf(upper):
        return value, sd
    spread = min(sd * (1 / above + 1 / below), 1.0)
    if math.isinf(lower) or math.isinf(upper):
        return math.log(min(above, below)), spread
    odds = math.log(above / below)
    stretch = math.sqrt(0.5 + math.sqrt(0.25 + _BEND * odds**2))
    return odds / stretch, spread / (2 * stretch - 1 / stretch)


class Space:
    """The map between free coordinates and the parameters, with the priors in the former.

    A point is (..., D) in free coordinates. Its values are the parameters, within their bounds. All
    coordinates go through each map at once, since XLA would compile a kernel for each scalar.
    """

    def __init__(self, priors: Sequence[Prior]) -> None:
        self.priors = list(priors)
        lower, upper, centre, sd = np.array([[p.lower, p.upper, p.centre, p.sd] for p in priors]).T
        below, above = np.isfinite(lower), np.isfinite(upper)
        self.lower: np.ndarray = lower
        self.upper: np.ndarray = upper
        self._both, self._one = below & above, below ^ above
        self._offset = np.select([below, above], [lower, upper], centre)
        spread = np.where(np.isfinite(sd), sd, 1.0)
        self._scale = np.select([self._both, below, above], [upper - lower, 1.0, -1.0], spread)
        self.proper = all(prior.family != "flat" for prior in priors)
        # The priors' rough centres and spreads, in free coordinates.
        self.centre, self.spread = self._free(centre, spread)

    def __len__(self) -> int:
        return len(self.priors)

    def _free(self, values: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """The free coordinates of `values`, and roughly what their `spread` becomes there."""
        shares = (values - self._offset) / self._scale
        lower = np.where(self._both | self._one, 0.0, -math.inf)
        upper = np.where(self._both, 1.0, math.inf)
        shares = np.clip(shares, lower + 1e-15, upper - 1e-15)
        return np.array(np.vectorize(unconstrain)(shares, spread / abs(self._scale), lower, upper))

    def point_of(self, values: np.ndarray) -> np.ndarray:
        """The free coordinates of these parameters."""
        return self._free(values, np.ones(len(self)))[0]

    def values(self, point: Any) -> tuple[Any, Any]:
        """The parameters, and the log Jacobian of this map."""
        xp = namespace(point)
        share, slope = point, np.log(abs(self._scale))
        for chosen, upper in ((self._both, 1.0), (self._one, math.inf)):
            mapped, log_slope = constrain(xp.where(chosen, point, 0.0), 0.0, upper)
            share, slope = xp.where(chosen, mapped, share), slope + xp.where(chosen, log_slope, 0.0)
        return self._offset + self._scale * share, slope.sum(axis=-1)

    def slopes(self, point: np.ndarray) -> np.ndarray:
        """Each parameter's derivative in its own free coordinate."""
        logs = np.zeros_like(point)
        for chosen, upper in ((self._both, 1.0), (self._one, math.inf)):
            logs += np.where(chosen, constrain(np.where(chosen, point, 0.0), 0.0, upper)[1], 0.0)
        return self._scale * np.exp(logs)

    def nearest_bounds(self, values: np.ndarray) -> np.ndarray:
        """The bound that each parameter is closer to, which is infinite if it has none."""
        return np.where(values - self.lower < self.upper - values, self.lower, self.upper)

    def log_prior(self, point: Any) -> Any:
        """The log prior density of a point in free coordinates, which includes the Jacobian."""
        values, log_jacobian = self.values(point)
        return joint_log_density(self.priors, values) + log_jacobian

    def draw(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """Points from the prior. A flat prior has no draws, and gives some near its centre."""
        points = self.centre + self.spread * rng.standard_normal((count, len(self)))
        values = self.values(points)[0]
        for k, prior in enumerate(self.priors):
            if prior.family != "flat":
                values[:, k] = prior.quantile(rng.random(count))
        return self.point_of(values)

    def log_mass(self) -> float:
        """The priors' log integral, which is below zero where bounds cut them off."""
        return sum(math.log(prior.mass()) for prior in self.priors)
