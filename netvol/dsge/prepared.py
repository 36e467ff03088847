"""Equations that know their own form and derivatives, as those read from text do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.steady_search import Statics, SteadySearch
from netvol.inference.parameters import Parameters

# (is it a shock, its name, its date)
Use = tuple[bool, str, int]


class Prepared(ABC):
    """A model's `equations`, `derived` and `steady_state` in one, all names being scalars.

    Tracing thousands of scalar terms would take minutes. These need no tracing for their form, and
    work in NumPy unless a parameter is a JAX array.
    """

    names: list[str]
    uses: list[Use]
    tolerance: float  # the residual that the steady state may leave
    search: SteadySearch | None  # unless the steady state has a formula
    predetermined: set[str]  # the variables whose written dates were moved a period back

    @property
    @abstractmethod
    def statics(self) -> Statics: ...

    @abstractmethod
    def __call__(self, x: Any, e: Any, p: Parameters) -> Mapping[str, Any]: ...

    @abstractmethod
    def derived(self, p: Parameters) -> Mapping[str, Any]: ...

    @abstractmethod
    def steady_state(self, p: Parameters) -> Mapping[str, Any]: ...

    @abstractmethod
    def linearise(self, p: Parameters, steady: Any = None) -> tuple[Any, Any, Any]:
        """The steady state, the residuals there, and their Jacobian (equation, use).

        `steady` is what `search` has found, if it has run already.
        """


class PreparedLoss(ABC):
    """A planner's loss that knows the derivatives of its Lagrangian with prepared `equations`."""

    equations: Prepared
    linear: bool  # are the equations
    quadratic: bool  # is the loss

    @abstractmethod
    def __call__(self, x: Any, p: Parameters) -> Any: ...

    @abstractmethod
    def expand(
        self, uses: Mapping[Use, Any], p: Parameters, steady: Any, multipliers: Any
    ) -> tuple[Any, Any, Any, Any]:
        """The residuals, their Jacobian, the loss's gradient and the Lagrangian's Hessian.

        `uses` gives the columns. Without `multipliers`, the Hessian is the loss's.
        """


def vector(size: int, entries: Mapping[int, Any]) -> Any:
    """Make a vector that is zero but for these scalars, in NumPy unless some are JAX's."""
    traced = {k: value for k, value in entries.items() if isinstance(value, jax.Array)}
    known = np.zeros(size)
    for k in entries.keys() - traced.keys():
        known[k] = entries[k]
    if not traced:
        return known
    return jnp.asarray(known).at[np.array([*traced])].set(jnp.stack([*traced.values()]))
