"""How every fit summarises and stores its posterior draws."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from netvol.version import FORMAT_VERSION, __version__

if TYPE_CHECKING:
    import xarray as xr


def describe_draws(pooled: np.ndarray) -> dict[str, np.ndarray]:
    """summary.csv's first columns, for each row of draws."""
    q05, q95 = np.quantile(np.sort(pooled), [0.05, 0.95], axis=1)  # sorted first, it is faster
    return {"mean": pooled.mean(axis=1), "sd": pooled.std(axis=1, ddof=1), "q05": q05, "q95": q95}


def datatree(groups: Mapping[str, "xr.Dataset"], *, simulated: bool = False) -> "xr.DataTree":
    """Built here, because ArviZ's own `from_dict` differs between its major versions."""
    import xarray as xr

    attrs = {
        "inference_library": "netvol",
        "inference_library_version": __version__,
        "format_version": FORMAT_VERSION,
        "data": "simulated" if simulated else "supplied by the user",
    }
    named = {"/": xr.Dataset(), **groups}
    return xr.DataTree.from_dict({name: group.assign_attrs(attrs) for name, group in named.items()})
