"""Where the quadrature nodes go, and how many a parameter draw needs.

The grid follows the draw: it widens with persistence, and reaches further up and gets finer when
the series has an outlier. The constants keep the log likelihood within about 1e-5 of its limit on
ordinary series. They are a first guess only: a fit checks them on its draws, and raises
`refinement` where they fall short. Works on NumPy and JAX arrays.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from netvol.filters.grid_filter import Grid, Process
from netvol.numerics.backends import namespace

# With too few nodes, the spacing grows by at most this factor.
STRETCH = 1.4
_SHORT_WINDOW, _LONG_WINDOW, _LEAST_WINDOWS = 5, 32, 8


class Extent(NamedTuple):
    """What a series' residuals say about the range of its log volatility."""

    calmest: Any  # log root mean square of the calmest stretch
    largest: Any  # log size of the largest residual
    longest_gap: Any  # periods without data, over which the state wanders freely
    count: Any  # observed residuals
    lowest: Any  # log root mean squares of longer stretches, or infinite if the series is short
    highest: Any


class Span(NamedTuple):
    """What a grid must cover: `lower` to `upper`, with nodes at most `spacing` apart."""

    lower: Any
    upper: Any
    spacing: Any
    move: Any  # the longest move of the state in one period

    @property
    def points(self) -> Any:
        return 1 + (self.upper - self.lower) / self.spacing


