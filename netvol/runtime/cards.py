"""Dealing a machine's cards among the cluster's workers on it."""

import os
from collections import defaultdict
from collections.abc import Iterable
from typing import Any
from urllib.parse import urlsplit

from netvol.runtime.devices import find_devices

Seats = dict[str, tuple[int, int]]


def share_cards() -> None:
    """Have JAX take a card's memory as it needs it, here and in the processes that this starts.

    By default the first process on a card reserves three quarters of it. A user's setting stays.
    """
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")


def seats_of(addresses: Iterable[str]) -> Seats:
    """Each worker's place among the workers of its machine, and how many those are."""
    machines = defaultdict(list)
    for address in sorted(addresses):
        machines[urlsplit(address).hostname].append(address)
    return {one: (k, len(own)) for own in machines.values() for k, one in enumerate(own)}


def own_devices(kind: str | None, seats: Seats, address: str) -> list[Any]:
    """The devices of this worker, which shares none while the machine has one for each worker."""
    share_cards()
    found = find_devices(kind)
    # One that joined after the seats were dealt goes by its port.
    place, workers = seats.get(address, (urlsplit(address).port or 0, len(found)))
    return found[place % len(found) :: workers]


def _describe(kind: str | None, seats: Seats, dask_worker: Any) -> tuple[str, int]:
    own = own_devices(kind, seats, dask_worker.address)
    return own[0].platform, len(own)


def survey(client: Any, kind: str | None) -> tuple[str | None, int]:
    """The kind of device that all workers have, or None, and how many tasks they run at once."""
    threads = client.nthreads()
    found = {} if kind == "cpu" else client.run(_describe, kind, seats_of(threads))
    kinds = {platform for platform, _ in found.values()}
    if kinds == {"gpu"}:
        return "gpu", sum(min(cards, threads.get(one, 1)) for one, (_, cards) in found.items())
    return kinds.pop() if len(kinds) == 1 else kind, max(sum(threads.values()), 1)
