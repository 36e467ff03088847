"""Keeping and reading the options of Dynare's commands, which last from one to the next."""

import contextlib
from collections.abc import Mapping

from netvol.dynare.commands.option_kinds import DECISIVE, KNOWN, REFUSED
from netvol.dynare.commands.state import State
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import Statement, unquoted
from netvol.messages import closest

REGIME = "regime"  # no option of Dynare's: under it stands the command that chose the policy


def keep(state: State, given: Mapping[str, Span], giver: Statement) -> None:
    """Keep a statement's options for the commands that follow.

    A name that looks like a slip for one that bears on results is refused.
    """
    for name, value in given.items():
        if name not in KNOWN and (close := closest(name, DECISIVE, cutoff=0.82)):
            raise value.fault(f"there is no option {name}. Did you mean {close}?")
    state.options |= given
    state.givers |= dict.fromkeys(given, giver)


def sample_of(state: State) -> tuple[str, ...]:
    """The options that, without nobs, decide how many observations there are."""
    names = ("datafile", "xls_sheet", "xls_range")
    return text(state, "first_obs") or "1", *(text(state, name) for name in names)


def fix_sample_size(state: State, command: Statement) -> None:
    """Record that Dynare sets nobs, if it is not given, at the first command that reads data."""
    if "nobs" not in state.options and not state.sized:
        state.sized = command, sample_of(state)


def as_number(value: Span) -> float | None:
    """Read an option's value as a number, if it is one."""
    with contextlib.suppress(ValueError):
        return float(value.text)
    return None


def is_on(state: State, name: str) -> bool:
    """Whether an option is given, with no value or with one that is not zero."""
    value = state.options.get(name)
    return value is not None and value.text.lower() != "false" and as_number(value) != 0


def number(state: State, name: str, default: float) -> float:
    """Read an option as one number."""
    if name not in state.options:
        return default
    if (value := as_number(state.options[name])) is None:
        raise state.options[name].fault(f"netvol needs one number for {name}.")
    return value


def count(state: State, name: str, default: int, least: int = 0) -> int:
    """Read an option as a whole number of at least `least`."""
    if name in state.options:
        text = state.options[name].text.strip("[] ")
        if not (text.isascii() and text.isdigit() and len(text) < 10 and int(text) >= least):
            raise state.options[name].fault(
                f"netvol needs one whole number from {least} for {name}."
            )
        return int(text)
    return default


def text(state: State, name: str) -> str:
    """Read an option as text without quotes, which is empty if it is not given."""
    return unquoted(state.options[name]) if name in state.options else ""


def refuse_lacking(state: State, estimating: bool) -> None:
    """Refuse an option that asks for a method which netvol lacks."""
    for name, what in REFUSED.items():
        if is_on(state, name) and (estimating or name == "partial_information"):
            raise state.options[name].fault(f"netvol lacks {what}. Remove {name} to do without.")


def filter_start(state: State) -> str:
    """Name the Kalman filter's start that lik_init, diffuse_filter and kalman_algo ask for."""
    choice = count(state, "lik_init", 1, least=1)
    if choice > 4:
        raise state.options["lik_init"].fault(f"netvol has lik_init 1 to 4, not {choice}.")
    if is_on(state, "diffuse_filter") or count(state, "kalman_algo", 0) > 2:
        if choice == 2:
            raise state.options["lik_init"].fault("lik_init=2 contradicts the diffuse filter.")
        return "diffuse"
    return ("stationary", "wide", "diffuse", "steady")[choice - 1]
