"""The unfinished chains in a checkpoint of format 1, whose samplers ran on the host.

Their steps are stored under a digest of a NumPy generator's state at the chains' start. So the
draws that led up to that state are made again here, and must never change.
"""

import hashlib
import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from netvol.runtime.checkpoints import MISSING, Journal, digest
from netvol.series.pseudo_marginal import STEPS

_CHAINS, _STARTS = 4, 64
_ROUND, _MOST_ROUNDS, _NODES = 320, 24, (48, 64, 96, 128, 192)
_NUTS_WARM_UP, _PMMH_WARM_UP = 4, 18  # in steps of each chain


class Earlier(NamedTuple):
    """Where a series' chains had got to (chain, D), and their path after warm-up.

    The path is (chain, move, D + 2), as `chains` keeps it.
    """

    position: np.ndarray
    path: np.ndarray


def _generator(name: str, stage: int, seed: int, size: int) -> np.random.Generator:
    hashed = hashlib.sha256(name.encode(errors="replace")).digest()
    rng = np.random.default_rng([int.from_bytes(hashed[:16]), stage, seed])
    rng.standard_normal((_STARTS, size))
    return rng


def _steps(journal: Journal, run: str, first: int = 0, stride: int = 1) -> list[Any]:
    found = (journal.get(f"{run}/{number}") for number in itertools.count(first, stride))
    return list(itertools.takewhile(lambda step: step is not MISSING, found))


def _nuts_runs(rng: np.random.Generator, size: int) -> Iterator[str]:
    """The digest for each number of rounds that the search may have taken, and each grid."""
    for _ in range(_MOST_ROUNDS):
        rng.chisquare(np.where(rng.random(_ROUND) < 0.1, 6.0, 12.0))
        rng.standard_normal((size, _ROUND))
        rng.random(_ROUND)
        searched = rng.bit_generator.state
        rng.standard_normal((_STARTS, size))
        started, rng.bit_generator.state = rng.bit_generator.state, searched
        yield from (digest(started, f"{nodes} nodes, refinement 0") for nodes in _NODES)


def nuts_chains(journal: Journal, name: str, stage: int, seed: int, size: int) -> Earlier | None:
    """What the checkpoint holds of a series' NUTS chains, if each has a step there."""
    for run in _nuts_runs(_generator(name, stage, seed, size), size):
        chains = [_steps(journal, run, chain, _CHAINS) for chain in range(_CHAINS)]
        if shared := min(map(len, chains)):
            paths = [
                np.vstack(
                    [np.empty((0, size + 2))]
                    + [
                        np.column_stack([step.path.position, step.path.logdensity, step.divergent])
                        for step in steps[_NUTS_WARM_UP:shared]
                    ]
                )
                for steps in chains
            ]
            return Earlier(np.array([s[-1].path.position[-1] for s in chains]), np.array(paths))
    return None


def pmmh_chains(journal: Journal, name: str, stage: int, seed: int, size: int) -> Earlier | None:
    """What the checkpoint holds of a series' particle Metropolis chains."""
    steps = _steps(journal, digest(_generator(name, stage, seed, size).bit_generator.state))
    if not steps:
        return None
    moves = [path[:, STEPS - 1 :: STEPS] for _, path in steps[_PMMH_WARM_UP:]]
    path = np.concatenate([np.empty((_CHAINS, 0, size)), *moves], axis=1)
    return Earlier(steps[-1][1][:, -1], np.pad(path, [(0, 0), (0, 0), (0, 2)]))
