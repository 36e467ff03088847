"""The notes that say what was skipped, and what was computed in place of what a file asks for."""

from netvol.dynare.building import option_notes
from netvol.dynare.building.builder import Builder
from netvol.dynare.commands import options
from netvol.dynare.commands.script import Script
from netvol.dynare.commands.skipped_commands import moves_parameters
from netvol.dynare.commands.state import Run
from netvol.dynare.language.source import Span, lines_of
from netvol.dynare.language.vocabulary import FORESIGHT, SOLVING
from netvol.messages import listing

# The skipped commands whose absence makes the results other than those that the file is after.
_MISSED = {
    **dict.fromkeys(
        (*FORESIGHT, "extended_path"),
        "perfect-foresight paths are not computed. In their place are the steady state and the "
        "first-order impulse responses to unexpected shocks.",
    ),
    "ramsey_constraints": "ramsey_constraints is not applied: the planner's choice has no bounds.",
}
# The statements that only prepare for some commands.
_PREPARING = {
    "planner_objective": ("ramsey_model", "ramsey_policy", "discretionary_policy"),
    **dict.fromkeys(("osr_params", "osr_params_bounds", "optim_weights"), ("osr",)),
}


def skipped(script: Script) -> list[str]:
    """List the commands and the MATLAB code that were not carried out."""
    first: dict[str, Span] = {}
    for one in script.passed:
        if one.word in _MISSED:
            first.setdefault(_MISSED[one.word], one.head)
    notes = [head.doubt(message) for message, head in first.items()]
    if passed := script.passed:
        names = listing((one.word for one in passed), len(passed))
        where = lines_of(one.head for one in passed)
        notes.append(f"Skipped, and so without results here: {names} ({where}).")
    if code := script.scope.skipped:
        notes.append(
            f"Skipped MATLAB code ({lines_of(code)}). Any function that it calls, and that is not "
            "beside the model, is taken to leave the model alone."
        )
    return notes + _on_unused(script) + _on_saved_values(script)


def _on_unused(script: Script) -> list[str]:
    """Note the statements that prepare for a command which never comes, and those that print."""
    rest, notes = script.scope.declared.rest, []
    present = {one.word: one.head for one in rest}
    for word, users in _PREPARING.items():
        if word in present and not present.keys() & users:
            message = f"{word} is not used, since the file has no {' or '.join(users)}."
            notes.append(present[word].note(message))
    if script.scope.homotopy:
        message = "as in Dynare 5, homotopy_setup is not used without steady(homotopy_mode=...)."
        notes.append(present["homotopy_setup"].doubt(message))
    if printing := [one for one in rest if one.word in ("check", "resid")]:
        notes.append(
            f"{lines_of(one.head for one in printing)}: netvol always checks the steady state and "
            "the Blanchard-Kahn conditions, but prints no residuals or eigenvalues for "
            f"{listing((one.word for one in printing), separator=' or ')}."
        )
    return notes


def _on_saved_values(script: Script) -> list[str]:
    """Warn of values that are loaded from a file which a skipped command would have written."""
    saved, notes = {}, []
    for one in script.scope.declared.rest:
        name = one.span.text.strip("()'\" ")
        if one.word == "save_params_and_steady_state":
            saved[name] = one.head.place().line
        elif one.word == "load_params_and_steady_state" and name in saved:
            message = f"{name} is read as it stands, since line {saved[name]} does not write it."
            notes.append(one.head.doubt(message))
    return notes


def on_tasks(solvings: list[Run], estimations: list[Run]) -> str:
    """Say which of netvol's commands carries out which, in a file that solves and estimates."""
    solves, estimates = (lines_of(run.head for run in runs) for runs in (solvings, estimations))
    return (
        f"`netvol solve` carries out {listing(run.word for run in solvings)} ({solves}), and "
        f"`netvol estimate` the estimation ({estimates})."
    )


