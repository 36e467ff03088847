"""Compiled programs that a later process loads without tracing them again.

JAX's own cache finds a program by its text, and tracing a panel fit to get that text takes longer
than the fit. These are found by all that the text depends on: netvol's source, the program's
settings and shapes, and JAX's version and configuration. They go in the folder of JAX's cache.
"""

import contextlib
import functools
import os
import pickle
import platform
import threading
import uuid
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
import jaxlib
from jax.experimental import serialize_executable

from netvol.runtime.atomic import atomic_path
from netvol.runtime.checkpoints import digest
from netvol.runtime.compilation import lean_jit
from netvol.runtime.devices import current_device


@functools.cache
def _installation() -> str:
    """A digest of the code and the machine. Machines of other processors may share a folder."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    source = [(stat.st_size, stat.st_mtime_ns) for stat in map(os.stat, files)]
    machine = _processor(), os.environ.get("XLA_FLAGS"), jax.device_count()
    return digest(source, jax.__version__, jaxlib.__version__, platform.python_version(), machine)


def _processor() -> list[str]:
    """What this processor can do, or where that is not to be had, this machine's name."""
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        return next((line.split() for line in lines if line.startswith(("flags", "Features"))), [])
    return [platform.node()]


def _load(path: Path) -> Any:
    """The stored program, or None if it is absent or damaged."""
    device = current_device()
    try:
        code, given, results = pickle.loads(zlib.decompress(path.read_bytes()))
        return serialize_executable.deserialize_and_load(
            code, given, results, backend=device.client, execution_devices=[device]
        )
    except (OSError, zlib.error, pickle.UnpicklingError, jax.errors.JaxRuntimeError):
        return None


def _store(path: Path, compiled: Any) -> None:
    # Without the file, the next run is only slower.
    with (
        contextlib.suppress(OSError, ValueError, NotImplementedError, jax.errors.JaxRuntimeError),
        atomic_path(path) as scratch,
    ):
        parts = serialize_executable.serialize(compiled)
        scratch.write_bytes(zlib.compress(pickle.dumps(parts), 1))


class Stored:
    """A brief function of arrays on one device, whose program `description` determines."""

    def __init__(
        self, function: Callable[..., Any], description: str, barriers: bool = False
    ) -> None:
        self._function, self._description = function, description
        self._jit = functools.partial(lean_jit, brief=True, barriers=barriers)
        self._lock, self._ready = threading.Lock(), dict[Any, Any]()

    def __call__(self, *arrays: Any) -> Any:
        leaves, structure = jax.tree.flatten(arrays)
        kind = structure, current_device(), *[(leaf.shape, leaf.dtype) for leaf in leaves]
        if kind not in self._ready:
            with self._lock:
                if kind not in self._ready:
                    self._ready[kind] = self._find(kind, arrays)
        return self._ready[kind](*arrays)

    def _find(self, kind: tuple[Any, ...], arrays: Any) -> Any:
        settings = jax.config.values
        folder = settings["jax_compilation_cache_dir"]
        if not (folder and settings["jax_enable_compilation_cache"]) or "://" in folder:
            return self._jit(self._function)
        rest = {k: v for k, v in settings.items() if "cache" not in k and k != "jax_platforms"}
        device = kind[1].device_kind, kind[1].client.platform_version
        path = Path(
            folder, f"netvol-{digest(_installation(), self._description, kind, device, rest)}"
        )
        if (compiled := _load(path)) is None:
            # Code from JAX's cache cannot be stored again, so a new name makes that miss.
            def renamed(*arrays: Any) -> Any:
                return self._function(*arrays)

            renamed.__name__ = f"{self._function.__name__}_{uuid.uuid4().hex}"
            lowered = self._jit(renamed).lower(*arrays)
            compiled = lowered.compile()
            # A call out of XLA needs a library that only tracing loads, or a Python function.
            if "custom_call" not in lowered.as_text():
                _store(path, compiled)
        return compiled
