"""What a fit runs on: its devices, its cluster and its checkpoint.

They change no result, so they travel in a context variable and stay out of the samplers' arguments.
"""

import os
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any

from netvol.errors import InputError
from netvol.runtime import devices
from netvol.runtime.checkpoints import Journal, journal_in

Folder = str | os.PathLike[str]


@dataclass(frozen=True)
class Resources:
    """The devices, threads, cluster and checkpoint that a piece of work may use."""

    devices: tuple[Any, ...] = ()  # by default, only the current one
    threads: int = 0  # by default, one for each core
    client: Any = None  # of dask.distributed
    remote_device: str | None = None
    remote_threads: int = 0  # tasks that the cluster runs at once: one a thread, or one a card
    journal: Journal = field(default_factory=Journal)
    stopped: tuple[threading.Event, ...] = ()

    @property
    def wide(self) -> bool:
        """Whether the work goes to an accelerator."""
        if self.client:
            return self.remote_device == "gpu"
        with devices.placed(self.first_device):
            return devices.on_accelerator()

    @property
    def first_device(self) -> Any:
        return self.devices[0] if self.devices else devices.current_device()

    @property
    def description(self) -> str:
        if self.client:
            return f"{self.remote_device or 'the devices'} of a cluster"
        return self.first_device.device_kind


_NOTHING = Resources()
_CURRENT = ContextVar("resources", default=_NOTHING)


def current() -> Resources:
    return _CURRENT.get()


def check_stopped() -> None:
    """End this thread's work if nobody waits for it any more, as after Ctrl-C."""
    if any(event.is_set() for event in current().stopped):
        raise CancelledError


@contextmanager
def active(resources: Resources) -> Iterator[Resources]:
    """Make these the current resources, with their first device as JAX's default."""
    token = _CURRENT.set(resources)
    try:
        with devices.placed(resources.first_device):
            yield resources
    finally:
        _CURRENT.reset(token)


def choose(device: str | None, client: Any) -> Resources:
    """The resources for a fit's `device` and `client` arguments.

    With a client, `device` is what its workers use, and this process needs none. By default they
    are asked what they have.
    """
    if client is None:
        return Resources(tuple(devices.find_devices(device)))
    devices.check_kind(device)
    if not hasattr(client, "get_executor"):
        raise InputError(f"The client is {client!r}. Give a dask.distributed.Client.")
    from netvol.runtime.cards import survey

    kind, slots = survey(client, device)
    return Resources(client=client, remote_device=kind, remote_threads=slots)


@contextmanager
def running(resources: Resources, checkpoint: Folder | None, **facts: Any) -> Iterator[None]:
    """Run a fit's sampling on these resources, with its checkpoint open.

    `facts` are all that its draws depend on, apart from their number.
    """
    with (
        journal_in(checkpoint, **facts) as journal,
        active(replace(resources, journal=journal)),
    ):
        yield
