"""The distributions of a period's shock e, each with mean zero and unit variance.

Each is a normal variable times a random scale. Its fields are its parameters, by name, with one
number or an entry for each draw. A new one needs only a class here and a line in `DISTRIBUTIONS`.
"""

import functools
import math
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


class Normal(NamedTuple):
    """The standard normal distribution."""

    @staticmethod
    def priors() -> dict[str, tuple[str, float, float]]:
        """Each parameter's default prior, and the bounds of its values."""
        return {}

    def log_height(self) -> Any:
        """The log density at zero."""
        return -LOG_ROOT_TWO_PI

    def log_fall(self, half_square: Any) -> Any:
        """How far the log density at e is below that, given e^2 / 2."""
        return half_square

    def steepest(self) -> Any:
        """The largest slope of `log_fall` in log |e|."""
        return math.inf

    def width(self) -> Any:
        """The scale of the density's body, which fat tails make less than one."""
        return 1.0

    def normal_part(self, e: Any, count: int) -> list[tuple[Any, Any]]:
        """The normal variable given e, as at most `count` probabilities and values."""
        return [(1.0, e)]

    def scales(self, key: jax.Array, shape: tuple[int, ...]) -> Any:
        """Draw the random scale."""
        return 1.0


@functools.cache
def _root_gamma_rule(count: int) -> np.ndarray:
    """Gauss's rule for the root of a chi-squared over its k degrees of freedom, for any k >= 3.

    It gives the weights and (root - 1) / u, as polynomials in u = k^-1/2: (degree, 2, count).
    """
    places = np.polynomial.chebyshev.chebpts1(48) * 0.29 + 0.29
    rules = []
    for u in places:
        z = np.linspace(max(-1 / u, -9), 9, 20_001)[1:]
        mass = np.exp((u**-2 - 1) * np.log1p(u * z) - z / u - z**2 / 2)
        # The nodes are the eigenvalues of multiplying by z, on orthonormal polynomials.
        basis = np.linalg.qr(np.sqrt(mass)[:, None] * np.vander(z, count, increasing=True))[0]
        nodes, vectors = np.linalg.eigh(basis.T @ (z[:, None] * basis))
        rules.append(np.append(vectors[0] ** 2, nodes))
    return np.polyfit(places, rules, 12).reshape(-1, 2, count).round(12)


class Student(NamedTuple):
    """Student's t with `nu` degrees of freedom, rescaled to unit variance."""

    nu: Any

    @staticmethod
    def priors() -> dict[str, tuple[str, float, float]]:
        # stochvol's: nu - 2 is exponential, with a mean of 10.
        return {"nu": ("gamma(12, 10, 2)", 2.0, math.inf)}

    def log_height(self) -> Any:
        nu = self.nu
        return lax.lgamma((nu + 1) / 2) - lax.lgamma(nu / 2) - 0.5 * jnp.log(math.pi * (nu - 2))

    def log_fall(self, half_square: Any) -> Any:
        # The zero keeps XLA from taking one reciprocal, whose rounding would add up over periods.
        unit = self.nu / 2 - 1 + jnp.minimum(half_square, 0)
        # log1p takes twice as long, for digits that matter only when nu is in the thousands.
        return (self.nu + 1) / 2 * jnp.log(1 + half_square / unit)

    def steepest(self) -> Any:
        return self.nu + 1

    def width(self) -> Any:
        return (1 - 2 / self.nu) ** 0.5

    def normal_part(self, e: Any, count: int) -> list[tuple[Any, Any]]:
        # Given e, the inverse square of the scale is chi-squared(nu + 1) / (nu - 2 + e^2).
        u, rule = lax.rsqrt(jnp.asarray(self.nu + 1.0)), _root_gamma_rule(count)
        found: Any = 0.0
        for term in rule.astype(float).reshape(*rule.shape, *[1] * u.ndim):
            found = found * u.astype(float) + term
        weights, nodes = found[0] / found[0].sum(axis=0), 1 / u + found[1]
        weights, nodes = lax.optimization_barrier((weights.astype(u.dtype), nodes.astype(u.dtype)))
        unit = e * lax.rsqrt(self.nu - 2 + e * e)
        return [(weights[k], nodes[k] * unit) for k in range(count)]

    def scales(self, key: jax.Array, shape: tuple[int, ...]) -> Any:
        return jnp.sqrt((self.nu - 2) / jax.random.chisquare(key, self.nu, shape))


Errors = Normal | Student
DISTRIBUTIONS: dict[str, type[Errors]] = {"normal": Normal, "student": Student}


def log_density(errors: Errors, half_square: Any, h: Any) -> Any:
    """The log density of r = exp(h) e, given r^2 / 2."""
    return errors.log_height() - h - errors.log_fall(half_square * jnp.exp(-2 * h))
