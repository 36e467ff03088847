"""The static equations of a model that is written in Python, by autodiff."""

import functools
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from netvol.dsge.linearity import is_polynomial
from netvol.dsge.steady_search import Function, Start, Statics, SteadySearch
from netvol.dsge.structure import Structure
from netvol.inference.parameters import Parameters
from netvol.numerics.root_search import Equations
from netvol.numerics.term_sizes import term_sizes

STEADY_TOLERANCE = 1e-8


class Traced(Statics):
    """A structure's equations at rest."""

    def __init__(self, structure: Structure) -> None:
        self._structure, self._size = structure, len(structure.variables)
        jax.eval_shape(self._classify)

    def _classify(self) -> None:
        self.linear = is_polynomial(self.in_jax(self._structure.parameters({}))[0], self._size, 1)

    def in_jax(self, p: Parameters) -> tuple[Function, Function, Function]:
        def residuals(x: jax.Array) -> jax.Array:
            return self._structure.residuals(jnp.zeros(self._structure.width), jnp.asarray(x), p)

        return residuals, functools.partial(term_sizes, residuals), jax.jacfwd(residuals)

    def _residuals(self, values: Mapping[str, Any], x: jax.Array) -> jax.Array:
        return self.in_jax(self._structure.parameters(values))[0](x)

    def _expansion(self, values: Mapping[str, Any], x: jax.Array) -> Any:
        """The terms' sizes, the Jacobian, and the sum over dates of the absolute slopes."""
        structure, p = self._structure, self._structure.parameters(values)
        dated, net = jax.jacfwd(structure.residuals, (0, 1))(jnp.zeros(structure.width), x, p)
        marks = structure.used_variables[:, None] == np.arange(self._size)
        gross = jnp.maximum(jnp.abs(dated) @ marks.astype(float), jnp.abs(net))
        return self.in_jax(p)[1](x), net, gross

    def _shaped(self, values: Mapping[str, Any]) -> dict[str, np.ndarray]:
        defaults = self._structure.model.parameters
        return {n: np.full(np.shape(own), values[n], float) for n, own in defaults.items()}

    @functools.cached_property
    def _programs(self) -> list[Any]:
        # Compiled ahead, they give numbers even while the caller is being traced.
        shapes = self._shaped(self._structure.model.parameters), np.zeros(self._size)
        return [jax.jit(f).lower(*shapes).compile() for f in (self._residuals, self._expansion)]

    def in_numpy(self, values: Mapping[str, Any]) -> Equations:
        residuals, expansion = (functools.partial(f, self._shaped(values)) for f in self._programs)
        anywhere = np.random.default_rng(0).uniform(0.3, 0.9, self._size)
        return Equations(
            lambda x: np.array(residuals(x)),
            lambda x: np.array(expansion(x)[0]),
            lambda x: jax.device_get(expansion(x)[1:]),
            np.asarray(expansion(anywhere)[2]) != 0,
            self.linear,
        )


@functools.lru_cache(maxsize=16)
def statics_of(structure: Structure) -> Statics:
    """Give the static equations of any model."""
    return structure.prepared.statics if structure.prepared else Traced(structure)


@functools.lru_cache(maxsize=16)
def search_of(structure: Structure) -> SteadySearch | None:
    """Give the search for a model's steady state, or None if it has a formula."""
    model = structure.model
    if structure.prepared:
        return structure.prepared.search
    if model.steady_state is not None:
        return None
    with jax.ensure_compile_time_eval():
        start = Start(np.asarray(structure.variables.pack(model.guess)), [model.parameters])
    words = "`guess`", "`steady_state`"
    return SteadySearch(statics_of(structure), start, STEADY_TOLERANCE, words)
