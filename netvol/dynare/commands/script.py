"""A file's statements in order, keeping what each command that solves or estimates would see."""

import re

from netvol.dynare.commands import estimated_params, initval, options, policy, shocks
from netvol.dynare.commands.matlab_code import refuse_dotted_prior, run_matlab
from netvol.dynare.commands.skipped_commands import skip
from netvol.dynare.commands.state import Run, Scope
from netvol.dynare.language import vocabulary as words
from netvol.dynare.language.declarations import Declarations, assignment
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import Statement, names_in, options_of
from netvol.dynare.matlab.expressions import UnknownError

MOST_RUNS = 1000
_HANDLERS = {
    **initval.HANDLERS,
    **estimated_params.HANDLERS,
    **policy.HANDLERS,
    **shocks.HANDLERS,
}
# The options that a block's handler follows, and that do not outlast the block.
_OWN_OPTIONS = ("overwrite", "surprise", "learnt_in")


class Script:
    """Runs a file's statements, and keeps the state at each command that solves or estimates.

    `runs` ends with the end of the file. `passed` is Dynare's commands that were not carried out,
    and `foresight` is the first of them that asks for a path.
    """

    def __init__(self, declared: Declarations) -> None:
        self.scope, self.runs, self.passed = Scope(declared), list[Run](), list[Statement]()
        self.foresight: Run | None = None
        for statement in (*declared.models, *declared.model_options):
            options.keep(self.scope.state, options_of(statement.span)[0], statement)
        for statement in declared.rest:
            if not statement.word:
                run_matlab(self.scope, statement.span)
            elif not self.scope.workspace.idle:
                self._run(statement)
        self.scope.workspace.check_closed()
        self.runs.append(Run("", declared.models[0].head, self.scope.state))

    def _run(self, statement: Statement) -> None:
        """Carry out one of Dynare's statements, or record that it is passed over or refused."""
        word, head, state = statement.word, statement.head, self.scope.state
        if word == "=":
            self._assign(statement)
        elif word in (*words.SOLVING, "estimation"):
            self._command(statement)
        elif word in ("steady", "check", "resid"):
            given, rest = options_of(statement.span)
            if rest.text:
                raise rest.fault(f"a ';' is missing after `{word}`.")
            options.keep(state, given, statement)
            if word == "steady" and options.is_on(state, "homotopy_mode"):
                initval.follow_homotopy(self.scope, head)
            self._settle(head)
        elif word == "unit_root_vars":
            options.keep(state, {"diffuse_filter": head.part(0, 0)}, statement)
        elif word in words.LACKING:
            state.faults.append(head.fault(f"netvol lacks {words.LACKING[word]} ({word})."))
            self.passed.append(statement)
        elif word in words.LACKING_IN_ESTIMATION:
            state.estimation_faults.append(
                head.fault(f"netvol lacks {words.LACKING_IN_ESTIMATION[word]}.")
            )
            self.passed.append(statement)
        elif word in _HANDLERS and not (word == "endval" and shocks.is_learnt_later(statement)):
            self._handle(statement)
        else:
            skip(self.scope, statement)
            self.passed.append(statement)
            if word in words.FORESIGHT and not self.foresight:
                self.foresight = Run(word, head, state.copy())

    def _handle(self, statement: Statement) -> None:
        """Carry out a block or a command that has a handler."""
        word, state = statement.word, self.scope.state
        if word != "shocks" and (undecided := self.scope.workspace.undecided):
            message = f"whether this runs depends on the MATLAB of line {undecided.place().line}."
            state.faults.append(statement.head.fault(message))
        if word in words.BLOCKS:
            given = options_of(statement.span)[0]
            options.keep(
                state, {n: v for n, v in given.items() if n not in _OWN_OPTIONS}, statement
            )
        _HANDLERS[word](self.scope, statement)
        self.scope.settled = None if word == "initval" else self.scope.settled

    def _assign(self, statement: Statement) -> None:
        span = statement.span
        if re.match(r"\w+\s*\.", span.text):
            refuse_dotted_prior(self.scope, span)
            return
        name, formula = assignment(span)
        self.scope.declared.checked(span.part(0, len(name)), "parameters")
        self.scope.set(name, value := self.scope.value(formula), span)
        self.scope.workspace.seen.add(name)
        self.scope.workspace.store(name, value, span)

    def _settle(self, head: Span) -> None:
        """Do to the state what finding a steady state does in Dynare."""
        state = self.scope.state
        if self.scope.declared.steady_block is not None:
            state.values.update(initval.set_by_steady_state(self.scope, {}))
        elif state.stages[-1:] != [state.values] and len(state.stages) < MOST_RUNS:
            state.stages.append(dict(state.values))
        self.scope.settled = head

    def _command(self, statement: Statement) -> None:
        """Record a command that solves or estimates, with a copy of the state that it sees."""
        word, head, state = statement.word, statement.head, self.scope.state
        given, rest = options_of(statement.span)
        for name in names_in(rest):
            if not name.text.startswith(("MULT_", "AUX_")):
                self.scope.declared.checked(name, "var", "varexo")
        if word != "ramsey_policy":  # the others have an order of their own
            state.options.pop("order", None)
        options.keep(state, given, statement)
        if word in ("ramsey_policy", "discretionary_policy"):
            policy.choose_regime(self.scope, statement)
        if len(self.runs) >= MOST_RUNS:
            raise head.fault(f"a file may solve or estimate {MOST_RUNS:,} times.")
        self.runs.append(Run(word, head, seen := state.copy()))
        if undecided := self.scope.workspace.undecided:
            line = undecided.place().line
            message = f"this is taken once, whatever the MATLAB of line {line} decides."
            seen.notes.append(head.doubt(message))
        if word == "estimation":
            options.fix_sample_size(state, statement)
            self.scope.has_read_data = True
        if word == "osr":
            unknown = UnknownError(head, "this command changes the rule's coefficients")
            state.values |= dict.fromkeys(state.rule, unknown)
        self._settle(head)
