"""The model as a file estimates it."""

from dataclasses import replace

from netvol.dynare.building import notes as remarks
from netvol.dynare.building.builder import Builder
from netvol.dynare.building.contents import Contents
from netvol.dynare.building.initial_values import overlaid, starting_point
from netvol.dynare.commands import options
from netvol.dynare.commands.state import Run
from netvol.dynare.estimation import Estimation
from netvol.dynare.scripted import Scripted
from netvol.inference.parameters import Parameters
from netvol.messages import listing


def as_estimated(file: Contents) -> Estimation:
    """Build the chosen `estimation`: its model at the starting values, with its priors."""
    run = file.estimating or _in_place_of_estimation(file)
    state = run.state
    _refuse_lacking(file, run)
    start = starting_point(file.declared, state)
    values = overlaid(state.values, start.values)
    builder = Builder(file.equations, run._replace(word="estimation"), values)
    for key, estimate in state.estimates.items():
        if key in builder.derived:
            message = f"{key} is estimated, and steady_state_model sets it. Keep one."
            raise estimate.span.fault(message)
    model = builder.model(start.priors)
    for key, estimate in state.estimates.items():
        if builder.name(key) not in model.priors:
            message = "this concerns no shock or measurement error that has a size."
            raise estimate.span.fault(message)
    if options.is_on(state, "prefilter"):
        _refuse_means(builder, model)
    notes = [*start.notes, *builder.notes, *remarks.on_estimating(run, builder)]
    if start.values:
        notes.insert(0, f"Unless they are set, the estimated parameters start at {start.source}.")
    notes += remarks.on_others(run, file.estimations, "estimation")
    model = replace(
        model,
        presample=options.count(state, "presample", 0),
        filter_start=options.filter_start(state),
        notes=[*notes, *model.left_behind(model.priors), *state.notes, *file.notes],
        computed={
            name: (at, by - model.priors.keys())
            for name, (at, by) in model.computed.items()
            if name not in model.priors
        },
        files=file.files,
        origins={builder.name(key): origin for key, origin in start.origins.items()},
    )
    return Estimation(model, run, file.path, start.mode_file)


def _in_place_of_estimation(file: Contents) -> Run:
    """Stand in for a missing `estimation`: the model as solved, with priors from anywhere."""
    last = file.end.state
    given = {name: span for name, span in file.solving.state.options.items() if name != "order"}
    if "use_calibration" in last.options:
        given["use_calibration"] = last.options["use_calibration"]
    state = replace(
        file.solving.state,
        options=given,
        estimates=last.estimates,
        trends=last.trends,
        estimation_faults=last.estimation_faults,
    )
    return file.solving._replace(state=state)


def _refuse_lacking(file: Contents, run: Run) -> None:
    """Refuse an estimation that has no observables, or that needs what netvol lacks."""
    if faults := [*run.state.faults, *run.state.estimation_faults]:
        raise faults[0]
    options.refuse_lacking(run.state, estimating=True)
    if not file.declared.observables:
        raise run.head.fault(
            "the file has no varobs, so no likelihood. Name the observed variables."
        )
    beside = file.path.with_name(f"{file.path.stem}_prior_restrictions.m")
    if beside.is_file():
        raise run.head.fault(
            f"Dynare restricts the prior by {beside.name}, and netvol runs no MATLAB. "
            "Move that file away to do without."
        )


def _refuse_means(builder: Builder, model: Scripted) -> None:
    """Refuse `prefilter` where an observable has a mean in the model."""
    steady = builder.system.steady_state(Parameters(model.parameters))
    if off := [n for n in builder.declared.observables if abs(steady[n] - model.loglinear) > 1e-9]:
        raise builder.state.options["prefilter"].fault(
            f"prefilter removes the data's means, and the model gives {listing(off)} one. "
            "Dynare refuses this too. Remove the option, or the constants."
        )
