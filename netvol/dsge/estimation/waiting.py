"""What a fit says while it runs: its doubts as they arise, and why it takes long."""

import logging
import threading
from collections.abc import Callable, Iterable, Sequence
from time import monotonic

import numpy as np

from netvol.inference.stopping import Sample
from netvol.messages import counted, doubts, listing

Progress = Callable[[int, int, str], None]
_PATIENCE = 90.0  # seconds


def say_now(notes: Iterable[str]) -> None:
    """Log the doubts among some notes, so that a user can stop a long run that is in vain."""
    for doubt in doubts(notes):
        logging.getLogger("netvol").warning(doubt)


class Waiting:
    """Passes progress on, and explains a long run each time that its length has doubled."""

    def __init__(self, progress: Progress | None, labels: Sequence[str], states: int) -> None:
        self._progress, self._labels = progress or (lambda *_: None), labels
        self._start, self._next, self._lock = monotonic(), _PATIENCE, threading.Lock()
        self._cause = (
            f"Each step solves and filters a model of {counted(states, 'state')}, in "
            f"{counted(len(labels), 'parameter')}."
        )

    def __call__(self, done: int, total: int, stage: str) -> None:
        self._progress(done, total, stage)
        with self._lock:
            if (elapsed := monotonic() - self._start) < self._next:
                return
            self._next = 2 * elapsed
        logging.getLogger("netvol").warning(
            f"Still running after {elapsed:.0f} s ({stage.lower()}, {done:,} of {total:,}). "
            f"{self._cause} A fit that is stopped continues with --resume."
        )

    def missed(self, sample: Sample) -> None:
        """Learn from a sample that fell short which parameters hold the run up."""
        slowest = np.argsort(sample.ess)[:3]
        self._cause = (
            f"The smallest ESS is {sample.ess.min():,.0f} and the largest R-hat "
            f"{sample.r_hat.max():.3f}. The chains move most slowly in "
            f"{listing(self._labels[k] for k in slowest)}."
        )
