"""The user's choices of trend, lags, regressors, errors and priors, checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from netvol.errors import InputError
from netvol.filters.error_distributions import DISTRIBUTIONS
from netvol.inference.priors import Prior, outline, parse_prior
from netvol.inference.settings import check_choice
from netvol.messages import closest
from netvol.volatility.model import PROCESS_PARAMETERS, TRENDS

MOST_LAGS = 24


class Preset(NamedTuple):
    """The defaults for a kind of data. `coefficient` is the prior of trend terms and regressors."""

    trend: str
    lags: int
    coefficient: str
    priors: dict[str, str]


PRESETS = {
    # Those of Saijo (2025), for quarterly TFP.
    "tfp": Preset(
        "quadratic",
        1,
        "flat",
        {
            "rho": "beta(0.6, 0.2)",
            "sigma": "flat",
            "rho_sigma": "beta(0.6, 0.2)",
            "eta": "gamma(0.5, 0.1)",
        },
    ),
    # Those of stochvol, whose state is the log variance.
    "returns": Preset(
        "constant",
        0,
        "normal(0, 10000)",
        {
            "sigma": "normal(0, 50)",
            "rho_sigma": "beta(0.5385, 0.3077, -1, 1)",
            "eta": "normal(0, 0.5) within (0, inf)",
        },
    ),
}
# The prior of a lag that has none above. The first of several may well exceed one.
_LAG = "normal(0, 1)"
_LEVERAGE = "beta(0, 0.3333, -1, 1)"  # stochvol's
_ADMISSIBLE = {"rho_sigma": (-1.0, 1.0), "eta": (0.0, math.inf), "leverage": (-1.0, 1.0)}
_SWITCHES = {
    "leverage": "--leverage",
    **{name: f"--errors {key}" for key, kind in DISTRIBUTIONS.items() for name in kind.priors()},
}


def _bounds(errors: str) -> dict[str, tuple[float, float]]:
    return _ADMISSIBLE | {name: own[1:] for name, own in DISTRIBUTIONS[errors].priors().items()}


@dataclass(frozen=True)
class Specification:
    """The model and the priors that all series of a panel are fitted with.

    The parameters run: trend terms, regressors, lags, sigma, rho_sigma, eta, those of the errors,
    and leverage.
    """

    trend: str
    lags: int
    errors: str
    names: tuple[str, ...]
    priors: tuple[Prior, ...]

    def at(self, name: str) -> int:
        return self.names.index(name)

    def prior(self, name: str) -> Prior:
        return self.priors[self.at(name)]

    @property
    def outline(self) -> "Specification":
        """All that compiled code depends on. The priors' numbers reach it with each `Pilot`."""
        return replace(self, priors=tuple(map(outline, self.priors)))

    @property
    def coefficients(self) -> int:
        return self.at("sigma")

    @property
    def leverage(self) -> bool:
        return "leverage" in self.names

    @property
    def error_parameters(self) -> tuple[str, ...]:
        return DISTRIBUTIONS[self.errors]._fields

    @property
    def bounds(self) -> dict[str, tuple[float, float]]:
        return _bounds(self.errors)

    def errors_at(self, values: Mapping[str, Any]) -> Any:
        """The distribution of errors at these `values` of the parameters."""
        return DISTRIBUTIONS[self.errors](*(values[name] for name in self.error_parameters))


def _count_lags(lag: bool | None, lags: Any, default: int) -> int:
    if lags is None:
        return default if lag is None else int(bool(lag))
    if isinstance(lags, bool) or lags not in range(MOST_LAGS + 1):
        raise InputError(f"--lags must be a whole number from 0 to {MOST_LAGS}, not {lags!r}.")
    if lag is not None and bool(lag) != (lags > 0):
        raise InputError(f"--{'' if lag else 'no-'}lag and --lags {lags} disagree. Keep --lags.")
    return int(lags)


def with_given(
    defaults: Mapping[str, Prior | str],
    given: Mapping[str, Prior | str] | None,
    bounds: Mapping[str, tuple[float, float]],
) -> dict[str, Prior]:
    """The priors by name, with those `given` in place of the defaults, within their `bounds`."""
    for name in given or {}:
        if name not in defaults:
            known = name in (*TRENDS["quadratic"], "rho", *_SWITCHES)
            close = None if known else closest(name, defaults)
            raise InputError(
                f"There is a prior for {name!r}, but with this trend and lag the parameters are "
                f"{', '.join(defaults)}."
                + (f" Did you mean {close!r}?" if close else "")
                + (f" It needs {_SWITCHES[name]}." if name in _SWITCHES else "")
            )
    chosen = {}
    for name, prior in {**defaults, **(given or {})}.items():
        try:
            prior = prior if isinstance(prior, Prior) else parse_prior(str(prior))
            chosen[name] = prior.within(*bounds.get(name, ()))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return chosen


def specify(
    trend: str | None = None,
    lag: bool | None = None,
    priors: Mapping[str, Prior | str] | None = None,
    *,
    preset: str = "tfp",
    lags: int | None = None,
    regressors: Sequence[str] = (),
    errors: str = "normal",
    leverage: bool = False,
) -> Specification:
    """What is None is the preset's."""
    check_choice("The preset", preset, list(PRESETS))
    check_choice("The distribution of errors", errors, list(DISTRIBUTIONS))
    usual, tails = PRESETS[preset], DISTRIBUTIONS[errors].priors()
    trend, lags = usual.trend if trend is None else trend, _count_lags(lag, lags, usual.lags)
    if trend not in TRENDS:
        raise InputError(f"Unknown trend {trend!r}. Choose from {', '.join(TRENDS)}.")
    terms = [*TRENDS[trend], *(f"beta_{name}" for name in regressors)]
    defaults = dict.fromkeys(terms, usual.coefficient)
    defaults |= {"rho" if k == 1 else f"rho_{k}": _LAG for k in range(1, lags + 1)}
    defaults |= {"rho": usual.priors.get("rho", _LAG)} if lags == 1 else {}
    defaults |= {name: usual.priors[name] for name in PROCESS_PARAMETERS}
    defaults |= {name: text for name, (text, *_) in tails.items()}
    defaults |= {"leverage": _LEVERAGE} if leverage else {}
    chosen = with_given(defaults, priors, _bounds(errors))
    if chosen["eta"].family == "flat":
        raise InputError(
            "eta: a flat prior leaves the Bayes factor against constant volatility undefined. "
            "Use a proper one, such as uniform(0, 2)."
        )
    for name in tails:
        if chosen[name].family == "flat":
            raise InputError(
                f"{name}: a flat prior leaves no posterior, since no data rule out normal errors. "
                f"Use a proper one, such as {tails[name][0]}."
            )
    return Specification(trend, lags, errors, tuple(chosen), tuple(chosen.values()))
