"""steady_state_model, as each variable's formula in the parameters."""

from collections.abc import Callable

from netvol.dynare.language.source import Span
from netvol.dynare.language.syntax import Tree
from netvol.dynare.symbolic.equations import Equations, translate, unknown_name
from netvol.dynare.symbolic.graph import Leaf


def closed_form(
    equations: Equations,
    value_of: Callable[[str], float],
    initval_of: Callable[[str], float],
    *,
    has_planner: bool,
) -> tuple[list[int], dict[str, int]]:
    """Translate the block into the variables' nodes, and those of the parameters that it sets.

    `value_of` gives a parameter's value before the block runs, and `initval_of` that of a variable
    or a shock. Only a planner's instrument may be read before it is set.
    """
    graph, declared = equations.graph, equations.declared
    kinds, block = declared.kinds, declared.steady_block or []
    own: dict[str, int] = {}
    assigned = {name for name, _, _ in block}

    def resolve(tree: Tree, span: Span) -> int:
        name, kind = tree[1], kinds.get(tree[1])
        if tree[0] != "name" and (kind or name in own):
            raise span.fault(f"{name} can have no lead or lag in a steady state.", tree[2])
        if name in own:
            return own[name]
        if kind is None:
            raise unknown_name(declared, tree, span)
        if kind == "parameters" and name not in assigned:
            return graph.leaf("parameter", name)
        if kind != "var":
            return graph.number((value_of if kind == "parameters" else initval_of)(name))
        if not has_planner:
            raise span.fault(f"{name} is used before this block sets it.", tree[2])
        return graph.leaf("steady", name)  # a planner's instrument

    for name, formula, line in block:
        if kinds.get(name) not in (None, "var", "parameters"):
            raise declared.absent(name, line, 0, "var", "parameters")
        own[name] = translate(graph, formula, resolve, kinds)
        if kinds.get(name) == "parameters" and graph.moving[own[name]]:
            raise line.fault("netvol lacks parameters that depend on a planner's instrument.")

    def at_initval(leaf: Leaf) -> int | None:
        return None if leaf.kind == "parameter" else graph.number(initval_of(leaf.name))

    variables = declared.named("var")
    nodes = [own[name] if name in own else graph.leaf("steady", name) for name in variables]
    derived = {name: node for name, node in own.items() if kinds.get(name) == "parameters"}
    found = dict(zip(variables, graph.rewrite(nodes, at_initval), strict=True))

    def at_rest(leaf: Leaf) -> int | None:
        if leaf.kind == "parameter":
            return derived.get(leaf.name)
        return at_initval(leaf) if leaf.kind == "shock" else found[leaf.name]

    for name, node in equations.expected.items():
        found[name] = graph.rewrite([node], at_rest)[0]
    return [found[name] for name in equations.variables], derived
