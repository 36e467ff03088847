"""How every fit stores its posterior draws."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from netvol.results.netcdf import Groups, Variables, labels
from netvol.version import FORMAT_VERSION, __version__


def draws_group(draws: Mapping[str, np.ndarray], **shared: np.ndarray) -> Variables:
    """Make a group of draws from arrays (chain, draw, *shared, ...) by name.

    netCDF allows no slash in a name, and no variable called as a dimension is. Such a name gets a
    bar or a final underscore, and the attribute `long_name` keeps it as it was.
    """
    each, plain = ("chain", "draw", *shared), {name: name.replace("/", "|") for name in draws}
    axes = {
        name: [f"{plain[name]}_dim_{k}" for k in range(values.ndim - len(each))]
        for name, values in draws.items()
    }
    barred = {"", ".", *each, *(axis for own in axes.values() for axis in own)}
    variables: Variables = {}
    for name, values in draws.items():
        stored = plain[name]
        while stored in barred or stored in variables or (stored != name and stored in draws):
            stored += "_"
        attrs = {} if stored == name else {"long_name": name}
        variables[stored] = (*each, *axes[name]), values, attrs
    chains, length = next(iter(draws.values())).shape[:2]
    return variables | labels(chain=np.arange(chains), draw=np.arange(length), **shared)


def observed(panel: pd.DataFrame) -> Variables:
    """The group of a fit's data."""
    period, series = panel.index.astype(str).to_numpy(object), panel.columns.to_numpy(object)
    return {
        "y": (("period", "series"), panel.to_numpy(), {}),
        **labels(period=period, series=series),
    }


def for_arviz(groups: Mapping[str, Variables], *, simulated: bool = False) -> Groups:
    """Mark `groups` with netvol's version, as ArviZ reads them.

    They are gathered here because ArviZ's own `from_dict` differs between its major versions.
    """
    attrs = {
        "inference_library": "netvol",
        "inference_library_version": __version__,
        "format_version": FORMAT_VERSION,
        "data": "simulated" if simulated else "supplied by the user",
    }
    return Groups(groups, attrs)
