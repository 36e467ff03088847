"""The macro language's expressions: their grammar, and their values in an environment."""

import functools
from collections.abc import Iterator
from typing import Any

import lark

from netvol.dynare.language.source import Place
from netvol.dynare.language.syntax import NAME, NUMBER, complaint, to_float
from netvol.dynare.macros import values
from netvol.dynare.macros.values import MacroError

MOST_STEPS = 3_000_000
MOST_CALLS = 50

_GRAMMAR = rf"""
start: any ["when" any]
?any: all | any "||" all -> either
?all: equal | all "&&" equal -> both
?equal: order | equal EQUALITY order -> binary
?order: member | order ORDER member -> binary
?member: range | range IN range -> binary
?range: union | union ":" union -> steps_of | union ":" union ":" union -> steps_of
?union: common | union UNION common -> binary
?common: sum | common COMMON sum -> binary
?sum: product | sum SIGN product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | SIGN signed -> unary | NOT signed -> unary | CAST signed -> cast
?power: atom | atom POWER exponent -> binary
?exponent: atom | SIGN signed -> unary
?atom: NUMBER -> number | STRING -> string | NAME -> name | "(" any ")"
    | NAME "(" list ")" -> call | atom "[" list "]" -> index | "[" list "]" -> array
    | "(" ")" -> tuple | "(" any "," list ")" -> tuple
    | "[" any "for" any ["when" any] "]" -> mapped | "[" any "when" any "]" -> filtered
list: (any ("," any)*)?
IN: "in"
EQUALITY.2: "==" | "!="
ORDER: "<=" | ">=" | "<" | ">"
UNION: "|"
COMMON: "&"
SIGN: "+" | "-"
TIMES: "*" | "/"
NOT: "!"
POWER: "^"
CAST.2: /\(\s*(bool|real|string|tuple|array)\s*\)/
NUMBER: /{NUMBER}/
STRING: /"[^"]*"/
NAME: /{NAME}/
%ignore /\s+/
"""


@functools.cache
def _parser() -> lark.Lark:
    return lark.Lark(_GRAMMAR, parser="lalr", lexer="basic")


def parse(text: str, place: Place, *, loop: bool = False) -> Any:
    """Parse an expression, or for a `loop` the pair of `x in array` and its `when` condition."""
    try:
        tree, condition = _parser().parse(text).children
    except lark.UnexpectedInput as error:
        message, at = complaint(error, text)
        message = message.replace("';', ", "")
        raise place._replace(column=place.column + at).fault(message) from None
    if condition is not None and not loop:
        raise place.fault("`when` belongs in @#for, or within [ ].")
    return (tree, condition) if loop else tree


