"""`jax.jit` with compiler options, for code that runs very long or very briefly."""

import functools
from collections.abc import Callable
from typing import Any

import jax


def tuned_jit(function: Callable[..., Any], **options: Any) -> Any:
    """`jax.jit` that may use 512-bit vectors, which XLA leaves idle on a CPU by default."""
    return jax.jit(function, compiler_options={"xla_cpu_prefer_vector_width": 512}, **options)


@functools.cache
def _quick_options() -> dict[str, Any]:
    """The options under which this XLA compiles soonest on a CPU."""
    if jax.default_backend() != "cpu":
        return {}
    options: dict[str, Any] = {"xla_backend_optimization_level": 0}
    # XLA's older code generator compiles a quarter as long, where it still exists.
    older = {**options, "xla_cpu_use_fusion_emitters": False}
    try:
        jax.jit(lambda: 0).lower().compile(older)
    except jax.errors.JaxRuntimeError:
        return options
    return older


def quick_jit(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """`jax.jit` for code that runs for less time than it takes to compile. Not for nesting."""

    @functools.cache
    def compiled() -> Any:
        return jax.jit(function, compiler_options=_quick_options(), **options)

    return lambda *arguments: compiled()(*arguments)
