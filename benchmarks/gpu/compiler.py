"""XLA's CUDA compiler on a machine with no card, and what its output says of a program.

At each pass of a loop with no known count, and at each branch, the host waits to read the test
from the card.
"""

import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import jax
from jax.experimental import topologies

from netvol.runtime.compilation import lean_jit

FOLDER = Path(__file__).resolve().parents[2] / ".cuda-compiler"
A100 = """
gpu_device_info {
  cuda_compute_capability { major: 8 }
  core_count: 108 fpus_per_core: 64 clock_rate_ghz: 1.41
  threads_per_warp: 32 threads_per_block_limit: 1024 threads_per_core_limit: 2048
  registers_per_block_limit: 65536 registers_per_core_limit: 65536
  shared_memory_per_block: 49152 shared_memory_per_block_optin: 166912
  shared_memory_per_core: 167936
  block_dim_limit_x: 2147483647 block_dim_limit_y: 65535 block_dim_limit_z: 65535
  device_memory_size: 85100068864 memory_bandwidth: 2039040000000 l2_cache_size: 41943040
}
platform_name: "CUDA" device_description_str: "A100" dnn_version_info { major: 9 minor: 8 }
"""
_COMPUTATION = re.compile(r"^(ENTRY )?%?([\w.-]+) \(.*?\{\n(.*?)^\}", re.DOTALL | re.MULTILINE)
_LAUNCH = re.compile(r"\s(?:fusion|custom-call|copy|sort|fft|cholesky|triangular-solve)\(")


def environment() -> dict[str, str]:
    """Install the compiler for this JAX if need be, and give what a process needs to use it."""
    version = metadata.version("jaxlib")
    folder = FOLDER / version
    if not (folder / "installed").exists():
        wanted = [f"jax-cuda12-{part}=={version}" for part in ("pjrt", "plugin")]
        install = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--upgrade"]
        subprocess.run([*install, "--target", folder, *wanted, "nvidia-cuda-nvcc-cu12"], check=True)
        (folder / "installed").touch()
    own = {
        "PYTHONPATH": str(folder),
        "JAX_PLATFORMS": "cpu",
        "TF_CPP_MIN_LOG_LEVEL": "2",
        "JAX_ENABLE_COMPILATION_CACHE": "false",
        "XLA_FLAGS": f"--xla_gpu_cuda_data_dir={folder / 'nvidia/cuda_nvcc'}",
    }
    return {**os.environ, **own}


def for_a100(function: Callable[..., Any], *arrays: Any) -> str:
    """The compiled program's text."""
    jax.devices()  # which finds the plugin
    machine = topologies.get_topology_desc("a100", "cuda", target_config=A100, topology="1x1x1")
    there = jax.sharding.SingleDeviceSharding(machine.devices[0])
    shapes = jax.tree.map(lambda x: jax.ShapeDtypeStruct(x.shape, x.dtype, sharding=there), arrays)
    return lean_jit(function, brief=True).lower(*shapes).compile().as_text()


class Counts(NamedTuple):
    """A program or a loop's body. Inner loops count in full if their length is known, else once."""

    launches: int
    waits: int
    waits_in_periods: int  # at or inside a loop over a series' periods
    period_loops: int


def _inner(line: str) -> Iterator[str]:
    """The computations that an instruction may run, other than fused ones."""
    for found in re.findall(r"(?:body|to_apply|true_computation|false_computation)=(\S+)", line):
        yield found.strip("%,")
    for found in re.findall(r"branch_computations=\{(.*?)\}", line):
        yield from (name.strip(" %") for name in found.split(","))


def count(text: str) -> Counts:
    """Count a compiled program's launches and waits. The filters name their loops "periods"."""
    found = _COMPUTATION.findall(text)
    bodies = {name: body for _, name, body in found}

    def walk(name: str, in_periods: bool) -> Counts:
        launches, waits, late, loops = len(_LAUNCH.findall(bodies[name])), 0, 0, 0
        for line in bodies[name].splitlines():
            if not (kind := re.search(r"\s(while|conditional|call)\(", line)):
                continue
            known = re.search(r'known_trip_count":\{"n":"(\d+)', line)
            passes = int(known[1]) if known else 1
            over_periods = (
                kind[1] == "while" and not in_periods and bool(re.search(r"periods\)*/", line))
            )
            inside, wait = in_periods or over_periods, kind[1] != "call" and not known
            waits, late, loops = waits + wait, late + (wait and inside), loops + over_periods
            for part in (walk(inner, inside) for inner in _inner(line)):
                launches, waits = launches + passes * part.launches, waits + passes * part.waits
                late, loops = late + passes * part.waits_in_periods, loops + part.period_loops
        return Counts(launches, waits, late, loops)

    return walk(next(name for entry, name, _ in found if entry), False)
