"""A batch of series on its devices, and the compiled programs that run on it.

Every array that a program takes or gives has the series as its first axis. Over several devices
that axis is sharded, and each device runs the program on its own series, with no communication.
"""

import functools
import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from netvol.runtime import devices as hardware
from netvol.runtime.compilation import lean_jit
from netvol.runtime.executables import Stored
from netvol.runtime.resources import check_stopped

# A CPU takes a few short series at a time, which its cache holds, and long ones singly.
_ON_A_CPU, _SHORT_BYTES = 6, 2**22
# Work is cut into at least this many batches where there are the series, for cores to share.
_LEAST_BATCHES = 12
_WIDEST, _GROUPS = 1024, 4
_BY_SERIES = PartitionSpec("series")


def plan(count: int, bytes_each: int, devices: int, wide: bool, workers: int) -> tuple[int, int]:
    """How many batches `count` series make, and a batch's rows on each of its `devices`.

    Rows without a series are skipped. On a CPU the rows do not depend on the number of series,
    so that neither do the compiled code and its rounding. Each of a cluster's `workers` with an
    accelerator gets a batch.
    """
    if wide:
        fitting = devices * hardware.batch_size(bytes_each, _WIDEST)
        batches = max(math.ceil(count / fitting), min(workers, count))
        return batches, math.ceil(count / (batches * devices))
    rows = _ON_A_CPU if bytes_each <= _SHORT_BYTES else 1
    return math.ceil(count / devices / min(rows, math.ceil(count / _LEAST_BATCHES))), rows


def side_by_side(rows: int, wide: bool) -> int:
    """How many series of a device's `rows` to compute at once, so that finished ones drop out."""
    return max(math.ceil(rows / _GROUPS), min(rows, 2)) if wide else 1


def random_words(*facts: Any) -> np.ndarray:
    """Two words (2,) that these `facts` alone determine."""
    return np.frombuffer(hashlib.sha256(ascii(facts).encode()).digest()[:8], "<u4")


def random_key(words: jax.Array, step: jax.Array, *, once: bool = False) -> jax.Array:
    """A series' key for a numbered step, from its `words` (2,).

    Threefry is a keyed counter, so keys that differ at all give independent streams. A key that is
    used `once` takes its longer form, which compiles sooner but is very slow to split in a loop.
    (Philox is faster than either, but JAX cannot compile it for several devices.)
    """
    words += np.array([0, 1], np.uint32) * step.astype(np.uint32)
    if once:
        return jax.random.wrap_key_data(jax.numpy.tile(words, 2), impl="threefry4x32")
    return jax.random.wrap_key_data(words, impl="threefry2x32")


def _sharding(devices: tuple[Any, ...]) -> NamedSharding:
    return NamedSharding(Mesh(np.array(devices), tuple(_BY_SERIES)), _BY_SERIES)


@functools.lru_cache(maxsize=256)
def _program(
    function: Callable[..., Any], settings: tuple[Any, ...], devices: tuple, brief: bool
) -> Any:
    def program(*arrays: Any) -> Any:
        return function(*settings, *arrays)

    program.__name__ = function.__name__
    if not devices:
        description = ascii((function.__module__, function.__name__, settings))
        return Stored(program, description) if brief else lean_jit(program, brief)
    mesh, split = _sharding(devices).mesh, _BY_SERIES
    sharded = jax.shard_map(program, mesh=mesh, in_specs=split, out_specs=split, check_vma=False)
    return lean_jit(sharded, brief)


@dataclass(frozen=True)
class Batch:
    """S rows of series. Those without a name repeat another's data, and are never chosen."""

    names: Sequence[str | None]
    data: Any
    seed: int
    stage: int  # which of a fit's samplers this is
    devices: tuple[Any, ...]
    wide: bool  # whether the devices are accelerators

    @property
    def present(self) -> np.ndarray:
        return np.array([name is not None for name in self.names])

    @functools.cached_property
    def placed(self) -> Any:
        """The data, on the devices."""
        return self._place(self.data, self.wide)

    def words(self, purpose: str) -> np.ndarray:
        """Each series' random words (S, 2), from its name, so that other series change nothing."""
        return np.array([random_words(name, self.seed, self.stage, purpose) for name in self.names])

    def row(self, number: int) -> Any:
        """One series' data."""
        return jax.tree.map(lambda leaf: leaf[number], self.data)

    def run(
        self,
        function: Callable[..., Any],
        settings: tuple[Any, ...],
        *arrays: Any,
        brief: bool = True,
    ) -> Any:
        """Call `function(*settings, *arrays)`, which is compiled once for its `settings`.

        Their repr must say all that the program depends on. `brief` is as in `lean_jit`.
        """
        check_stopped()
        several = self.devices if len(self.devices) > 1 else ()
        return _program(function, settings, several, brief)(*self._place(arrays))

    def _place(self, arrays: Any, always: bool = False) -> Any:
        if len(self.devices) > 1:
            return jax.device_put(arrays, _sharding(self.devices))
        return jax.device_put(arrays) if always else arrays


def fetch(arrays: Any) -> Any:
    """Wait for a program's results, and bring them to the host."""
    return jax.tree.map(np.asarray, arrays)