class Environment:
    """The macro variables and functions, and a budget of steps that bounds all their work."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {}
        self.functions: dict[str, tuple[list[str], Any]] = {}
        self.asked: set[str] = set()  # every name that was looked up
        self._steps = self._calls = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise MacroError(f"the macros take more than the limit of {MOST_STEPS:,} steps.")

    def _paid(self, value: Any) -> Any:
        """Charge the budget for a value, and return it.

        It costs its full size, so that an array that holds itself twice cannot double for free.
        """
        if isinstance(value, str | list | tuple):
            values.check_length(len(value))
            self.spend(len(value) // 8 if isinstance(value, str) else len(value))
            for element in () if isinstance(value, str) else value:
                if type(element) is not float:
                    self._paid(element)
        return value

    def defined(self, name: str) -> bool:
        self.asked.add(name)
        return name in self.variables or name in self.functions

    def value(self, tree: Any) -> Any:
        """Evaluate a tree, by the method that is named after its rule."""
        self.spend(1)
        return getattr(self, "_" + tree.data)(*tree.children)

    def array_of(self, header: Any) -> list[Any]:
        """Evaluate the array that `x in array` runs over."""
        if header.data != "binary" or header.children[1] != "in":
            raise MacroError("a loop is written `for name in array`.")
        elements = self.value(header.children[2])
        if not isinstance(elements, list):
            raise values.refuse("a loop", elements)
        return elements

    def passes(self, header: Any, elements: list[Any], when: Any) -> Iterator[tuple[str, Any]]:
        """Bind the names to each element that meets the condition. Yields the names, and it."""
        target = header.children[0]
        parts = self._entries(*target.children) if target.data == "tuple" else [target]
        if not parts or any(part.data != "name" for part in parts):
            raise MacroError("a loop takes a name, or a tuple of names such as (i, j).")
        names = [part.children[0].value for part in parts]
        label = f"({', '.join(names)})" if target.data == "tuple" else names[0]
        for element in elements:
            self.spend(1)
            unpacked = element if target.data == "tuple" else (element,)
            if not isinstance(unpacked, tuple) or len(unpacked) != len(names):
                raise MacroError(f"{values.shown(element)[:40]} does not fit {label}.")
            self.variables.update(zip(names, unpacked, strict=True))
            if when is None or values.truth(self.value(when)):
                yield label, element

    def _number(self, token: str) -> float:
        return to_float(token)

    def _string(self, token: str) -> str:
        return token[1:-1]

    def _name(self, token: lark.Token) -> Any:
        name = token.value
        self.asked.add(name)
        if name in self.variables:
            return self.variables[name]
        constants = {"true": True, "false": False, "inf": float("inf"), "nan": float("nan")}
        if name.lower() not in constants:
            raise MacroError(
                f"the macro variable {name!r} is not defined. "
                f"Add @#define {name} = ..., or give --option {name}=..."
            )
        return constants[name.lower()]

    def _either(self, left: Any, right: Any) -> bool:
        return values.truth(self.value(left)) or values.truth(self.value(right))

    def _both(self, left: Any, right: Any) -> bool:
        return values.truth(self.value(left)) and values.truth(self.value(right))

    def _binary(self, left: Any, symbol: lark.Token, right: Any) -> Any:
        operands = self.value(left), self.value(right)
        for operand in operands:
            self._paid(operand)
        return self._paid(values.binary(symbol.value, *operands))

    def _steps_of(self, *ends: Any) -> list[float]:
        return self._paid(values.steps(*map(self.value, ends)))

    def _unary(self, symbol: str, tree: Any) -> Any:
        value = self.value(tree)
        if symbol == "!":
            return not values.truth(value)
        if type(value) is not float:
            raise values.refuse(f"the sign {symbol}", value)
        return -value if symbol == "-" else value

    def _cast(self, kind: str, tree: Any) -> Any:
        return self._paid(values.cast(kind[1:-1].strip(), self.value(tree)))

    def _index(self, tree: Any, indices: Any) -> Any:
        found = values.indexed(self.value(tree), chosen := self._array(indices))
        return found if [*map(type, chosen)] == [float] else self._paid(found)

    def _array(self, listed: Any) -> list[Any]:
        return self._paid([self.value(tree) for tree in listed.children])

    @staticmethod
    def _entries(*parts: Any) -> list[Any]:
        return [parts[0], *parts[1].children] if parts else []

    def _tuple(self, *parts: Any) -> tuple[Any, ...]:
        return self._paid(tuple(map(self.value, self._entries(*parts))))

    def _mapped(self, tree: Any, header: Any, when: Any) -> list[Any]:
        passes = self.passes(header, self.array_of(header), when)
        return [self._paid(self.value(tree)) for _ in passes]

    def _filtered(self, header: Any, when: Any) -> list[Any]:
        return [element for _, element in self.passes(header, self.array_of(header), when)]

    def _call(self, name: lark.Token, listed: Any) -> Any:
        if name.lower() == "defined" and [tree.data for tree in listed.children] == ["name"]:
            return self.defined(listed.children[0].children[0].value)
        arguments = [self.value(tree) for tree in listed.children]
        if name not in self.functions:
            self.spend(len(arguments[0]) if name.lower() == "sum" and _one_array(arguments) else 0)
            return values.built_in(name.value, arguments)
        names, body = self.functions[name]
        if len(names) != len(arguments):
            raise MacroError(f"{name} takes {len(names)} arguments, not {len(arguments)}.")
        if self._calls >= MOST_CALLS:
            raise MacroError(f"macro functions may call each other {MOST_CALLS} deep.")
        outer, self._calls = self.variables, self._calls + 1
        self.variables = {**outer, **dict(zip(names, arguments, strict=True))}
        result = self.value(body)
        self.variables, self._calls = outer, self._calls - 1
        return result


def _one_array(arguments: list[Any]) -> bool:
    return len(arguments) == 1 and isinstance(arguments[0], list)
