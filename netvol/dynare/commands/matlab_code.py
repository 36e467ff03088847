"""MATLAB statements in a .mod file: followed, skipped, or refused where they could matter."""

import re

import numpy as np

from netvol.dsge.names import words
from netvol.dynare.commands.option_kinds import FOLLOWED, REFUSED
from netvol.dynare.commands.policy import DISCOUNT
from netvol.dynare.commands.state import Scope
from netvol.dynare.language.source import Span, find_file, read_span, read_text
from netvol.dynare.language.statements import matlab_statements, split_assignment
from netvol.dynare.language.syntax import NAME
from netvol.dynare.language.vocabulary import FUNCTIONS
from netvol.dynare.matlab.expressions import UnknownError

_MOST_SCRIPTS = 200
_SETTERS = ("set_param_value", "set_shock_stderr_value")
_SETTER = re.compile(rf"""\w+\s*\(\s*['"]({NAME})['"]\s*,(.*)\)""", re.S)
# MATLAB's ways to run any code, and Dynare's functions that set values in its global variables.
_UNFORESEEABLE = words("""
    eval evalc evalin assignin feval run dynare dynare_estimation dynare_estimation_1 set_parameters
""")
_DOTTED_PRIOR = re.compile(r"(?:(?:std|corr)\s*\([^()]*\)|\[[^]]*\])\s*\.(?:\w+\.)?prior\b", re.I)
_CORE = r"M_(?!\.(?:\w*name|\w*tex))|oo_(?:\.(?:exo_\w*)?steady_state)?(?![.\w])|estim_params_"
_MEDDLING = re.compile(
    r"set_param_value|set_shock_stderr_value|set_parameters|assignin|evalin|"
    r"\b(M_|options_|estim_params_)\b[\w.]*(\([^=\n]*\))?\s*=(?!=)"
)
# The fields of `options_` that an option of another name sets. Any other goes by its first name.
_FIELDS = {
    "steadystate.nocheck": "nocheck",
    "bandpass.indicator": "bandpass_filter",
    "spectraldensity.trigger": "spectral_density",
    "forecasts.conf_sig": "conf_sig",
}
# Fields that hold part of the model or the filter, and that no option of netvol's stands for.
_MODEL_FIELDS = words("""
    dataset discretionary_policy endogenous_prior_restrictions harvey_scale_factor instruments
    prior_restrictions ramsey_policy regime steadystate_flag trend_coeffs varobs
""")
# Words that are whole statements, and set nothing.
_INERT = (
    *FUNCTIONS,
    *words("""
    axis beep box break cd clc clear clearvars clf close colorbar continue dbstop diary drawnow echo
    figure format grid hold keyboard legend more pause pwd rehash save shg skipline tic toc warning
    who whos
    """),
)


def run_matlab(scope: Scope, whole_span: Span) -> None:
    """Follow a MATLAB statement, skip it, or refuse it if it could change the model."""
    workspace = scope.workspace
    if (span := workspace.steer(whole_span)) is None or workspace.idle:
        return
    word = found[0] if (found := re.match(NAME, span.text)) else ""
    if _DOTTED_PRIOR.match(span.text):
        refuse_dotted_prior(scope, span)
    elif parts := split_assignment(span):
        _assignment(scope, *parts, span)
    elif word in _SETTERS:
        _set_parameter(scope, word, span)
    elif word == "load":
        names = workspace.load(span)
        if {"M_", "options_", "estim_params_"} & {*(names or ())}:
            _refuse(scope, span, "replaces Dynare's own record of the model")
        scope.skipped += [span] * (names is None)
    elif word in _UNFORESEEABLE:
        _refuse(scope, span, "could set anything")
    elif word == span.text and word not in (*_INERT, *workspace.values, "M_", "oo_", "options_"):
        _run_script(scope, span)
    elif re.fullmatch(rf"{NAME}\s*\(\s*\)", span.text) and find_file(workspace.folder, f"{word}.m"):
        _run_script(scope, span.part(0, len(word)))
    else:
        _check_calls(scope, span)
        scope.skipped.append(span)


def refuse_dotted_prior(scope: Scope, span: Span) -> None:
    """Record the fault of a line such as `rho.prior(...)`, which only an estimation sees."""
    message = "netvol lacks this way of giving priors. Use estimated_params."
    scope.state.estimation_faults.append(span.fault(message))
    scope.skipped.append(span)


def _refuse(scope: Scope, span: Span, effect: str) -> None:
    """Record a fault for a line of this effect. Only the commands below it are refused."""
    message = f"this MATLAB line {effect}, and netvol runs no MATLAB."
    scope.state.faults.append(span.fault(f"{message} Say it in Dynare's terms, or remove it."))
    scope.skipped.append(span)  # for a command above it


