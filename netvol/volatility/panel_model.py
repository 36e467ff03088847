"""Stochastic volatility as a model of the panel engine, and a panel's series in groups for it."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import pandas as pd

from netvol.filters.banded_filter import Shape
from netvol.filters.grid_batches import padded_length
from netvol.filters.grid_nodes import required_span
from netvol.inference.marginal_likelihood import Evidence
from netvol.series.batches import Batch
from netvol.series.data_checks import Ties
from netvol.series.fitting import refuse_unusable
from netvol.series.model import BatchDensity, Model, PointDensity
from netvol.series.schedule import Group
from netvol.volatility.constant import constant_evidence, sums_of
from netvol.volatility.densities import Banded, Dense, Particles, Series
from netvol.volatility.least_squares import Fits, faults, fit_pilots, least_squares
from netvol.volatility.model import regression
from netvol.volatility.posterior import decode
from netvol.volatility.specification import Specification

# A long series' volatility is usually persistent, which takes many nodes and a narrow band.
# An extreme outlier takes a wide one.
_LONG, _LONGEST = 256, 8192
# The precision, the grid's refinement and the kernels' nodes and bands, in the order tried. Each
# kernel adds half a second to the first run, which is why there are few.
_FOR_SHORT = (
    ("float32", 0, ((30, 12), (48, 20))),
    ("float64", 1, ((56, 20), (160, 40))),
    ("float64", 3, ((128, 40), (448, 64))),
    ("float64", 5, ((256, 64), (1024, 96))),
)
_FOR_LONG = (
    ("float32", 0, ((48, 18), (88, 13), (128, 10), (224, 14))),
    ("float64", 0, ((64, 24), (128, 12), (192, 12), (144, 48), (384, 24))),
    ("float64", 2, ((112, 48), (384, 24), (256, 80), (1024, 24))),
)
_FOR_LONGEST = (
    ("float32", 0, ((56, 20), (96, 14), (136, 11), (184, 11), (272, 14))),
    *_FOR_LONG[1:],
)
# Leverage narrows a move and shifts it, which takes more nodes and a wider band. A third number
# is the parts of a move under fat tails.
_LEVERAGE_FOR_SHORT = (
    ("float64", 0, ((40, 18, 4), (96, 44, 4))),
    ("float64", 1, ((96, 36, 5), (224, 64, 5))),
    ("float64", 2, ((160, 56, 6), (448, 88, 6))),
)
_LEVERAGE_FOR_LONG = (
    ("float32", 0, ((64, 18, 2), (104, 14, 2), (152, 13, 2), (128, 24, 2), (256, 24, 2))),
    ("float64", 0, ((80, 28, 3), (160, 20, 3), (176, 40, 3), (384, 48, 3))),
    ("float64", 1, ((144, 48, 5), (384, 64, 5), (1024, 64, 5))),
)
_NUTS_NODES, _NUTS_REFINEMENTS = (48, 64, 96, 128, 192), (0, 1, 3, 5)
_NUTS_BANDS = (16, 24, 36, 54)


@dataclass(frozen=True)
class Volatility(Model):
    """The volatility model, with the `ladder` of densities that suits some series' length."""

    specification: Specification
    ladder: tuple[Any, ...]
    falls_back: bool = True
    beyond = "its volatility ranges beyond what a grid can cover"

    @property
    def size(self) -> int:
        return len(self.specification.names)

    def report(self, data: Series, points: Any) -> Any:
        return jnp.stack(decode(self.specification, data.pilot, points).parameters)

    def densities(self, precise: bool = False) -> tuple[BatchDensity, ...]:
        return tuple(
            Banded(self.specification, dtype, refinement, tuple(Shape(*one) for one in shapes))
            for dtype, refinement, shapes in self.ladder[precise:]
        )

    def differentiable(self, data: Series, typical: np.ndarray, attempt: int) -> Dense | None:
        if attempt >= len(_NUTS_REFINEMENTS):
            return None
        process = decode(self.specification, data.pilot, typical).process
        span = required_span(process, data.pilot.extent, _NUTS_REFINEMENTS[attempt])
        needed = np.nanmax(span.points)
        if not needed < 1.5 * _NUTS_NODES[-1]:
            return None  # it would take hours, only to fail the check of the grid
        nodes = next((size for size in _NUTS_NODES if size >= needed), _NUTS_NODES[-1])
        band = min(nodes // 2, 64)
        if self.specification.leverage:  # whose kernel pays for every node of the band
            steps = np.nanmax(span.move / (span.upper - span.lower)) * nodes
            band = next((size for size in _NUTS_BANDS if size >= steps), _NUTS_BANDS[-1])
        return Dense(self.specification, nodes, band, _NUTS_REFINEMENTS[attempt])

    def footprint(self, data: Series) -> int:
        return 32 * len(data.pilot.residuals)

    def estimator(self, particles: int) -> PointDensity:
        return Particles(self.specification, particles)

    def baseline(self, batch: Batch, chosen: np.ndarray) -> list[Evidence]:
        sums = replace(batch, data=batch.data.constant)
        return constant_evidence(self.specification, sums, chosen)


def _ladder(periods: int, model: Specification) -> tuple[Any, ...]:
    if model.leverage:
        return _LEVERAGE_FOR_SHORT if periods < _LONG else _LEVERAGE_FOR_LONG
    return _FOR_SHORT if periods < _LONG else _FOR_LONG if periods < _LONGEST else _FOR_LONGEST


class Prepared(NamedTuple):
    """A panel's series, ready to be sampled."""

    groups: list[Group]
    spans: pd.DataFrame  # by series: its first residual's position, periods, observations and gap


def regressions(panel: pd.DataFrame, model: Specification, given: np.ndarray) -> Fits:
    """Check every series, and fit those that miss the same periods together. `given` is (T, R)."""
    values, alike = np.ascontiguousarray(panel.to_numpy().T), defaultdict(list)
    for k, missing in enumerate(np.isnan(values)):
        alike[missing.tobytes()].append(k)
    fits = [
        (at, least_squares(regression(values[at], model.trend, model.lags, given)))
        for at in alike.values()
    ]
    terms = "trend, lags and regressors" if given.size else "trend and lag"
    found = {k: said for at, one in fits for k, said in zip(at, faults(one, terms), strict=True)}
    refuse_unusable(panel, [found[k] for k in range(len(values))])
    return fits


def prepare(
    panel: pd.DataFrame, model: Specification, fits: Fits, ties: Mapping[str, Ties]
) -> Prepared:
    """Fit each series' pilot regressions, and group the series.

    Those with `ties` get two grids and no second sampler, and those with gross ones no group. Their
    volatility may run off to zero, and it would take minutes to follow it.
    """
    names = panel.columns.to_numpy(object)

    # Lengths within a factor of two share a group, and so its compiled code.
    members, spans = defaultdict(list), np.empty((len(names), 4), int)
    for at, plain in fits:
        pilots, periods = fit_pilots(plain, model), plain.data.outcome.shape[1]
        sums = sums_of(model, fit_pilots(plain, model, weighted=False))
        members[max(periods, 63).bit_length()].append((at, Series(pilots, sums)))
        spans[at] = plain.data.first, periods, pilots.extent.count[0], pilots.extent.longest_gap[0]
    groups = []
    for parts in members.values():
        numbers = np.concatenate([at for at, _ in parts])
        periods = padded_length(int(spans[numbers, 1].max()))
        padded = [
            Series(pilot.padded(periods), sums._replace(pilot=sums.pilot.padded(periods)))
            for _, (pilot, sums) in parts
        ]
        stacked = jax.tree.map(lambda *leaves: np.concatenate(leaves), *padded)
        ladder = _ladder(periods, model)
        # Series with outliers take longest. They go first, so that no core ends alone on one.
        order = np.argsort(stacked.pilot.extent.calmest - stacked.pilot.extent.largest)
        order = order[[not (name in ties and ties[name].gross) for name in names[numbers[order]]]]
        doubtful = np.array([name in ties for name in names[numbers[order]]], bool)
        for own, at in (
            (Volatility(model.outline, ladder), order[~doubtful]),
            (Volatility(model.outline, ladder[:2], falls_back=False), order[doubtful]),
        ):
            if len(at):
                groups.append(
                    Group(own, [*names[numbers[at]]], jax.tree.map(itemgetter(at), stacked))
                )
    return Prepared(
        groups, pd.DataFrame(spans, columns=["first", "periods", "observations", "gap"])
    )
