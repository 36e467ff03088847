"""BlackJAX's No-U-Turn sampler with a dense metric, as a kernel for `chains`."""

from dataclasses import dataclass
from typing import Any

import jax

from netvol.inference.samplers.chains import Kernel
from netvol.inference.target import State


@dataclass(frozen=True)
class _Move:
    """One move of NUTS.

    It is no closure, since a worker's copy must equal the last one to find its compiled code.
    """

    most_doublings: int

    def __call__(
        self, key: jax.Array, state: State, log_density: Any, step: Any, covariance: Any
    ) -> Any:
        # Slow to import, and most fits of a panel never come here.
        from netvol.inference.samplers.library import blackjax

        kernel = blackjax.nuts.build_kernel()
        new, info = kernel(key, state, log_density, step, covariance, self.most_doublings)
        return State(*new), info.acceptance_rate, info.is_divergent


def first_step(size: int) -> float:
    """The leapfrog step that warm-up starts from, in `size` dimensions."""
    return size**-0.25 / 2


def nuts(most_doublings: int) -> Kernel:
    """The NUTS kernel, whose trajectories double at most `most_doublings` times."""
    return Kernel(_Move(most_doublings), 0.8, first_step, (1, 2, 3), True, patience=8)
