"""A file's text as a tree of macro directives, @{...} and plain text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netvol.dynare.language.source import Place, read_text
from netvol.dynare.language.syntax import NAME
from netvol.dynare.macros.expressions import parse

_DIRECTIVE = re.compile(r"^([^\S\n]*)@#[ \t]*(\w*)((?:.*\\\\[ \t]*(?://.*)?\n)*.*)\n?", re.M)
_INLINE = re.compile(r'@\{((?:"[^"\n]*"|[^}"\n])*)(\}?)')
_IGNORED = re.compile(r'("[^"\n]*")|(?://|%).*|\\\\')
_DEFINITION = re.compile(rf"\s*({NAME})\s*(?:\(([\w\s,]*)\))?\s*(?:=(.*))?", re.S)
OPENERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_PLAIN = ("define", "include", "includepath", "error", "echo", "echomacrovars", "line")


@dataclass
class Node:
    """A piece of text, an @{...} or a directive, with the nodes within it."""

    kind: str  # "text", "value", or a directive
    place: Place
    content: Any = None
    body: list["Node"] = field(default_factory=list)
    branches: list["Node"] = field(default_factory=list)  # its elseif and else


def _text_nodes(text: str, path: Path, line: int) -> Iterator[Node]:
    """Split the text between directives into plain text and @{...}."""
    done, place = 0, Place(path, line)

    for inline in _INLINE.finditer(text):
        yield Node("text", place, text[done : inline.start()])
        place = place.after(text[done : inline.start()])
        if not inline[2]:
            raise place.fault("this @{ is not closed on its line. Add the }.")
        yield Node("value", place, parse(inline[1], place.after("@{")))
        done, place = inline.end(), place.after(inline[0])
    yield Node("text", place, text[done:])


def _directive(kind: str, rest: str, place: Place, inner: Place) -> Node:
    """Parse one directive. `rest` follows its word, and starts at `inner`."""
    rest = _IGNORED.sub(lambda found: found[1] or " " * len(found[0]), rest)
    content: Any = None
    if kind in ("define", "ifdef", "ifndef"):
        found = _DEFINITION.fullmatch(rest)
        if not found or (kind != "define" and found.lastindex != 1):
            raise place.fault(f"write @#{kind} name{' = value' * (kind == 'define')}.")
        start = inner._replace(column=inner.column + found.start(3))
        tree = parse("1" if found[3] is None else found[3], start)
        content = found[1], found[2] and re.findall(NAME, found[2]), tree
    elif kind in ("if", "elseif", "for", "include", "includepath", "error", "echo"):
        content = parse(rest, inner, loop=kind == "for")
    elif kind not in (*_PLAIN, "else", "endif", "endfor"):
        raise place.fault(f"there is no directive @#{kind}. Check its spelling.")
    elif kind not in _PLAIN and rest.strip():
        raise inner.fault(f"nothing may follow @#{kind} on its line.")
    return Node(kind, place, content)


def read_nodes(path: Path) -> list[Node]:
    """Parse a file into nodes, with loops and conditions holding their bodies."""
    text, root = read_text(path) + "\n", Node("", Place(path, 1))
    opened, done, line = [root], 0, 1

    def body() -> list[Node]:
        return (opened[-1].branches or opened)[-1].body

    for found in _DIRECTIVE.finditer(text):
        body().extend(_text_nodes(text[done : found.start()], path, line))
        line += text.count("\n", done, found.start())
        kind, place = found[2].lower(), Place(path, line, len(found[1]) + 1)
        node = _directive(
            kind, found[3], place, Place(path, line, found.start(3) - found.start() + 1)
        )
        done, line = found.end(), line + found[0].count("\n")
        if kind in _PLAIN or kind in OPENERS:
            body().append(node)
            opened += [node] * (kind in OPENERS)
        elif OPENERS.get(opened[-1].kind) != ("endfor" if kind == "endfor" else "endif"):
            raise place.fault(f"this @#{kind} has no open @#{'for' if 'for' in kind else 'if'}.")
        elif kind.startswith("end"):
            opened.pop()
        elif any(branch.kind == "else" for branch in opened[-1].branches):
            raise place.fault(f"@#{kind} cannot follow @#else.")
        else:
            opened[-1].branches.append(node)
    if len(opened) > 1:
        last = opened[-1]
        raise last.place.fault(f"this @#{last.kind} is never closed. Add @#{OPENERS[last.kind]}.")
    root.body += _text_nodes(text[done:], path, line)
    return root.body
