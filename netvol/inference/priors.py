"""Priors stated by mean and standard deviation, as the field writes them.

Densities run on NumPy and on JAX arrays alike, so that a sampler that needs no gradient pays for
no compilation.
"""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netvol.errors import InputError
from netvol.numerics.backends import namespace

INF = math.inf


@dataclass(frozen=True)
class Prior:
    """One parameter's prior distribution.

    Wherever netvol takes a prior it takes text, such as "beta(0.6, 0.2)", so a `Prior` is needed
    only to look at one. Make it with `Prior.from_text`, never with the constructor. `str(prior)`
    describes it.

    Attributes:
        family: "normal", "beta", "gamma", "inverse_gamma", "inverse_gamma_sd", "weibull",
            "uniform" or "flat".
        mean: The mean, before any truncation.
        sd: The standard deviation, before any truncation. It may be infinite.
        lower: The lower bound, or -inf.
        upper: The upper bound, or inf.

    Example:
        >>> prior = netvol.Prior.from_text("normal(0, 2) within (0, inf)")
        >>> prior.family, prior.sd, prior.lower
        ('normal', 2.0, 0.0)
        >>> prior.log_density([-1, 1]).round(3).tolist()
        [-inf, -1.044]
    """

    family: str
    mean: float
    sd: float
    lower: float
    upper: float
    _shape: tuple[float, ...]
    _log_constant: float
    _text: str
    _shift: float = 0.0  # where the support starts, for a moved prior on positive numbers

    @staticmethod
    def from_text(text: str) -> "Prior":
        """Read a prior as it is written in a model or an option.

        Args:
            text: A family with its mean and standard deviation, such as "gamma(0.5, 0.1)", or
                "beta(mean, sd, lower, upper)", "uniform(lower, upper)" or "flat". Adding
                "within (lower, upper)" truncates it.

        Returns:
            The prior, rescaled to integrate to one if it is truncated.

        Raises:
            InputError: The text cannot be read, or no prior of that family has these numbers.
        """
        return parse_prior(text)

    def __str__(self) -> str:
        return self._text

    def log_density(self, x: Any) -> Any:
        """Evaluate the log density.

        Args:
            x: A number, a list, or a NumPy or JAX array of the parameter's values.

        Returns:
            An array of the same shape, which is -inf on and outside the bounds. It is JAX's if `x`
            is, and can then be differentiated.
        """
        x = x if hasattr(x, "__array_namespace__") else np.asarray(x, float)
        xp = namespace(x)
        if self.lower == -INF and self.upper == INF:
            return _KERNELS[self.family](xp, x, *self._shape) + self._log_constant
        inside = (x > self.lower) & (x < self.upper)
        # A harmless stand-in outside keeps NaN out of the gradient.
        safe = xp.where(inside, x, self.centre)
        kernel = _KERNELS[self.family](
            xp, safe - self._shift if self._shift else safe, *self._shape
        )
        return xp.where(inside, kernel + self._log_constant, -INF)

    @property
    def centre(self) -> float:
        """The mean, or a point inside the bounds where they exclude it."""
        if self.lower < self.mean < self.upper:
            return self.mean
        step = min(self.sd, (self.upper - self.lower) / 2)
        step = step if math.isfinite(step) else 1.0
        return self.lower + step if self.mean <= self.lower else self.upper - step

    def within(self, lower: float = -INF, upper: float = INF, *, rescale: bool = True) -> "Prior":
        """Truncate this prior.

        Args:
            lower: The new lower bound, where it is above the present one.
            upper: The new upper bound, where it is below the present one.
            rescale: Whether to make the density integrate to one again.

        Returns:
            The prior, cut off at the bounds.

        Raises:
            InputError: It has no mass between them, or next to none.
        """
        lower, upper = max(lower, self.lower), min(upper, self.upper)
        if (lower, upper) == (self.lower, self.upper):
            return self
        _require(lower < upper, f"{self} has no mass between the bounds")
        text = f"{self} within ({lower:g}, {upper:g})"
        if not rescale:
            return replace(self, lower=lower, upper=upper, _text=text)
        if self.family == "flat":
            bounded = math.isfinite(upper - lower)
            base = uniform(lower, upper) if bounded else self
            return replace(base, lower=lower, upper=upper, _text=text)
        kept = replace(self, lower=lower, upper=upper).mass() / self.mass()
        _require(kept > 1e-12, f"{self} has next to no mass between {lower:g} and {upper:g}")
        constant = self._log_constant - math.log(kept)
        return replace(self, lower=lower, upper=upper, _log_constant=constant, _text=text)

    def _scipy(self) -> tuple[Any, int]:
        """SciPy's distribution of the parameter to some power, untruncated, and that power."""
        from scipy import stats  # a second to import, and most fits never need it

        a, b, *rest = self._shape
        distribution = {
            "normal": lambda: stats.norm(a, b),
            "uniform": lambda: stats.uniform(a, b - a),
            "beta": lambda: stats.beta(a, b, rest[0], rest[1] - rest[0]),
            "gamma": lambda: stats.gamma(a, scale=1 / b),
            "weibull": lambda: stats.weibull_min(a, scale=b),
        }.get(self.family, lambda: stats.invgamma(a, scale=b))()
        return distribution, 2 if self.family == "inverse_gamma_sd" else 1

    def mass(self) -> float:
        """The share of the untruncated distribution that lies within the bounds."""
        distribution, power = self._scipy()
        below, above = distribution.cdf((np.array([self.lower, self.upper]) - self._shift) ** power)
        return float(above - below)

    def quantile(self, shares: Any) -> Any:
        """Invert the distribution function of a prior that is not flat.

        Args:
            shares: A probability, or a NumPy array of them.

        Returns:
            The values below which the truncated prior has these shares of its mass.
        """
        distribution, power = self._scipy()
        below = distribution.cdf((self.lower - self._shift) ** power)
        return self._shift + distribution.ppf(below + shares * self.mass()) ** (1 / power)


