"""The user's choices of trend, lag and priors, checked."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from netvol.errors import InputError
from netvol.inference.priors import Prior, beta, flat, gamma, outline, parse_prior
from netvol.messages import closest
from netvol.volatility.model import PROCESS_PARAMETERS, TRENDS

# Those of Saijo (2025), for quarterly TFP.
DEFAULT_PRIORS = {"rho": beta(0.6, 0.2), "rho_sigma": beta(0.6, 0.2), "eta": gamma(0.5, 0.1)}
_ADMISSIBLE = {"rho_sigma": (-1.0, 1.0), "eta": (0.0, math.inf)}


@dataclass(frozen=True)
class Specification:
    """The trend, the lag and the priors that all series of a panel are fitted with.

    The parameters run: trend terms, rho if there is a lag, sigma, rho_sigma, eta.
    """

    trend: str
    lag: bool
    names: tuple[str, ...]
    priors: tuple[Prior, ...]

    def prior(self, name: str) -> Prior:
        return self.priors[self.names.index(name)]

    @property
    def outline(self) -> "Specification":
        """All that compiled code depends on. The priors' numbers reach it with each `Pilot`."""
        return replace(self, priors=tuple(map(outline, self.priors)))

    @property
    def trend_terms(self) -> int:
        return len(TRENDS[self.trend])

    @property
    def coefficients(self) -> int:
        return self.trend_terms + self.lag


def specify(
    trend: str = "quadratic", lag: bool = True, priors: Mapping[str, Prior | str] | None = None
) -> Specification:
    if trend not in TRENDS:
        raise InputError(f"Unknown trend {trend!r}. Choose from {', '.join(TRENDS)}.")
    names = (*TRENDS[trend], *(["rho"] if lag else []), *PROCESS_PARAMETERS)
    chosen = {name: DEFAULT_PRIORS.get(name, flat()) for name in names}
    for name, prior in (priors or {}).items():
        if name not in names:
            known = (*TRENDS["quadratic"], "rho")
            close = None if name in known else closest(name, names)
            raise InputError(
                f"There is a prior for {name!r}, but with this trend and lag the parameters are "
                f"{', '.join(names)}." + (f" Did you mean {close!r}?" if close else "")
            )
        try:
            given = prior if isinstance(prior, Prior) else parse_prior(str(prior))
            chosen[name] = given.within(*_ADMISSIBLE.get(name, ()))
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    if chosen["eta"].family == "flat":
        raise InputError(
            "eta: a flat prior leaves the Bayes factor against constant volatility undefined. "
            "Use a proper one, such as uniform(0, 2)."
        )
    return Specification(trend, bool(lag), names, tuple(chosen.values()))
