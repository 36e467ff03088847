"""What the panel engine asks of a model of one series.

A model and its densities are hashable and hold no data, so all series share their compiled code.
Their repr tells them from all others, since it names that code on disk.
`data` is a pytree of arrays for one series, or with a leading axis for the S series of a batch. A
point has D coordinates on the real line, in which the posterior should be near a standard normal,
though the samplers will find it where it is not.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from netvol.inference.marginal_likelihood import Evidence
from netvol.series.batches import Batch

# The largest error of a log likelihood that is approximated.
TOLERANCE = 1e-4


class Kept(NamedTuple):
    """The kept draws of a batch."""

    points: Any  # (S, chain, draw, D)
    log_densities: Any  # (S, chain, draw)


class Need(NamedTuple):
    """What each series (S,) needs of a density in a round."""

    active: Any  # one that is not should cost nothing
    rough: Any  # whether it is still searching, so that errors of a hundredth would do


class Review(NamedTuple):
    """What a density says of one series' kept draws."""

    error: float = math.nan  # of its log likelihood, if that is an approximation
    paths: Any = None  # of the model's latent states
    improper: bool = False  # whether the posterior seems to have infinite mass


class Density:
    """One way to compute a model's log posterior."""

    def review(self, batch: Batch, kept: Kept, chosen: np.ndarray) -> list[Review]:
        """Check and smooth the draws of the `chosen` (S,) series. It has an entry for all S."""
        return [Review()] * len(chosen)


class BatchDensity(Density, ABC):
    """A log posterior for many points of many series, which the importance sampler takes."""

    brief = False  # whether it is known to be as fast from XLA's quicker code generator

    @abstractmethod
    def __call__(self, wide: bool, data: Any, points: Any, need: Need) -> tuple[Any, Any]:
        """The log posterior (S, N) at points (S, N, D), and which are beyond this density's range.

        `wide` is for an accelerator.
        """


class PointDensity(Density, ABC):
    """A log posterior at one point of one series, which Markov chains take."""

    @abstractmethod
    def __call__(self, data: Any, *arguments: Any) -> Any:
        """The log posterior at a point (D,). A noisy estimate takes a random key before it."""


class Model(ABC):
    """A model of one series."""

    most_doublings = 6  # of a NUTS trajectory
    search_rounds = 24  # of the importance sampler, in which to find the posterior
    falls_back = True  # whether a series that one sampler fails on goes on to the next
    beyond = "its posterior is beyond the range of the model's densities"

    @property
    @abstractmethod
    def size(self) -> int:
        """The number of coordinates, D."""

    @abstractmethod
    def report(self, data: Any, points: Any) -> Any:
        """The reported parameters (P, N) at points (N, D) of one series."""

    @abstractmethod
    def densities(self, precise: bool = False) -> tuple[BatchDensity, ...]:
        """Ever more accurate densities. `precise` leaves out any that need a review."""

    @abstractmethod
    def differentiable(self, data: Any, typical: np.ndarray, attempt: int) -> PointDensity | None:
        """A density with a gradient that suits one series' `typical` points (N, D), or None.

        Each `attempt`, from 0, asks for a more accurate one.
        """

    @abstractmethod
    def footprint(self, data: Any) -> int:
        """The bytes that a likelihood of one series holds, which sets the size of a batch."""

    def estimator(self, particles: int) -> PointDensity:
        """An unbiased estimate of the density, if the model has a particle filter."""
        raise NotImplementedError

    def baseline(self, batch: Batch, chosen: np.ndarray) -> list[Evidence]:
        """Each series' marginal likelihood under a simpler model to compare with."""
        return [Evidence(math.nan, math.nan)] * len(chosen)
