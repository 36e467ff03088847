"""Getting one file over HTTP, whole or not at all."""

import time
import urllib.error
import urllib.request
from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path

from netvol.version import __version__

MAX_BYTES = 500_000_000
# A time-out bounds each wait, but a server that trickles could still hold us for ever.
WAITS_PER_TRANSFER = 30
_PASSING_STATUSES = {408, 425, 429, 500, 502, 503, 504}


class FetchError(Exception):
    """A file did not arrive. `lasting` says that asking again would not help."""

    def __init__(self, reason: str, *, lasting: bool = False) -> None:
        super().__init__(reason)
        self.lasting = lasting


def fetch(
    address: str,
    target: Path,
    *,
    check: Callable[[Path], None],
    timeout: float,
    retries: int,
    backoff: float,
    progress: Callable[[str], None],
) -> None:
    """Save `address` at `target`, a scratch path, until `check` raises no FetchError.

    The wait before a retry starts at `backoff` seconds and doubles.
    """
    for attempt in range(retries + 1):
        try:
            _transfer(address, target, timeout)
            check(target)
            return
        except FetchError as error:
            if error.lasting or retries == 0:
                raise
            if attempt == retries:
                raise FetchError(f"{error} (tried {retries + 1} times)") from error
            progress(f"{target.name}: {error}; trying again")
            time.sleep(min(backoff * 2**attempt, 60))


def _transfer(address: str, target: Path, timeout: float) -> None:
    request = urllib.request.Request(address, headers={"User-Agent": f"netvol/{__version__}"})
    deadline = time.monotonic() + WAITS_PER_TRANSFER * timeout
    too_large = FetchError(f"the file is over the limit of {MAX_BYTES:,} bytes", lasting=True)
    try:
        with (
            urllib.request.build_opener().open(request, timeout=timeout) as response,
            target.open("wb") as file,
        ):
            declared = response.length
            if declared is not None and declared > MAX_BYTES:
                raise too_large
            while chunk := response.read1(1 << 20):
                file.write(chunk)
                if file.tell() > MAX_BYTES:
                    raise too_large
                if time.monotonic() > deadline:
                    raise FetchError("the transfer was too slow")
            if declared is not None and file.tell() != declared:
                raise FetchError(f"only {file.tell():,} of {declared:,} bytes arrived")
    except urllib.error.HTTPError as error:
        error.close()
        lasting = error.code not in _PASSING_STATUSES
        raise FetchError(f"the server answered HTTP {error.code}", lasting=lasting) from error
    except (OSError, HTTPException) as error:
        cause = error.reason if isinstance(error, urllib.error.URLError) else error
        if isinstance(cause, TimeoutError):
            raise FetchError(f"timed out after {timeout:g} seconds") from error
        raise FetchError(f"the transfer failed: {cause}") from error
