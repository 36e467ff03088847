"""Series simulated straight from the models' equations, with none of netvol's code."""

from collections.abc import Mapping
from typing import Any

import numpy as np


def shocks(rng: np.random.Generator, shape: Any, nu: Any = None) -> tuple[np.ndarray, np.ndarray]:
    """Shocks of unit variance, which are Student's given `nu`, and their normal parts."""
    normal = rng.standard_normal(shape)
    return normal * (1 if nu is None else np.sqrt((nu - 2) / rng.chisquare(nu, shape))), normal


def levels(p: Mapping[str, Any], errors: np.ndarray, given: Any = 0.0) -> np.ndarray:
    """Series (T, ...) that start at zero, from their errors. Absent coefficients are zero."""
    lags = [p[name] for name in ("rho", "rho_2") if name in p]
    y, given = np.zeros_like(errors), np.broadcast_to(given, len(errors))
    for t in range(len(lags), len(y)):
        trend = sum(
            p.get(n, 0) * t**k
            for k, n in enumerate(("intercept", "trend_linear", "trend_quadratic"))
        )
        earlier = sum(rho * y[t - k] for k, rho in enumerate(lags, 1))
        y[t] = trend + p.get("beta_x", 0) * given[t] + earlier + errors[t]
    return y


def alone(
    rng: np.random.Generator, periods: int, p: Mapping[str, Any], given: Any = 0.0
) -> tuple[np.ndarray, np.ndarray]:
    """Series and their log sds (T, ...), for parameters that are numbers or arrays of one shape."""
    shape, tilt = (periods, *np.shape(p["eta"])), p.get("leverage", 0.0)
    (e, normal), h = shocks(rng, shape, p.get("nu")), rng.standard_normal(shape)
    h[0] *= p["eta"] / np.sqrt(1 - p["rho_sigma"] ** 2)
    for t in range(1, periods):
        move = tilt * normal[t - 1] + np.sqrt(1 - tilt**2) * h[t]
        h[t] = p["rho_sigma"] * h[t - 1] + p["eta"] * move
    return levels(p, np.exp(p["sigma"] + h) * e, given), p["sigma"] + h


def jointly(
    rng: np.random.Generator, periods: int, p: Mapping[str, Any], seasons: Any = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Series and log sds (T, S) with a common factor, and the factor (T,), which starts at 1."""
    rho, echo, shape = p["rho_sigma"], p["factor_persistence"], (periods, len(p["own"]))
    factor, h = rng.standard_normal(periods), rng.standard_normal(shape)
    h[0] *= np.hypot(p["own"], p["loading"]) / np.sqrt(1 - rho**2)
    for t in range(1, periods):
        if t > 1:
            factor[t] = echo * factor[t - 1] + np.sqrt(1 - echo**2) * factor[t]
        h[t] = rho * h[t - 1] + p["loading"] * factor[t] + p["own"] * h[t]
    h += p["sigma"] + np.reshape(seasons, (-1, 1))
    return levels(p, np.exp(h) * shocks(rng, shape, p.get("nu"))[0]), h, factor
