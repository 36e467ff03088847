"""The joint posterior, in coordinates in which it is nearly a standard normal.

The states are sampled along with the parameters, but not as they are. Replace each period's
likelihood by a normal density of its expected curvature, and cosines diagonalise both that and an
autoregression. So a state's coordinate is a cosine coefficient, measured from its conditional mean
in its conditional sd, both of which follow the parameters. That gives much of what integrating the
states out would, with no loop over periods. It only guides the sampler: the density is exact.
"""

import functools
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import jax.scipy.fft
import numpy as np

from netvol.inference.transforms import Space
from netvol.volatility.factor.model import (
    COMMON_PRIORS,
    POOLED,
    SEASON_SD,
    Joint,
    Latent,
    log_fit,
    log_states,
)
from netvol.volatility.least_squares import Pilot
from netvol.volatility.posterior import bounded, decode_coefficients, log_prior

# The expected curvature of a normal shock's log likelihood in its log sd.
_CURVATURE = 2.0
# A steeper slope than this is that of a chain which has not yet found the posterior.
_STEEPEST = 10.0
_LONGEST_MATRIX = 400
# XLA would compute these values, and their slopes, again in every kernel that uses them.
_once = jax.lax.optimization_barrier


class Data(NamedTuple):
    """S series on one calendar of T periods, in the units of their pilot fits."""

    pilots: Pilot  # without the next two, which are laid out as the states are
    residuals: Any  # (T, S), zero where they are missing
    to_residuals: Any  # (K, T, S)
    seen: Any  # (T, S)
    seasons: Any  # (T, seasons), a one in each row
    guide: Any  # (T, S), the cosine coefficients of the normal densities' centres


class Point(NamedTuple):
    """The sampler's coordinates."""

    common: Any  # in the order of COMMON_PRIORS, then the seasons
    series: Any  # (K + 4 + errors' parameters, S): coefficients, sigma, POOLED, the errors'
    factor: Any  # (T,)
    states: Any  # (T, S)


class Decoded(NamedTuple):
    common: dict[str, Any]
    series: dict[str, Any]  # each (S,), in the data's units
    latent: Latent
    residuals: Any  # (T, S), and the log sds of their shocks, in the pilots' units
    log_sds: Any
    log_rest: Any  # the parameters' log prior, and all Jacobians


@functools.cache
def _cosines(periods: int) -> np.ndarray:
    k = np.arange(periods)
    basis = np.cos(np.pi * k[:, None] * (k + 0.5) / periods)
    return basis / np.linalg.norm(basis, axis=1, keepdims=True)


def cosine_transform(values: Any, *, inverse: bool = False) -> Any:
    """The orthogonal cosine transform along the first axis. A matrix is faster for few periods."""
    if len(values) <= _LONGEST_MATRIX:
        return (_cosines(len(values)).T if inverse else _cosines(len(values))) @ values
    return (jax.scipy.fft.idct if inverse else jax.scipy.fft.dct)(values, axis=0, norm="ortho")


def _stiffness(rho: Any, periods: int) -> Any:
    """The precision of an autoregression with unit shocks at each cosine (T, ...)."""
    return (1 - rho) ** 2 + rho * (2 - 2 * np.cos(np.pi * np.arange(periods) / periods))[:, None]


def blank(model: Joint, data: Data) -> Point:
    """The point at the priors' centres and the pilot fits."""
    (periods, count), rows = data.seen.shape, len(model.each.names) + 1
    return Point(
        np.zeros(len(COMMON_PRIORS) + model.seasons),
        np.zeros((rows, count)),
        np.zeros(periods),
        np.zeros((periods, count)),
    )


def _common(model: Joint, point: Any) -> tuple[dict[str, Any], Any, Any]:
    """The common parameters by name, the seasons, and their log prior."""
    space, seasons = Space(model.common), point[len(COMMON_PRIORS) :]
    free = space.centre + space.spread * point[: len(COMMON_PRIORS)]
    named = dict(zip(COMMON_PRIORS, space.values(free)[0], strict=True))
    centred = SEASON_SD * (seasons - seasons.sum() / max(len(seasons), 1))
    return named, centred, space.log_prior(free) - 0.5 * seasons @ seasons


