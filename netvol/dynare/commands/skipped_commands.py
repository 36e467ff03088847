"""What the commands that netvol skips leave behind in Dynare, for the later ones to see.

Most write their options where only they look. Those here write them to `options_`.
"""

import re

from netvol.dsge.names import words
from netvol.dynare.commands import options
from netvol.dynare.commands.option_kinds import DECISIVE
from netvol.dynare.commands.state import Scope
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import Statement, after_brackets, options_of
from netvol.dynare.language.syntax import NAME
from netvol.dynare.language.vocabulary import BLOCKS, COMMANDS

SENSITIVITY = ("dynare_sensitivity", "sensitivity")
_BVAR = ("bvar_density", "bvar_forecast")
_SMOOTHING = "datafile xls_sheet xls_range first_obs nobs prefilter loglinear diffuse_filter"
_LASTING = {
    **dict.fromkeys(_BVAR, "datafile xls_sheet xls_range first_obs nobs presample prefilter"),
    **dict.fromkeys(
        SENSITIVITY,
        "datafile first_obs nobs presample prefilter loglinear lik_init diffuse_filter kalman_algo "
        "mode_file",
    ),
    "calib_smoother": f"{_SMOOTHING} kalman_algo heteroskedastic_filter",
    "shock_decomposition": _SMOOTHING,
    "realtime_shock_decomposition": "datafile first_obs nobs",
    **dict.fromkeys(
        words("""
        forecast simul perfect_foresight_setup perfect_foresight_with_expectation_errors_setup
        """),
        "periods",
    ),
}


def _lasting(scope: Scope, statement: Statement) -> dict[str, Span]:
    """Pick the options of a command that later commands see."""
    word = statement.word
    if word == "periods":
        return {word: statement.span.part(statement.span.text.startswith("="))}
    given = options_of(statement.span)[0] if word in _LASTING else {}
    names = words(_LASTING.get(word, ""))
    if word in SENSITIVITY and scope.has_read_data and "datafile" not in given:
        names = ["mode_file"]  # it keeps the estimation that is set up
    return {name: span for name, span in given.items() if name in names}


def _check_end(scope: Scope, statement: Statement) -> None:
    """Refuse a command that lacks its semicolon, and so has swallowed the next."""
    rest = after_brackets(statement.span)
    first = found[0] if (found := re.match(NAME, rest.text)) else ""
    is_command = first.lower() in {*COMMANDS, *BLOCKS} and first not in scope.declared.kinds
    if is_command or "=" in rest.text[statement.word == "periods" :]:
        raise rest.fault(f"a ';' is missing after `{statement.word}`.")


def skip(scope: Scope, statement: Statement) -> None:
    """Pass over a command, and keep those of its options that last."""
    _check_end(scope, statement)
    lasting = _lasting(scope, statement)
    options.keep(scope.state, lasting, statement)
    if lasting.keys() & {*DECISIVE} and (undecided := scope.workspace.undecided):
        scope.state.notes.append(
            statement.head.doubt(
                f"its options are taken to last, whatever the MATLAB of line "
                f"{undecided.place().line} decides."
            )
        )
    if statement.word in (*_BVAR, "calib_smoother") or (
        statement.word in SENSITIVITY and "datafile" in lasting
    ):
        options.fix_sample_size(scope.state, statement)
        scope.has_read_data |= statement.word not in _BVAR


def moves_parameters(statement: Statement) -> bool:
    """Whether Dynare leaves the estimated parameters at other values after this command."""
    if statement.word not in ("calib_smoother", "conditional_forecast"):
        return statement.word in SENSITIVITY
    chosen = options_of(statement.span)[0].get("parameter_set")
    return chosen is not None and chosen.text.lower() != "calibration"
