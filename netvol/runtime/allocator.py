"""Undoing dask's default for glibc's allocator, which costs a worker a quarter of its speed.

Under it every freed array of over 128 kB goes back to the system, and the next is paged in anew.
"""

import ctypes
import functools
import os
import platform

_NAME, _DASKS = "MALLOC_TRIM_THRESHOLD_", "65536"
# M_TRIM_THRESHOLD and M_MMAP_THRESHOLD, at the most that glibc would raise them to by itself.
_LIMITS = {-1: 64 << 20, -3: 32 << 20}


@functools.cache
def keep_freed_memory() -> None:
    """In this process and those that it starts. Any other value is the user's, and stays."""
    if os.environ.get(_NAME) == _DASKS and platform.libc_ver()[0] == "glibc":
        os.environ.pop(_NAME, None)
        for option, size in _LIMITS.items():
            ctypes.CDLL(None).mallopt(option, size)
