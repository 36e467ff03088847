"""What a fit says while it runs, on the logger "netvol": its doubts, and why it takes long."""

import logging
import threading
from collections.abc import Callable, Iterable
from time import monotonic

from netvol.messages import doubts

Progress = Callable[[int, int, str], None]
PATIENCE = 60.0  # seconds
_RESUME = "A stopped command continues with --resume."
_say = logging.getLogger("netvol").warning


def say_now(notes: Iterable[str]) -> None:
    """Say the doubts among some notes, so that a user can stop a long run that is in vain."""
    for doubt in doubts(notes):
        _say(doubt)


class Reminder:
    """Explains a long run after a minute, and then each time that its length has doubled."""

    def __init__(self) -> None:
        self._start, self._next, self._lock = monotonic(), PATIENCE, threading.Lock()

    def __call__(self, cause: Callable[[], str]) -> None:
        with self._lock:
            if (elapsed := monotonic() - self._start) < self._next:
                return
            self._next = 2 * elapsed
        _say(f"Still running after {elapsed:.0f} s. {cause()} {_RESUME}")


def explained(progress: Progress | None, cause: Callable[[], str]) -> Progress:
    """Pass on a fit's (done, total, stage), and say them with the `cause` once it has run long."""
    remind = Reminder()

    def report(done: int, total: int, stage: str) -> None:
        if progress:
            progress(done, total, stage)
        remind(lambda: f"{stage}: {done:,} of {total:,}. {cause()}")

    return report
