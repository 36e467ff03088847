"""Which devices there are, and how much work one of them should take at a time."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import jax

from netvol.errors import InputError

KINDS = ("cpu", "gpu")
# Several threads feed one device, and XLA needs room for copies.
_MEMORY_SHARE = 1 / 8
_UNREPORTED_MEMORY = 2**31


def check_kind(kind: str | None) -> None:
    if kind is not None and kind not in KINDS:
        raise InputError(f"The device is {kind!r}. Choose from {', '.join(KINDS)}.")


def current_device() -> Any:
    """The device that this thread's arrays go to."""
    chosen = jax.config.jax_default_device  # type: ignore[attr-defined]
    return jax.local_devices(backend=chosen)[0] if isinstance(chosen, str | None) else chosen


def find_devices(kind: str | None = None) -> list[Any]:
    """All devices of a kind: by default those that JAX prefers, or the one that the caller set."""
    check_kind(kind)
    if kind is None and jax.config.jax_default_device is not None:  # type: ignore[attr-defined]
        return [current_device()]
    try:
        return jax.local_devices(backend=kind)
    except RuntimeError as error:
        if kind != "gpu":
            raise InputError(f"JAX cannot start: {error} Check JAX_PLATFORMS.") from error
        raise InputError(
            "JAX finds no GPU here. Use --device cpu, or with an NVIDIA card install netvol's "
            "extra `cuda12` or `cuda13`. `netvol doctor` lists the devices."
        ) from error


def placed(device: Any) -> AbstractContextManager[Any]:
    """A context in which new arrays go to `device`.

    JAX traces anew under each explicit default device, so the usual one is left unsaid.
    """
    return nullcontext() if device == current_device() else jax.default_device(device)


def on_host() -> AbstractContextManager[Any]:
    """A context in which new arrays go to the CPU, if JAX has been allowed one."""
    try:
        return placed(jax.local_devices(backend="cpu")[0])
    except RuntimeError:
        return nullcontext()


@contextmanager
def only(kind: str) -> Iterator[None]:
    """Do all work on this kind of device. For the CPU, JAX starts no card that it has not yet."""
    platforms = jax.config.values["jax_platforms"]
    jax.config.update("jax_platforms", "cpu" if kind == "cpu" else platforms)
    try:
        with placed(find_devices(kind)[0]):
            yield
    finally:
        jax.config.update("jax_platforms", platforms)


def on_accelerator() -> bool:
    return current_device().platform != "cpu"


def batch_size(bytes_each: int, most: int) -> int:
    """How many items of `bytes_each` fit the current device's memory, up to `most`.

    It is a power of two, so that few shapes compile.
    """
    memory = (current_device().memory_stats() or {}).get("bytes_limit", _UNREPORTED_MEMORY)
    fitting = min(int(memory * _MEMORY_SHARE / max(bytes_each, 1)), most)
    return 1 << max(fitting.bit_length() - 1, 0)


def _held(program: Any) -> int:
    """The bytes of a jaxpr's intermediate arrays, with those of its loops and calls."""
    total = 0
    for equation in program.eqns:
        total += sum(8 * math.prod(getattr(v.aval, "shape", ())) for v in equation.outvars)
        inner = jax.tree.leaves(list(equation.params.values()))
        total += sum(_held(one) for one in inner if hasattr(one, "eqns"))
    return total


def footprint(function: Callable[..., Any], *arguments: Any) -> int:
    """The bytes of all the intermediate arrays of a call. That errs high, but compiles nothing."""
    return _held(jax.make_jaxpr(function)(*arguments))
