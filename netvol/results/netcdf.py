"""Groups of labelled arrays, as a DataTree or as the netCDF file that xarray would write of it.

The file is written without xarray, which takes longer than a whole fit to start where dask is
installed.
"""

import io
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import xarray as xr

# Arrays of numbers or text by name, each with its dimensions and attributes. One that is called as
# its only dimension labels it.
Variables = dict[str, tuple[tuple[str, ...], np.ndarray, dict[str, Any]]]


def labels(**values: np.ndarray) -> Variables:
    return {name: ((name,), own, {}) for name, own in values.items()}


class Groups(NamedTuple):
    """Groups of variables by name, and the attributes that the root and every group have."""

    groups: Mapping[str, Variables]
    attrs: Mapping[str, Any]

    def tree(self) -> "xr.DataTree":
        import xarray as xr

        named = {"/": {}, **self.groups}.items()
        return xr.DataTree.from_dict(
            {name: xr.Dataset(own, attrs=self.attrs) for name, own in named}
        )

    def netcdf(self) -> bytes:
        import h5netcdf
        import h5py

        with h5netcdf.File(memory := io.BytesIO(), "w") as file:
            file.attrs.update(self.attrs)
            for name, variables in self.groups.items():
                group = file.create_group(name)
                group.attrs.update(self.attrs)
                for axes, values, _ in variables.values():
                    for axis, size in zip(axes, values.shape, strict=True):
                        if axis not in group.dimensions:
                            group.dimensions[axis] = size
                for label, (axes, values, attrs) in variables.items():
                    if values.dtype == bool:  # which netCDF lacks
                        values, attrs = values.astype(np.int8), {**attrs, "dtype": "bool"}
                    kind = h5py.string_dtype() if values.dtype == object else values.dtype
                    missing = np.nan if values.dtype.kind == "f" else None
                    made = group.create_variable(label, axes, kind, values, fillvalue=missing)
                    made.attrs.update(attrs)
        return memory.getvalue()
