"""The values of nodes."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product, starmap
from types import CodeType
from typing import Any

from cspfolio.plugin.reading.functions.expressions.nodes import Node, postorder

_SIGNS = {
    "add": "+",
    "mul": "*",
    "floordiv": "//",
    "mod": "%",
    "eq": "==",
    "ne": "!=",
    "lt": "<",
    "le": "<=",
    "and": "and",
    "or": "or",
}


def compiled(root: Node, scope: Sequence[int], sizes: Sequence[int]) -> Callable[..., Any]:
    """An exact node, as a function of positions in the domains of `scope`."""
    names = {node: f"n{number}" for number, node in enumerate(postorder([root]))}
    parameters = {x: f"p{slot}" for slot, x in enumerate(scope)}
    lines, data = [f"def value({', '.join(parameters.values())}):"], {}
    for node, name in names.items():
        if node.is_constant:
            data[name] = node.low
        elif node.operands:
            lines.append(f" {name} = {_formula(node.operator, [names[o] for o in node.operands])}")
        else:
            assert node.scope
            cell = parameters[node.scope[0]]
            for x in node.scope[1:]:
                cell = f"({cell}) * {sizes[x]} + {parameters[x]}"
            data[f"{name}_data"] = node.data
            lines.append(f" {name} = {name}_data[{cell}]")
    exec(_code("\n".join([*lines, f" return {names[root]}"])), data)
    function: Callable[..., Any] = data.pop("value")
    return function


def listed_values(node: Node, sizes: Sequence[int]) -> Sequence[Any]:
    """One for each assignment of the node's scope, in the order of `itertools.product`."""
    assert node.scope is not None
    if node.data is not None:
        values: Sequence[Any] = node.data
        return values
    assignments = product(*(range(sizes[x]) for x in node.scope))
    return list(starmap(compiled(node, node.scope, sizes), assignments))


def _formula(operator: str, operands: list[str]) -> str:
    if operator in _SIGNS:
        return f" {_SIGNS[operator]} ".join(operands)
    if operator == "if":
        return "{1} if {0} else {2}".format(*operands)
    if operator == "element":
        return f"[{', '.join(operands[1:])}][{operands[0]}]"
    listed = ", ".join(operands)
    return f"len({{{listed}}})" if operator == "distinct" else f"{operator}({listed})"


@lru_cache(maxsize=256)
def _code(source: str) -> CodeType:
    return compile(source, "<expression>", "exec")
