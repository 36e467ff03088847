"""The macro processor: directives and @{...}, expanded into text that knows its origins."""

import numbers
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from netvol.dynare.language.source import MOST_CHARACTERS, Origins, Place, find_file
from netvol.dynare.macros.directives import OPENERS, Node, read_nodes
from netvol.dynare.macros.expressions import Environment, parse
from netvol.dynare.macros.values import MacroError, shown, truth
from netvol.errors import LocatedError

MOST_DEPTH = 40  # of loops, conditions and includes together
MOST_PASSES = 1_000_000  # through the innermost of nested loops

_COMMAND_LINE = re.compile(r"\s*(?://|%)\s*--\+\s*options:(.*)\+--")
_FLAG = re.compile(r"(?<![^\s,])-([DI])((?:\[.*?\]|[^\s,])+)")


class Expansion:
    """Expands a file's macros, given some macro variables.

    `span` is the expanded text, `files` what was read, and `notes` what @#echo said and
    which options of the first line are not used.
    """

    def __init__(self, path: Path, definitions: Mapping[str, Any]) -> None:
        self.environment, self._origins, self._length = Environment(), Origins(), 0
        self._given, self._folders = definitions, [path.parent]
        self.files = {path: read_nodes(path)}
        self.notes: list[str] = []
        own = _COMMAND_LINE.match(self.files[path][0].content)
        flags = _FLAG.findall(own[1]) if own else []
        self._note_options(_FLAG.sub("", own[1]) if own else "", Place(path, 1))
        self._folders += [path.parent / text for flag, text in flags if flag == "I"]
        pairs = [text.partition("=") for flag, text in flags if flag == "D"]
        defaults = {name: text or "1" for name, _, text in pairs}
        for name, value in {**defaults, **definitions}.items():
            self.environment.variables[name] = self._given_value(name, value, Place(path, 1))
        self._run(self.files[path], (), 0, 1)
        self.span = self._origins.span()
        if idle := [name for name in definitions if name not in self.environment.asked]:
            raise LocatedError(
                f"{path}: it uses no macro variable {idle[0]!r}. For a parameter, use --set."
            )

    def _note_options(self, text: str, place: Place) -> None:
        """Note the first line's options for Dynare itself, and refuse those that edit the model."""
        names = re.findall(r"([^\s,=]+)(?:=(?:\[.*?\]|[^\s,])*)?", text)
        if edits := [name for name in names if name in ("exclude_eqs", "include_eqs")]:
            raise place.fault(f"netvol lacks {edits[0]}. Take the equations out of the model.")
        if names:
            self.notes.append(
                f"{place.brief}: netvol does not run Dynare, so it does not use {', '.join(names)}."
            )

    def _given_value(self, name: str, value: Any, place: Place) -> Any:
        """Turn the caller's value into one of the macro language.

        Text is read as an expression, and a bare word that is none as a string.
        """
        if isinstance(value, list | tuple | range):
            parts = [v if isinstance(v, str) else self._given_value(name, v, place) for v in value]
            return tuple(parts) if isinstance(value, tuple) else parts
        if isinstance(value, numbers.Real):
            return value if isinstance(value, bool) else float(value)
        try:
            return Environment().value(parse(str(value), place))
        except (LocatedError, MacroError, ArithmeticError, ValueError, RecursionError):
            if re.fullmatch(r"[A-Za-z_][\w./-]*", str(value)):
                return str(value)
            raise LocatedError(
                f"{place.file}: the macro variable {name} is given as {value!r}. "
                'Write a value such as 3, true, "text" or [1, 2].'
            ) from None

    def _run(self, nodes: list[Node], trail: tuple[str, ...], depth: int, passes: int) -> None:
        """Expand nodes in order, and give any error its place."""
        for node in nodes:
            try:
                if node.kind == "text":
                    self._write(node.content, node, trail)
                elif node.kind == "value":
                    self._write(shown(self.environment.value(node.content)), node, trail)
                elif depth >= MOST_DEPTH:
                    raise MacroError(
                        f"loops, conditions and includes may nest {MOST_DEPTH} deep. "
                        "Look for a file that includes itself."
                    )
                else:
                    self._obey(node, trail, depth + 1, passes)
            except LocatedError as error:
                if node.kind != "include" or "included from" in str(error):
                    raise
                raise LocatedError(f"{error} It is included from {node.place.brief}.") from None
            except (MacroError, ArithmeticError, ValueError, RecursionError) as error:
                cause = "it nests too deeply" if isinstance(error, RecursionError) else error
                message = str(error) if isinstance(error, MacroError) else f"no value: {cause}."
                raise node.place._replace(trail=trail[:4]).fault(message) from None

    def _write(self, text: str, node: Node, trail: tuple[str, ...]) -> None:
        self._length += len(text)
        if self._length > MOST_CHARACTERS:
            raise MacroError(f"the text expands beyond {MOST_CHARACTERS:,} characters.")
        self.environment.spend(1)
        self._origins.pieces.append(text)
        self._origins.marks.append((node.place, trail, node.kind == "text"))

    def _holds(self, branch: Node) -> bool:
        if branch.kind in ("ifdef", "ifndef"):
            return self.environment.defined(branch.content[0]) == (branch.kind == "ifdef")
        try:
            return branch.kind == "else" or truth(self.environment.value(branch.content))
        except MacroError as error:
            raise branch.place.fault(str(error)) from None

    def _obey(self, node: Node, trail: tuple[str, ...], depth: int, passes: int) -> None:
        """Carry out one directive."""
        environment = self.environment
        if node.kind == "for":
            header, when = node.content
            elements = environment.array_of(header)
            if (passes := passes * len(elements)) > MOST_PASSES:
                raise MacroError(f"these nested loops make over {MOST_PASSES:,} passes.")
            for name, element in environment.passes(header, elements, when):
                self._run(node.body, (f"with {name} = {shown(element)}", *trail), depth, passes)
        elif node.kind in OPENERS:
            if chosen := next(filter(self._holds, [node, *node.branches]), None):
                self._run(chosen.body, trail, depth, passes)
        elif node.kind == "define":
            self._define(node)
        elif node.content is not None:
            text = shown(environment.value(node.content))
            if node.kind == "error":
                raise MacroError(f"the file stops itself here: {text}")
            if node.kind == "echo":
                self.notes += [f"{node.place.brief}: {text}"] * (len(self.notes) < 20)
            elif node.kind == "includepath":
                self._folders.append(self._folders[0] / text.replace("\\", "/"))
            else:
                inner = (f"included from {node.place.brief}", *trail)
                self._run(self._included(text, node.place.file), inner, depth, passes)

    def _define(self, node: Node) -> None:
        name, arguments, tree = node.content
        if arguments is not None:
            self.environment.functions[name] = [*arguments], tree
            return
        self.environment.variables[name] = self.environment.value(tree)
        if name in self._given:
            raise MacroError(
                f"this line would undo the option {name}. Put it within @#ifndef {name} "
                "and @#endif, or change it here."
            )

    def _included(self, name: str, by: Path) -> list[Node]:
        """Find and parse a file that the file `by` includes."""
        self.environment.spend(50)
        for folder in (*self._folders, by.parent):
            if path := find_file(folder, name):
                if path not in self.files:
                    self.files[path] = read_nodes(path)
                return self.files[path]
        raise MacroError(f"there is no file {name!r} in {self._folders[0]}, nor on @#includepath.")
