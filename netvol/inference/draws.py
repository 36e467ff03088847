"""How every fit summarises and stores its posterior draws."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from netvol.version import FORMAT_VERSION, __version__

if TYPE_CHECKING:
    import xarray as xr


def describe_draws(pooled: np.ndarray) -> dict[str, np.ndarray]:
    """summary.csv's first columns, for each row of draws."""
    q05, q95 = np.quantile(np.sort(pooled), [0.05, 0.95], axis=1)  # sorted first, it is faster
    return {"mean": pooled.mean(axis=1), "sd": pooled.std(axis=1, ddof=1), "q05": q05, "q95": q95}


def draws_dataset(draws: Mapping[str, np.ndarray], **shared: np.ndarray) -> "xr.Dataset":
    """Make a dataset of draws from arrays (chain, draw, *shared, ...) by name.

    netCDF allows no slash in a name, and no variable called as a dimension is. Such a name gets a
    bar or a final underscore, and the attribute `long_name` keeps it as it was.
    """
    import xarray as xr

    each, plain = ("chain", "draw", *shared), {name: name.replace("/", "|") for name in draws}
    axes = {
        name: [f"{plain[name]}_dim_{k}" for k in range(values.ndim - len(each))]
        for name, values in draws.items()
    }
    barred = {"", ".", *each, *(axis for own in axes.values() for axis in own)}
    variables: dict[str, Any] = {}
    for name, values in draws.items():
        stored = plain[name]
        while stored in barred or stored in variables or (stored != name and stored in draws):
            stored += "_"
        attrs = {} if stored == name else {"long_name": name}
        variables[stored] = (*each, *axes[name]), values, attrs
    chains, length = next(iter(draws.values())).shape[:2]
    return xr.Dataset(variables, {"chain": np.arange(chains), "draw": np.arange(length), **shared})


def datatree(groups: Mapping[str, "xr.Dataset"], *, simulated: bool = False) -> "xr.DataTree":
    """Gather `groups` into a tree that ArviZ reads, marked with netvol's version.

    It is built here because ArviZ's own `from_dict` differs between its major versions.
    """
    import xarray as xr

    attrs = {
        "inference_library": "netvol",
        "inference_library_version": __version__,
        "format_version": FORMAT_VERSION,
        "data": "simulated" if simulated else "supplied by the user",
    }
    named = {"/": xr.Dataset(), **groups}
    return xr.DataTree.from_dict({name: group.assign_attrs(attrs) for name, group in named.items()})
