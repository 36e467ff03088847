"""`jax.jit` with compiler options, for code that runs very long or very briefly."""

import functools
from collections.abc import Callable
from typing import Any

import jax

from netvol.runtime import devices

_WIDE_VECTORS = {"xla_cpu_prefer_vector_width": 512}
# XLA's older code generator compiles in half the time.
_OLDER_GENERATOR = "xla_cpu_use_fusion_emitters", False
# Its library of fused sums is slow on arrays as small as a sampler's.
_NO_LIBRARY = "xla_cpu_experimental_ynn_fusion_type", ""
# Summing in one pass makes fewer kernels, and the cores are busy with other batches anyway.
_UNSPLIT = "xla_disable_hlo_passes", "tree_reduction_rewriter,cpu-parallel-task-assigner"
# A CPU's compiler otherwise drops `lax.optimization_barrier` before it fuses kernels.
_WITH_BARRIERS = _UNSPLIT[0], f"{_UNSPLIT[1]},cse_barrier_expander"
_FEW_MODULES = "xla_cpu_parallel_codegen_split_count", 4


@functools.cache
def _known(*options: tuple[str, Any]) -> dict[str, Any]:
    """Those of the options that this XLA has."""
    try:
        jax.jit(jax.lax.optimization_barrier).lower(0).compile(dict(options))
    except jax.errors.JaxRuntimeError:
        each = map(_known, options) if len(options) > 1 else []
        return {name: value for one in each for name, value in one.items()}
    return dict(options)


def tuned_jit(function: Callable[..., Any], **options: Any) -> Any:
    """`jax.jit` that may use 512-bit vectors, which XLA leaves idle on a CPU by default."""
    return jax.jit(function, compiler_options=_WIDE_VECTORS, **options)


def lean_jit(function: Callable[..., Any], brief: bool, barriers: bool = False) -> Any:
    """`tuned_jit` for programs of many small kernels.

    A `brief` one runs for less time than it compiles, and gives up some speed to compile sooner.
    With `barriers` too, none of its kernels reaches across an optimization barrier.
    """
    passes = _WITH_BARRIERS if barriers and not devices.on_accelerator() else _UNSPLIT
    sooner = (_OLDER_GENERATOR, passes) if brief else ()
    lean = _known(_NO_LIBRARY, _FEW_MODULES, *sooner)
    return jax.jit(function, compiler_options=_WIDE_VECTORS | lean)


def quick_jit(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """`jax.jit` for code that runs for less time than it takes to compile. Not for nesting."""

    @functools.cache
    def compiled() -> Any:
        on_cpu = jax.default_backend() == "cpu"
        quick = {"xla_backend_optimization_level": 0, **_known(_OLDER_GENERATOR)} if on_cpu else {}
        return jax.jit(function, compiler_options=quick, **options)

    return lambda *arguments: compiled()(*arguments)
