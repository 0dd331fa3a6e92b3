"""A function that scans its arguments with a small state, as a decision diagram.

The variables are taken in turn. A state is the values of the parts that are known so far and are
still needed, so it does not matter how the function spells its state.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from typing import Any, NamedTuple

from cspfolio.plugin.reading.functions.expressions.evaluation import function_of, parts_of, position
from cspfolio.plugin.reading.functions.expressions.nodes import Node, postorder
from cspfolio.support.deadline import checkpoint

_MOST_STATES = 3_000
_MOST_TRANSITIONS = 150_000
_ASSOCIATIVE = ("and", "or", "min", "max")

Layer = list[dict[int, int]]
"""For each state: from the position of a value to a state of the next layer."""


class Diagram(NamedTuple):
    """It is reduced, and begins and ends at state 0. With no state at all, it accepts nothing."""

    variables: list[int]
    layers: list[Layer]

    @property
    def is_empty(self) -> bool:
        return not self.layers[0]


def diagram_of(conditions: Sequence[Node], sizes: Sequence[int]) -> Diagram | None:
    """Of the assignments on which they all hold. None if it has too many states."""
    used = [x for node in postorder(conditions) if not node.operands for x in node.scope or ()]
    used = list(dict.fromkeys(used))
    if not used or max(sizes[x] for x in used) > _MOST_STATES:
        return None
    for order in dict.fromkeys(map(tuple, (sorted(used), used, sorted(used)[::-1]))):
        if (layers := _explored(conditions, order, sizes)) is not None:
            return Diagram(list(order), _reduced(layers))
    return None


def _explored(
    conditions: Sequence[Node], order: Sequence[int], sizes: Sequence[int]
) -> list[Layer] | None:
    levels = {position(x): level for level, x in enumerate(order)}
    roots = _in_stages(conditions, levels)
    last_use, made, due = dict[Node, int](), defaultdict(list), defaultdict(list)
    for node in postorder(roots, parts_of):
        made[levels[node]].append(node)
        for part in parts_of(node):
            last_use[part] = max(levels[node], last_use.get(part, 0))
    for root in roots:
        due[max(levels[root], 0)].append(root)
    layers: list[Layer] = []
    kept: list[Node] = []
    states: dict[Any, int] = {(): 0}
    transitions = 0
    for level, x in enumerate(order):
        if (transitions := transitions + len(states) * sizes[x]) > _MOST_TRANSITIONS:
            return None
        inputs = [*kept, position(x)]
        kept = [node for node in (*kept, *made[level]) if last_use.get(node, 0) > level]
        step, size = function_of([*kept, *due[level]], inputs, sizes), len(kept)
        before, states = states, {}
        layers.append([{} for _ in before])
        for state, moves in zip(before, layers[-1], strict=True):
            checkpoint()
            for at in range(sizes[x]):
                if all((values := step(*state, at))[size:]):
                    moves[at] = states.setdefault(values[:size], len(states))
            if len(states) > _MOST_STATES:
                return None
    return layers


def _in_stages(conditions: Sequence[Node], levels: dict[Node, int]) -> list[Node]:
    """Copies in which a long `and` or `max` is built up in order, so that a state has one value.

    It fills in the level at which each node becomes known.
    """
    copies: dict[Node, Node] = {}

    def made(like: Node, operands: Sequence[Node]) -> Node:
        node = Node(like.operator, tuple(operands), like.low, like.high) if operands else like
        node.depth = 0 if operands else node.depth
        levels[node] = max((levels[part] for part in parts_of(node)), default=levels.get(node, -1))
        return node

    for node in postorder(conditions, parts_of):
        operands = [copies[part] for part in node.operands]
        if node.operator in _ASSOCIATIVE:
            operands.sort(key=levels.__getitem__)
            copies[node] = reduce(lambda a, b, like=node: made(like, (a, b)), operands)  # type: ignore[misc]
        else:
            copies[node] = made(node, operands)
    return [copies[condition] for condition in conditions]


def _reduced(layers: list[Layer]) -> list[Layer]:
    """From the end: states with no way on are dropped, and those with the same ways merged."""
    numbers, reduced = {0: 0}, []
    for layer in reversed(layers):
        checkpoint()
        kinds: dict[tuple[tuple[int, int], ...], int] = {}
        ways = [
            tuple((at, numbers[to]) for at, to in each.items() if to in numbers) for each in layer
        ]
        numbers = {
            state: kinds.setdefault(way, len(kinds)) for state, way in enumerate(ways) if way
        }
        reduced.append(list(map(dict, kinds)))
    return reduced[::-1]
