"""A model's estimated parameters and their priors, laid end to end in one vector."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from netvol.dsge.model import Model
from netvol.errors import InputError
from netvol.inference.priors import Prior, parse_prior
from netvol.inference.transforms import Space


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


class Estimated:
    """The estimated parameters: those that have a prior and are not among `fixed`.

    An array's entries share its prior.
    """

    def __init__(self, model: Model, fixed: Mapping[str, np.ndarray]) -> None:
        self.fixed = fixed
        self.priors = {n: prior for n, prior in model_priors(model).items() if n not in fixed}
        if not self.priors:
            raise InputError(
                "There is nothing to estimate. Give some parameters a prior, as in "
                'priors={"habit": "beta(0.7, 0.1)"}, and do not set their values.'
            )
        self.shapes = {name: np.shape(model.parameters[name]) for name in self.priors}
        entries = [(name, at) for name, shape in self.shapes.items() for at in np.ndindex(shape)]
        self.labels = [f"{name}{list(at) if at else ''}" for name, at in entries]
        self.space = Space([self.priors[name] for name, _ in entries])
        self.defaults = np.array([np.asarray(model.parameters[n], float)[at] for n, at in entries])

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
