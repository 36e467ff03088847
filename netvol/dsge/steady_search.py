"""The steady state of a model that gives no formula for it.

A thorough search in NumPy finds it once at the model's own values. That anchor is where every other
search starts, also Newton's method in compiled code.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from netvol.inference.parameters import Parameters
from netvol.messages import Doubt
from netvol.numerics.balancing import loose_directions
from netvol.numerics.root_search import Equations, Finding, search
from netvol.numerics.roots import checked_root

Function = Callable[[Any], Any]


class Statics(ABC):
    """A model's equations with no shocks, and each variable the same at all dates."""

    linear: bool

    @abstractmethod
    def in_numpy(self, values: Mapping[str, Any]) -> Equations:
        """The equations at these values of all the given parameters."""

    @abstractmethod
    def in_jax(self, p: Parameters) -> tuple[Function, Function, Function]:
        """The residuals, the sizes of their terms and their Jacobian, for JAX to trace."""


class Start(NamedTuple):
    """Where the search begins, and the parameters that it passes through to the model's own."""

    guess: np.ndarray
    stages: list[Mapping[str, Any]]


class SteadySearch:
    """Finds a model's steady state at any parameters.

    A residual may be up to `tolerance` of its terms, if there is no exact root. `words` are the
    names under which the user writes a guess and a formula.
    """

    def __init__(
        self, statics: Statics, start: Start, tolerance: float, words: tuple[str, str]
    ) -> None:
        self.statics, self.tolerance, self.words = statics, tolerance, words
        self.guess, self._stages = start

    @cached_property
    def _own(self) -> Finding:
        """What the search finds at the model's own values."""
        starts = [self.guess]
        for values in self._stages:
            found = search(self.statics.in_numpy(values), starts, self.tolerance)
            starts = [found.point, self.guess]
        return found

    @cached_property
    def _anchor(self) -> np.ndarray:
        # Where linear equations come closest, a unit root's level is as good as any.
        usable = self.statics.linear or not self._own.faults.any()
        return self._own.point if usable else self.guess

    @cached_property
    @np.errstate(all="ignore")
    def _local(self) -> tuple[np.ndarray, np.ndarray]:
        """A matrix that pins what the equations leave open at the anchor, and their scales."""
        equations = self.statics.in_numpy(self._stages[-1])
        jacobian, terms = equations.jacobian(self._anchor), equations.terms(self._anchor)
        loose = loose_directions(jacobian)
        if self._own.faults.any() and not self.statics.linear:
            loose = np.zeros(loose.shape)
        scales = terms + np.abs(jacobian + loose) @ (self._anchor == 0)
        return loose, np.where(np.isfinite(scales) & (scales > 0), scales, 1.0)

    def notes(self) -> list[str]:
        """Say what the user should know of the steady state at the model's own values."""
        found, (guess, formula) = self._own, self.words
        if found.faults.any() or np.array_equal(found.point, self.guess):
            return []
        if self._local[0].any():
            return [
                Doubt(
                    f"The equations have many steady states. This one lies near {guess}, and "
                    f"another program may find another. To choose, write {formula}."
                )
            ]
        if not found.strayed:
            return []
        return [
            Doubt(
                f"No search from {guess} reached a steady state, and this one was found from "
                f"another start. Check that it is the one you mean, and put its values in {guess}."
            )
        ]

    def find(self, changes: Mapping[str, Any]) -> Finding:
        """Search in NumPy, at the model's own parameters with `changes`."""
        values = {**self._stages[-1], **changes}
        if all(np.all(values[name] == own) for name, own in self._stages[-1].items()):
            return self._own
        return search(self.statics.in_numpy(values), [self._anchor, self.guess], self.tolerance)

    def traced(self, p: Parameters) -> jax.Array:
        """The steady state as a JAX function of the parameters, or NaN if none is found."""
        residuals, terms, jacobian = self.statics.in_jax(p)
        anchor, (loose, scales) = self._anchor, self._local
        if self.statics.linear:
            step = jnp.linalg.solve(jacobian(anchor) + loose, residuals(anchor))
            return anchor - jnp.where(jnp.isfinite(step), step, 0.0)

        # With a unit root there are many steady states. This picks the one beside the anchor.
        def pinned(x: jax.Array) -> jax.Array:
            return (residuals(x) + (loose @ (x - anchor) if loose.any() else 0.0)) / scales

        def sizes(x: jax.Array) -> jax.Array:
            return (terms(x) + (np.abs(loose) @ jnp.abs(x) if loose.any() else 0.0)) / scales

        starts = [anchor] if np.array_equal(anchor, self.guess) else [anchor, self.guess]
        return checked_root(pinned, sizes, jnp.array(starts))
