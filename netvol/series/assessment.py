"""The stopping rule's diagnostics for a batch of series, computed on the device."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from netvol.inference.diagnostics import summarise
from netvol.inference.stopping import Sample, meets
from netvol.numerics.grouping import map_where
from netvol.series.batches import Batch, fetch, side_by_side


class Assessed(NamedTuple):
    """One series' reported draws, with their diagnostics."""

    sample: Sample  # without its points, which would double what is sent and stored
    summary: np.ndarray  # the fields of `diagnostics.Summary`, a row each


def _diagnose(wide: bool, values: Any, chosen: Any) -> Any:
    return jnp.stack(map_where(summarise, side_by_side(len(chosen), wide), chosen, values), axis=1)


def assess(
    batch: Batch, values: Any, chosen: np.ndarray, iterations: np.ndarray, goal: int
) -> Iterator[tuple[int, Assessed]]:
    """Diagnose `values` (S, parameter, chain, draw), and yield each `chosen` series by number."""
    values, found = fetch((values, batch.run(_diagnose, (batch.wide,), values, chosen)))
    for k in np.flatnonzero(chosen).tolist():
        *_, ess, r_hat, _ = found[k]
        met = meets(ess, r_hat, goal)
        sample = Sample(np.empty(0), values[k].copy(), ess, r_hat, int(iterations[k]), met)
        yield k, Assessed(sample, found[k])
