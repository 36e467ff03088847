"""The model block as nodes of a graph, with its timing and its trends taken care of."""

from collections.abc import Callable, Container

from netvol.dsge.arguments import MOST_PERIODS
from netvol.dynare.language.declarations import Declarations, Formula, assignment
from netvol.dynare.language.functions import ARGUMENTS, called
from netvol.dynare.language.source import Span
from netvol.dynare.language.statements import options_of, unquoted
from netvol.dynare.language.syntax import Tree, expression
from netvol.dynare.symbolic.graph import ONE, ZERO, Graph, Leaf

MOST_NODES = 3_000_000

# Gives the node of a name, or of a call that is no plain function.
Resolver = Callable[[Tree, Span], int]


def translate(graph: Graph, formula: Formula, resolve: Resolver, shadowed: Container[str]) -> int:
    """Turn a formula into a node of the graph, with `resolve` for its names.

    Names in `shadowed` are not functions, even if one is called so.
    """
    span = formula[1]

    def node(tree: Tree) -> int:
        kind = tree[0]
        if kind == "number":
            return graph.number(tree[1])
        if kind == "apply":
            return graph.apply(tree[1], *map(node, tree[2:]))
        if kind == "equation":
            return graph.apply("-", node(tree[1]), node(tree[2]))
        if kind in ("sum", "product"):
            join, undo = "+-" if kind == "sum" else "*/"
            sides: dict[str, list[int]] = {join: [], undo: []}
            for symbol, operand in zip([join, *tree[2]], tree[1], strict=True):
                sides[symbol].append(node(operand))
            return graph.apply(undo, *(graph.joined(join, side) for side in sides.values()))
        if kind == "call" and tree[1].lower() in ARGUMENTS and tree[1] not in shadowed:
            if len(tree[3]) not in (counts := ARGUMENTS[tree[1].lower()]):
                wanted = " or ".join(map(str, counts))
                raise span.fault(
                    f"{tree[1]} takes {wanted} arguments, not {len(tree[3])}.", tree[2]
                )
            return node(called(tree[1].lower(), tree[3]))
        return resolve(tree, span)

    try:
        return node(formula[0])
    except RecursionError:
        raise span.fault("this expression nests too deeply, or is defined by itself.") from None


def unknown_name(declared: Declarations, tree: Tree, span: Span) -> Exception:
    """Make the error for a name or call that nothing defines."""
    is_date = tree[0] == "call" and len(tree[3]) == 1 and _date(tree[3][0]) is not None
    if tree[0] == "name" or is_date:
        return declared.absent(tree[1], span, tree[2])
    return span.fault(
        f"{tree[1]} is not one of Dynare's functions, and netvol runs no MATLAB. Write it out.",
        tree[2],
    )


def _date(tree: Tree) -> int | None:
    """Read a tree as a whole number of periods, or return None."""
    sign, number = (-1, tree[2]) if tree[:2] == ("apply", "negative") else (1, tree)
    return sign * int(number[1]) if number[0] == "number" and number[1].is_integer() else None


