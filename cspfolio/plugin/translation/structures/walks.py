"""A walk along successors, as a circuit.

A walk from a fixed start visits some new vertices, and then returns to one of them. Conditions
that only compare the vertices of the walk with each other depend on nothing but those two numbers,
so one example of each case decides what they mean.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from cspfolio.plugin.reading.functions.expressions.evaluation import function_of
from cspfolio.plugin.reading.functions.expressions.nodes import Node, postorder
from cspfolio.support.deadline import checkpoint

_LEAST_VERTICES = 4
_MOST_EVALUATED = 3_000_000


class Walk(NamedTuple):
    variables: list[int]
    """The successor of vertex i is the value of the i-th."""
    conditions: list[Node]
    """They hold exactly if it is one circuit through all the vertices."""


def circuit_in(conditions: Sequence[Node], differ: Callable[[list[int]], bool]) -> Walk | None:
    """`differ` tells whether other constraints keep some variables all different."""
    steps = {node.operands[0]: node for node in postorder(conditions) if _is_step(node)}
    second = next((at for at in steps if at in steps[at].operands[1:]), None)
    if second is None:
        return None
    successors, visits = steps[second].operands[1:], [second]
    while visits[-1] in steps and steps[visits[-1]].operands[1:] == successors:
        visits.append(steps[visits[-1]])
    size, start, on_walk = len(successors), successors.index(second), set(visits)
    own = [condition for condition in conditions if _only_compares(condition, on_walk, start)]
    variables = [x for node in successors for x in node.scope or ()]
    tails = range(1 if differ(variables) else size)
    if len(set(variables)) < size or size * len(tails) * len(postorder(own)) > _MOST_EVALUATED:
        return None
    verdicts = function_of(own, visits, ())
    for tail in tails:
        for end in range(tail + 1, size + 1):
            checkpoint()
            places = (
                k if k < end else tail + (k - tail) % (end - tail)
                for k in range(1, len(visits) + 1)
            )
            holds = all(verdicts(*((start + place) % size for place in places)))
            is_possible = end > 1 or start in second.data
            if is_possible and holds != (tail == 0 and end == size):
                return None
    return Walk(variables, own)


def _is_step(node: Node) -> bool:
    successors = node.operands[1:]
    return (
        node.operator == "element"
        and len(successors) >= _LEAST_VERTICES
        and all(
            s.operator == "variable" and 0 <= s.low <= s.high < len(successors) for s in successors
        )
    )


def _only_compares(condition: Node, visits: set[Node], start: int) -> bool:
    def is_vertex(node: Node) -> bool:
        return node in visits or (node.is_constant and node.low == start)

    for node in postorder([condition], lambda node: () if node in visits else node.operands):
        if node in visits:
            is_fine = node is not condition
        elif visits.isdisjoint(node.operands):
            is_fine = bool(node.operands) or node.is_constant
        else:
            is_fine = node.operator in ("eq", "ne", "distinct") and all(
                map(is_vertex, node.operands)
            )
        if not is_fine:
            return False
    return True
