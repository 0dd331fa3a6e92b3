"""Restate what was read without derived variables and tallies, which no caller knows."""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce
from itertools import groupby
from typing import NamedTuple

from cspfolio.plugin.reading.functions.context import current, spend
from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import (
    all_of,
    any_of,
    at_most,
    choice,
    equal,
    negation,
)
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, Node, constant

_MOST_TERMS_SPELT_OUT = 400


class Profile(NamedTuple):
    """Amounts are added at positions. None is negative."""

    additions: list[tuple[Node, Node]]
    limits: dict[int, int]
    """The most that these positions may get. None is negative."""


class _Limits(NamedTuple):
    most: dict[int, int]
    """For each position."""
    conditions: list[Node]
    """Those that say so."""


def without_profiles(conditions: Sequence[Node]) -> tuple[list[Node], list[Profile]]:
    """Take out the limits on each long tally, which would be too long as sums."""
    limits: defaultdict[Node, dict[Node, tuple[Node, int]]] = defaultdict(dict)
    for condition in conditions:
        if limit := _limit_on_a_load(condition):
            limits[limit[0].operands[0]][condition] = limit[0].operands[1], limit[1]
    profiles, taken = [], set[Node]()
    for last in sorted(limits, key=lambda tally: -tally.high):
        if not limits[last].keys() <= taken:
            steps = nodes.additions(last)
            most, stating = _at_each_addition(steps, limits) or _at_the_end(limits[last])
            is_long = len(steps) * len(most) > _MOST_TERMS_SPELT_OUT
            if is_long and last.low >= 0 and min(most.values()) >= 0:
                added = [(step.operands[1], step.operands[2]) for step in steps]
                profiles.append(Profile([(*restated(pair),) for pair in added], most))  # type: ignore[misc]
                taken.update(stating)
    return [condition for condition in conditions if condition not in taken], profiles


def _limit_on_a_load(condition: Node) -> tuple[Node, int] | None:
    if condition.operator not in ("le", "lt") or condition.depth > 4:
        return None
    weights, offset = nodes.weighted_terms((1, condition.operands[0]), (-1, condition.operands[1]))
    match list(weights.items()):
        case [(load, weight)] if load.operator == "load" and weight > 0:
            return load, (-offset - (condition.operator == "lt")) // weight
    return None


def _at_the_end(limits: dict[Node, tuple[Node, int]]) -> _Limits:
    most: dict[int, int] = {}
    used = [condition for condition, (position, _) in limits.items() if position.is_constant]
    for position, limit in map(limits.__getitem__, used):
        most[position.low] = min(limit, most.get(position.low, limit))
    return _Limits(most, used)


def _at_each_addition(
    steps: list[Node], limits: dict[Node, dict[Node, tuple[Node, int]]]
) -> _Limits | None:
    """Each load is tested just after it has grown, unless it cannot yet be over the limit."""
    tested = (limits.get(step, {}).items() for step in steps)
    own = [
        {limit: condition for condition, (at, limit) in tests if at is step.operands[1]}
        for step, tests in zip(steps, tested, strict=True)
    ]
    if not own[-1]:
        return None
    limit = min(own[-1])
    if not all(
        limit in tests or step.high <= limit for step, tests in zip(steps, own, strict=True)
    ):
        return None
    positions = range(max(step.operands[1].high for step in steps) + 1)
    return _Limits(
        dict.fromkeys(positions, limit), [tests[limit] for tests in own if limit in tests]
    )


def restated(roots: Sequence[Node]) -> list[Node]:
    derived, new = current().derived, dict[Node, Node]()

    def parts(node: Node) -> Sequence[Node]:
        return node.operands or [derived[x] for x in node.scope or () if x in derived]

    if not derived and all(root.scope is not None for root in roots):
        return list(roots)
    for node in nodes.postorder(roots, parts):
        if node.operator == "load":
            new[node] = _spelt_out(node, new)
        elif not node.operands:
            new[node] = _looked_up(node, new) if parts(node) else node
        elif node.operator == "tally" or all(new[part] is part for part in node.operands):
            new[node] = node
        else:
            new[node] = _rebuilt(node, [new[part] for part in node.operands])
    return [new[root] for root in roots]


def _rebuilt(node: Node, operands: list[Node]) -> Node:
    if node.operator in ("and", "or"):
        return (all_of if node.operator == "and" else any_of)(operands)
    if node.operator == "eq" and operands[1] is FALSE and operands[0].is_condition:
        return negation(operands[0])
    return nodes.operation(node.operator, operands, node.low, node.high)


def _spelt_out(load: Node, new: dict[Node, Node]) -> Node:
    steps, position = nodes.additions(load.operands[0]), new[load.operands[1]]
    spend(len(steps))
    added = ((new[step.operands[1]], new[step.operands[2]]) for step in steps)
    return reduce(nodes.add, (choice(equal(at, position), by, FALSE) for at, by in added), FALSE)


def _looked_up(lookup: Node, new: dict[Node, Node]) -> Node:
    context, cell, data = current(), FALSE, lookup.data
    for x in lookup.scope or ():
        size, own = context.sizes[x], context.derived.get(x)
        position = new[own] if own else nodes.leaf("lookup", (x,), range(size))
        cell = nodes.add(nodes.multiply(constant(size), cell), position)
    spend(len(data) / 4)
    if list(data) == list(range(data[0], data[0] + len(data))):
        return nodes.add(cell, constant(data[0]))
    runs = [len(list(run)) for _, run in groupby(data)]
    if lookup.is_condition and len(runs) <= 3:
        first, last = constant(runs[0]), constant(runs[0] + runs[1] - 1)
        in_second_run = all_of([at_most(first, cell), at_most(cell, last)])
        return negation(in_second_run) if data[0] else in_second_run
    return nodes.element(cell, list(map(constant, data)))
