"""A user's model of one series, as priors and a log likelihood."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import jax.numpy as jnp
import numpy as np

from netvol.errors import InputError
from netvol.inference.parameters import Parameters
from netvol.inference.priors import Prior, parse_prior
from netvol.inference.transforms import Space
from netvol.messages import Doubt
from netvol.series.traced import Definition

_ONE_NUMBER = "log_likelihood must return one number, the sum over periods"


@dataclass(frozen=True, eq=False)
class SeriesModel:
    """A model of one series, which `fit_panel` fits to every column. See docs/panel-models.md.

    Attributes:
        priors: Each parameter's prior by name, as text such as "gamma(1, 0.5)" or as a `Prior`.
        log_likelihood: `log_likelihood(p, y)` is a JAX function that returns one number. `p` has
            the parameters as attributes, and `y` is one series, with NaN where it is missing.

    Example:
        >>> import jax.numpy as jnp
        >>> from jax.scipy.stats import norm
        >>> model = netvol.SeriesModel(
        ...     priors={"mean": "normal(0, 1)", "sd": "gamma(1, 0.5)"},
        ...     log_likelihood=lambda p, y: jnp.nansum(norm.logpdf(y, p.mean, p.sd)),
        ... )
        >>> list(model.priors)
        ['mean', 'sd']
    """

    priors: Mapping[str, Prior | str]
    log_likelihood: Callable[[Any, Any], Any]

    def __post_init__(self) -> None:
        if not isinstance(self.priors, Mapping) or not self.priors:
            raise InputError('Give the priors by name, as in {"sd": "gamma(1, 0.5)"}.')
        if not callable(self.log_likelihood):
            raise InputError("log_likelihood must be a function of the parameters and one series.")
        object.__setattr__(
            self, "priors", {name: _read(name, p) for name, p in self.priors.items()}
        )


def _read(name: Any, prior: Any) -> Prior:
    if not isinstance(name, str) or not name.isidentifier() or name.startswith("_"):
        raise InputError(f"The parameter {name!r} needs a name that can follow `p.`, such as sd.")
    try:
        return prior if isinstance(prior, Prior) else parse_prior(str(prior))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


class _Watched(dict[str, Any]):
    """Parameters' values that add their names to `used` as they are read."""

    used: set[str]

    def __getitem__(self, name: str) -> Any:
        self.used.add(name)
        return super().__getitem__(name)


def define(model: SeriesModel) -> Definition:
    """Put the model in coordinates in which its priors are roughly standard normal."""
    priors = {name: _read(name, prior) for name, prior in model.priors.items()}
    space, used = Space(list(priors.values())), set[str]()

    def report(point: Any, y: Any) -> Any:
        return space.values(space.centre + space.spread * point)[0]

    def log_density(point: Any, y: Any) -> Any:
        values = _Watched(zip(priors, report(point, y), strict=True))
        values.used = used
        fit = model.log_likelihood(Parameters(values), y)
        if not (hasattr(fit, "shape") or isinstance(fit, int | float)):
            raise InputError(f"{_ONE_NUMBER}, not a {type(fit).__name__}.")
        if jnp.size(fit) != 1:
            raise InputError(f"{_ONE_NUMBER}, not an array of shape {jnp.shape(fit)}.")
        # Where a parameter makes every term NaN, as a negative variance does, `nansum` gives zero,
        # which would beat any real fit.
        fit = jnp.where(fit == 0, -jnp.inf, fit).reshape(()) + np.log(space.spread).sum()
        return fit + space.log_prior(space.centre + space.spread * point)

    def notes() -> list[str]:
        unused = ", ".join(name for name in priors if name not in used)
        said = f"The likelihood never uses {unused}, so what is shown there is only the prior."
        return [Doubt(said)] if unused else []

    described = {name: str(prior) for name, prior in priors.items()}
    shapes: dict[str, tuple[int, ...]] = dict.fromkeys(priors, ())
    return Definition(len(priors), log_density, report, shapes, described, space.proper, notes)
