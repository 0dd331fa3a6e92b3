"""Python's operators, on any values."""

import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from enum import Enum
from numbers import Integral, Rational
from types import BuiltinFunctionType
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.conditions import (
    all_of,
    any_of,
    is_nonzero,
    negation,
)
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE, Node, constant
from cspfolio.plugin.reading.functions.operations import arithmetic, infinities, quotients
from cspfolio.plugin.reading.functions.operations.arithmetic import (
    COMPARISONS,
    Binary,
    as_number,
    settled,
)
from cspfolio.plugin.reading.functions.values.containers import (
    Dictionary,
    Entry,
    Items,
    freeze,
    present,
)
from cspfolio.plugin.reading.functions.values.execution import run
from cspfolio.plugin.reading.functions.values.sorting import Sorted
from cspfolio.plugin.reading.functions.values.symbolic import (
    MOST_CELLS,
    Listed,
    Number,
    Special,
    Symbolic,
    cells,
    scope_of,
    tabulated,
    truth_value,
)

_MOST_WORDS = 1 << 13
"""The size of the largest value that one operation may make."""


def evaluated(function: Callable[..., Any], *arguments: Any, is_costly: bool = False) -> Any:
    """Let Python do an operation without side effects, for every assignment that matters."""
    if not any(isinstance(argument, Symbolic) for argument in arguments):
        return run(function, *arguments)
    listed = tabulated(function, *arguments, is_costly=is_costly)
    return listed if listed.scope else listed.values[0]


def binary(function: Binary, a: Any, b: Any) -> Any:
    for operand in a, b:
        if isinstance(operand, Special) and (result := operand.binary(function, a, b)) is not None:
            return result
    if isinstance(a, Items) or isinstance(b, Items):
        if (result := _on_containers(function, a, b)) is not None:
            return result
    elif isinstance(a, Symbolic) or isinstance(b, Symbolic):
        with suppress(Unreadable):
            if (result := _on_numbers(function, a, b)) is not None:
                return result
    kinds = b.types if isinstance(b, Listed) else [type(b)]
    if function is operator.mod and any(issubclass(k, Mapping) and k is not dict for k in kinds):
        raise Unreadable("it formats text from a mapping, whose look-ups may have side effects")
    if function in (operator.mul, operator.pow, operator.lshift):
        return evaluated(_enlarging, function, a, b, is_costly=True)
    return evaluated(function, a, b)


def _on_numbers(function: Binary, a: Any, b: Any) -> Any:
    if function in COMPARISONS and (verdict := quotients.compared(function, a, b)) is not None:
        return verdict
    left, right = as_number(a), as_number(b)
    if not (left and right):
        return infinities.applied(function, a, b)
    if number := arithmetic.applied(function, left, right):
        return settled(number)
    is_wide = cells(scope_of([left, right])) > MOST_CELLS
    return quotients.quotient(left, right) if function is operator.truediv and is_wide else None


def _enlarging(function: Binary, a: Any, b: Any) -> Any:
    """A result that may be far larger than the operands is paid for before it is made."""
    words: float = 0
    if function is operator.mul:
        for repeated, times in (a, b), (b, a):
            if isinstance(repeated, list | tuple | str | bytes) and isinstance(times, Integral):
                words = len(repeated) * int(times)
    elif isinstance(a, Rational) and isinstance(b, Rational):
        bits = max(abs(int(a.numerator)), int(a.denominator)).bit_length() - 1
        words = abs(int(b.numerator)) * (bits if function is operator.pow else 1) // 64
    if words > _MOST_WORDS:
        raise Unreadable("a value may be too large")
    if words > 0:
        spend(words)
    return function(a, b)


def unary(function: Callable[[Any], Any], a: Any) -> Any:
    """`abs`, `neg`, `pos` or `invert`."""
    if isinstance(a, Special) and (result := a.unary(function)) is not None:
        return result
    if isinstance(a, infinities.Extended) and function is operator.neg:
        return binary(operator.sub, 0, a)
    number = as_number(a) if isinstance(a, Symbolic) else None
    if number is None or any(kind.__name__.startswith("bool") for kind in number.types - {bool}):
        return evaluated(function, a)
    if function is abs:
        return settled(size) if (size := arithmetic.absolute(number)) else evaluated(abs, a)
    if any(kind.__name__.startswith("uint") for kind in number.types):
        return evaluated(function, a)
    if function is operator.invert:
        return evaluated(function, a) if number.rounding else binary(operator.sub, -1, a)
    return binary(operator.mul, -1 if function is operator.neg else 1, a)


def truth(value: Any) -> Node:
    if not isinstance(value, Symbolic):
        return constant(run(bool, value))
    if isinstance(value, Items | Dictionary):
        return any_of(flag for flag, _ in value.entries)
    if (number := as_number(value)) is None:
        return truth(evaluated(bool, value))
    return truth(binary(operator.ne, value, 0)) if number.rounding else is_nonzero(number.node)


def same(a: Any, b: Any) -> Node:
    """Equality as containers judge it, by which an object equals itself."""
    if a is b:
        return TRUE
    if isinstance(a, Items) or isinstance(b, Items) or (as_number(a) and as_number(b)):
        return truth(binary(operator.eq, a, b))
    return truth(evaluated(lambda x, y: x is y or bool(x == y), a, b))


