"""The hierarchical model of a common factor F in the volatility of S series.

With h the log sd of a period's shock, less the series' sigma and the period's season:

    h[i, t] = rho_sigma[i] h[i, t-1] + loading[i] F[t] + own[i] v[i, t]
    F[t]    = factor_persistence F[t-1] + sqrt(1 - factor_persistence^2) u[t]

eta^2 is loading^2 + own^2. h[i, 0] has the variance eta^2 / (1 - rho_sigma^2), and F[1] is standard
normal. Across series the logit of rho_sigma, the log of own and the loading are normal, each with
a centre and a spread that are estimated.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from netvol.errors import InputError
from netvol.filters.error_distributions import log_density
from netvol.inference.priors import Prior
from netvol.volatility.specification import Specification, with_given

COMMON = "common"
POOLED = ("rho_sigma", "own", "loading")
_POSITIVE = " within (0, inf)"
COMMON_PRIORS = {
    "factor_persistence": f"beta(0, {0.2**0.5:.6f}, -1, 1)",  # the shapes are 2 and 2
    "rho_sigma_centre": "normal(0.4, 1)",
    "rho_sigma_spread": "normal(0, 0.5)" + _POSITIVE,
    "own_centre": f"normal({math.log(0.3):.6f}, 1)",
    "own_spread": "normal(0, 0.3)" + _POSITIVE,
    "loading_centre": "normal(0, 0.5)" + _POSITIVE,  # which fixes the sign of F
    "loading_spread": "normal(0, 0.2)" + _POSITIVE,
}
SEASON_SD = 0.5
_BOUNDS = {name: (0.0, math.inf) for name, text in COMMON_PRIORS.items() if _POSITIVE in text}


@dataclass(frozen=True)
class Joint:
    """The joint model: each series' equation, the `common` priors in order, and the seasons."""

    each: Specification  # whose priors of rho_sigma and eta are not used
    common: tuple[Prior, ...]
    seasons: int

    @property
    def names(self) -> tuple[str, ...]:
        """Each series' reported parameters."""
        return *self.each.names, "loading", "own"

    @property
    def common_names(self) -> tuple[str, ...]:
        first, *rest = COMMON_PRIORS
        return first, "factor_share", *rest, *(f"season_{k + 1}" for k in range(self.seasons))

    @property
    def priors(self) -> dict[str, Prior]:
        own = dict(zip(self.each.names, self.each.priors, strict=True))
        del own["rho_sigma"], own["eta"]
        return own | dict(zip(COMMON_PRIORS, self.common, strict=True))


def specify_jointly(
    each: Specification, priors: Mapping[str, Prior | str] | None, seasons: int
) -> Joint:
    """Add the common priors to a model whose own are the defaults, and apply the given `priors`."""
    if pooled := [name for name in priors or {} if name in (*POOLED, "eta")]:
        stem = "own" if pooled[0] == "eta" else pooled[0]
        raise InputError(
            f"With --factor, the prior of each series' {pooled[0]} is learnt from all of them. "
            f"Set those of {stem}_centre and {stem}_spread instead."
        )
    usual = dict(zip(each.names, each.priors, strict=True))
    bounds = _BOUNDS | {"factor_persistence": (-1.0, 1.0)} | each.bounds
    defaults = {name: usual[name] for name in usual if name not in ("rho_sigma", "eta")}
    chosen = usual | with_given(defaults | COMMON_PRIORS, priors, bounds)
    if flat := [n for n in (*COMMON_PRIORS, *each.error_parameters) if chosen[n].family == "flat"]:
        raise InputError(f"{flat[0]}: a flat prior may leave no posterior. Use a proper one.")
    each = Specification(
        each.trend, each.lags, each.errors, each.names, tuple(map(chosen.__getitem__, each.names))
    )
    return Joint(each, tuple(chosen[name] for name in COMMON_PRIORS), seasons)


def split(model: Joint, count: int, rows: np.ndarray) -> list[np.ndarray]:
    """Cut all reported `rows` into those of `count` series (parameter, series, ...), the common
    parameters and the factor's path."""
    ends = np.cumsum([len(model.names) * count, len(model.common_names)])
    each, common, path = np.split(rows, ends)
    return [each.reshape(-1, count, *rows.shape[1:]), common, path]


class Latent(NamedTuple):
    """One draw of all that the states' density depends on. Series run along the last axis."""

    persistence: Any
    rho: Any  # (S,)
    own: Any
    loading: Any
    factor: Any  # (T,), whose first entry moves nothing
    h: Any  # (T, S)


def innovations(latent: Latent) -> Any:
    """The moves of h beyond what persists (T - 1, S), which have the variance eta^2."""
    return latent.h[1:] - latent.rho * latent.h[:-1]


def log_states(latent: Latent) -> Any:
    """The log density of the factor and of h, up to a constant."""
    persistence, rho, own, loading, factor, h = latent
    periods, first = len(h), (1 - rho**2) / (loading**2 + own**2)
    shocks = innovations(latent) - factor[1:, None] * loading
    total = (jnp.log(first) - first * h[0] ** 2 - 2 * (periods - 1) * jnp.log(own)).sum()
    total -= (shocks**2 / own**2).sum()
    # F[0] is stationary, so F[1] is standard normal.
    news = ((factor[1:] - persistence * factor[:-1]) ** 2).sum() / (1 - persistence**2)
    return 0.5 * (total - factor[0] ** 2 - news - (periods - 1) * jnp.log1p(-(persistence**2)))


def log_fit(errors: Any, residuals: Any, seen: np.ndarray, log_sds: Any) -> Any:
    """The log density of the `seen` residuals (T, S)."""
    return (seen * log_density(errors, residuals**2 / 2, log_sds)).sum()
