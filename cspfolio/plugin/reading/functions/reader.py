"""Read a function of the variables as a condition, or as a number."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from cspfolio.plugin.reading.functions.bytecode.instructions import executed
from cspfolio.plugin.reading.functions.context import Context, Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of, at_most, less
from cspfolio.plugin.reading.functions.expressions.nodes import TRUE, Node, flattened
from cspfolio.plugin.reading.functions.operations.arithmetic import as_number
from cspfolio.plugin.reading.functions.operations.calls import call
from cspfolio.plugin.reading.functions.operations.operators import truth
from cspfolio.plugin.reading.functions.values import rounding
from cspfolio.plugin.reading.functions.values.execution import Execution, within
from cspfolio.plugin.reading.functions.values.symbolic import Listed
from cspfolio.support.garbage import collector_paused

MOST_STEPS = 1_000_000


class Conjunction(NamedTuple):
    """Wherever the function is true, all of the conditions hold, or one of the hazards does."""

    conditions: list[Node]
    hazards: list[Node]
    """Wherever the function raises, one of them holds."""
    is_exact: bool
    """Wherever the conditions hold, the function is true or raises."""


class Quantity(NamedTuple):
    """Wherever the function does not raise, `node` is within `error` of scale * its value."""

    node: Node
    scale: float
    error: float
    is_float: bool


def read_condition(
    function: Callable[..., Any],
    slots: Sequence[int],
    domains: Sequence[Sequence[Any]],
    steps: float = MOST_STEPS,
    on_obstacle: Callable[[Unreadable], object] = repr,
) -> Conjunction | None:
    """Argument i is the variable slots[i], whose values are domains[slots[i]].

    If the function cannot be read, `on_obstacle` is told why.
    """
    with _reading(domains, steps, on_obstacle) as running:
        condition = truth(_result(function, slots, domains))
        parts = flattened("and", [_relaxed(condition)])
        conditions = [part for part in flattened("and", map(_split, parts)) if part is not TRUE]
        return Conjunction(conditions, list(running.hazards), condition.is_exact)
    return None


def read_quantity(
    function: Callable[..., Any],
    slots: Sequence[int],
    domains: Sequence[Sequence[Any]],
    steps: float = MOST_STEPS,
    on_obstacle: Callable[[Unreadable], object] = repr,
) -> Quantity | None:
    with _reading(domains, steps, on_obstacle):
        number = as_number(_result(function, slots, domains))
        if number is None or not number.node.is_exact:
            raise Unreadable("its value is no integer or float that can be stated")
        if number.rounding is None:
            return Quantity(number.node, 1, 0, False)
        return Quantity(*rounding.as_integer(number.node, number.rounding), True)
    return None


@contextmanager
def _reading(
    domains: Sequence[Sequence[Any]], steps: float, on_obstacle: Callable[[Unreadable], object]
) -> Iterator[Execution]:
    running = Execution(executed)
    try:
        with within(Context(list(map(len, domains)), steps), running), collector_paused():
            yield running
    except RecursionError:
        on_obstacle(Unreadable("an expression is too deep"))
    except Unreadable as obstacle:
        on_obstacle(obstacle.with_traceback(None))


def _result(function: Any, slots: Sequence[int], domains: Sequence[Sequence[Any]]) -> Any:
    variables = []
    for x, domain in enumerate(domains):
        spend(1)
        variables.append(Listed((x,), domain, is_variable=True))
    return call(function, [variables[x] for x in slots], {})


def _relaxed(condition: Node) -> Node:
    """An exact condition that this one implies."""
    if condition.is_exact:
        return condition
    if condition.operator == "between":
        return condition.operands[1]
    spend(1)
    return (all_of if condition.operator == "and" else any_of)(map(_relaxed, condition.operands))


def _split(condition: Node) -> Node:
    """A bound on a maximum is a bound on each operand, and likewise for a minimum."""
    if condition.operator in ("le", "lt"):
        compare, (a, b) = at_most if condition.operator == "le" else less, condition.operands
        if a.operator == "max" and b.is_constant:
            return all_of(compare(part, b) for part in a.operands)
        if b.operator == "min" and a.is_constant:
            return all_of(compare(a, part) for part in b.operands)
    return condition
