"""When a run has enough draws, and which of them are kept."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netvol.inference.diagnostics import bulk_ess_and_r_hat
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


@dataclass(frozen=True)
class Goal:
    """Sample until each reported parameter has a bulk ESS of `ess` and an R-hat of at most 1.01.

    Chains of any length are thinned evenly to `kept` draws, so that runs of different lengths
    stack into one array, and the diagnostics describe exactly the draws that users get.
    `report` maps points (N, D) to the reported parameters (N, P). `watch` is told the iterations
    done and now thought needed.
    """

    ess: int
    report: Callable[[np.ndarray], np.ndarray]
    chains: int = CHAINS
    watch: Callable[[int, int], None] = lambda done, wanted: None

    @property
    def kept(self) -> int:
        return kept_draws(self.ess, self.chains)

    def assess(self, chains: np.ndarray) -> Sample:
        """Thin and diagnose `chains` (chain, iteration, D), which hold at least `kept` each."""
        iterations = chains.shape[1]
        points = chains[:, (np.arange(1, self.kept + 1) * iterations) // self.kept - 1]
        values = self.report(points.reshape(-1, points.shape[2])).T
        values = values.reshape(-1, self.chains, self.kept)
        ess, r_hat = bulk_ess_and_r_hat(values)
        converged = bool((ess >= self.ess).all() and (r_hat <= R_HAT_LIMIT).all())
        return Sample(points, values, ess, r_hat, iterations, converged)

    def growth(self, sample: Sample) -> float:
        """By what share of its length a run should grow to reach the goal: 0.15 to 1."""
        worst = np.nan_to_num(sample.ess, nan=1.0).min()
        # Thinning an autoregressive chain of effective size E to M draws leaves M tanh(E / M).
        total = self.chains * self.kept
        growth = math.atanh(1.06 * self.ess / total) / math.atanh(min(worst / total, 0.9))
        return min(max(growth - 1, 0.15), 1.0)

    def run(self, advance: Callable[[], np.ndarray], patience: int) -> Sample:
        """Call `advance` for chunks (chain, iteration, D) until the goal is met.

        Gives up at `patience` iterations for each kept draw, or sooner if five times as many
        would not do.
        """
        chunks: list[np.ndarray] = []
        done, wanted, limit = 0, self.kept, patience * self.kept
        while True:
            while done < wanted:
                chunks.append(advance())
                done += chunks[-1].shape[1]
                self.watch(min(done, wanted), wanted)
            sample = self.assess(np.concatenate(chunks, axis=1))
            hopeless = not sample.ess.min() * 5 * limit > self.ess * done
            if sample.converged or done >= limit or hopeless:
                return sample
            wanted = min(math.ceil(done * (1 + self.growth(sample))), limit)