class Equations:
    """The model's equations as nodes of one graph.

    `dynamic` and `static` are the residuals. They differ only where the file tags them so.
    """

    def __init__(self, declared: Declarations) -> None:
        self.declared, self.graph = declared, Graph()
        self.expected: dict[str, int] = {}  # the variables that stand for past expectations
        self.differenced: Span | None = None  # where diff() is used
        self._locals: dict[str, int] = {}
        self.names, self.dynamic, self.static = list[str](), list[int](), list[int]()
        for model in declared.models:
            for line in model.lines:
                self._take(line)
        for name, node in self.expected.items():
            residual = self.graph.apply("-", self.graph.leaf("variable", name), node)
            self.names.append(name)
            self.dynamic.append(residual)
            self.static.append(residual)
        self.variables = [*declared.named("var"), *self.expected]
        head = declared.models[0].head
        if len(self.static) != len(self.dynamic):
            raise head.fault("there must be as many [static] equations as [dynamic] ones.")
        if declared.trends:
            self.dynamic, self.static = map(self._detrended, (self.dynamic, self.static))

    def node(self, formula: Formula) -> int:
        return translate(self.graph, formula, self._resolve, self.declared.kinds)

    def _take(self, line: Span) -> None:
        """Add one line of the model block: a local, or an equation with its tags."""
        if line.text.startswith("#"):
            name, formula = assignment(line.part(1))
            if name in self._locals or name in self.declared.kinds:
                raise line.fault(f"{name} already has a meaning. Give this local another name.")
            self._locals[name] = self.node(formula)
            return
        tags: dict[str, Span] = {}
        while line.text.startswith("["):
            more, line = options_of(line, "[]")
            tags |= more
        if tags.keys() & {"bind", "relax"}:
            raise line.fault("netvol lacks occasionally binding constraints (OccBin).")
        residual = self.node((expression(line, equation=True), line))
        if len(self.graph.moving) > MOST_NODES:
            raise line.fault(f"a model may have {MOST_NODES:,} terms.")
        if "dynamic" not in tags:
            self.static.append(residual)
        if "static" not in tags:
            self.dynamic.append(residual)
            place = line.place()
            where = f"line {place.line}" if place.file == self.declared.path else place.brief
            label = unquoted(tags["name"]) if "name" in tags else str(len(self.dynamic))
            name = f"{label} at {where}"
            self.names.append(name if name not in self.names else f"{name}, {len(self.dynamic)}")

    def _dated(self, tree: Tree, span: Span) -> int:
        """Read the lead or lag in name(...), and refuse any other argument."""
        date = _date(tree[3][0]) if len(tree[3]) == 1 else None
        if date is None or abs(date) > MOST_PERIODS:
            raise span.fault(
                f"{tree[1]}(...) needs a whole number of periods, up to {MOST_PERIODS} either way. "
                "For a product, add a *.",
                tree[2],
            )
        return date

    def _resolve(self, tree: Tree, span: Span) -> int:
        """The node of a name at its date, with its deflator if it has one."""
        graph, name, kind = self.graph, tree[1], self.declared.kinds.get(tree[1])
        if tree[0] == "twice":
            if name.lower() != "expectation":
                raise span.fault(f"an operator is missing after {name}(...).", tree[2])
            return self._expectation(self._dated(tree, span), self.node((tree[4], span)), span)
        if name in self._locals:
            if tree[0] == "call" and self._dated(tree, span):
                raise span.fault(f"the local {name} cannot have a lead or a lag.", tree[2])
            return self._locals[name]
        if kind is None:
            return self._operator(tree, span)
        date = 0 if tree[0] == "name" else self._dated(tree, span)
        if kind == "parameters":
            return graph.leaf("parameter", name)
        if kind != "var":
            return graph.leaf("trend" if "trend" in kind else "shock", name, date)
        date -= name in self.declared.predetermined
        if name not in self.declared.trends:
            return graph.leaf("variable", name, date)
        in_logs, formula = self.declared.trends[name]
        deflator = self._moved(self.node(formula), date, span)
        return graph.apply("+" if in_logs else "*", graph.leaf("variable", name, date), deflator)

    def _operator(self, tree: Tree, span: Span) -> int:
        """The node of STEADY_STATE(...), diff(...), inf or nan."""
        word = tree[1].lower()
        if tree[0] == "name" and word in ("inf", "nan"):
            return self.graph.number(float(word))
        if tree[0] == "name" or word not in ("steady_state", "diff") or len(tree[3]) != 1:
            raise unknown_name(self.declared, tree, span)
        inner = self.node((tree[3][0], span))
        if word == "diff":
            self.differenced = span
            return self.graph.apply("-", inner, self._moved(inner, -1, span))

        def at_rest(leaf: Leaf) -> int | None:
            if leaf.kind == "shock":
                raise span.fault(f"STEADY_STATE cannot hold the shock {leaf.name}.", tree[2])
            return self.graph.leaf("steady", leaf.name) if leaf.kind == "variable" else None

        return self.graph.rewrite(self._detrended([inner]), at_rest)[0]

    def _moved(self, node: int, periods: int, span: Span) -> int:
        """Shift every date in an expression by some periods."""

        def move(leaf: Leaf) -> int | None:
            if leaf.kind in ("parameter", "steady"):
                return None
            if abs(leaf.date + periods) > MOST_PERIODS:
                raise span.fault(f"leads and lags may reach {MOST_PERIODS} periods.")
            return self.graph.leaf(leaf.kind, leaf.name, leaf.date + periods)

        return self.graph.rewrite([node], move)[0]

    def _expectation(self, date: int, node: int, span: Span) -> int:
        """The node of EXPECTATION(date)(...).

        What was expected k periods ago is the lag of a variable that looks k ahead.
        """
        if date >= 0:  # to first order, the equation's own expectation covers these
            return node
        if any(leaf.kind == "trend" for leaf in self.graph.leaves_of([node])):
            raise span.fault(
                "netvol lacks past expectations of terms with a trend. Give the stationary ratio "
                "a variable of its own, and take the expectation of that."
            )
        ahead = self._moved(node, -date, span)
        name = next((name for name, known in self.expected.items() if known == ahead), "")
        if not name:
            name = f"AUX_EXPECT_{len(self.expected) + 1}"
            while name in self.declared.kinds:
                name += "_"
            self.expected[name] = ahead
        return self.graph.leaf("variable", name, date)

    def _detrended(self, nodes: list[int]) -> list[int]:
        """Rewrite nodes without their trend variables.

        A trend is one today, or zero in logs, and its growth gives it at other dates.
        """

        def relative(leaf: Leaf) -> int | None:
            if leaf.kind != "trend":
                return None
            in_logs, formula = self.declared.trends[leaf.name]
            join, undo = "+-" if in_logs else "*/"
            dates = range(1, leaf.date + 1) if leaf.date > 0 else range(leaf.date + 1, 1)
            growth = self.node(formula)
            if any(found.kind == "trend" for found in self.graph.leaves_of([growth])):
                raise formula[1].fault("a growth factor must be stationary.")
            total = self.graph.joined(join, [self._moved(growth, k, formula[1]) for k in dates])
            return (
                total if leaf.date > 0 else self.graph.apply(undo, ZERO if in_logs else ONE, total)
            )

        return self.graph.rewrite(nodes, relative) if self.declared.trends else nodes
