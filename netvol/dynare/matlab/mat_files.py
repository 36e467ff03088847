"""The variables of a MATLAB .mat file."""

from pathlib import Path
from typing import Any

import numpy as np

from netvol.dynare.matlab import expressions
from netvol.errors import InputError
from netvol.io.formats import file_format, reading

_MOST_CELLS = 4 * expressions.MOST_CELLS


def read_mat(path: Path) -> dict[str, Any]:
    """Read a .mat file's variables by name, with a structure's fields as "name.field"."""
    from scipy.io import loadmat, whosmat

    file_format(path)  # it knows the remedy for MATLAB 7.3 and for Octave's own format
    with reading("a MATLAB file"):
        if sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(path)) > _MOST_CELLS:
            raise InputError(f"it has over {_MOST_CELLS:,} cells.")
        pending = [item for item in loadmat(path).items() if not item[0].startswith("__")]
    found = {}
    while pending:
        name, value = pending.pop()
        found[name] = value
        if isinstance(value, np.ndarray) and value.dtype.names and value.size == 1:
            pending += [(f"{name}.{field}", value[field].item()) for field in value.dtype.names]
    return found
