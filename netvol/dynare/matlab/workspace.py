"""MATLAB's own variables, as far as plain assignments, `load` and `if` decide them."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from netvol.dynare.language.source import Span, find_file
from netvol.dynare.language.statements import split_head
from netvol.dynare.language.syntax import NAME
from netvol.dynare.matlab import expressions
from netvol.dynare.matlab.expressions import UnknownError
from netvol.dynare.matlab.mat_files import read_mat
from netvol.errors import InputError

_OPENERS = ("if", "for", "parfor", "while", "switch", "try", "function")
_CLOSERS = ("end", "end_try_catch", *(f"end{word}" for word in _OPENERS))
# An expression or a signature follows these words.
_HEADED = ("if", "elseif", "for", "parfor", "while", "switch", "case", "function")
_DOTTED = rf"{NAME}(?:\.{NAME})*"


class Workspace:
    """MATLAB's variables, and the loops and conditions that are open at this line."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.files = folder, list[Path]()
        self.values: dict[str, Any] = {}
        # For each, the parameters that it was computed from.
        self.sources: dict[str, frozenset[str]] = {}
        self.seen: set[str] = set()  # the sources of what has been looked up
        # For each open block: whether its branch runs, and whether one has. None is unknown.
        self._blocks: list[tuple[bool | None, bool | None, Span]] = []
        self.returned = False

    @property
    def idle(self) -> bool:
        """Whether this line is in a branch that does not run, or after a `return`."""
        return self.returned or any(runs is False for runs, _, _ in self._blocks)

    @property
    def undecided(self) -> Span | None:
        """The loop or condition because of which this place may run any number of times."""
        return next((span for runs, _, span in self._blocks if runs is None), None)

    def check_closed(self) -> None:
        if self._blocks:
            raise self._blocks[-1][2].fault("this MATLAB block is never closed. Add its `end`.")

    def lookup(self, name: str) -> Any:
        self.seen |= self.sources.get(name, set())
        return self.values.get(name)

    def value(self, span: Span) -> Any:
        """Evaluate MATLAB text, or return an UnknownError where netvol cannot know its value."""
        self.seen = set()
        try:
            return expressions.read(span, self.lookup)
        except UnknownError as unknown:
            return unknown

    def certain(self, value: Any, span: Span) -> Any:
        """The value, or an UnknownError within a loop or condition that is undecided."""
        if self.undecided is None:
            return value
        opener = self.undecided.place().line
        return UnknownError(span, f"this depends on the MATLAB loop or condition of line {opener}")

    def store(self, name: str, value: Any, span: Span) -> None:
        """Set a variable to a value that has just been computed, and record its sources."""
        if name in self.values:
            for field in [key for key in self.values if key.startswith(name + ".")]:
                del self.values[field]
        self.values[name], self.sources[name] = self.certain(value, span), frozenset(self.seen)
        if "." in name:
            root = name.partition(".")[0]
            self.values.setdefault(root, UnknownError(span, f"{root} is a structure"))

    def forget(self, span: Span, reason: str) -> None:
        """Make every variable unknown, after code that could have changed any."""
        self.values = dict.fromkeys(self.values, UnknownError(span, reason))

    def _holds(self, condition: Span) -> bool | None:
        """Decide a condition, or return None if its value is unknown."""
        value = self.value(condition)
        return None if isinstance(value, UnknownError) else bool(np.size(value) and np.all(value))

    def steer(self, span: Span) -> Span | None:
        """Follow a statement of control flow. Returns what is left of the span to run."""
        found = re.match(r"[a-z_]+\b(?![ \t]*=)", span.text)
        word = found[0] if found else ""
        rest = span.part(len(word))
        head, following = split_head(rest) if word in _HEADED else (rest, rest)
        if word in _OPENERS:
            runs = self._holds(head) if word == "if" else None
            self._blocks.append((runs, runs, span))
            counter = re.search(NAME, head.text)
            if word in ("for", "parfor") and counter and not self.idle:
                self.store(counter[0], None, span)
        elif word in ("elseif", "else") and self._blocks:
            _, taken, opener = self._blocks.pop()
            holds = word == "else" or self._holds(head)
            runs = False if taken or holds is False else holds if taken is False else None
            self._blocks.append(
                (runs, taken or holds or (taken if holds is False else None), opener)
            )
        elif word in _CLOSERS:
            self._blocks = self._blocks[:-1]
            return None
        elif word == "return":
            self.returned |= not self.idle and self.undecided is None
            return None
        elif word not in ("case", "otherwise", "catch"):
            return span
        # MATLAB lets a statement follow with no comma before it. A name after catch is the error's.
        if not following.text or (word == "catch" and re.fullmatch(NAME, following.text)):
            return None
        return self.steer(following)

    def assign(self, left: str, right: Span, span: Span) -> bool:
        """Carry out an assignment, and say whether its value is known."""
        if re.fullmatch(_DOTTED, left):
            if re.match(r"load\b", right.text):
                self.store(left, UnknownError(span, f"{left} is a structure"), span)
                return self.load(right, prefix=left + ".") is not None
            self.store(left, self.value(right), span)
            return not isinstance(self.values[left], UnknownError)
        for name in re.findall(_DOTTED, left)[: None if left.startswith("[") else 1]:
            self.store(name, UnknownError(span, "netvol does not follow this assignment"), span)
        return False

    def load(self, span: Span, prefix: str = "") -> list[str] | None:
        """Carry out a `load`. Returns the names that it sets, or None if they are not known."""
        rest = span.text[len("load") :].strip()
        plain = re.fullmatch(r"\(\s*(('[^']*'|\"[^\"]*\")[\s,]*)+\)|[^()]+", rest)
        words = [a or b for a, b in re.findall(r"['\"]([^'\"]*)['\"]|([^\s,()'\"]+)", rest)]
        name, *wanted = [word for word in words if word != "-mat"] or [""]
        path = plain and (find_file(self.folder, f"{name}.mat") or find_file(self.folder, name))
        try:
            if not path or not all(re.fullmatch(NAME, word) for word in wanted):
                raise InputError("it is not beside the model, or is not plainly named.")
            arrays = read_mat(path)
        except InputError as error:
            if not prefix:
                self.forget(span, f"netvol cannot load this file ({str(error).rstrip('.')})")
            return None
        self.files.append(path)
        self.seen = set()
        names = [key for key in arrays if not wanted or key.partition(".")[0] in wanted]
        for key in names:
            value = arrays[key]
            numeric = (
                isinstance(value, np.ndarray) and value.dtype.kind in "fiub" and value.ndim == 2
            )
            unknown = UnknownError(span, f"{key} is not a matrix of numbers")
            self.store(
                prefix + key, expressions.tidy(value.astype(float)) if numeric else unknown, span
            )
        return names
