"""The true cause, where the first-order solution that stands in for a path does not exist.

A perfect-foresight path needs no Blanchard-Kahn conditions, and no steady state unless the file
asks for one. So the usual remedies would send the user after a fault that is not there.
"""

from typing import Any

from netvol.dsge.solvers.checked import solved
from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.status import Status
from netvol.dsge.structure import structure_of
from netvol.dynare.commands.state import Run
from netvol.dynare.language.declarations import Declarations
from netvol.dynare.scripted import Scripted
from netvol.errors import InputError
from netvol.messages import listing

_NO_RULE = (Status.NO_STABLE_SOLUTION, Status.INDETERMINATE, Status.RANK_FAILURE)
_LACKING = "netvol does not compute perfect-foresight paths"


def _cause(run: Run, lacks: str) -> str:
    return (
        f"{_LACKING}, which the {run.word} of line {run.head.place().line} asks for. It gives a "
        f"first-order solution in their place, and {lacks}. A path needs none, so the file may "
        "well be right: run it in Dynare."
    )


def explain_by_foresight(model: Scripted, run: Run, declared: Declarations) -> None:
    """Have a failed solution blame what netvol lacks, and not the file."""
    equations: Any = model.equations
    usual = getattr(equations, "explain", lambda _: None)

    def explain(solution: FirstOrder) -> str | None:
        if int(solution.status) not in _NO_RULE:
            return usual(solution)
        values = zip(declared.named("var"), solution.steady_state, strict=False)
        steady = listing(f"{name} = {value:.6g}" for name, value in values)
        cause = _cause(run, "this model has no unique stable one")
        return f"{cause} Its steady state is {steady}."

    equations.explain = explain
    settling = (one for one in declared.rest if one.word in ("steady", "check"))
    if declared.steady_block is None and not any(settling):
        try:
            solved(structure_of(model), {})
        except InputError as error:
            if _LACKING not in str(error):
                raise run.head.fault(_cause(run, "it finds no steady state for one")) from None
