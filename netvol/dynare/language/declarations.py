"""What holds for a whole file, wherever it stands: its names, equations and observables."""

import re
from pathlib import Path

from netvol.dynare.language.source import Span, lines_of
from netvol.dynare.language.statements import Statement, names_in, options_of, statements, unquoted
from netvol.dynare.language.syntax import NAME, Tree, expression
from netvol.dynare.language.vocabulary import DECLARATIONS
from netvol.errors import LocatedError
from netvol.messages import Doubt, suggestion

MOST_VARIABLES = 5000
_DECLARED = re.compile(
    rf"({NAME})\s*(?:\$[^$]*\$\s*)?(\((?:'[^']*'|\"[^\"]*\"|[^()'\"])*\))?[\s,]*"
)
_ASSIGNED = re.compile(rf"({NAME})\s*=(?!=)")
_NOUNS = {"var": "variable", "varexo": "shock", "parameters": "parameter"}

Formula = tuple[Tree, Span]


def assignment(span: Span) -> tuple[str, Formula]:
    """Parse `name = expression`."""
    if not (found := _ASSIGNED.match(span.text)):
        if span.text.startswith("["):
            raise span.fault("this calls a MATLAB function, and netvol runs none. Write it out.")
        raise span.fault("this should read `name = expression;`.")
    right = span.part(found.end())
    return found[1], (expression(right), right)


def _on_bounds(model: Statement) -> list[str]:
    """Warn of `mcp` tags. Equations follows or refuses the other tags that are not mere labels."""
    tagged = []
    for line in model.lines:
        while line.text.startswith("["):
            tags, line = options_of(line, "[]")
            tagged += [tags["mcp"]] if "mcp" in tags else []
    message = "mcp tags are not applied: each equation always holds, and its bound is not imposed."
    return [Doubt(f"{lines_of(tagged)}: {message}")] if tagged else []


class Declarations:
    """A file's names, equations and observables. `rest` is the statements whose order matters."""

    def __init__(self, path: Path, source: Span) -> None:
        self.path = path
        self.kinds: dict[str, str] = {}  # by name, the word that declared it
        self.places: dict[str, Span] = {}
        self.trends: dict[str, tuple[bool, Formula]] = {}  # is it in logs; deflator or growth
        self.predetermined: set[str] = set()
        self.differences: list[str] = []
        self.observables: list[str] = []
        self.models: list[Statement] = []
        self.model_options: list[Statement] = []
        self.notes: list[str] = []
        self.steady_block: list[tuple[str, Formula, Span]] | None = None
        self.rest: list[Statement] = []
        for statement in statements(source, self.kinds):
            self._take(statement)
        if not self.models:
            raise source.fault("the file has no `model;` block. Give the file that holds it.")
        self.has_shocks = bool(self.named("varexo"))
        if not self.has_shocks:
            self._add_idle_shock()

    def _add_idle_shock(self) -> None:
        """Declare a shock that no equation uses, since results are laid out by shock."""
        name, head = "no_shock", self.models[0].head
        while name in self.kinds:
            name += "_"
        self.kinds[name], self.places[name] = "varexo", head
        self.notes.append(
            head.note(
                "the model has no `varexo`, so it stays at its steady state. The tables by shock "
                f"hold {name}, which moves nothing."
            )
        )

    def named(self, *kinds: str) -> list[str]:
        """The names that these words declared, in order."""
        return [name for name, kind in self.kinds.items() if kind in kinds]

    def absent(self, name: str, span: Span, at: int, *kinds: str) -> LocatedError:
        """Make the error for a name that is not of these kinds."""
        noun = " or ".join(_NOUNS[kind] for kind in kinds if kind in _NOUNS) or "name"
        if name in self.kinds:
            return span.fault(f"{name} is declared by `{self.kinds[name]}`, so is no {noun}.", at)
        hint = suggestion(name, self.named(*kinds) if kinds else self.kinds)
        return span.fault(f"the model has no {noun} {name!r}. {hint}", at)

    def checked(self, name: Span, *kinds: str) -> str:
        """The text of a name, which is refused unless it is of one of these kinds."""
        if self.kinds.get(name.text) not in kinds:
            raise self.absent(name.text, name, 0, *kinds)
        return name.text

    def _take(self, statement: Statement) -> None:
        word, span = statement.word, statement.span
        if word in DECLARATIONS:
            self._declare(word, span)
        elif word == "model":
            if options_of(span)[1].text:
                raise span.fault("a ';' is missing after `model`.")
            self.models.append(statement)
            self.notes += _on_bounds(statement)
        elif word == "steady_state_model":
            lines = [(*assignment(line), line) for line in statement.lines]
            self.steady_block = [*(self.steady_block or []), *lines]
        elif word == "predetermined_variables":
            self.predetermined |= {self.checked(name, "var") for name in names_in(span)}
        elif word == "varobs":
            for name in names_in(span):
                if name.text in self.observables:
                    raise name.fault(f"{name.text} is observed twice. Keep one.")
                self.observables.append(self.checked(name, "var"))
        elif word == "change_type":
            options, names = options_of(span)
            if len(options) != 1 or not options.keys() <= set(DECLARATIONS[:4]):
                raise span.fault("write change_type(var), or varexo, varexo_det or parameters.")
            for name in names_in(names):
                self.kinds[self.checked(name, *DECLARATIONS)] = next(iter(options))
        elif word == "model_options":
            self.model_options.append(statement)
        else:
            self.rest.append(statement)

    def _declare(self, word: str, span: Span) -> None:
        options, span = options_of(span)
        trend = None
        for option, value in options.items():
            wanted = {"var": "deflator", "trend_var": "growth_factor"}.get(
                word.removeprefix("log_")
            )
            if option.removeprefix("log_") != wanted:
                raise value.fault(f"netvol lacks the option {option} of `{word}`.")
            trend = option.startswith("log_"), (expression(value), value)
        if trend is None and word.endswith("trend_var"):
            raise span.fault(f"`{word}` needs its growth factor, in brackets before the names.")
        at = 0
        while at < len(span.text):
            if not (found := _DECLARED.match(span.text, at)):
                raise span.fault("a name should stand here. Look for a missing ';' above.", at)
            name, place, at = found[1], span.part(*found.span(1)), found.end()
            if name.lower() in (*DECLARATIONS, "model", "end"):
                raise place.fault(f"a ';' is missing before `{name}`.")
            if name.startswith("_"):
                raise place.fault(f"{name} must start with a letter.")
            if self.kinds.setdefault(name, word) != word:
                raise place.fault(
                    f"{name} is already declared by `{self.kinds[name]}`. Rename one."
                )
            self.places.setdefault(name, place)
            if trend:
                self.trends[name] = trend
            labels = options_of(span.part(*found.span(2)))[0] if found[2] else {}
            if word == "var" and "netvol" in labels and unquoted(labels["netvol"]) == "difference":
                self.differences.append(name)
            elif "netvol" in labels:
                message = "this label is left out. netvol knows only netvol='difference', of a var."
                self.notes.append(labels["netvol"].doubt(message))
