"""The options that every fit has: its device, its cluster, and resuming from its checkpoint."""

import functools
import inspect
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from netvol.cli.terminal import INTERRUPTED
from netvol.errors import InputError
from netvol.runtime.compilation_cache import cache_compilations

CHECKPOINT = "checkpoint"
_SECONDS_TO_CONNECT = 10

Device = Annotated[
    Literal["cpu", "gpu"] | None, typer.Option(help="By default, a GPU if JAX finds one.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
]
Resume = Annotated[
    bool, typer.Option("--resume", help="Continue a stopped fit, or extend one to a higher --ess.")
]


def on_its_device(command: Callable[..., None]) -> Callable[..., None]:
    """Keep all of a command that takes --device on that device, from its first import on.

    With --scheduler the device is the workers', and this process keeps to its CPU.
    """
    if "device" not in inspect.signature(command).parameters:
        return command

    @functools.wraps(command)
    def placed(**options: Any) -> None:
        if (kind := "cpu" if options.get("scheduler") else options["device"]) is None:
            return command(**options)
        from netvol.runtime.devices import only

        with only(kind):
            return command(**options)

    return placed


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """Yield a dask client of the scheduler at `address`, once that has a worker."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs dask. Install netvol's extra `cluster`.") from None
    # Given nothing, dask would start a cluster of its own.
    if not address.strip():
        raise InputError("The scheduler's address is empty. It looks like tcp://host:8786.")
    try:
        client = Client(address.strip(), timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No scheduler answers at {address} ({error}). Check the address, which looks like "
            "tcp://host:8786, and that `dask scheduler` is running."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker to join {address}.", file=sys.stderr)
            client.wait_for_workers(1)
        yield client


@contextmanager
def resumable() -> Iterator[None]:
    """Stop the work in good order at Ctrl-C, or at the signal that ends a batch system's job."""
    handles = threading.current_thread() is threading.main_thread()
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler) if handles else None
    try:
        yield
    except KeyboardInterrupt:
        print("Stopped. To continue, run the same command with --resume.", file=sys.stderr)
        raise typer.Exit(INTERRUPTED) from None
    finally:
        if earlier is not None:
            signal.signal(signal.SIGTERM, earlier)


@contextmanager
def fitting(
    out: Path,
    files: Iterable[str],
    force: bool,
    resume: bool,
    device: str | None,
    scheduler: str | None,
) -> Iterator[dict[str, Any]]:
    """Check the folder, and yield a fit's `device`, `client` and `checkpoint`."""
    from netvol.results.folder import check_free
    from netvol.runtime.checkpoints import Afresh, parts_in

    folder = out / CHECKPOINT
    begun = bool(parts_in(folder))
    # The fit refuses a checkpoint of another run, so resuming replaces only this run's results.
    check_free(out, files, force or (resume and begun))
    if begun and not (resume or force):
        raise InputError(
            f"{out} holds the checkpoint of an unfinished fit. Continue it with --resume, or "
            "discard it with --force."
        )
    cache_compilations()
    with resumable(), nullcontext() if scheduler is None else connected(scheduler) as client:
        checkpoint = folder if resume else Afresh(folder)
        yield {"device": device, "client": client, "checkpoint": checkpoint}
