"""The user's cache of compiled code."""

import contextlib
import os
import re
import warnings
from pathlib import Path
from typing import Any

_FAULT = r"Error (?:reading|writing) persistent compilation cache entry for '([\w.-]+)'"


def cache_compilations() -> None:
    """Keep compiled code in the user's cache folder, unless JAX has been given another."""
    import jax
    import platformdirs

    if not jax.config.values["jax_compilation_cache_dir"]:
        folder = platformdirs.user_cache_path("netvol") / "jax"
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError:
            return  # without a cache the command is only slower
        if not os.access(folder, os.W_OK):
            return
        jax.config.update("jax_compilation_cache_dir", str(folder))
        _drop_damaged_entries(folder)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0)


def _drop_damaged_entries(folder: Path) -> None:
    """From now on, delete each entry of the cache that JAX reports as damaged.

    A kill or a full disk leaves half an entry, which JAX would warn of and never replace.
    """
    show = warnings.showwarning

    def mend(message: Warning | str, *place: Any) -> None:
        if not (fault := re.match(_FAULT, str(message))):
            return show(message, *place)
        with contextlib.suppress(OSError):
            for entry in folder.glob(f"{fault[1]}-*"):
                entry.unlink(missing_ok=True)

    warnings.filterwarnings("always", _FAULT)
    warnings.showwarning = mend  # type: ignore[assignment]