def _check_calls(scope: Scope, span: Span) -> None:
    """Refuse a call that could change the model through MATLAB's global variables."""
    if re.search(r"\b(eval|evalc|evalin|feval)\s*\(.*(set_param_value|M_.*[^=]=[^=])", span.text):
        _refuse(scope, span, "could set anything")
    for name in set(re.findall(NAME, span.text[:2000])) - scope.workspace.values.keys():
        path = scope.workspace.folder / f"{name[:100]}.m"
        if path.is_file() and _MEDDLING.search(re.sub(r"%.*", "", read_text(path))):
            _refuse(scope, span, f"calls {path.name}, which can change the model")


def _assignment(scope: Scope, left: str, right: Span, span: Span) -> None:
    """Follow an assignment to a MATLAB variable or to `options_`, and refuse one to `M_`."""
    state, workspace = scope.state, scope.workspace
    targets = left if left.startswith("[") else re.split(r"[({]", left)[0]
    if option := re.fullmatch(r"options_\.([\w.]+)\s*", targets):
        _set_option(scope, option[1].lower(), right, span)
    elif re.search(rf"(?<![\w.])(?:{_CORE}|options_\b)", targets):
        _refuse(scope, span, "changes the model's parameters, shocks or settings")
    elif left.lower() == "sigma_e" and right.text.startswith("["):
        state.faults.append(span.fault("netvol lacks this old command. Write a shocks block."))
        scope.skipped.append(span)
    elif not workspace.assign(left, right, span):
        _check_calls(scope, right)
        scope.skipped.append(span)
    if scope.declared.kinds.get(left) == "parameters":
        state.notes.append(
            span.note(
                f"Dynare reads this as MATLAB, not as a statement of its own, so the parameter "
                f"{left} keeps its value."
            )
        )


def _set_option(scope: Scope, field: str, right: Span, span: Span) -> None:
    """Follow an assignment to a field of `options_`, as if a command had given that option."""
    state, workspace = scope.state, scope.workspace
    name, value = _FIELDS.get(field, field.partition(".")[0]), workspace.value(right)
    empty = re.fullmatch(r"\[\s*\]|''|\"\"", right.text) or (
        isinstance(value, float) and np.isnan(value)
    )
    plain = empty or isinstance(value, float) or re.fullmatch(r"'[^']*'|\"[^\"]*\"", right.text)
    sure = workspace.undecided is None
    if name in _MODEL_FIELDS or (name in (*FOLLOWED, *REFUSED) and not (plain and sure)):
        _refuse(scope, span, f"sets the option {field}")
        return
    if sure and isinstance(value, float):
        right = right._replace(text=f"{value:.15g}")
    state.givers.pop(name, None)
    state.options[name] = right if sure else span  # which may be anything, so is not off
    if empty and sure:
        del state.options[name]
    if name == "nobs":
        state.sized = None


def _set_parameter(scope: Scope, word: str, span: Span) -> None:
    """Carry out set_param_value or set_shock_stderr_value."""
    if not (found := _SETTER.fullmatch(span.text)):
        _refuse(scope, span, "sets a parameter whose name is computed")
        return
    name = span.part(*found.span(1))
    value = scope.workspace.value(span.part(*found.span(2)))
    if not isinstance(value, float | UnknownError):
        value = UnknownError(span, "this is a matrix, not a number")
    if word == "set_shock_stderr_value":
        size = abs(value) if isinstance(value, float) else value
        scope.set(("sd", scope.declared.checked(name, "varexo")), size, span)
    elif name.text == DISCOUNT:
        scope.set(name.text, value, span)
    else:
        scope.set(scope.declared.checked(name, "parameters"), value, span)


def _run_script(scope: Scope, span: Span) -> None:
    """Follow the statements of an .m file beside the model."""
    workspace = scope.workspace
    path = find_file(workspace.folder, f"{span.text}.m")
    if path is None or len(workspace.files) > _MOST_SCRIPTS:
        problem = "calls itself, or too many others" if path else "is not beside the model"
        scope.state.faults.append(
            span.fault(
                f"`{span.text}` is no Dynare command, so it is a MATLAB script, which could set "
                f"anything. It {problem}. Check the spelling, or remove the line."
            )
        )
        scope.skipped.append(span)  # for a command above it
        return
    workspace.files.append(path)
    parts = list(matlab_statements(read_span(path)))
    if parts and re.match(r"function\b", parts[0].text):
        _check_calls(scope, span)
        scope.skipped.append(span)
        return
    for part in parts:
        run_matlab(scope, part)
    workspace.returned = False
