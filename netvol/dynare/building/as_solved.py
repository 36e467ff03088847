"""The model as a file solves it."""

from dataclasses import replace

from netvol.dynare.building import notes as remarks
from netvol.dynare.building.builder import Builder
from netvol.dynare.building.contents import Contents
from netvol.dynare.building.foresight import explain_by_foresight
from netvol.dynare.building.initial_values import overlaid, starting_point
from netvol.dynare.building.policy import with_best_rule
from netvol.dynare.commands import options
from netvol.dynare.commands.priors import priors_of
from netvol.dynare.commands.state import Key, State
from netvol.dynare.language.vocabulary import FORESIGHT, SOLVING
from netvol.dynare.scripted import Scripted
from netvol.errors import LocatedError
from netvol.messages import Doubt, listing


def as_solved(file: Contents) -> Scripted:
    """Build the model that the chosen solving command sees, with its notes."""
    run, state, notes = file.solving, file.solving.state, []
    if state.faults:
        raise state.faults[0]
    options.refuse_lacking(state, estimating=False)
    starts, source, as_in_dynare = _from_estimation(file)
    if run.word == "estimation":
        if options.is_on(state, "loglinear"):
            message = "loglinear holds for the likelihood. These results are in levels."
            notes.append(run.head.doubt(message))
        notes.append(run.head.note("`netvol estimate` carries out this estimation."))
        own = {n: span for n, span in state.options.items() if n not in ("loglinear", "order")}
        run = run._replace(word="check", state=replace(state, options=own))
    elif not run.word and "vcov" in file.script.scope.workspace.values:
        raise run.head.fault(
            "this is a file for Dynare++, which netvol lacks. Give vcov as a shocks block."
        )
    builder = Builder(file.equations, run, overlaid(state.values, starts))
    model = builder.model(_priors((file.estimating or file.end).state))
    if starts:
        names = listing(map(builder.name, starts))
        note = f"Nothing is estimated here, so these are at {source}: {names}."
        notes.append(note if as_in_dynare else Doubt(note))
    notes += remarks.on_solving(file.script, run, builder)
    notes += remarks.on_others(run, file.solvings, "stoch_simul")
    notes = [*builder.notes, *notes, *state.notes, *file.notes]
    model = replace(model, notes=notes, files=file.files)
    if run.word in FORESIGHT:
        explain_by_foresight(model, run, file.declared)
    return with_best_rule(model, run) if run.word == "osr" else model


def _from_estimation(file: Contents) -> tuple[dict[Key, float], str, bool]:
    """Take values from where an estimation starts.

    With them come that place in words, and whether Dynare would solve the model there too.
    """
    run, state = file.solving, file.solving.state
    earlier = [one for one in file.estimations if one.head.start < run.head.start or not run.word]
    source = (earlier[-1] if earlier else file.estimating or file.end).state
    # With no search, estimation leaves the parameters at the mode file's values.
    kept = options.text(source, "mode_file") and options.text(source, "mode_compute") == "0"
    whole = bool(earlier or (kept and run.word == "estimation"))

    def is_wanted(key: Key) -> bool:
        if whole and state.sources.get(key) == source.sources.get(key):
            return True
        calibrated = isinstance(state.values.get(key), float)
        return not calibrated and (isinstance(key, str) or run.word not in SOLVING)

    if not (wanted := list(filter(is_wanted, source.estimates))):
        return {}, "", True
    start = starting_point(file.declared, source)
    # A sampler moves them on to the posterior mean.
    unmoved = bool(whole and kept) and options.text(source, "mh_replic") == "0"
    return {key: start.values[key] for key in wanted}, start.source, unmoved


def _priors(state: State) -> dict[Key, str]:
    """The priors of estimated_params, or none if one of them is faulty."""
    try:
        return {key: text for key, (text, _) in priors_of(state).items()}
    except LocatedError:  # an estimation will say so
        return {}
