"""Regimes of policy in any model, with the study of Petrella and Santoro (2010) for their own."""

from collections.abc import Iterable, Mapping
from typing import Any

from netvol.dsge.model import Model
from netvol.dsge.policy import result
from netvol.dsge.policy.regimes import study_regimes
from netvol.dsge.policy.result import Regimes
from netvol.dsge.policy.rules import Bounds
from netvol.dsge.solution import check_periods
from netvol.dsge.solvers.checked import as_arrays
from netvol.errors import InputError
from netvol.papers.petrella_santoro.model import is_the_paper_s
from netvol.papers.petrella_santoro.result import FURTHER_FILES
from netvol.papers.petrella_santoro.study import study_durables
from netvol.runtime.precision import in_double_precision

FILES = (*result.FILES, *FURTHER_FILES)


@in_double_precision
def compare_regimes(
    model: Model | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    optimise: str | Iterable[str] | Bounds = (),
    horizons: int = 20,
) -> Regimes:
    """Compare the mean loss under commitment, discretion and rules.

    Args:
        model: A model from `optimal_policy`. Left out, it is the built-in `durables`, which also
            gets the regimes and exercises of Petrella and Santoro (2010).
        parameters: Values in place of the model's defaults.
        optimise: The coefficients of the model's rule to choose, as in `optimal_rule`.
        horizons: The number of periods of impulse responses.

    Returns:
        The losses and the impulse responses. A regime without a solution gets a warning and an
        empty row.

    Raises:
        InputError: The model has no loss, or no solution under optimal policy. The message gives
            the cause.

    Example:
        >>> regimes = netvol.compare_regimes(netvol.load("models/inflation_targeting.py"))
        >>> regimes.losses.set_index("regime")["loss"].round(3).to_dict()
        {'optimal': 0.107, 'discretion': 0.204, 'rule': 0.376}
    """
    check_periods("number of horizons", horizons)
    if horizons < 2:
        raise InputError("The number of horizons is 1. The figures need at least 2.")
    changes = as_arrays(parameters or {})
    if model is None or is_the_paper_s(model):
        own = {} if model is None else model.parameters
        return study_durables({**own, **changes}, optimise, horizons)
    return study_regimes(model, changes, optimise, horizons)
