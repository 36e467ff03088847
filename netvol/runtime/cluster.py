"""Sending tasks to the workers of a dask.distributed cluster, and setting a worker up for them.

The cluster itself runs a dead worker's tasks again.
"""

import ctypes
import functools
import os
import pickle
import platform
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import jax
from threadpoolctl import threadpool_limits

from netvol.errors import InputError
from netvol.runtime.cards import Seats, own_devices, seats_of
from netvol.runtime.resources import Resources, active
from netvol.version import __version__

Submit = Callable[..., Future[Any]]
_CACHE, _LEAST_CACHED = "jax_compilation_cache_dir", "jax_persistent_cache_min_compile_time_secs"
_REVIVING = threading.Lock()
_TRIM_VARIABLE, _DASKS_TRIM = "MALLOC_TRIM_THRESHOLD_", "65536"
# M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, at the most that glibc would raise them to by itself.
_MALLOC_LIMITS = {-1: 64 << 20, -3: 32 << 20}


@functools.cache
def keep_freed_memory() -> None:
    """Undo dask's default for glibc's allocator, in this process and those that it starts.

    Under that default every freed array of over 128 kB goes back to the system, and the next is
    paged in anew, which costs a worker a quarter of its speed. Any other value is the user's, and
    stays.
    """
    if os.environ.get(_TRIM_VARIABLE) == _DASKS_TRIM and platform.libc_ver()[0] == "glibc":
        os.environ.pop(_TRIM_VARIABLE, None)
        for option, size in _MALLOC_LIMITS.items():
            ctypes.CDLL(None).mallopt(option, size)


@functools.lru_cache(maxsize=4)
def _loaded(payload: bytes) -> Any:
    """Build the object that a payload of `built_once` describes, once in each process."""
    import cloudpickle

    build, arguments = cloudpickle.loads(payload)
    with jax.enable_x64(True):
        return build(*arguments)


def _revive(payload: bytes) -> Any:
    with _REVIVING:
        return _loaded(payload)


def built_once(build: Callable[..., Any], *arguments: Any) -> tuple[Any, ...]:
    """A `__reduce__` value under which a worker gets the same object in every task.

    Compiled code is found by the identity of its function, so a copy would compile again.
    """
    import cloudpickle

    try:
        return _revive, (cloudpickle.dumps((build, arguments)),)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"The model cannot be sent to the cluster ({error}). Keep open files, locks and "
            "connections out of its functions, or run it as a whole job with `netvol run`."
        ) from error


def _on_worker(
    version: str, device: str | None, seats: Seats, cache: dict[str, Any], task: Callable[[], Any]
) -> Any:
    """Run a task on a worker: on one device, in double precision, with the client's cache."""
    from distributed import get_worker

    if version != __version__:
        raise InputError(f"A worker has netvol {__version__}, not {version}. Install the same.")
    if cache[_CACHE] and not jax.config.values[_CACHE] and Path(cache[_CACHE]).is_dir():
        for name, value in cache.items():
            jax.config.update(name, value)
    keep_freed_memory()
    found = own_devices(device, seats, get_worker().address)
    own = found[_thread_number() % len(found)]
    # The scheduler decides how many tasks share the cores, so a task starts no more threads.
    with active(Resources((own,), threads=1)), jax.enable_x64(True), threadpool_limits(1, "blas"):
        return task()


_THREADS: dict[int, int] = {}


def _thread_number() -> int:
    """Number this process's threads as they first ask, so that each keeps to one device."""
    with _REVIVING:
        return _THREADS.setdefault(threading.get_ident(), len(_THREADS))


@contextmanager
def submitting(resources: Resources, *, bare: bool = False) -> Iterator[Submit]:
    """Yield a `submit(function, *arguments)` that sends a task to the cluster.

    Tasks that are unfinished at the end are cancelled. `bare` ones get no device.
    """
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    executor = resources.client.get_executor(pure=False)
    setting = __version__, resources.remote_device, seats_of(resources.client.nthreads())
    cache = {name: jax.config.values[name] for name in (_CACHE, _LEAST_CACHED)}

    def submit(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        # Bound together, or dask would search the arguments for tasks of its own.
        task = functools.partial(function, *arguments)
        return executor.submit(
            task if bare else functools.partial(_on_worker, *setting, cache, task)
        )

    try:
        yield submit
    except KilledWorker as error:
        raise InputError(
            "Worker after worker died on one task, perhaps for want of memory. Give each more, "
            "and continue with --resume."
        ) from error
    except (CancelledError, CommClosedError) as error:
        raise InputError("The cluster is gone. Start another, and go on with --resume.") from error
    finally:
        if resources.client.status == "running":
            executor.shutdown(wait=False)
