"""The volatility fit, with Table 1 of Saijo (2025) beside it where the panel is that paper's."""

import functools
from typing import Any

from netvol.papers.saijo.published import beside_table_one
from netvol.volatility import fit
from netvol.volatility.result import VolatilityFit


@functools.wraps(fit.fit_volatility, assigned=("__doc__", "__annotations__"))
def fit_volatility(*arguments: Any, **options: Any) -> VolatilityFit:
    return beside_table_one(fit.fit_volatility(*arguments, **options))
