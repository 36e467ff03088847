"""A model's estimated parameters and their priors, laid end to end in one vector."""

import functools
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from netvol.dsge.model import Model
from netvol.errors import InputError
from netvol.inference.priors import Prior, flat, parse_prior
from netvol.inference.transforms import Space
from netvol.messages import Doubt


class Origin(NamedTuple):
    """Where an estimated parameter's start and its prior come from, in words for messages."""

    source: str = "its default"
    calibrated: float | None = None  # the value that the start took the place of
    reading: str = ""  # a sentence on how the prior was read, where that may surprise
    has_prior: bool = True  # or else a flat one stands in


@functools.singledispatch
def origins_of(model: Model) -> Mapping[str, Origin]:
    """Give the origins that a kind of model knows, by parameter."""
    return {}


def model_priors(model: Model) -> dict[str, Prior]:
    """Parse the priors. As in Dynare, bounds cut one off without scaling it up again."""
    priors = {}
    for name, text in model.priors.items():
        try:
            priors[name] = parse_prior(str(text), rescale=False)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return priors


def log_prior(priors: Mapping[str, Prior], parameters: Mapping[str, Any]) -> Any:
    return sum(prior.log_density(parameters[name]).sum() for name, prior in priors.items())


def _around(prior: Prior, value: float) -> Prior:
    """Centre a flat prior on a starting value, which is all that tells the parameter's scale."""
    value = value if prior.lower < value < prior.upper else prior.centre
    return replace(prior, mean=value, sd=0.3 * abs(value) or 0.1)


class Estimated:
    """The estimated parameters: those that have a prior and are not among `fixed`.

    An array's entries share its prior. The estimation is `by_likelihood`, with only the priors'
    bounds, if `maximise` says so, or if that is None and the model's file gives no priors.
    """

    def __init__(
        self, model: Model, fixed: Mapping[str, np.ndarray], maximise: bool | None = False
    ) -> None:
        self.fixed = fixed
        self.priors = {n: prior for n, prior in model_priors(model).items() if n not in fixed}
        if not self.priors:
            raise InputError(
                "There is nothing to estimate. Give some parameters a prior, as in "
                'priors={"habit": "beta(0.7, 0.1)"}, and do not set their values. For maximum '
                'likelihood, give each "flat" or "flat within (0, 1)", and choose --method ml.'
            )
        self.shapes = {name: np.shape(model.parameters[name]) for name in self.priors}
        entries = [(name, at) for name, shape in self.shapes.items() for at in np.ndindex(shape)]
        self.labels = [f"{name}{list(at) if at else ''}" for name, at in entries]
        self.defaults = np.array([np.asarray(model.parameters[n], float)[at] for n, at in entries])
        self._origins = [origins_of(model).get(name, Origin()) for name, _ in entries]
        unstated = not any(origin.has_prior for origin in self._origins)
        self.by_likelihood = unstated if maximise is None else maximise
        if self.by_likelihood:
            self.priors = {
                name: flat().within(prior.lower, prior.upper, rescale=False)
                for name, prior in self.priors.items()
            }
        priors = [self.priors[name] for name, _ in entries]
        if self.by_likelihood:
            priors = list(map(_around, priors, self.defaults))
        self.space = Space(priors)

    def by_name(self, values: Any) -> dict[str, Any]:
        """Split the last axis of `values` into the parameters, each in its own shape."""
        parts, start = {}, 0
        for name, shape in self.shapes.items():
            end = start + int(np.prod(shape))
            parts[name], start = values[..., start:end].reshape(values.shape[:-1] + shape), end
        return parts

    def changes(self, values: Any) -> dict[str, Any]:
        """Give all that differs from the model's defaults: the fixed values and these."""
        return {**self.fixed, **self.by_name(values)}

    def start(self) -> np.ndarray:
        """The defaults as a point. One on or beyond its bounds gives way to its prior's centre."""
        pairs = zip(self.space.priors, self.defaults, strict=True)
        inside = [x if prior.lower < x < prior.upper else prior.centre for prior, x in pairs]
        return self.space.point_of(np.array(inside))

    def reading(self, k: int) -> str:
        """Say how entry k's prior was read, in a further sentence, where that may surprise."""
        return f" {reading}" if (reading := self._origins[k].reading) else ""

    def start_doubts(self) -> list[str]:
        """Warn of each start beyond its prior's bounds, since one of the two must be a slip."""
        space, found = self.space, []
        for k in np.flatnonzero((self.defaults < space.lower) | (self.defaults > space.upper)):
            found.append(
                f"{self.labels[k]} starts outside its prior: {self._origins[k].source} is "
                f"{self.defaults[k]:g}, and the prior allows only {space.lower[k]:.4g} to "
                f"{space.upper[k]:.4g}. The estimate is held within that range."
                f"{self.reading(int(k))} Widen the prior, or move the start inside it."
            )
        if more := len(found[3:]):
            found[2:] = [f"{found[2]} Starts outside their priors beyond these: {more:,}."]
        return [Doubt(text) for text in found]