def measure_extent(residuals: np.ndarray) -> Extent:
    """Summarise residuals (..., T), which are all missing (NaN) in the same periods."""
    periods = residuals.shape[-1]
    seen = np.flatnonzero(~np.isnan(residuals.reshape(-1, periods)[0]))
    squares = residuals[..., seen] ** 2
    largest = squares.max(axis=-1)

    def levels(window: int) -> np.ndarray:
        # Mirrored, since at an end of the sample the state is held from one side only.
        ends = [(0, 0)] * (squares.ndim - 1) + [(window // 2, window // 2)]
        mirrored = np.pad(squares, ends, "symmetric")
        local = sum(mirrored[..., k : k + len(seen)] for k in range(window)) / window
        # A run of exact zeros would send the lower edge to minus infinity.
        return 0.5 * np.log(np.maximum(local, 1e-20 * largest[..., None]))

    calmest, each = levels(_SHORT_WINDOW).min(axis=-1), np.ones_like(largest)
    ends = -np.inf * each, np.inf * each
    if len(seen) >= _LEAST_WINDOWS * _LONG_WINDOW:
        stretches = levels(_LONG_WINDOW)
        ends = stretches.min(axis=-1), stretches.max(axis=-1)
    gap = np.diff(seen, prepend=-1, append=periods).max() - 1
    return Extent(calmest, 0.5 * np.log(largest), gap * each, len(seen) * each, *ends)


def _lambert_w(z: Any) -> Any:
    """The w that solves w exp(w) = z, to 2%."""
    xp = namespace(z)
    level = xp.log1p(z)
    return level * (1 - xp.log1p(level) / (2 + level))


def required_span(process: Process, extent: Extent, refinement: Any = 0) -> Span:
    """The span that the grid of each draw must cover.

    A step of `refinement` adds about a third to the nodes, and a negative one gives a rough grid.
    """
    mean, rho, eta, errors, leverage = process
    xp, steepest = namespace(eta), errors.steepest()
    if errors:  # under fat tails, residuals of a given size speak of a higher state
        lift = -xp.log(errors.width())
        extent = extent._replace(largest=extent.largest + lift, highest=extent.highest + lift)
    sd = eta / xp.sqrt(1 - rho**2)
    # Errors add up over periods, so a longer series needs a smaller one in each.
    longer = xp.log(xp.maximum(extent.count, 64.0) / 64)
    reach = (1 + 0.04 * longer) * (1 + 0.12 * refinement)

    # The largest residual pulls the state up by `rise`, to where its squared z-score is `pull`:
    # the mode of a normal density of variance `slack` times that residual's likelihood.
    slack = xp.minimum(sd**2, eta * (eta + 0.4))
    # It starts from the mean, unless the data hold a persistent state far above that.
    drag = (eta / (1 - rho)) ** 2
    height = extent.largest - xp.maximum(mean, xp.minimum(extent.calmest, mean + drag))
    pull = _lambert_w(2 * slack * xp.exp(2 * (height + slack))) / (2 * slack)
    pull = xp.minimum(pull, steepest) if errors else pull
    # A run of large residuals lifts it further than one would.
    rise = xp.maximum(slack * (pull - 1), xp.minimum(extent.largest - mean - 0.6, 3.5 * sd))
    # Where residuals are small the likelihood is exp(-h), which drags the state down. With
    # negative persistence, so does a rise in the period next to it.
    fall = xp.maximum(xp.minimum(drag, mean - extent.calmest), 0.0) - xp.minimum(rho, 0.0) * rise

    if leverage is not None:
        # The largest shock moves the next state by `push` of its shocks' sds, up or down.
        push = xp.abs(leverage) * xp.sqrt(xp.maximum(pull, 4.0))
        rise, fall = rise + eta * push, fall + eta * push

    # A persistent state has a wide stationary distribution, but the data narrow its range.
    wander = eta * xp.sqrt(extent.longest_gap)
    lower = xp.maximum(
        mean - xp.maximum(5.0 * reach * sd, fall + 4.2 * reach * sd),
        extent.calmest - reach * (1.1 + 3.9 * eta + 3 * wander),
    )
    upper = xp.minimum(
        mean + xp.maximum(5.0 * reach * sd, rise + 3.1 * reach * sd),
        xp.maximum(extent.largest, mean - drag / 2) + reach * (0.5 + 4.4 * eta + 4 * wander),
    )

    # A slow state cannot follow single residuals, and keeps near the level of longer stretches.
    margin = reach * (0.2 + 2.4 * xp.sqrt(eta) + 4 * eta + 4 * wander)
    lower = xp.maximum(lower, xp.minimum(extent.lowest, mean + drag / 2) - margin)
    upper = xp.minimum(upper, xp.maximum(extent.highest, mean - drag / 2) + margin)

    # The trapezoid rule must resolve the transition, and the likelihood's peak at that residual.
    sharpness = (1 + rho**2) / eta**2
    if leverage is not None:
        sharpness = (1 + (xp.abs(rho) + eta * push) ** 2) / (eta**2 * (1 - leverage**2))
    frequency = xp.sqrt(160 + 22 * sharpness + 50 * xp.maximum(pull, 2.0))
    frequency = frequency * (1 + 0.04 * longer) * 1.18**refinement

    # The state moves furthest by chance in some period, or on its way to the largest residual.
    usual = xp.sqrt(2 / (1 + xp.abs(rho)))
    climb = xp.sqrt(1.6 * xp.abs(xp.minimum(rise, height)))
    leap = (1 - xp.abs(rho)) * slack * (pull - 1) / eta
    if leverage is not None:  # its filter does not flip the state when rho is negative
        usual, leap = xp.sqrt(2 / (1 + rho)), (1 - rho) * slack * (pull - 1) / eta + push
    move = xp.maximum(xp.maximum(5.1 * usual, 4.0 * usual + climb), 4.4 + leap)
    return Span(lower, xp.maximum(upper, lower + eta), 2 * math.pi / frequency, eta * reach * move)


def place_grid(span: Span, points: int) -> Grid:
    """Spread `points` nodes over the span.

    With far too few nodes the range is cut rather than the spacing stretched. A cut loses mass,
    whereas a coarse grid invents it, and a sampler would climb that false peak.
    """
    xp = namespace(span.spacing)
    step = xp.minimum((span.upper - span.lower) / (points - 1), STRETCH * span.spacing)
    return Grid((span.lower + span.upper - step * (points - 1)) / 2, step, points)
