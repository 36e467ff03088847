"""BlackJAX, imported on the CPU.

Its import makes arrays, and the first array on a GPU has JAX reserve most of that card's memory,
even for a fit that was asked to stay on the CPU.
"""

from netvol.runtime.devices import on_host

with on_host():
    import blackjax
    from blackjax.adaptation import chees_adaptation
    from blackjax.mcmc import random_walk

__all__ = ["blackjax", "chees_adaptation", "random_walk"]
