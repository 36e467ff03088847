"""Double precision for netvol's own work, without touching the caller's JAX settings."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

import jax

P = ParamSpec("P")
R = TypeVar("R")


def in_double_precision(function: Callable[P, R]) -> Callable[P, R]:
    """Run `function` with 64-bit JAX types. The setting is per thread, so workers need it too."""

    @functools.wraps(function)
    def wrapped(*args: P.args, **kwargs: P.kwargs) -> R:
        with jax.enable_x64(True):
            return function(*args, **kwargs)

    return wrapped


def namespace(array: Any) -> Any:
    """`numpy` or `jax.numpy`, whichever `array` belongs to.

    Cheap formulas are written once with it: NumPy runs them with no compilation, and JAX traces
    them where a gradient is wanted.
    """
    return array.__array_namespace__()


def finite_or_impossible(log_density: Any) -> Any:
    """A log density that overflowed or is undefined becomes -inf, which every sampler rejects."""
    xp = namespace(log_density)
    return xp.where(xp.isfinite(log_density), log_density, -xp.inf)


def tuned_jit(function: Callable[..., Any], **options: Any) -> Any:
    """`jax.jit` that may use 512-bit vectors, which XLA leaves idle on a CPU by default."""
    return jax.jit(function, compiler_options={"xla_cpu_prefer_vector_width": 512}, **options)


@functools.cache
def _quick_options() -> dict[str, Any]:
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
