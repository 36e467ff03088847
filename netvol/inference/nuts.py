"""BlackJAX's No-U-Turn sampler with a dense metric, as a kernel for `chains`."""

from functools import cache
from typing import Any

import jax

from netvol.inference.chains import Kernel
from netvol.inference.target import State


@cache
def nuts(most_doublings: int) -> Kernel:
    def move(key: jax.Array, state: State, log_density: Any, step: Any, covariance: Any) -> Any:
        import blackjax  # slow to import, and most volatility fits never come here

        kernel = blackjax.nuts.build_kernel()
        new, info = kernel(key, state, log_density, step, covariance, most_doublings)
        return State(*new), info.acceptance_rate, info.is_divergent

    return Kernel(move, 0.8, lambda size: size**-0.25 / 2, (1, 2, 3), True, patience=8)
