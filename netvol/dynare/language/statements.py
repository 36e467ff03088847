"""Expanded text as statements.

Dynare decides by a statement's first word. A command or a declared name starts one of its own,
which runs to a semicolon. Anything else is MATLAB, to the end of the line.
"""

import re
from collections.abc import Container, Iterator
from typing import NamedTuple

from netvol.dynare.language.source import Span
from netvol.dynare.language.syntax import NAME
from netvol.dynare.language.vocabulary import BLOCKS, COMMANDS, FUNCTIONS

_GAP = re.compile(r"(?:[\s;]+|(?://|%)[^\n]*|/\*.*?\*/)*", re.S)
_WORD = re.compile(rf"({NAME})(\s*=(?!=))?")
_IN_DYNARE = re.compile(r"""/\*(?:.*?\*/)?|(?://|%)[^\n]*|'[^'\n]*'|"[^"\n]*"|\$[^$]*\$|;""", re.S)
# A quote that follows a value transposes it.
_STRING = r"""(?<![\w)\]}'.])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_IN_MATLAB = re.compile(
    rf"{_STRING}|/\*.*?\*/|(?://|[%#])[^\n]*|\.\.\.[^\n]*\n?|[][(){{}};,\n]|\Z", re.S
)
_CALL = re.compile(rf"({NAME}(?:[ \t]*\([^;\n%]*\))?)[ \t]*(?=\n|//|%|\Z)")  # with no semicolon
_OPTION = re.compile(r"""'[^']*'|"[^"]*"|\$[^$]*\$|[][(),]""")


class Statement(NamedTuple):
    word: str  # a command in lower case, "=" for an assignment, or "" for MATLAB
    span: Span  # what follows a command's word, or else all of it
    head: Span
    lines: tuple[Span, ...] = ()  # of a block


def _blanked(text: str, first: int, stop: int, comments: list[tuple[int, int]]) -> str:
    """Cut out a part of the text, with spaces in place of its comments."""
    parts = []
    for begin, end in comments:
        parts += [text[first:begin], " " * (end - begin)]
        first = end
    return "".join([*parts, text[first:stop]])


def _to_semicolon(source: Span, first: int) -> tuple[Span, int]:
    """Read one of Dynare's statements, and say where the next may start."""
    comments: list[tuple[int, int]] = []
    for found in _IN_DYNARE.finditer(source.text, first):
        if found[0] == ";":
            text = _blanked(source.text, first, found.start(), comments)
            return Span(text.rstrip(), source.start + first, source.origins), found.end()
        if found[0] == "/*":
            raise source.fault("this comment is never closed. Add */.", found.start())
        if found[0][0] in "/%":
            comments.append(found.span())
    raise source.fault("this statement has no end. Add a ';'.", first)


def _matlab_line(source: Span, first: int) -> tuple[list[Span], int]:
    """Split a line of MATLAB into statements, and say where it ends.

    A line goes on after `...`, and within [ ] or { }.
    """
    text, comments, opened, parts = source.text, list[tuple[int, int]](), list[int](), []
    for found in _IN_MATLAB.finditer(text, first):
        mark = found[0]
        if mark in ("(", "[", "{"):
            opened.append(found.start())
        elif mark in (")", "]", "}"):
            opened = opened[:-1]
        elif mark and mark[0] in "/%#.":
            comments.append(found.span())
        elif opened and (not mark or (mark == "\n" and text[opened[0]] == "(" == text[opened[-1]])):
            raise source.fault("this bracket is never closed.", opened[-1])
        elif mark in (";", ",", "\n", "") and not opened:
            cleaned = _blanked(text, first, found.start(), comments)
            parts.append(Span(cleaned, source.start + first, source.origins).part(0))
            first, comments = found.end(), []
            if mark in ("\n", ""):
                break
    return [part for part in parts if part.text], first


def matlab_statements(source: Span) -> Iterator[Span]:
    """Split MATLAB code into statements, without its comments."""
    block = re.compile(r"^[ \t]*%\{[ \t]*$.*?^[ \t]*%\}[ \t]*$", re.M | re.S)
    source, at = source._replace(text=block.sub(lambda m: " " * len(m[0]), source.text)), 0
    while at < len(source.text):
        parts, at = _matlab_line(source, at)
        yield from parts


def _skip(source: Span, at: int) -> int:
    """Move past white space, comments and empty statements."""
    at = gap.end() if (gap := _GAP.match(source.text, at)) else at
    if source.text.startswith("/*", at):
        raise source.fault("this comment is never closed. Add */.", at)
    return at


