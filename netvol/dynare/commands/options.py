"""The options of Dynare's commands that bear on results."""

from collections.abc import Mapping

from netvol.dsge.names import words
from netvol.dynare.commands.state import State
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import unquoted
from netvol.messages import closest

# Honoured, but for those that are noted or refused below.
_HONOURED = words("""
    datafile xls_sheet xls_range first_obs last_obs nobs presample prefilter loglinear logdata
    lik_init diffuse_filter kalman_algo mode_file prior_trunc nocheck use_calibration
    initialize_estimated_parameters_with_the_prior_mode
""")
_REFUSED = {
    "partial_information": "solutions under partial information",
    "dsge_var": "the DSGE-VAR",
    "endogenous_prior": "priors on the data's moments",
    "heteroskedastic_filter": "shocks whose size changes with time",
    "conditional_likelihood": "the conditional likelihood",
    "initialize_estimated_parameters_with_the_prior_mode": "a start at the priors' modes",
}
_IN_PLACE = {
    "hp_filter": "the moments and the variance decomposition are unfiltered",
    "one_sided_hp_filter": "the moments and the variance decomposition are unfiltered",
    "bandpass_filter": "the moments are unfiltered, and variance.csv has cycles of 6 to 32 periods",
    "periods": "nothing is simulated, and the moments are the theoretical ones",
    "relative_irf": "the impulse responses are to shocks of one standard deviation",
    "qz_criterium": "a root is explosive beyond 1 + 1e-6",
}
DECISIVE = (*_HONOURED, *_REFUSED, *_IN_PLACE, "order")
# Dynare's own, though they look like slips.
_ALIKE = ("dsge_varlag",)


def check_spelling(options: Mapping[str, Span]) -> None:
    """Refuse an option that looks like a slip for one that bears on results.

    Dynare has hundreds of options, and only a slip in one of these could change a result.
    """
    for name, value in options.items():
        if name not in (*DECISIVE, *_ALIKE) and (close := closest(name, DECISIVE, cutoff=0.82)):
            raise value.fault(f"there is no option {name}. Did you mean {close}?")


def is_on(state: State, name: str) -> bool:
    return name in state.options and state.options[name].text.lower() not in ("0", "false")


def number(state: State, name: str, default: float) -> float:
    """Read an option as one number."""
    if name not in state.options:
        return default
    try:
        return float(state.options[name].text)
    except ValueError:
        raise state.options[name].fault(f"netvol needs one number for {name}.") from None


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
    for name, what in _REFUSED.items():
        if is_on(state, name) and (estimating or name == "partial_information"):
            raise state.options[name].fault(f"netvol lacks {what}. Remove {name} to do without.")


def in_place(state: State) -> list[str]:
    """Warn of each option in whose place `netvol solve` computes something else."""
    return [
        state.options[name].doubt(f"{name} is not applied: {instead}.")
        for name, instead in _IN_PLACE.items()
        if is_on(state, name)
    ]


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
