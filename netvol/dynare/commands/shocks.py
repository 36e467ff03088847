"""The shocks block: sizes, covariances and correlations."""

import math
import re
from collections.abc import Callable
from typing import Any

from netvol.dynare.commands.state import Handler, Scope
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import Statement, names_in, options_of
from netvol.dynare.language.syntax import expression
from netvol.dynare.matlab.expressions import UnknownError

_PATH = re.compile(r"values|add|multiply", re.I)


def pair_of(scope: Scope, names: list[Span]) -> tuple[str, ...]:
    """Check one shock or variable, or two of one kind, and give their names in declared order."""
    declared = scope.declared
    first = declared.checked(names[0], "varexo", "var", "varexo_det")
    found = [first, *(declared.checked(name, declared.kinds[first]) for name in names[1:])]
    if len(found) > 2 or len({*found}) < len(found):
        raise names[-1].fault("name one shock, or two different ones.")
    return tuple(sorted(found, key=lambda name: declared.places[name].start))


def _of_known(function: Callable[..., float], span: Span, *values: Any) -> Any:
    """Apply a function to values, or pass on the first that is unknown."""
    for value in values:
        if isinstance(value, UnknownError):
            return value
    try:
        return function(*values)
    except ValueError:
        return UnknownError(span, "this variance is negative")


def _shock_lines(scope: Scope, lines: list[Span]) -> list[tuple[str, tuple[str, ...], Span]]:
    """Parse a shocks block's entries as (kind, names, expression).

    The kind is "sd", "variance", "cov" or "corr".
    """
    found, paths = [], []
    while lines:
        line = lines.pop(0)
        form = re.match(r"(var|corr)\b([^=]*)(=?)", line.text, re.I)
        if not form or not (names := names_in(line.part(*form.span(2)))):
            raise line.fault("write `var e; stderr s;`, `var e = v;` or `corr e, u = r;` here.")
        pair, following = pair_of(scope, names), lines[0].text.lower() if lines else ""
        if form[3] and (len(pair) == 2 or form[1].lower() == "var"):
            kind = "corr" if form[1].lower() == "corr" else ("variance", "cov")[len(pair) - 1]
            found.append((kind, pair, line.part(form.end())))
        elif len(pair) == 1 and not form[3] and re.match(r"stderr\b", following):
            found.append(("sd", pair, lines.pop(0).part(len("stderr"))))
        elif following.startswith("periods") and len(lines) > 1 and _PATH.match(lines[1].text):
            paths.append(line)
            del lines[:2]
        else:
            raise line.fault("this needs `= value`, or a `stderr value;` after it.")
    scope.state.notes += [
        path.doubt("paths of known shocks are not simulated.") for path in paths[:1]
    ]
    return found


def is_learnt_later(statement: Statement) -> bool:
    """Whether a block is news that comes after the first period of a path."""
    period = options_of(statement.span)[0].get("learnt_in")
    return period is not None and period.text != "1"


def _shocks(scope: Scope, statement: Statement) -> None:
    """Carry out a shocks block in Dynare's order: variances, covariances, then correlations."""
    values, (given, rest) = scope.state.values, options_of(statement.span)
    if rest.text:
        raise rest.fault("a ';' is missing after `shocks`.")
    # Surprises and later news overwrite only others of their kind.
    if "overwrite" in given and "surprise" not in given and not is_learnt_later(statement):
        for key in [key for key in values if isinstance(key, tuple)]:
            if scope.workspace.undecided:
                scope.set(key, 0.0, statement.head)
            else:
                del values[key]
    lines = _shock_lines(scope, list(statement.lines))
    for kind, pair, span in sorted(lines, key=lambda line: (len(line[1]), line[0] == "corr")):
        value = scope.value((expression(span), span))
        if len(pair) == 1:
            scope.set(
                ("sd", *pair), _of_known(abs if kind == "sd" else math.sqrt, span, value), span
            )
            continue
        scope.set((kind, *pair), value, span)
        if kind == "corr":
            sds = [values.get(("sd", name), 0.0) for name in pair]
            scope.set(("cov", *pair), _of_known(lambda *f: math.prod(f), span, value, *sds), span)


HANDLERS: dict[str, Handler] = {"shocks": _shocks}
