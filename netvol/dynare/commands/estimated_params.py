"""estimated_params and its companions, which say what is estimated."""

import math
import re

from netvol.dynare.commands.priors import FAMILIES
from netvol.dynare.commands.shocks import pair_of
from netvol.dynare.commands.state import Estimate, Handler, Key, Scope
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import Statement, names_in, options_of
from netvol.dynare.language.syntax import NAME, Tree, expression, items
from netvol.dynare.matlab.expressions import UnknownError

_SUBJECT = re.compile(rf"(?:stderr\s+({NAME})|corr\s+({NAME}\s*,\s*{NAME})|({NAME}))\s*(,|$)", re.I)
_FORMS = (
    "Write `name, initial, lower, upper, shape, mean, sd;`, or leave out the bounds, or all three."
)


def _line(scope: Scope, line: Span) -> tuple[Key | None, list[Tree | None], Span]:
    """Split a line into what it is about, its fields, and their span."""
    if not (found := _SUBJECT.match(line.text)):
        raise line.fault("this should start `name,`, `stderr name,` or `corr name, name,`.")
    rest = line.part(found.end())
    fields = items(rest) if found[4] else []
    if (found[3] or "").lower() == "dsge_prior_weight":
        scope.state.estimation_faults.append(line.fault("netvol lacks the DSGE-VAR."))
        return None, fields, rest
    if found[3]:
        return scope.declared.checked(line.part(*found.span(3)), "parameters"), fields, rest
    names = names_in(line.part(*found.span(1 if found[1] else 2)))
    return ("sd" if found[1] else "corr", *pair_of(scope, names)), fields, rest


def _numbers(scope: Scope, fields: list[Tree | None], span: Span, count: int) -> list[float]:
    """Evaluate fields as at least `count` numbers, with NaN for one that is empty or unknown."""
    values = [math.nan if tree is None else scope.value((tree, span)) for tree in fields]
    for k, value in enumerate(values):
        if isinstance(value, UnknownError):
            scope.state.estimation_faults.append(value.needed("this prior or starting value"))
            values[k] = math.nan
    return values + [math.nan] * (count - len(values))


def _declare(scope: Scope, statement: Statement) -> None:
    """Carry out estimated_params, which replaces any earlier block."""
    state = scope.state
    if state.estimates and "overwrite" not in options_of(statement.span)[0]:
        message = "as in Dynare 5, this block replaces the earlier estimated_params."
        state.notes.append(statement.head.note(message))
    state.estimates = {}
    for line in statement.lines:
        key, fields, rest = _line(scope, line)
        words = [tree[1].lower() if tree and tree[0] == "name" else "" for tree in fields]
        at = next((k for k, word in enumerate(words) if word.endswith("_pdf")), len(fields))
        shape, after = "".join(words[at : at + 1]), fields[at + 1 :]
        if shape and shape not in FAMILIES:
            raise line.fault(f"there is no prior {shape}. Choose from {', '.join(FAMILIES)}.")
        if at not in (0, 1, 3) or (shape and not 2 <= len(after) <= 5):
            raise line.fault(f"this line has the wrong number of fields. {_FORMS}")
        if key in state.estimates:
            raise line.fault("this is already being estimated. Keep one line.")
        initial, lower, upper = _numbers(scope, fields[:at], rest, 3)
        moments = tuple(_numbers(scope, after[:4], rest, 4))
        if key:
            state.estimates[key] = Estimate(line, initial, lower, upper, shape, moments)


def _amend(scope: Scope, statement: Statement) -> None:
    """Carry out estimated_params_init, estimated_params_bounds or estimated_params_remove."""
    state, kind = scope.state, statement.word.rpartition("_")[2]
    names = {"init": ["initial"], "bounds": ["lower", "upper"], "remove": []}[kind]
    state.options |= options_of(statement.span)[0]
    for line in statement.lines:
        key, fields, rest = _line(scope, line)
        if len(fields) != len(names):
            raise line.fault(f"write `{', '.join(['name', *names])};` here.")
        if key not in state.estimates:
            state.notes.append(line.note("this is not estimated, so the line has no effect."))
        elif kind == "remove":
            del state.estimates[key]
        else:
            changes: dict = dict(zip(names, _numbers(scope, fields, rest, 0), strict=True))
            state.estimates[key] = state.estimates[key]._replace(**changes)


def _trends(scope: Scope, statement: Statement) -> None:
    """Carry out observation_trends."""
    for line in statement.lines:
        if not (found := re.match(rf"({NAME})\s*(?=\()", line.text)):
            raise line.fault("write `name (slope);` here.")
        if (
            scope.declared.checked(line.part(*found.span(1)), "var")
            not in scope.declared.observables
        ):
            raise line.fault(f"{found[1]} has a trend, and is not in varobs.")
        slope = line.part(found.end())
        scope.state.trends[found[1]] = expression(slope), slope


HANDLERS: dict[str, Handler] = {
    "estimated_params": _declare,
    **{f"estimated_params_{kind}": _amend for kind in ("init", "bounds", "remove")},
    "observation_trends": _trends,
}
