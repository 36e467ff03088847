"""`jax.jit` with compiler options, for code that runs very long or very briefly."""

import functools
from collections.abc import Callable
from typing import Any

import jax

_WIDE_VECTORS = {"xla_cpu_prefer_vector_width": 512}


def tuned_jit(function: Callable[..., Any], **options: Any) -> Any:
    """`jax.jit` that may use 512-bit vectors, which XLA leaves idle on a CPU by default."""
    return jax.jit(function, compiler_options=_WIDE_VECTORS, **options)


@functools.cache
def _older_generator() -> dict[str, Any]:
    """The option for XLA's older code generator, which compiles sooner, where it still exists."""
    older = {"xla_cpu_use_fusion_emitters": False}
    try:
        jax.jit(lambda: 0).lower().compile(older)
    except jax.errors.JaxRuntimeError:
        return {}
    return older


def lean_jit(function: Callable[..., Any]) -> Any:
    """`tuned_jit` for programs of many small kernels, whose compilation a user would notice."""
    options = {**_WIDE_VECTORS, **_older_generator(), "xla_cpu_parallel_codegen_split_count": 4}
    return jax.jit(function, compiler_options=options)


def _quick_options() -> dict[str, Any]:
    """The options under which this XLA compiles soonest on a CPU."""
    if jax.default_backend() != "cpu":
        return {}
    return {"xla_backend_optimization_level": 0, **_older_generator()}


def quick_jit(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """`jax.jit` for code that runs for less time than it takes to compile. Not for nesting."""

    @functools.cache
    def compiled() -> Any:
        return jax.jit(function, compiler_options=_quick_options(), **options)

    return lambda *arguments: compiled()(*arguments)
