"""Read a function of the variables as a condition, or as a number."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

from cspfolio.plugin.reading.functions.bytecode.calls import call
from cspfolio.plugin.reading.functions.bytecode.instructions import executed
from cspfolio.plugin.reading.functions.context import Context, Unforeseen, Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.conditions import (
    all_of,
    any_of,
    at_most,
    less,
    negation,
)
from cspfolio.plugin.reading.functions.expressions.nodes import (
    FALSE,
    TRUE,
    Node,
    flattened,
    weighted_terms,
)
from cspfolio.plugin.reading.functions.expressions.restating import (
    Profile,
    restated,
    without_profiles,
)
from cspfolio.plugin.reading.functions.operations.infinities import extended
from cspfolio.plugin.reading.functions.operations.operators import truth
from cspfolio.plugin.reading.functions.operations.quotients import Quotient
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
    profiles: list[Profile]
    """They count as conditions."""


class Quantity(NamedTuple):
    """Wherever the function does not raise, `node` is within `error` of scale * its value."""

    node: Node
    scale: float
    error: float
    is_float: bool
    infinity: tuple[int, Node] | None = None
    """Where the condition holds, the value is infinite instead, with that sign."""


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
        parts, profiles = without_profiles(flattened("and", map(_split, parts)))
        conditions = [part for part in flattened("and", restated(parts)) if part is not TRUE]
        hazards = [hazard for hazard in restated(list(running.hazards)) if hazard is not FALSE]
        return Conjunction(conditions, hazards, condition.is_exact, profiles)
    return None


def read_quantity(
    function: Callable[..., Any],
    slots: Sequence[int],
    domains: Sequence[Sequence[Any]],
    steps: float = MOST_STEPS,
    on_obstacle: Callable[[Unreadable], object] = repr,
) -> Quantity | None:
    with _reading(domains, steps, on_obstacle):
        result = _result(function, slots, domains)
        value = extended(result.listed() if isinstance(result, Quotient) else result)
        if value is None or not (value.number.node.is_exact and value.condition.is_exact):
            raise Unreadable("its value is no number that can be stated")
        node, error = value.number.node, value.number.rounding
        node, scale, slack = rounding.as_integer(node, error) if error else (node, 1, 0)
        node, is_infinite = restated([node, value.condition])
        infinity = (value.sign, is_infinite) if value.sign else None
        return Quantity(node, scale, slack, error is not None, infinity)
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
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        # A black box is always right, so an object that surprises the reader must not end a run.
        on_obstacle(Unforeseen(f"the reader fails on it with {type(error).__name__}"))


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
    """A bound on a maximum, a minimum or a choice is a bound on each operand."""
    if condition.operator == "or" and len(condition.operands) == 2:
        return _without_needless_guard(condition)
    if condition.operator in ("le", "lt"):
        compare, (a, b) = at_most if condition.operator == "le" else less, condition.operands
        if a.operator == "max" and b.is_constant:
            return all_of([_split(compare(part, b)) for part in a.operands])
        if b.operator == "min" and a.is_constant:
            return all_of([_split(compare(a, part)) for part in b.operands])
        if a.operator == "if" and b.is_constant and compare(a.operands[2], b) is TRUE:
            return _split(any_of([negation(a.operands[0]), compare(a.operands[1], b)]))
    return condition


def _without_needless_guard(condition: Node) -> Node:
    """`not items or sum(items) <= limit`, where an empty sum keeps the limit too."""
    for guard, bound in condition.operands, condition.operands[::-1]:
        if bound.operator in ("le", "lt") and bound.scope is None:
            weights, offset = weighted_terms((1, bound.operands[0]), (-1, bound.operands[1]))
            absent = {part.negation for part in flattened("and", [guard])}
            if absent.issuperset(weights) and offset + (bound.operator == "lt") <= 0:
                return bound
    return condition
