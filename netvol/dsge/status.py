"""How a computation ended. Compiled code returns one of these in place of raising."""

from enum import IntEnum
from typing import Any


class Status(IntEnum):
    SOLVED = 0
    NO_STEADY_STATE = 1
    NO_STABLE_SOLUTION = 2
    INDETERMINATE = 3
    RANK_FAILURE = 4
    NOT_CONVERGED = 5
    UNIT_ROOT = 6  # the solution holds, but has no stationary distribution


def holds(status: Any) -> Any:
    """Whether a solution of this status is valid."""
    return (status == int(Status.SOLVED)) | (status == int(Status.UNIT_ROOT))