_KERNELS: dict[str, Callable[..., Any]] = {
    "flat": lambda xp, x: xp.zeros_like(x),
    "uniform": lambda xp, x, lower, upper: xp.zeros_like(x),
    "normal": lambda xp, x, mean, sd: -0.5 * ((x - mean) / sd) ** 2,
    "beta": lambda xp, x, a, b, lo, hi: (a - 1) * xp.log(x - lo) + (b - 1) * xp.log(hi - x),
    "gamma": lambda xp, x, shape, rate: (shape - 1) * xp.log(x) - rate * x,
    "weibull": lambda xp, x, shape, scale: (shape - 1) * xp.log(x) - (x / scale) ** shape,
    "inverse_gamma": lambda xp, x, shape, scale: -(shape + 1) * xp.log(x) - scale / x,
    "inverse_gamma_sd": lambda xp, x, shape, scale: -(2 * shape + 1) * xp.log(x) - scale / x**2,
}


def joint_log_density(priors: Sequence[Prior], x: Any) -> Any:
    """The log density of independent priors, with an entry of x's last axis for each.

    Each family is one operation.
    """
    xp = namespace(x)
    lower, upper, centre = np.array([[p.lower, p.upper, p.centre] for p in priors]).T
    inside = (x > lower) & (x < upper)
    safe, total = xp.where(inside, x, centre), sum(prior._log_constant for prior in priors)
    if any(shifts := [prior._shift for prior in priors]):
        safe = safe - np.array(shifts)
    for family in dict.fromkeys(prior.family for prior in priors):
        at = [k for k, prior in enumerate(priors) if prior.family == family]
        shapes = np.array([priors[k]._shape for k in at]).T
        total = total + _KERNELS[family](xp, safe[..., np.array(at)], *shapes).sum(axis=-1)
    return xp.where(inside.all(axis=-1), total, -INF)


def normal_scores(prior: Prior, x: np.ndarray) -> np.ndarray:
    """Map values to the standard normal's of the same quantiles, under the untruncated prior."""
    from scipy import special

    distribution, power = prior._scipy()
    own = (x - prior._shift) ** power
    below, above = (np.maximum(tail(own), 1e-300) for tail in (distribution.cdf, distribution.sf))
    return np.where(below < above, special.ndtri(below), -special.ndtri(above))