def _block(source: Span, at: int, head: Span) -> tuple[tuple[Span, ...], int]:
    """Read a block's lines up to its `end;`, and say where it ends."""
    lines: list[Span] = []
    while (at := _skip(source, at)) < len(source.text):
        line, at = _to_semicolon(source, at)
        if line.text.lower() == "end":
            return tuple(lines), at
        if unended := re.search(r"\send$", line.text[-4:], re.I):
            raise line.fault("a ';' is missing before `end`.", len(line.text) - len(unended[0]) + 1)
        lines.append(line)
    raise head.fault("this block is never closed. Add `end;`.")


def statements(source: Span, declared: Container[str]) -> Iterator[Statement]:
    """Split a file's expanded text into statements. `declared` may grow between them."""
    text, at = source.text, 0
    while (at := _skip(source, at)) < len(text):
        found = _WORD.match(text, at)
        word = found[1].lower() if found and not found[2] else ""
        if found and found[1] in declared and word not in BLOCKS and word not in COMMANDS:
            span, at = _to_semicolon(source, at)
            yield Statement("=", span, span)
        elif word in FUNCTIONS and (call := _CALL.match(text, at)):
            head, at = source.part(*call.span(1)), call.end()
            yield Statement(word, head.part(len(word)), head)
        elif word in BLOCKS or word in COMMANDS:
            head, at = _to_semicolon(source, at)
            lines: tuple[Span, ...] = ()
            if word == "verbatim":
                if not (end := re.compile(r"\bend\s*;", re.I).search(text, at)):
                    raise head.fault("this block is never closed. Add `end;`.")
                inner, at = source.part(at, end.start()), end.end()
                yield from (Statement("", part, part) for part in matlab_statements(inner))
                continue
            if word in BLOCKS:
                lines, at = _block(source, at, head)
            yield Statement(word, head.part(len(word)), head, lines)
        else:
            if not found and text[at] not in "[(~{'\"!#":
                raise source.fault(f"no statement starts with {text[at]!r}.", at)
            parts, at = _matlab_line(source, at)
            yield from (Statement("", part, part) for part in parts)


def options_of(span: Span, brackets: str = "()") -> tuple[dict[str, Span], Span]:
    """The `name = value` or `name` in leading brackets, and what follows. A flag's text is ""."""
    if not span.text.startswith(brackets[0]):
        return {}, span
    options, depth, first = {}, 0, 1
    for found in _OPTION.finditer(span.text):
        depth += (found[0] in ("(", "[")) - (found[0] in (")", "]"))
        if (depth == 0 or (depth == 1 and found[0] == ",")) and found.start():
            part, first = span.part(first, found.start()), found.end()
            if named := re.match(rf"({NAME})\s*(=|$)", part.text):
                options[named[1].lower()] = part.part(named.end())
            elif part.text and not part.text.isdigit():
                raise part.fault("an option is written `name` or `name = value`, between commas.")
            if depth == 0:
                return options, span.part(first)
    raise span.fault("this bracket is never closed.")


def after_brackets(span: Span) -> Span:
    """What follows the leading brackets, whatever they hold."""
    if not span.text.startswith("("):
        return span
    depth = 0
    for found in _OPTION.finditer(span.text):
        depth += (found[0] in ("(", "[")) - (found[0] in (")", "]"))
        if depth == 0:
            return span.part(found.end())
    raise span.fault("this bracket is never closed.")


def unquoted(span: Span) -> str:
    return span.text[1:-1] if span.text[:1] in ("'", '"') else span.text


def names_in(span: Span) -> list[Span]:
    """Parse a list of names, with or without commas."""
    names = [span.part(*found.span()) for found in re.finditer(r"[^\s,]+", span.text)]
    for name in names:
        if not re.fullmatch(NAME, name.text):
            raise name.fault(f"{name.text[:40]!r} is not a name. Look for a missing ';' before it.")
    return names


def split_assignment(span: Span) -> tuple[str, Span] | None:
    """What stands left of an assignment's =, and the span on its right."""
    if re.fullmatch(r"[\w.]+(\(.*\))?(\+\+|--)", span.text):  # Octave's x++ has neither
        return span.text, span.part(len(span.text))
    depth = 0
    for found in re.finditer(rf"{_STRING}|[][(){{}}]|[=<>~!]=|=", span.text):
        depth += (found[0] in "([{") - (found[0] in ")]}")
        if found[0] == "=" and not depth:
            return span.text[: found.start()].strip(), span.part(found.end())
    return None


def split_head(span: Span) -> tuple[Span, Span]:
    """Split `x > 0 y = 1` after MATLAB's `if` into the condition and the statement that follows."""
    depth = 0
    start = r"""(?:(?<=[\w)\]}'"])\s+(?=[A-Za-z\[])|(?<=\))(?=[A-Za-z]))"""
    for found in re.finditer(rf"{_STRING}|[][(){{}}]|({start})", span.text):
        if found[1] is None:
            depth += (found[0] in "([{") - (found[0] in ")]}")
        elif not depth:
            return span.part(0, found.start()), span.part(found.end())
    return span, span.part(len(span.text))
