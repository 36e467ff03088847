"""A user's model of one series, as a NumPyro function of it."""

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from numpyro import distributions, handlers
from numpyro.distributions.transforms import biject_to
from numpyro.infer import init_to_feasible
from numpyro.infer.util import constrain_fn, potential_energy
from numpyro.primitives import Messenger

from netvol.errors import InputError
from netvol.series.traced import Definition


class _SkipMissing(Messenger):
    """Leave out the observations that are NaN, if the series `y` has missing values."""

    def __init__(self, y: jax.Array) -> None:
        super().__init__()
        self._gaps = jnp.isnan(y).any()

    def process_message(self, msg: dict[str, Any]) -> None:
        if msg["type"] == "sample" and msg["is_observed"] and not msg["fn"].event_shape:
            value, support = jnp.asarray(msg["value"]), msg["fn"].support
            missing = jnp.isnan(value) & self._gaps
            # A harmless stand-in keeps NaN out of the gradient.
            msg["value"] = jnp.where(missing, support.feasible_like(value), value)
            msg["fn"] = msg["fn"].mask(~missing)


def _family(distribution: Any) -> Any:
    """A distribution without the wrappers that only give it a shape."""
    wrappers = distributions.ExpandedDistribution, distributions.Independent
    return _family(distribution.base_dist) if isinstance(distribution, wrappers) else distribution


def define(function: Callable[[Any], Any], periods: int) -> Definition:
    """Put the model in NumPyro's unconstrained coordinates.

    It reports the sampled sites, and the deterministic ones that are single numbers.
    """
    free: dict[str, tuple[int, ...]] = {}
    shapes: dict[str, tuple[int, ...]] = {}
    families: dict[str, str] = {}

    def model(y: jax.Array) -> None:
        with _SkipMissing(y):
            function(y)

    def inspect(y: jax.Array) -> None:
        placed = handlers.substitute(handlers.seed(function, 0), substitute_fn=init_to_feasible)
        sites = handlers.trace(placed).get_trace(y)
        for name, site in sites.items():
            if site["type"] not in ("sample", "deterministic"):
                continue
            shape = jnp.shape(site["value"])
            if site["type"] == "sample" and not site["is_observed"]:
                if site["fn"].support.is_discrete:
                    raise InputError(f"{name!r} is discrete, and not observed. Sum it out.")
                free[name] = biject_to(site["fn"].support).inverse_shape(shape)
                shapes[name], families[name] = shape, type(_family(site["fn"])).__name__
            elif site["type"] == "deterministic" and shape == ():
                shapes[name] = shape
        if not free:
            raise InputError("The model has no parameters. Declare them with numpyro.sample.")
        if not any(site["type"] == "sample" and site["is_observed"] for site in sites.values()):
            raise InputError("The model observes nothing. Add obs=y to a numpyro.sample.")

    jax.eval_shape(inspect, jax.ShapeDtypeStruct((periods,), float))
    ends = np.cumsum([math.prod(shape) for shape in free.values()])

    def by_site(point: jax.Array) -> dict[str, jax.Array]:
        parts = zip(free.items(), jnp.split(point, ends[:-1]), strict=True)
        return {name: part.reshape(shape) for (name, shape), part in parts}

    def log_density(point: jax.Array, y: jax.Array) -> jax.Array:
        return -potential_energy(model, (y,), {}, by_site(point))

    def report(point: jax.Array, y: jax.Array) -> jax.Array:
        values = constrain_fn(model, (y,), {}, by_site(point), return_deterministic=True)
        return jnp.concat([jnp.ravel(values[name]).astype(float) for name in shapes])

    proper = "ImproperUniform" not in families.values()
    return Definition(int(ends[-1]), log_density, report, shapes, families, proper, list)