def outline(prior: Prior) -> Prior:
    """A prior's family and bounds alone, so that priors of other means can share compiled code."""
    blank = (0.0,) * len(prior._shape)
    return replace(prior, mean=0.0, sd=1.0, _shape=blank, _log_constant=0.0, _text=prior.family)


def numbers_of(prior: Prior) -> np.ndarray:
    """What `outline` leaves out of the density, and then the prior's centre and sd, (7,)."""
    return np.array([*(*prior._shape, 0, 0, 0, 0)[:4], prior._log_constant, prior.centre, prior.sd])


def filled(blank: Prior, numbers: Any) -> Prior:
    """Give an `outline` its density back. The `numbers` may be traced."""
    shape = tuple(numbers[k] for k in range(len(blank._shape)))
    return replace(blank, _shape=shape, _log_constant=numbers[4])


def _require(holds: bool, problem: str) -> None:
    if not holds:
        raise InputError(f"The prior {problem}.")


def _describe(family: str, mean: float, sd: float, *more: float) -> str:
    """Write a prior as text, and check that its numbers are finite and its sd positive."""
    text = f"{family}({', '.join(f'{value:.12g}' for value in (mean, sd, *more))})"
    heavy = family.startswith("inverse") and sd == INF  # these tails can leave no variance
    finite = (mean, *more) if heavy else (mean, sd, *more)
    _require(all(map(math.isfinite, finite)), f"{text} needs finite numbers")
    _require(sd > 0, f"{text} needs a positive standard deviation")
    return text


def _above(family: str, mean: float, sd: float, lower: float) -> tuple[str, float]:
    """The text of a prior that starts at `lower`, and its mean's distance from there."""
    text = _describe(family, mean, sd, *([lower] if lower else []))
    _require(
        mean > lower, f"{text} needs a {f'mean above {lower:g}' if lower else 'positive mean'}"
    )
    return text, mean - lower


def flat() -> Prior:
    """The improper density 1 on the whole line."""
    return Prior("flat", 0.0, INF, -INF, INF, (), 0.0, "flat")


def uniform(lower: float, upper: float) -> Prior:
    """The uniform prior between two bounds."""
    text, width = f"uniform({lower:.12g}, {upper:.12g})", upper - lower
    _require(0 < width < INF, f"{text} needs finite bounds, the lower one first")
    mean, sd = lower + width / 2, width / math.sqrt(12)
    return Prior("uniform", mean, sd, lower, upper, (lower, upper), -math.log(width), text)


def normal(mean: float, sd: float) -> Prior:
    """The normal prior."""
    text = _describe("normal", mean, sd)
    constant = -math.log(sd * math.sqrt(2 * math.pi))
    return Prior("normal", mean, sd, -INF, INF, (mean, sd), constant, text)


def beta(mean: float, sd: float, lower: float = 0.0, upper: float = 1.0) -> Prior:
    """The beta prior stretched over (lower, upper). `mean` and `sd` are those of the result."""
    text = _describe("beta", mean, sd, *(() if (lower, upper) == (0, 1) else (lower, upper)))
    _require(lower < mean < upper, f"{text} needs a mean between {lower:g} and {upper:g}")
    room = (mean - lower) * (upper - mean)
    _require(sd**2 < room, f"{text} needs a standard deviation below {math.sqrt(room):.3g}")
    total, width = room / sd**2 - 1, upper - lower
    a, b = total * (mean - lower) / width, total * (upper - mean) / width
    constant = math.lgamma(total) - math.lgamma(a) - math.lgamma(b) - (total - 1) * math.log(width)
    return Prior("beta", mean, sd, lower, upper, (a, b, lower, upper), constant, text)


def gamma(mean: float, sd: float, lower: float = 0.0) -> Prior:
    """The gamma prior, moved to start at `lower`. `mean` is that of the result."""
    text, own = _above("gamma", mean, sd, lower)
    shape, rate = (own / sd) ** 2, own / sd**2
    constant = shape * math.log(rate) - math.lgamma(shape)
    return Prior("gamma", mean, sd, lower, INF, (shape, rate), constant, text, lower)


