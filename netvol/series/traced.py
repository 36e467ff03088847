"""Any user's model of one series, as the panel engine takes it."""

import functools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from netvol.numerics.backends import finite_or_impossible
from netvol.numerics.grouping import map_where
from netvol.runtime import devices
from netvol.runtime.checkpoints import digest
from netvol.runtime.cluster import built_once
from netvol.series.batches import Batch, side_by_side
from netvol.series.methods import MOST_DIMENSIONS
from netvol.series.model import BatchDensity, Density, Kept, Model, Need, PointDensity, Review
from netvol.series.posterior_checks import levels_off, rests_on_rounding

_PROBES = 3
# The most that a CPU holds of the likelihoods that it computes side by side.
_BYTES_AT_ONCE = 2**26


class Definition(NamedTuple):
    """A model in free coordinates. Its functions take a point (D,) and one series (T,)."""

    size: int
    log_density: Callable[[Any, Any], Any]
    report: Callable[[Any, Any], Any]  # the entries of all parameters, end to end
    shapes: Mapping[str, tuple[int, ...]]
    priors: Mapping[str, str]  # of the parameters that are sampled
    proper: bool  # whether it has a marginal likelihood
    notes: Callable[[], list[str]]  # once it has been traced


def _forward_mode(log_density: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    """Take the gradient in forward mode.

    That passes through while loops, and stays finite where `nansum` skips a missing value.
    """
    wrapped = jax.custom_jvp(log_density)

    @wrapped.defjvp
    def tangent(primals: Any, tangents: Any) -> Any:
        slopes, value = jax.jacfwd(lambda *both: (log_density(*both),) * 2, has_aux=True)(*primals)
        return value, slopes @ tangents[0]

    return wrapped


class Traced(Model):
    """A user's model, traced for series of one length.

    Two are equal if their programs are. So a fit reuses the compiled code of an earlier one, but
    not once a constant in the model has changed.
    """

    most_doublings, search_rounds = 9, 120

    def __init__(self, define: Callable[[], Definition], example: np.ndarray) -> None:
        self._arguments, self.definition = (define, example), define()
        self.log_density, self._report = map(jax.jit, self.definition[1:3])
        self.at_each = jax.jit(lambda y, points: lax.map(lambda x: self.log_density(x, y), points))
        self._shapes = np.zeros(self.size), example

        def probe(points: jax.Array, y: jax.Array) -> Any:
            return lax.map(
                lambda point: (self.log_density(point, y), self._report(point, y)), points
            )

        points = 0.5 * np.sin(np.arange(1.0, _PROBES * self.size + 1)).reshape(_PROBES, -1)
        program = jax.jit(probe).lower(points, example)
        # Densities at fixed points tell a checkpoint's model from another, on any machine.
        self.fingerprint, values = jax.device_get(program.compile()(points, example))
        # An entry that no point moves, like a correlation matrix's diagonal, has no diagnostics.
        self.moving, self.fixed = (
            ~(np.ptp(values, axis=0) < 1e-14 * abs(values[0]) + 1e-300),
            values[0],
        )
        self._key = digest(program.as_text(), self.moving)
        self._bytes = devices.footprint(self.log_density, *self._shapes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Traced) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"Traced({self._key})"

    def __reduce__(self) -> tuple[Any, ...]:
        return built_once(Traced, *self._arguments)

    @property
    def size(self) -> int:
        return self.definition.size

    @property
    def names(self) -> list[str]:
        """The reported entries, as in "sd" and "loadings[0, 1]"."""
        names = [
            f"{name}{list(at) if at else ''}"
            for name, shape in self.definition.shapes.items()
            for at in np.ndindex(shape)
        ]
        return [name for name, moves in zip(names, self.moving, strict=True) if moves]

    def by_name(self, draws: np.ndarray) -> dict[str, np.ndarray]:
        """Turn draws (entry, chain, draw, series) into arrays (chain, draw, series, ...)."""
        found, first, rows = {}, 0, np.cumsum(self.moving) - 1
        for name, shape in self.definition.shapes.items():
            at = np.arange(first, first := first + math.prod(shape))
            if self.moving[at].any():
                entries = np.where(
                    self.moving[at], np.moveaxis(draws[rows[at]], 0, -1), self.fixed[at]
                )
                found[name] = entries.reshape(*draws.shape[1:], *shape)
        return found

    def report(self, data: Any, points: Any) -> Any:
        return jax.vmap(self._report, (0, None))(points, data).T[np.flatnonzero(self.moving)]

    def densities(self, precise: bool = False) -> tuple[BatchDensity, ...]:
        return (_ForMany(self),)

    @functools.cached_property
    def with_gradient(self) -> Callable[[Any, Any], Any] | None:
        """The log density in a form that JAX can differentiate, if there is one."""
        modes: list[Any] = [_forward_mode(self.log_density), self.log_density]
        for function in modes[:: 1 if self.size <= MOST_DIMENSIONS else -1]:
            try:
                with jax.enable_x64(True):
                    jax.eval_shape(jax.grad(function), *self._shapes)
            except (TypeError, ValueError, NotImplementedError):
                continue
            return function
        return None

    def differentiable(self, data: Any, typical: np.ndarray, attempt: int) -> PointDensity | None:
        return None if attempt or self.with_gradient is None else _ForOne(self)

    def footprint(self, data: Any) -> int:
        return self._bytes


@dataclass(frozen=True)
class _Reviewed(Density):
    """A user's density, which may be improper."""

    model: Traced

    def review(self, batch: Batch, kept: Kept, chosen: np.ndarray) -> list[Review]:
        model, found = self.model, [Review()] * len(chosen)
        for k in np.flatnonzero(chosen).tolist():
            points, y = np.asarray(kept.points)[k].reshape(-1, model.size), batch.row(k)
            improper = rests_on_rounding(points)
            if not (improper or model.definition.proper):
                improper = levels_off(points, functools.partial(model.at_each, y))
            found[k] = Review(improper=improper)
        return found


@dataclass(frozen=True)
class _ForMany(_Reviewed, BatchDensity):
    def __call__(self, wide: bool, data: Any, points: Any, need: Need) -> tuple[Any, Any]:
        fitting = max(_BYTES_AT_ONCE // max(self.model.footprint(data), 1), 1)
        at_once = points.shape[1] if wide else min(1 << fitting.bit_length() - 1, points.shape[1])

        def series(y: jax.Array, own: jax.Array) -> jax.Array:
            return lax.map(lambda point: self.model.log_density(point, y), own, batch_size=at_once)

        found = map_where(series, side_by_side(len(points), wide), need.active, data, points)
        return finite_or_impossible(found), jnp.zeros(found.shape, bool)


@dataclass(frozen=True)
class _ForOne(_Reviewed, PointDensity):
    def __call__(self, data: Any, *arguments: Any) -> Any:
        assert self.model.with_gradient is not None
        return finite_or_impossible(self.model.with_gradient(arguments[0], data))