def identical(a: Any, b: Any) -> Node:
    """`is`, where one side is an object of which there is no copy."""
    for one, other in ((a, b), (b, a)):
        if one is None or isinstance(one, bool | Enum | type | BuiltinFunctionType):
            if isinstance(other, Items | Dictionary):
                return FALSE
            if isinstance(other, Number) and type(one) not in other.types:
                return FALSE
            if isinstance(other, Number) and other.types == {bool}:
                return same(one, other)
            return truth(evaluated(operator.is_, a, b))
    raise Unreadable("it compares identities")


def either(test: Node, then: Any, otherwise: Any) -> Any:
    """`then if test else otherwise`."""
    if test.is_constant or then is otherwise:
        return otherwise if test is FALSE else then
    if (a := as_number(then)) and (b := as_number(otherwise)):
        return settled(arithmetic.chosen(test, a, b))
    if (infinite := infinities.chosen(test, then, otherwise)) is not None:
        return infinite
    kind = kind_of(then)
    if kind in (tuple, list) and kind is kind_of(otherwise):
        left, right = entries_of(then), entries_of(otherwise)
        if len(left) == len(right) and all(flag is TRUE for flag, _ in left + right):
            pairs = zip(left, right, strict=True)
            items = [either(test, a, b) for (_, a), (_, b) in pairs]
            merged = Items(kind, present(items))
        else:
            sides = (test, left), (negation(test), right)
            merged = Items(kind, [(all_of([c, flag]), v) for c, side in sides for flag, v in side])
        for container in (then, otherwise, merged):
            freeze(container)
        return merged
    return evaluated(arithmetic.conditional, truth_value(test), then, otherwise)


def kind_of(value: Any) -> type:
    kind = value.kind if isinstance(value, Items) else type(value)
    return set if kind is frozenset else kind


def entries_of(container: Any) -> list[Entry]:
    """Of a tuple, a list or a set."""
    if isinstance(container, Items):
        return list(container.entries)
    spend(len(container) / 8)
    return present(container)


def is_among(value: Any, entries: Sequence[Entry]) -> Node:
    return any_of([all_of([flag, same(item, value)]) for flag, item in entries])


def require_hashable(value: Any) -> None:
    """A set then finds it wherever a list would."""
    if isinstance(value, Items) and value.kind is tuple:
        for _, item in value.entries:
            require_hashable(item)
    elif isinstance(value, Listed) and not value.types <= {int, str}:
        spend(len(value.values) / 32)
        run(set, value.values)
    elif not isinstance(value, Symbolic):
        run(hash, value)
    elif not isinstance(value, Listed | Number):
        raise Unreadable("a member of a set is not hashable")


def _on_containers(function: Binary, a: Any, b: Any) -> Any:
    if function is operator.mul and type(a) is int:
        a, b = b, a
    kind = kind_of(a)
    if function is operator.mul and kind in (tuple, list) and type(b) is int:
        spend(max(b, 0) * len(a.entries) / 8)
        return Items(kind, a.entries * b)
    if kind is not kind_of(b) or kind not in (tuple, list, set):
        return None
    if function in (operator.eq, operator.ne) and (equal := _equal_to_sorted(a, b)):
        return truth_value(equal if function is operator.eq else negation(equal))
    left, right = entries_of(a), entries_of(b)
    if kind is set:
        return _on_sets(function, left, right)
    if function is operator.add:
        return Items(kind, left + right)
    if function not in COMPARISONS or any(flag is not TRUE for flag, _ in left + right):
        return None
    pairs = [(x, y) for (_, x), (_, y) in zip(left, right, strict=False)]
    if function in (operator.eq, operator.ne):
        equal = all_of([constant(len(left) == len(right)), *(same(x, y) for x, y in pairs)])
        return truth_value(equal if function is operator.eq else negation(equal))
    # From the right: the first difference decides, and otherwise the lengths do.
    verdict = function(len(left), len(right))
    for x, y in reversed(pairs):
        verdict = either(same(x, y), verdict, binary(function, x, y))
    return verdict


def _equal_to_sorted(a: Any, b: Any) -> Node | None:
    if isinstance(b, Sorted):
        a, b = b, a
    if not isinstance(a, Sorted) or any(flag is not TRUE for flag, _ in entries_of(b)):
        return None
    return a.equals([(isinstance(v, Listed) and as_number(v)) or v for _, v in entries_of(b)])


def _on_sets(function: Binary, left: list[Entry], right: list[Entry]) -> Any:
    def outside(entries: list[Entry], others: list[Entry]) -> list[Entry]:
        return [(all_of([flag, negation(is_among(v, others))]), v) for flag, v in entries]

    def within(entries: list[Entry], others: list[Entry]) -> Node:
        return negation(any_of(flag for flag, _ in outside(entries, others)))

    match function:
        case operator.or_:
            return Items(set, left + right)
        case operator.sub:
            return Items(set, outside(left, right))
        case operator.and_:
            # Of two equal members, Python may keep either, so both are listed.
            sides = (left, right), (right, left)
            return Items(set, [(all_of([f, is_among(v, b)]), v) for a, b in sides for f, v in a])
        case operator.le:
            return truth_value(within(left, right))
        case operator.ge:
            return truth_value(within(right, left))
        case operator.eq | operator.ne:
            equal = all_of([within(left, right), within(right, left)])
            return truth_value(equal if function is operator.eq else negation(equal))
    return None