def _factor(
    point: Any, persistence: Any, rho: Any, own: Any, loading: Any, curvature: Any, guide: Any
) -> Any:
    """The factor, and its log Jacobian. What the series say of it is that of a typical one."""
    periods, rho = len(point), rho.mean()
    stiffness, weights = _stiffness(rho, periods)[:, 0], loading * curvature
    # The series' sigmas take up a constant.
    heard = (np.arange(periods) > 0) / (stiffness + (own**2 * curvature).mean())
    precision = _stiffness(persistence, periods)[:, 0] / (1 - persistence**2)
    precision += (weights @ loading) * heard
    seen = cosine_transform(guide @ weights * heard / precision, inverse=True)
    mean = seen - rho * jnp.concat([seen[:1], seen[:-1]])
    noise = cosine_transform(point * jax.lax.rsqrt(precision), inverse=True)
    return mean + noise, -0.5 * jnp.log(precision).sum()


def _with_true_ends(mean: Any, noise: Any, rho: Any, own: Any, eta: Any, curvature: Any) -> Any:
    """h from its cosine coefficients, and the log Jacobian of mending its two ends.

    Cosines reflect the sample there. Where `own` is small, that would tie the ends to the factor
    far more tightly than their coordinates allow for. Adding multiples of rho^t from each end
    undoes it, to the degree that the data do not hold them.
    """
    periods = len(mean)
    first = np.sqrt((2 - (np.arange(periods) == 0)) / periods)
    first = (first * np.cos(np.pi * np.arange(periods) / (2 * periods)))[:, None]
    fading = jnp.exp(np.arange(periods)[:, None] * jnp.log(rho))
    held = curvature / (1 - rho**2)
    free = (1 - rho) / (1 - rho + held * own**2)
    wider = jnp.sqrt(((1 - rho) / own**2 + held) / ((1 - rho**2) / eta**2 + held))
    wider = 1 + free * (wider - 1)
    start = (wider - 1) * (first * noise).sum(axis=0) - free * (first * mean).sum(axis=0)
    h = cosine_transform(mean + noise, inverse=True) + fading * start
    cut = free * rho / (1 + rho)
    return h - fading[::-1] * (cut * h[-1]), jnp.log(wider * (1 - cut)).sum()