def on_others(run: Run, alike: list[Run], option: str) -> list[str]:
    """Say how to choose another command, where the file has several of this kind."""
    if len(alike) < 2:
        return []
    others = lines_of(one.head for one in alike if one is not run)
    return [
        run.head.note(
            f"the results are for this command, one of {len(alike)}. For another ({others}), "
            f"give its number, as in --option {option}={1 + (run is alike[0])}."
        )
    ]


def _shared(run: Run, builder: Builder, order: int, instead: str) -> list[str]:
    """Warn of what neither solving nor estimating follows: a higher order, and varexo_det.

    `order` is the command's default, and `instead` what is computed in place of a higher one.
    """
    notes, declared = [], builder.declared
    asked = options.count(run.state, "order", order)
    if asked > 1 and not builder.system.linear:
        how = f"order={asked}" if "order" in run.state.options else "order=2, its default"
        notes.append(
            run.head.doubt(f"Dynare would use {how}. netvol computed {instead} in its place.")
        )
    if fixed := declared.named("varexo_det"):
        notes.append(
            declared.places[fixed[0]].doubt(
                f"these are held at the steady state: {listing(fixed)}."
            )
        )
    return notes


def _on_moved_parameters(script: Script, run: Run, builder: Builder) -> list[str]:
    """Warn of the estimated parameters that a skipped command leaves at other values in Dynare."""
    movers = [one for one in script.passed if one.head.start < run.head.start]
    movers = list(filter(moves_parameters, movers)) if run.word in SOLVING else []
    if not movers:
        return []
    mover, sources = movers[-1], run.state.sources
    moved = [
        builder.name(key)
        for key in run.state.estimates
        if key not in sources
        or sources[key][0].origins is not mover.head.origins
        or sources[key][0].start < mover.head.start
    ]
    message = (
        f"after {mover.word}, Dynare would solve the model at the last values that it gave to "
        f"{listing(moved)}. netvol keeps those from before. Set them again to compare."
    )
    return [mover.head.doubt(message)] if moved else []


def on_solving(script: Script, run: Run, builder: Builder) -> list[str]:
    """Note how the solution differs from Dynare's, and which values it is for."""
    state, last = run.state, script.runs[-1].state
    default = 2 if run.word in ("stoch_simul", "ramsey_policy") else 1
    notes = _shared(run, builder, default, "the first-order solution")
    notes += option_notes.on_solution(run) + _on_moved_parameters(script, run, builder)
    if options.is_on(state, "loglinear"):
        notes.append(
            state.options["loglinear"].note(
                "with loglinear, all results are for logarithms, the steady state too."
            )
        )
    still = [name for name in builder.declared.named("varexo") if not builder.known(("sd", name))]
    if still and builder.declared.has_shocks:
        example = builder.name(("sd", still[0]))
        notes.append(
            f"These shocks have no variance, so nothing responds: {listing(still)}. For one, --set "
            f"{example}=1."
        )
    later = {
        key: found[0]
        for key, found in last.sources.items()
        if found is not state.sources.get(key) and last.values.get(key) != state.values.get(key)
    }
    if later and len(script.runs) <= 2:
        notes.append(
            run.head.note(
                f"the results are for this command, before {listing(map(builder.name, later))} "
                f"changed ({lines_of(later.values())})."
            )
        )
    return notes


def on_estimating(run: Run, builder: Builder) -> list[str]:
    """Note how the estimation differs from Dynare's."""
    state = run.state
    notes = _shared(run, builder, 1, "the Kalman likelihood of the first-order solution")
    notes += option_notes.on_estimation(run)
    errors = [
        key
        for key in builder.values
        if key[0] in ("corr", "cov") and builder.declared.kinds[key[1]] == "var"
    ]
    if errors and options.filter_start(state) == "diffuse":
        notes.append(
            run.head.doubt(
                "with correlated measurement errors, Dynare 5's diffuse likelihood can differ "
                "from this exact one."
            )
        )
    if options.filter_start(state) == "wide" and (diff := builder.equations.differenced):
        notes.append(
            diff.doubt(
                "with diff(), lik_init=2 may widen other states than Dynare's. Write the "
                "difference out to compare."
            )
        )
    return notes
