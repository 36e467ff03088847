"""The stopping rule's diagnostics for a batch of series, computed on the device."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from netvol.inference.diagnostics import diagnose
from netvol.inference.stopping import Sample, meets
from netvol.numerics.grouping import map_where
from netvol.series.batches import Batch, fetch, side_by_side


class Assessed(NamedTuple):
    """One series' reported draws, with their diagnostics."""

    sample: Sample  # without its points, which would double what is sent and stored
    ess_tail: np.ndarray


def _diagnose(wide: bool, values: Any, chosen: Any) -> Any:
    return map_where(diagnose, side_by_side(len(chosen), wide), chosen, values)


def assess(
    batch: Batch, values: Any, chosen: np.ndarray, iterations: np.ndarray, goal: int
) -> Iterator[tuple[int, Assessed]]:
    """Diagnose `values` (S, parameter, chain, draw), and yield each `chosen` series by number."""
    values, (ess, r_hat, tail) = fetch(
        (values, batch.run(_diagnose, (batch.wide,), values, chosen))
    )
    for k in np.flatnonzero(chosen).tolist():
        met = meets(ess[k], r_hat[k], goal)
        sample = Sample(np.empty(0), values[k].copy(), ess[k], r_hat[k], int(iterations[k]), met)
        yield k, Assessed(sample, tail[k])