def decode(model: Joint, data: Data, point: Point) -> Decoded:
    """Turn the sampler's coordinates into parameters and states."""
    each, pilots, periods, point = model.each, data.pilots, len(data.seen), _once(point)
    at, tails = each.at("sigma"), np.array([each.at(name) for name in each.error_parameters], int)
    common, seasons, log_rest = _common(model, point.common)
    pooled = point.series[at + 1 : at + 4]
    logit, log_own, loading = (
        common[f"{name}_centre"] + common[f"{name}_spread"] * z
        for name, z in zip(POOLED, pooled, strict=True)
    )
    rho, own, loading = _once((jax.nn.sigmoid(logit), jnp.exp(log_own), loading))
    eta, curvature = jnp.hypot(own, loading), _CURVATURE * pilots.extent.count / periods
    seasonal = data.seasons @ seasons
    guide = data.guide - cosine_transform(seasonal)[:, None] if model.seasons else data.guide
    persistence = common["factor_persistence"]
    factor, log_slope = _factor(point.factor, persistence, rho, own, loading, curvature, guide)
    log_rest += log_slope - 0.5 * (pooled**2).sum()

    # The factor pushes h[t] by its own value, and against h[t-1] by rho times that.
    moving = factor * (np.arange(periods) > 0)
    now, later = cosine_transform(moving), cosine_transform(jnp.roll(moving, -1))
    push = (now[:, None] - rho * later[:, None]) * (loading / own**2)
    stiffness = _stiffness(rho, periods) / own**2
    # The constant is shared with sigma, and at it the ends of the sample matter.
    level = (1 - rho) ** 2 * (1 - 1 / periods) / own**2 + (1 - rho**2) / eta**2 / periods
    stiffness = jnp.concat([level[None], stiffness[1:]])
    prior_centre, prior_sd = pilots.priors[:, at, -2:].T
    variance = (1 / level + 1 / curvature) / periods
    gain = variance / (variance + prior_sd**2)
    centre, sd = (guide[0] - push[0] / level) / periods**0.5, jnp.sqrt(variance * (1 - gain))
    sigma = centre + gain * (prior_centre - pilots.log_scale - centre) + sd * point.series[at]
    guide -= (np.arange(periods) == 0)[:, None] * periods**0.5 * sigma
    spread = jax.lax.rsqrt(stiffness + curvature)
    mean, noise = (push + curvature * guide) * spread**2, point.states * spread
    h, log_slope = _once(_with_true_ends(mean, noise, rho, own, eta, curvature))
    log_rest += jnp.log(sd).sum() + _sum_of_logs(spread) + log_slope

    def series(pilot: Pilot, point: Any, sigma: Any) -> Any:
        free = pilot.locations[:at] + pilot.scales[:at] * point[:at]
        shift, coefficients, log_rest = decode_coefficients(each, pilot, free)
        free = pilot.locations[tails] + pilot.scales[tails] * point[at + 4 :]
        own, log_slopes = bounded(each, free, each.error_parameters)
        own["sigma"] = pilot.log_scale + sigma
        return shift, coefficients | own, log_rest + log_slopes + log_prior(each, pilot, own)

    shifts, named, logs = jax.vmap(series, (0, 1, 0), (1, 0, 0))(pilots, point.series, sigma)
    moves = zip(_once(shifts), data.to_residuals, strict=True)
    residuals = _once(data.residuals - sum(shift * direction for shift, direction in moves))
    named |= {"rho_sigma": rho, "eta": eta, "loading": loading, "own": own}
    common |= {"factor_share": (loading**2 / eta**2).mean()}
    common |= {f"season_{k + 1}": value for k, value in enumerate(seasons)}
    latent = Latent(persistence, rho, own, loading, factor, h)
    log_sds = h + sigma + seasonal[:, None]
    return Decoded(common, named, latent, residuals, log_sds, log_rest + logs.sum())


def _sum_of_logs(values: Any) -> Any:
    """Logarithms are a third of a gradient's time, so this takes one for every eight rows."""
    fixed = jax.lax.stop_gradient(values)
    padded = jnp.pad(fixed, [(0, -len(values) % 8), (0, 0)], constant_values=1)
    product = functools.reduce(jnp.multiply, jnp.split(padded, 8))
    return jnp.log(product).sum() + (values / fixed - 1).sum()


def log_posterior(model: Joint, data: Data, point: Point) -> Any:
    """The log posterior density of a point, up to a constant. Far out it may be NaN."""
    found = decode(model, data, point)
    errors = model.each.errors_at(found.series)
    fit = log_fit(errors, found.residuals, data.seen, found.log_sds)
    return found.log_rest + log_states(found.latent) + fit


def mirrored(model: Joint, point: Point) -> tuple[Point, Any]:
    """The point with the factor and all loadings of the other sign, and its log posterior odds.

    Only the loadings' prior tells the two apart, and no continuous path need lead between them.
    """
    common, at = (
        _common(model, point.common)[0],
        model.each.at("sigma") + 1 + POOLED.index("loading"),
    )
    before = point.series[at]
    after = -before - 2 * common["loading_centre"] / common["loading_spread"]
    other = point._replace(series=point.series.at[at].set(after), factor=-point.factor)
    return other, 0.5 * (before @ before - after @ after)


def guide_at(model: Joint, data: Data, found: Decoded) -> Any:
    """The centres of normal densities that have the likelihood's slope at these states (T, S).

    Its average over posterior draws is the best `guide`, once transformed.
    """
    errors = model.each.errors_at(found.series)
    slope = jax.grad(log_fit, 3)(errors, found.residuals, data.seen, found.log_sds)
    curvature = _CURVATURE * data.pilots.extent.count / len(data.seen)
    return found.log_sds + jnp.minimum(slope, _STEEPEST) / curvature
