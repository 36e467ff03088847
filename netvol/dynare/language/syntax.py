"""Expressions as trees, in Dynare's grammar or in the part of MATLAB's that netvol reads.

A tree is a tuple whose first entry is its kind:

    ("number", value)            ("name", text, at)            ("call", text, at, arguments)
    ("apply", operation, *trees) ("sum" | "product", trees, the operators between them)
    ("twice", text, at, arguments, tree), which is f(...)(...)

`at` counts from the start of the span that was parsed. Long sums stay flat, so that their length
costs no recursion.
"""

import functools
import re
from typing import Any

import lark

from netvol.dynare.language.source import Span

Tree = tuple[Any, ...]
MOST_NESTING = 100
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
NAME = r"[A-Za-z_][A-Za-z0-9_]*"

_SHARED = rf"""
?sum: product | sum SIGN product -> sum
?product: signed | product TIMES signed -> product
?atom: NUMBER -> number | NAME -> name | NAME "(" arguments ")" -> call | "(" expression ")" | own
SIGN: "+" | "-"
NAME: /{NAME}(\.{NAME})*/
%ignore /\s+/
"""
# The power binds tighter than a sign on either side, and does not chain.
_DYNARE = rf"""
NUMBER: /{NUMBER}/
start: item ("," item)*
item: [expression] | expression "=" expression
?expression: order | expression EQUALITY order -> binary
?order: sum | order ORDER sum -> binary
?signed: power | SIGN signed -> unary
?power: atom | atom POWER exponent -> binary
?exponent: atom | SIGN signed -> unary
?own: NAME "(" arguments ")" "(" expression ")" -> twice
arguments: expression ("," expression)*
EQUALITY.2: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
TIMES: "*" | "/"
POWER: "^"
"""
# Here powers chain from the left, and all comparisons are of one rank. The dot of 1./x is the
# operator's.
_MATLAB = rf"""
NUMBER: /{NUMBER}(?!(?<=\.)[*\/^'])/
?start: expression
?expression: both | expression OR both -> binary
?both: order | both AND order -> binary
?order: range | order ORDER range -> binary
?range: sum | sum ":" sum -> range | sum ":" sum ":" sum -> range
?signed: power | SIGN signed -> unary | NOT signed -> unary
?power: atom | power POWER exponent -> binary | power TRANSPOSE -> transposed
?exponent: atom | SIGN exponent -> unary
?own: MATRIX -> matrix
arguments: argument ("," argument)*
?argument: expression | ":" -> everything
OR: "||" | "|"
AND: "&&" | "&"
ORDER.2: "<=" | ">=" | "==" | "~=" | "!=" | "<" | ">"
NOT: "~" | "!"
TIMES: ".*" | "./" | "*" | "/" | "\\"
POWER: ".^" | "^"
TRANSPOSE: ".'" | "'"
MATRIX: /\[[^\[\]]*\]/
"""


def to_float(text: str) -> float:
    """Read a number, whose exponent may be written with d."""
    return float(text.lower().replace("d", "e"))


def _chain(kind: str, left: Tree, operator: lark.Token, right: Tree) -> Tree:
    """Add a term to a flat sum or product."""
    if left[0] != kind:
        return kind, [left, right], [operator.value]
    left[1].append(right)
    left[2].append(operator.value)
    return left


class _Trees(lark.Transformer):
    """Turns the rules of the two grammars into trees."""

    def start(self, parts: list[Any]) -> Any:
        return parts

    arguments = start

    def item(self, parts: list[Any]) -> Any:
        return ("equation", *parts) if len(parts) == 2 else parts[0]

    def number(self, parts: list[Any]) -> Tree:
        return "number", to_float(parts[0])

    def name(self, parts: list[Any]) -> Tree:
        return "name", parts[0].value, parts[0].start_pos

    def call(self, parts: list[Any]) -> Tree:
        return "call", parts[0].value, parts[0].start_pos, parts[1]

    def twice(self, parts: list[Any]) -> Tree:
        return "twice", parts[0].value, parts[0].start_pos, *parts[1:]

    def sum(self, parts: list[Any]) -> Tree:
        return _chain("sum", *parts)

    def product(self, parts: list[Any]) -> Tree:
        return _chain("product", *parts)

    def binary(self, parts: list[Any]) -> Tree:
        return "apply", parts[1].value, parts[0], parts[2]

    def unary(self, parts: list[Any]) -> Tree:
        if parts[0] in "~!":
            return "apply", "==", parts[1], ("number", 0.0)
        return parts[1] if parts[0] == "+" else ("apply", "negative", parts[1])

    def transposed(self, parts: list[Any]) -> Tree:
        return "apply", "'", parts[0]

    def range(self, parts: list[Any]) -> Tree:
        return "apply", ":", *parts

    def everything(self, _: list[Any]) -> Tree:
        return ("everything",)

    def matrix(self, parts: list[Any]) -> Tree:
        return "matrix", parts[0].value[1:-1], parts[0].start_pos + 1


@functools.cache
def _parser(grammar: str) -> lark.Lark:
    return lark.Lark(grammar + _SHARED, parser="lalr", lexer="basic", transformer=_Trees())


def complaint(error: lark.UnexpectedInput, text: str) -> tuple[str, int]:
    """What a parser stumbled on, and where."""
    token = getattr(error, "token", None)
    if token is None:
        at = error.pos_in_stream or 0
        plain = "" if text[at].isascii() else " Type it again in plain ASCII."
        return f"the character {text[at]!r} does not belong here.{plain}", at
    if token.type == "$END":
        return "the expression stops short. Look for a missing bracket or term.", len(text)
    if token == "^":
        return "a power of a power needs brackets, as in (a^b)^c.", token.start_pos
    hint = "Look for a missing ';', operator or bracket before it."
    return f"{token.value[:40]!r} was not expected. {hint}", token.start_pos


def _parse(grammar: str, span: Span) -> Any:
    if span.text.count("(") > MOST_NESTING:
        depth = 0
        for bracket in re.finditer(r"[()]", span.text):
            depth += 1 if bracket[0] == "(" else -1
            if depth > MOST_NESTING:
                raise span.fault(f"brackets may nest {MOST_NESTING} deep.", bracket.start())
    try:
        return _parser(grammar).parse(span.text)
    except lark.UnexpectedInput as error:
        raise span.fault(*complaint(error, span.text)) from None


def items(span: Span) -> list[Tree | None]:
    """Parse what commas separate, each as a tree, ("equation", left, right), or None if empty."""
    return _parse(_DYNARE, span)


def expression(span: Span, *, equation: bool = False) -> Tree:
    """Parse one expression in Dynare's grammar, or one equation if that is allowed."""
    # Large models are mostly plain numbers by count, and those need no parser.
    if re.fullmatch(f"[-+]?{NUMBER}", span.text):
        return "number", to_float(span.text)
    first, *rest = items(span)
    if first is None or rest or (first[0] == "equation" and not equation):
        wanted = "equation" if equation else "expression"
        raise span.fault(f"one {wanted} belongs here. Look for a missing ';' or a decimal comma.")
    return first


def matlab_expression(span: Span) -> Tree:
    return _parse(_MATLAB, span)
