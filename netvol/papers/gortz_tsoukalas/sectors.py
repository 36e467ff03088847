"""Names that end in _c (consumption) and _i (investment), seen as vectors over the two sectors."""

from typing import Any

import jax.numpy as jnp


def each(names: str) -> list[str]:
    """Give each of these names for both sectors, as in hours_c and hours_i."""
    return [f"{name}_{sector}" for name in names.split() for sector in "ci"]


class BySector:
    """Variables or parameters as vectors over the two sectors.

    `BySector(x)[-1].capital` is `[x[-1].capital_c, x[-1].capital_i]`.
    """

    def __init__(self, values: Any) -> None:
        self._values = values

    def __getitem__(self, date: int) -> "BySector":
        return BySector(self._values[date])

    def __getattr__(self, name: str) -> Any:
        return jnp.stack([getattr(self._values, entry) for entry in each(name)])
