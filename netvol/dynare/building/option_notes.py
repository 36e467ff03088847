"""The notes on the options that a command sees, and that netvol does not follow."""

from collections.abc import Container, Mapping

from netvol.dynare.commands import option_kinds as kinds
from netvol.dynare.commands import options
from netvol.dynare.commands.state import Run, State
from netvol.dynare.language.source import lines_of
from netvol.dynare.language.vocabulary import SKIPPED, SOLVING
from netvol.messages import Doubt, listing

_MOST_NAMES = 100


def on_solution(run: Run) -> list[str]:
    """Note each option that a solution does not follow."""
    replaced = kinds.REPLACED_IN_SOLUTION if run.word in SOLVING else {}
    return _not_followed(run, replaced, ("estimation",))


def on_estimation(run: Run) -> list[str]:
    """Note each option that an estimation does not follow, or takes from an earlier command."""
    return [
        *_inherited(run),
        *_fixed_sample_size(run),
        *_not_followed(run, kinds.REPLACED_IN_ESTIMATION, SOLVING),
    ]


def _giver(run: Run, name: str) -> str:
    """The word of the earlier command that gave this option, if one did."""
    giver = run.state.givers.get(name)
    return giver.word if giver and giver.head is not run.head else ""


def _note(state: State, names: list[str], message: str) -> str:
    """Make a note that begins with the lines of these options."""
    return f"{lines_of(state.options[name] for name in names)}: {message}"


def _applies(state: State, name: str, replaced: kinds.Replaced) -> bool:
    """Whether Dynare's results with this option are not those that netvol gives."""
    return (
        options.is_on(state, name)
        and options.as_number(state.options[name]) != replaced.met
        and (not replaced.needs or options.is_on(state, replaced.needs))
    )


def _not_followed(
    run: Run, replaced: Mapping[str, kinds.Replaced], other_task: Container[str]
) -> list[str]:
    """Say what stands in for each option, or why it is not used, and warn of an unknown one.

    The commands of `other_task` have a note of their own, as skipped ones do, which covers those of
    their options that do not bear on this command.
    """
    state, notes, unused = run.state, [], dict[str, list[str]]()
    for name, span in state.options.items():
        giver = _giver(run, name)
        word = state.givers[name].word if name in state.givers else ""
        if name in (*kinds.FOLLOWED, *kinds.REFUSED, options.REGIME):
            continue
        if name not in kinds.KNOWN:
            notes.append(span.doubt(f"netvol does not know the option {name}, and leaves it out."))
        elif name in replaced and _applies(state, name, replaced[name]):
            note = span.note(f"{name} is not applied: {replaced[name].instead}.")
            if giver:
                note += f" In Dynare it lasts from {giver} to line {run.head.place().line}."
            notes.append(Doubt(note) if replaced[name].warns else note)
        elif not (word in other_task or word in SKIPPED):
            reason = next((why for why, names in kinds.UNUSED.items() if name in names), "")
            if reason or options.is_on(state, name):
                unused.setdefault(reason, []).append(name)
    for reason, names in unused.items():
        shown = listing(names, _MOST_NAMES)
        message = f"{reason}, so it does not use" if reason else "these results do not use"
        notes.append(_note(state, names, f"{message} {shown}."))
    return notes


def _inherited(run: Run) -> list[str]:
    """Note the options that an estimation follows though an earlier command gave them."""
    names = [name for name in kinds.FOLLOWED_IN_ESTIMATION if _giver(run, name)]
    if not names:
        return []
    givers = listing(_giver(run, name) for name in names)
    message = f"as in Dynare, these options of {givers} last until they are given again"
    return [_note(run.state, names, f"{message}: {listing(names, _MOST_NAMES)}.")]


def _fixed_sample_size(run: Run) -> list[str]:
    """Warn where Dynare would keep the size of an earlier sample, which netvol has not read."""
    state, earlier = run.state, run.state.sized
    if not earlier or "nobs" in state.options or earlier[1] == options.sample_of(state):
        return []
    return [
        run.head.doubt(
            f"without nobs, Dynare keeps the number of observations that the {earlier[0].word} of "
            f"line {earlier[0].head.place().line} had. netvol takes all rows from first_obs on. "
            "Give nobs."
        )
    ]
