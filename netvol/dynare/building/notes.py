"""The notes that say what was skipped, and what was computed in place of what a file asks for."""

from netvol.dynare.building.builder import Builder
from netvol.dynare.commands import options
from netvol.dynare.commands.script import Script
from netvol.dynare.commands.state import Run
from netvol.dynare.language.source import lines_of
from netvol.dynare.language.vocabulary import FORESIGHT, SOLVING
from netvol.messages import listing

_SAMPLING = ("mh_", "mode_compute", "mode_check", "optim", "posterior_sampl", "load_mh", "mcmc_")


def skipped(script: Script) -> list[str]:
    """List the commands and the MATLAB code that were not carried out."""
    notes = [
        one.head.doubt(
            "perfect-foresight paths are not computed. In their place are the steady state and the "
            "first-order impulse responses to unexpected shocks."
        )
        for one in script.passed
        if one.word in FORESIGHT
    ][:1]
    if passed := [one for one in script.passed if one.word not in FORESIGHT]:
        where = lines_of(one.head for one in passed)
        notes.append(
            f"Skipped, with no effect on these results: {listing(one.word for one in passed)} "
            f"({where})."
        )
    if code := script.scope.skipped:
        notes.append(f"Skipped MATLAB code that these results do not depend on ({lines_of(code)}).")
    return notes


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


def on_solving(script: Script, run: Run, builder: Builder) -> list[str]:
    """Note how the solution differs from Dynare's, and which values it is for."""
    state, last = run.state, script.runs[-1].state
    default = 2 if run.word in ("stoch_simul", "ramsey_policy") else 1
    notes = _shared(run, builder, default, "the first-order solution")
    notes += options.in_place(state) if run.word in SOLVING else []
    if options.is_on(state, "loglinear"):
        notes.append(
            state.options["loglinear"].note(
                "with loglinear, all results are for logarithms, the steady state too."
            )
        )
    if still := [
        name for name in builder.declared.named("varexo") if not builder.known(("sd", name))
    ]:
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
    if later and len(script.runs) == 2:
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
    if unused := listing(name for name in state.options if name.startswith(_SAMPLING)):
        notes.append(
            run.head.note(
                f"netvol has its own mode search and samplers, so it does not use {unused}."
            )
        )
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
