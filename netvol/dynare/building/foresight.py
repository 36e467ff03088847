"""The true cause, where the first-order solution that stands in for a path does not exist."""

from typing import Any

from netvol.dsge.solvers.first_order import FirstOrder
from netvol.dsge.status import Status
from netvol.dynare.commands.state import Run
from netvol.dynare.language.declarations import Declarations
from netvol.dynare.scripted import Scripted
from netvol.messages import listing

_NO_RULE = (Status.NO_STABLE_SOLUTION, Status.INDETERMINATE, Status.RANK_FAILURE)


def explain_by_foresight(model: Scripted, run: Run, declared: Declarations) -> None:
    """Have a failed solution blame what netvol lacks, and not the file.

    A perfect-foresight path needs no Blanchard-Kahn conditions, and no steady state unless the file
    asks for one.
    """
    equations: Any = model.equations
    usual = getattr(equations, "explain", lambda _: None)
    settles = declared.steady_block is not None or any(
        statement.word in ("steady", "check") for statement in declared.rest
    )

    def explain(solution: FirstOrder) -> str | None:
        if int(solution.status) in _NO_RULE:
            values = zip(declared.named("var"), solution.steady_state, strict=False)
            lacks = "has no unique stable one"
            found = f" Its steady state is {listing(f'{n} = {v:.6g}' for n, v in values)}."
        elif int(solution.status) == Status.NO_STEADY_STATE and not settles:
            lacks, found = "has no steady state that netvol can find", ""
        else:
            return usual(solution)
        return run.head.note(
            f"netvol does not compute perfect-foresight paths. It gives a first-order solution in "
            f"their place, and this model {lacks}. A path needs none, so the file may well be "
            f"right: run it in Dynare.{found}"
        )

    equations.explain = explain
