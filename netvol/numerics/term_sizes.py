"""How large the terms are that a function adds up, whether or not they cancel.

A residual is small only beside its own terms, and rounding leaves about 1e-16 of them in it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax.extend import core


def _alone(jaxpr: core.Jaxpr, step: core.JaxprEqn, inputs: list[Any]) -> Callable[..., list[Any]]:
    """Make one step of a program a function of its inputs."""
    names = jaxpr.debug_info._replace(arg_names=None, result_paths=None)
    own = core.Jaxpr([], inputs, step.outvars, [step], step.effects, names)
    return partial(jax.core.eval_jaxpr, own, [])


def _carried(function: Callable[..., Any], values: list[Any], sizes: list[Any]) -> list[Any]:
    """How far the results move, to first order, as each input in turn moves by its size."""
    moving = {k: values[k] for k, size in enumerate(sizes) if size is not None}

    def moved(own: dict[int, Any]) -> Any:
        return function(*(own.get(k, value) for k, value in enumerate(values)))

    pushes = ({k: sizes[k] if k == one else 0 * sizes[k] for k in moving} for one in moving)
    return [jax.jvp(moved, (moving,), (push,))[1] for push in pushes]


def _run(program: Any, arguments: list[Any], given: list[Any]) -> tuple[Any, Any]:
    """Give a program's results and their sizes. The size of a constant is None."""
    jaxpr = program.jaxpr
    values = dict(
        zip([*jaxpr.constvars, *jaxpr.invars], [*program.consts, *arguments], strict=True)
    )
    sizes = dict(zip(jaxpr.invars, given, strict=True))

    def read(atoms: Any) -> tuple[list[Any], list[Any]]:
        pairs = [
            (atom.val, None) if isinstance(atom, core.Literal) else (values[atom], sizes.get(atom))
            for atom in atoms
        ]
        return [value for value, _ in pairs], [size for _, size in pairs]

    for step in jaxpr.eqns:
        if step.primitive is core.primitives.jit_p:
            results, spreads = _run(step.params["jaxpr"], *read(step.invars))
        else:
            inputs = [*dict.fromkeys(v for v in step.invars if not isinstance(v, core.Literal))]
            function, (known, moving) = _alone(jaxpr, step, inputs), read(inputs)
            results = function(*known)
            if step.primitive is core.primitives.dot_general_p:  # or its terms would cancel
                known = [abs(value) for value in known]
            parts = _carried(function, known, moving)
            spreads = [
                jnp.fmax(sum(abs(part[k]) for part in parts), abs(result))
                if parts and jnp.issubdtype(jnp.result_type(result), jnp.floating)
                else None
                for k, result in enumerate(results)
            ]
        values.update(zip(step.outvars, results, strict=True))
        sizes.update(zip(step.outvars, spreads, strict=True))
    return read(jaxpr.outvars)


def term_sizes(function: Callable[[jax.Array], jax.Array], x: jax.Array) -> jax.Array:
    """Give the size of the terms behind each entry of `function(x)`, in JAX.

    Each operation passes on the sizes of its inputs times its absolute slopes in them, as in a
    running bound on the rounding error.
    """
    (result,), (size,) = _run(jax.make_jaxpr(function)(x), [x], [jnp.abs(x)])
    return jnp.abs(result) if size is None else size