def weibull(mean: float, sd: float, lower: float = 0.0) -> Prior:
    """The Weibull prior, moved like `gamma`."""
    from scipy import optimize

    text, own = _above("weibull", mean, sd, lower)
    _require(1e-3 < own / sd < 1e3, f"{text} needs a mean of 0.001 to 1,000 times its sd")

    def mismatch(shape: float) -> float:
        implied = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape)
        return implied - math.log1p((sd / own) ** 2)

    shape = optimize.brentq(mismatch, 0.01, 1e4, xtol=1e-14)
    scale = own / math.gamma(1 + 1 / shape)
    constant = math.log(shape) - shape * math.log(scale)
    return Prior("weibull", mean, sd, lower, INF, (shape, scale), constant, text, lower)


def inverse_gamma(mean: float, sd: float, lower: float = 0.0) -> Prior:
    """The inverse gamma prior on the parameter itself, not its square, moved like `gamma`."""
    text, own = _above("inverse_gamma", mean, sd, lower)
    shape = 2 + (own / sd) ** 2
    scale = own * (shape - 1)
    constant = shape * math.log(scale) - math.lgamma(shape)
    return Prior("inverse_gamma", mean, sd, lower, INF, (shape, scale), constant, text, lower)


def inverse_gamma_sd(mean: float, sd: float, lower: float = 0.0) -> Prior:
    """The prior on a standard deviation whose square is inverse gamma: Dynare's `inv_gamma_pdf`.

    `mean` and `sd` are those of the standard deviation, and `sd` may be infinite.
    """
    from scipy import optimize

    text, own = _above("inverse_gamma_sd", mean, sd, lower)
    _require(own / sd < 1e3, f"{text} needs a mean below 1,000 times its sd")
    second_moment = own**2 + sd**2

    def mismatch(log_excess: float) -> float:
        excess = math.exp(log_excess)  # of the shape over one
        implied = math.lgamma(excess + 0.5) - math.lgamma(excess + 1)
        return implied + 0.5 * math.log(second_moment * excess) - math.log(own)

    shape, scale = 1.0, own**2 / math.pi  # the limit as the sd grows
    if own / sd > 1e-8:
        excess = math.exp(optimize.brentq(mismatch, -45, 14, xtol=1e-14))
        shape, scale = 1 + excess, second_moment * excess
    constant = math.log(2) + shape * math.log(scale) - math.lgamma(shape)
    return Prior("inverse_gamma_sd", mean, sd, lower, INF, (shape, scale), constant, text, lower)


_MAKERS: dict[str, Callable[..., Prior]] = {
    maker.__name__: maker
    for maker in (normal, beta, gamma, inverse_gamma, inverse_gamma_sd, weibull, uniform, flat)
}


def parse_prior(text: str, *, rescale: bool = True) -> Prior:
    """The prior that `text` names, such as "flat" or "normal(2, 0.75) within (0.25, 10)"."""
    form = r"\s*(\w+)\s*(?:\(([^()]*)\))?\s*(?:within\s*\(([^(),]+),([^(),]+)\))?\s*"
    match = re.fullmatch(form, text)
    if match and match[1].lower() in _MAKERS:
        listed = (match[2] or "").strip()
        try:
            prior = _MAKERS[match[1].lower()](*map(float, listed.split(",") if listed else []))
            return prior.within(float(match[3] or -INF), float(match[4] or INF), rescale=rescale)
        except InputError:
            raise
        except (TypeError, ValueError, ArithmeticError):
            pass
    raise InputError(
        f"Cannot read the prior {text!r}. Write normal(mean, sd), beta(mean, sd), "
        "beta(mean, sd, lower, upper), gamma(mean, sd), inverse_gamma(mean, sd), "
        "inverse_gamma_sd(mean, sd), weibull(mean, sd), uniform(lower, upper) or flat. For "
        "bounds, add within (lower, upper)."
    )
