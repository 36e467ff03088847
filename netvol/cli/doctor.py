"""`netvol doctor`: a check of the installation and its devices."""

import platform
import shutil
from importlib import metadata
from pathlib import Path
from typing import Annotated

import typer

from netvol.cli.running import Device
from netvol.cli.terminal import FAILED
from netvol.runtime.compilation_cache import cache_compilations
from netvol.version import __version__

_NEEDED = ("jax", "jaxlib", "blackjax", "numpyro", "optax", "arviz", "numpy", "scipy", "pandas")


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None


def doctor(
    device: Device = None,
    out: Annotated[Path | None, typer.Option(hidden=True)] = None,  # every command takes it
) -> None:
    """Show the versions and devices, and check that each device computes rightly."""
    versions = {name: _version(name) for name in _NEEDED}
    print(f"netvol {__version__}, Python {platform.python_version()}, {platform.platform()}")
    print(", ".join(f"{name} {version or 'MISSING'}" for name, version in versions.items()))
    if None in versions.values():
        print("A library is missing. Install netvol again.")
        raise typer.Exit(FAILED)
    dask = _version("distributed")
    print(f"Clusters: {f'dask.distributed {dask}' if dask else 'they need the extra `cluster`'}")

    import jax

    from netvol.bench.self_check import CHECKS, TOLERANCE
    from netvol.runtime.devices import find_devices, placed
    from netvol.runtime.threads import available_cores

    devices, sound = find_devices(device), True
    cache_compilations()
    cache = jax.config.values["jax_compilation_cache_dir"]
    print(f"Compilation cache: {cache or 'none can be written, so every run compiles anew'}")
    print(f"Cores: {available_cores()}")
    if device is None and devices[0].platform == "cpu" and shutil.which("nvidia-smi"):
        print(
            "There is an NVIDIA driver that JAX does not use. Try the extra `cuda12` or `cuda13`."
        )
    for one in devices:
        memory = (one.memory_stats() or {}).get("bytes_limit")
        size = f", {memory / 1e9:.1f} GB" if memory else ""
        print(f"Device {one.id}: {one.device_kind}{size}, in float64")
        for name, check in CHECKS.items():
            with placed(one), jax.enable_x64(True):
                error = check()
            sound &= error < TOLERANCE
            print(f"  {name}: {'ok' if error < TOLERANCE else 'WRONG'} (error {error:.0e})")
    print("All checks passed." if sound else "A check failed, so do not trust fits on that device.")
    if not sound:
        raise typer.Exit(FAILED)
