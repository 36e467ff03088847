"""An estimation's progress, and why it takes long."""

from collections.abc import Sequence

import numpy as np

from netvol.inference.stopping import Sample
from netvol.messages import counted, listing
from netvol.runtime.waiting import Progress, explained


class Waiting:
    """Passes progress on, and explains a long run."""

    def __init__(self, progress: Progress | None, labels: Sequence[str], states: int) -> None:
        self._report, self._labels = explained(progress, lambda: self._cause), labels
        self._cause = (
            f"Each step solves and filters a model of {counted(states, 'state')}, in "
            f"{counted(len(labels), 'parameter')}."
        )

    def __call__(self, done: int, total: int, stage: str) -> None:
        self._report(done, total, stage)

    def missed(self, sample: Sample) -> None:
        """Learn from a sample that fell short which parameters hold the run up."""
        slowest = np.argsort(sample.ess)[:3]
        self._cause = (
            f"The smallest ESS is {sample.ess.min():,.0f} and the largest R-hat "
            f"{sample.r_hat.max():.3f}. The chains move most slowly in "
            f"{listing(self._labels[k] for k in slowest)}."
        )
