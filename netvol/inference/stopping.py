"""When a run has enough draws, and which of them are kept."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netvol.inference.diagnostics import summarise
from netvol.runtime.serialisation import storable

CHAINS = 4
R_HAT_LIMIT = 1.01


def kept_draws(ess: int, chains: int = CHAINS) -> int:
    """How many draws of each chain to keep: twice the goal in all, and enough to judge R-hat by."""
    return max(200, math.ceil(2 * max(ess, 1000) / chains))


@storable
class Sample(NamedTuple):
    """The kept draws of a run, and their diagnostics."""

    points: np.ndarray  # (chain, draw, D), in the sampler's coordinates
    values: np.ndarray  # (parameter, chain, draw), as reported
    ess: np.ndarray
    r_hat: np.ndarray
    iterations: int  # of each chain, before thinning
    converged: bool


def meets(ess: np.ndarray, r_hat: np.ndarray, goal: int) -> bool:
    """Whether every parameter has a bulk ESS of `goal`, and an R-hat within the limit."""
    return bool((ess >= goal).all() and (r_hat <= R_HAT_LIMIT).all())


def thinned(chains: np.ndarray, kept: int) -> np.ndarray:
    """Take `kept` evenly spaced draws of `chains` (chain, iteration, ...), with the last."""
    return chains[:, (np.arange(1, kept + 1) * chains.shape[1]) // kept - 1]


def growth(sample: Sample, goal: int) -> float:
    """By what share of its length a run should grow to reach an ESS of `goal`: 0.15 to 1."""
    worst = np.nan_to_num(sample.ess, nan=1.0).min()
    # Thinning an autoregressive chain of effective size E to M draws leaves M tanh(E / M).
    total = sample.values[0].size
    ratio = math.atanh(1.06 * goal / total) / math.atanh(min(worst / total, 0.9))
    return min(max(ratio - 1, 0.15), 1.0)


def still_wanted(sample: Sample, goal: int, limit: int) -> int:
    """The iterations at which to look at a run again, or zero if it is to end.

    It ends at `limit` iterations, or sooner if five times as many would not do.
    """
    done = sample.iterations
    hopeless = not sample.ess.min() * 5 * limit > goal * done
    if sample.converged or done >= limit or hopeless:
        return 0
    return min(math.ceil(done * (1 + growth(sample, goal))), limit)


@dataclass(frozen=True)
class Goal:
    """Sample until each reported parameter has a bulk ESS of `ess` and an R-hat of at most 1.01.

    Chains of any length are thinned evenly to `kept` draws, so that runs of different lengths
    stack into one array, and the diagnostics describe exactly the draws that users get.
    `report` maps points (N, D) to the reported parameters (N, P). `watch` is told the iterations
    done and now thought needed, and `missed` each sample that falls short. A run that is not
    `patient` ends at its first look, as suits one that cannot converge.
    """

    ess: int
    report: Callable[[np.ndarray], np.ndarray]
    chains: int = CHAINS
    watch: Callable[[int, int], None] = lambda done, wanted: None
    missed: Callable[[Sample], None] = lambda sample: None
    patient: bool = True

    @property
    def kept(self) -> int:
        return kept_draws(self.ess, self.chains)

    def assess(self, chains: np.ndarray) -> Sample:
        """Thin and diagnose `chains` (chain, iteration, D), which hold at least `kept` each."""
        points = thinned(chains, self.kept)
        values = self.report(points.reshape(-1, points.shape[2])).T
        values = values.reshape(-1, self.chains, self.kept)
        *_, ess, r_hat, _ = summarise(values)
        return Sample(points, values, ess, r_hat, chains.shape[1], meets(ess, r_hat, self.ess))

    def run(self, advance: Callable[[], np.ndarray], patience: int) -> Sample:
        """Call `advance` for chunks (chain, iteration, D) until the goal is met.

        It takes at most `patience` iterations for each kept draw.
        """
        chunks: list[np.ndarray] = []
        done, wanted, limit = 0, self.kept, self.kept * (patience if self.patient else 1)
        while True:
            while done < wanted:
                chunks.append(advance())
                done += chunks[-1].shape[1]
                self.watch(min(done, wanted), wanted)
            sample = self.assess(np.concatenate(chunks, axis=1))
            if not (wanted := still_wanted(sample, self.ess, limit)):
                return sample
            self.missed(sample)
