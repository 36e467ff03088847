"""A posterior, as the mode search and the samplers see it."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np
from jax.tree_util import Partial

from netvol.inference.transforms import Space
from netvol.numerics.backends import finite_or_impossible
from netvol.runtime.cluster import built_once
from netvol.runtime.compilation import tuned_jit
from netvol.runtime.resources import check_stopped
from netvol.runtime.serialisation import storable
from netvol.runtime.threads import in_parallel, slots


@storable
class State(NamedTuple):
    """A point with its log density and gradient. It may be a batch, along the first axis."""

    position: Any
    logdensity: Any
    logdensity_grad: Any


class Target:
    """A log posterior in the free coordinates of `space`, with its compiled gradient.

    `log_likelihood(parameters (D,), *data)` is a JAX function, and -inf where there is none. `data`
    are arguments of the compiled code, so the compilation cache also serves other data.
    """

    def __init__(self, log_likelihood: Callable[..., jax.Array], space: Space, *data: Any) -> None:
        self.space, self._data = space, jax.device_put(data)
        self._given = (log_likelihood, space, *jax.device_get(data))
        self._sent: Any = None
        self._own_units = False
        # Each sampler's compilation reuses the trace of this one.
        self._own = jax.jit(lambda point, data: log_likelihood(space.values(point)[0], *data))
        self._evaluate = tuned_jit(jax.value_and_grad(self.tempered, 2))
        self.prior = jax.jit(jax.vmap(jax.value_and_grad(space.log_prior)))
        self.log_jacobian = jax.jit(jax.value_and_grad(lambda point: space.values(point)[1]))

    def __reduce__(self) -> Any:
        self._sent = self._sent or built_once(Target, *self._given)
        return self._sent

    def _with(self, **changes: Any) -> "Target":
        """A copy that shares the compiled code. `copy.copy` would go through `__reduce__`."""
        other = object.__new__(type(self))
        vars(other).update(vars(self), **changes)
        return other

    def on(self, *data: Any) -> "Target":
        """The same posterior on other data of the same shapes. Nothing compiles anew."""
        return self._with(_data=jax.device_put(data), _given=self._given[:2] + data, _sent=None)

    def in_own_units(self) -> "Target":
        """The same posterior, but `at` gives the density of the parameters themselves.

        That leaves out the Jacobian of the free coordinates, so it suits a search and no sampler.
        """
        return self._with(_own_units=True)

    def tempered(self, data: Any, temperature: jax.Array, point: jax.Array) -> jax.Array:
        """The log prior at `point`, plus `temperature` times the log likelihood."""
        own = temperature * self._own(point, data)
        return finite_or_impossible(self.space.log_prior(point) + own)

    def log_density(self, temperature: float = 1.0) -> Partial:
        """The log density as a function of a point, with the likelihood to this power.

        A new power compiles nothing anew.
        """
        return Partial(self.tempered, self._given[2:], np.float64(temperature))

    def at(self, point: np.ndarray) -> State:
        """Evaluate one point. The log density is -inf where it or its gradient is not finite."""
        check_stopped()
        value, gradient = self._evaluate(self._data, np.float64(1), point)
        value, gradient = np.asarray(value), np.asarray(gradient)
        if self._own_units:
            jacobian, slope = map(np.asarray, self.log_jacobian(point))
            with np.errstate(invalid="ignore"):
                value, gradient = value - jacobian, gradient - slope
        if np.isfinite(value) and np.isfinite(gradient).all():
            return State(point, value, gradient)
        return State(point, np.asarray(-np.inf), np.zeros(len(point)))

    def at_each(self, points: np.ndarray) -> State:
        """Evaluate points (N, D), spread over the cores."""
        parts = np.array_split(points, slots())
        found = in_parallel(lambda part: [self.at(point) for point in part], parts)
        return State(*map(np.array, zip(*(one for part in found for one in part), strict=True)))
