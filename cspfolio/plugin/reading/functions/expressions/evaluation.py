"""The values of nodes."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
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
    return _defined(root, [root], list(map(position, scope)), sizes)


def function_of(results: Sequence[Node], inputs: Sequence[Node], sizes: Sequence[int]) -> Any:
    """From the inputs' values to a tuple of the results'. See `parts_of` for the inputs."""
    return _defined(None, results, inputs, sizes)


def _defined(
    only: Node | None, results: Sequence[Node], inputs: Sequence[Node], sizes: Sequence[int]
) -> Callable[..., Any]:
    given = set(inputs)
    found = postorder([*inputs, *results], lambda node: () if node in given else parts_of(node))
    names = {node: f"n{number}" for number, node in enumerate(found)}
    lines, data = [f"def value({', '.join(map(names.__getitem__, inputs))}):"], dict[str, Any]()
    for node, name in names.items():
        if node not in given:
            lines += _assignment(node, name, [names[part] for part in parts_of(node)], sizes, data)
    returned = names[only] if only else f"({''.join(f'{names[r]}, ' for r in results)})"
    exec(_code("\n".join([*lines, f" return {returned}"])), data)
    function: Callable[..., Any] = data.pop("value")
    return function


def parts_of(node: Node) -> Sequence[Node]:
    """Its operands, or for a leaf the positions of its variables."""
    if node.operands or node.operator == "position":
        return node.operands
    return list(map(position, node.scope or ()))


@cache
def position(x: int) -> Node:
    """Stands for the position of a variable's value, in any reading."""
    node = Node("position", (), 0, 1)
    node.scope = (x,)
    return node


def _assignment(
    node: Node, name: str, parts: list[str], sizes: Sequence[int], data: dict[str, Any]
) -> list[str]:
    if node.is_constant:
        data[name] = node.low
        return []
    if node.operands and (items := constant_items(node)) is None:
        return [f" {name} = {_formula(node.operator, parts)}"]
    cell, data[f"{name}_data"] = parts[0], items if node.operands else node.data
    for x, part in zip(() if node.operands else node.scope or (), parts, strict=False):
        cell = f"({cell}) * {sizes[x]} + {part}" if part is not parts[0] else cell
    return [f" {name} = {name}_data[{cell}]"]


def constant_items(node: Node) -> list[Any] | None:
    """Of an element that has no others."""
    if node.operator != "element" or not all(item.is_constant for item in node.operands[1:]):
        return None
    return [item.low for item in node.operands[1:]]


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
