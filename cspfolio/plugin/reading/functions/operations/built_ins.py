"""Built-in functions and methods, on symbolic values."""

import itertools
import math
import operator
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import partial
from types import BuiltinFunctionType
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import (
    all_of,
    any_of,
    choice,
    negation,
)
from cspfolio.plugin.reading.functions.expressions.nodes import TRUE
from cspfolio.plugin.reading.functions.operations import arithmetic, quotients
from cspfolio.plugin.reading.functions.operations.arithmetic import as_integers, as_number, settled
from cspfolio.plugin.reading.functions.operations.dictionaries import with_factory
from cspfolio.plugin.reading.functions.operations.infinities import Extended, extended
from cspfolio.plugin.reading.functions.operations.iteration import (
    entries,
    is_ordered,
    items,
    length,
)
from cspfolio.plugin.reading.functions.operations.operators import (
    binary,
    either,
    evaluated,
    require_hashable,
    truth,
    unary,
)
from cspfolio.plugin.reading.functions.operations.spans import range_of
from cspfolio.plugin.reading.functions.values import rounding
from cspfolio.plugin.reading.functions.values.containers import (
    Dictionary,
    Entry,
    Items,
    Iterator,
    as_key,
    freeze,
    present,
    recipe_of,
    tuple_of,
)
from cspfolio.plugin.reading.functions.values.execution import run
from cspfolio.plugin.reading.functions.values.sorting import Sorted
from cspfolio.plugin.reading.functions.values.symbolic import (
    Number,
    Special,
    Symbolic,
    may_raise,
    truth_value,
)

_ABSENT: Any = object()
_PURE_FUNCTIONS = {
    *(ascii, bin, chr, divmod, float, int, isinstance, ord, range, repr, round, str, type),
    *(math.ceil, math.cos, math.dist, math.exp, math.fabs, math.floor, math.gcd, math.hypot),
    *(math.isfinite, math.isinf, math.isnan, math.trunc),
    *(math.isclose, math.isqrt, math.lcm, math.log, math.log2, math.log10, math.sin, math.sqrt),
}
_PURE_CLASSES = {
    ("decimal", "Decimal"),
    ("fractions", "Fraction"),
    *(("datetime", name) for name in ("date", "datetime", "time", "timedelta")),
}
_IMMUTABLE = (str, bytes, int, float, tuple, frozenset, range)
_UNBOUNDED_METHODS = {"center", "expandtabs", "format_map", "ljust", "rjust", "to_bytes", "zfill"}
_READING_METHODS = {
    *("count", "index", "get", "keys", "values", "items"),
    *("issubset", "issuperset", "isdisjoint", "union", "intersection", "difference"),
}


def is_pure(function: Any) -> bool:
    """Python may call it on any values: it changes nothing, and calls no argument."""
    if isinstance(function, type) and (function.__module__, function.__name__) in _PURE_CLASSES:
        return True
    if type(function) not in (BuiltinFunctionType, type):
        return False
    owner = getattr(function, "__self__", None)
    if isinstance(owner, list | dict | set):
        return function.__name__ in _READING_METHODS
    if isinstance(owner, _IMMUTABLE):
        return function.__name__ not in _UNBOUNDED_METHODS
    return function in _PURE_FUNCTIONS


def _sum(iterable: Any, /, start: Any = 0) -> Any:
    found = entries(iterable, any_order=True)
    # From Python 3.12, `sum` adds floats more precisely than `+` does.
    recipe = recipe_of(lambda values: sum(values[1:], values[0]), [(TRUE, start), *found])
    total, is_constant = as_number(start), not isinstance(start, Symbolic)
    for flag, item in found:
        number = as_number(item)
        after = total and number and arithmetic.applied(operator.add, total, number)
        total = (
            total and after and (after if flag is TRUE else arithmetic.chosen(flag, after, total))
        )
        is_constant &= flag is TRUE and not isinstance(item, Symbolic)
    is_special = all(extended(item) or isinstance(item, Special) for _, item in found * (not total))
    if not (total or is_constant) and is_special:
        listing = recipe if is_ordered(iterable) else (_unordered,)
        return _folded(start, found, listing) or evaluated(*listing)
    if total and not total.rounding:
        return settled(total)
    if total and not is_constant:
        return Number(
            total.node, total.types, recipe if is_ordered(iterable) else (), total.rounding
        )
    if not is_ordered(iterable):
        raise Unreadable("the order of a set is not known")
    return evaluated(*recipe)


def _folded(total: Any, found: list[Entry], recipe: tuple[Any, ...]) -> Any:
    """A sum of arrays, or of costs that may be infinite. Floats might round otherwise in `sum`."""
    for flag, item in found:
        total = either(flag, binary(operator.add, total, item), total)
    if isinstance(total, Extended):
        number = Number(total.number.node, total.number.types, (), total.number.rounding)
        return Extended(number, total.condition, total.sign, recipe)
    return total if isinstance(total, Special) else None


def _unordered() -> None:
    raise Unreadable("the order of a set is not known")


def _product(iterable: Any, /, *, start: Any = 1) -> Any:
    total = start
    for flag, item in entries(iterable):
        total = either(flag, binary(operator.mul, total, item), total)
    return total


def _extremum(best: Callable[..., Any], *arguments: Any, default: Any = _ABSENT) -> Any:
    if len(arguments) != 1 and (default is not _ABSENT or not arguments):
        raise Unreadable("it raises TypeError")
    iterable = arguments[0] if len(arguments) == 1 else Items(tuple, present(arguments))
    found = entries(iterable, any_order=True)
    if not found and default is not _ABSENT:
        return default
    recipe = recipe_of(best if default is _ABSENT else partial(best, default=default), found)
    numbers = [number for _, item in found if (number := as_number(item))]
    is_constant = not any(isinstance(argument, Symbolic) for argument in recipe)
    if not numbers or len(numbers) < len(found) or is_constant:
        if isinstance(default, Symbolic) or not (
            is_ordered(iterable) or len(numbers) == len(found)
        ):
            raise Unreadable("the extremum is not of numbers")
        return evaluated(*recipe)
    ends = [n.node.high for n in numbers] if best is min else [n.node.low for n in numbers]
    neutral = nodes.constant(max(ends) if best is min else min(ends))
    options = [choice(flag, n.node, neutral) for (flag, _), n in zip(found, numbers, strict=True)]
    node, some = nodes.extremum(best.__name__, options), any_of(flag for flag, _ in found)
    result = arithmetic.one_of(
        numbers, node, recipe if is_ordered(iterable) and some is TRUE else ()
    )
    if default is not _ABSENT:
        return either(some, settled(result), default)
    may_raise(negation(some))
    return settled(result)


def _all(iterable: Any, /) -> Any:
    found = entries(iterable, any_order=True)
    return truth_value(all_of([any_of([negation(flag), truth(item)]) for flag, item in found]))


def _any(iterable: Any, /) -> Any:
    found = entries(iterable, any_order=True)
    return truth_value(any_of([all_of([flag, truth(item)]) for flag, item in found]))


def _int(value: Any = 0, /) -> Any:
    if numbers := as_integers([value]):
        return settled(Number(numbers[0].node, frozenset([int])))
    floor = quotients.rounded(math.floor, value)
    return settled(floor) if floor and floor.node.low >= 0 else evaluated(int, value)


def _rounded(function: Callable[[Any], int], value: Any, /) -> Any:
    if (number := as_number(value)) and number.types <= {int, bool}:
        return _int(value)
    whole = quotients.rounded(function, value)
    return settled(whole) if whole else evaluated(function, value)


def _float(value: Any = 0.0, /) -> Any:
    number = as_number(value) if isinstance(value, Number) else None
    if number is None or any(kind.__module__ in ("decimal", "fractions") for kind in number.types):
        return evaluated(float, value)
    return Number(number.node, frozenset([float]), (float, number), rounding.of_number(number))


def _fsum(iterable: Any, /) -> Any:
    found = entries(iterable, any_order=True)
    recipe, total = recipe_of(math.fsum, found), _sum(Items(list, found), 0.0)
    if not isinstance(total, Number):
        return evaluated(*recipe)
    return Number(total.node, frozenset([float]), recipe, total.rounding)


def _divmod(a: Any, b: Any, /) -> Any:
    if as_integers([a, b]):
        return tuple_of([binary(operator.floordiv, a, b), binary(operator.mod, a, b)])
    return evaluated(divmod, a, b)


def _round(value: Any, digits: Any = None, /) -> Any:
    number = as_number(value)
    if (
        number
        and number.types <= {int, bool}
        and (digits is None or (type(digits) is int and digits >= 0))
    ):
        return _int(value)
    return evaluated(round, value, as_key(digits))


def _tuple(iterable: Any = (), /) -> Any:
    found = entries(iterable)
    has_gaps = any(flag is not TRUE for flag, _ in found)
    return Items(tuple, found) if has_gaps else tuple_of(item for _, item in found)


def sorted_of(iterable: Any, /, *, reverse: Any = False) -> Any:
    found = entries(iterable)
    values = [item for flag, item in found if flag is TRUE]
    is_symbolic = len(values) == len(found) and any(isinstance(v, Symbolic) for v in values)
    if not (is_symbolic and (numbers := as_integers(values))):
        return evaluated(*recipe_of(partial(sorted, reverse=as_key(reverse)), found))
    if type(reverse) is not bool:
        raise Unreadable("the order is not known")
    return Items(list, Sorted(numbers).entries[::-1]) if reverse else Sorted(numbers)


def collected(kind: type, iterable: Any = (), /) -> Items:
    """A set or a Counter."""
    if kind is Counter and isinstance(iterable, dict | Dictionary):
        raise Unreadable("a Counter is made from counts")
    is_set = isinstance(iterable, Items) and iterable.kind is set and kind is set
    if kind is Counter and isinstance(iterable, Items) and iterable.kind is Counter:
        return Items(kind, iterable.entries)
    found = iterable.entries if is_set else entries(iterable, any_order=True)
    for _, item in found:
        require_hashable(item)
    return Items(kind, found)


def _set(iterable: Any = (), /) -> Any:
    is_empty = type(iterable) is tuple and not iterable
    return (
        collected(set, iterable)
        if is_empty or isinstance(iterable, Symbolic)
        else run(set, iterable)
    )


def _frozenset(iterable: Any = (), /) -> Any:
    freeze(members := _set(iterable))
    return members if isinstance(members, Symbolic) else frozenset(members)


def _dict(pairs: Any = (), /, **named: Any) -> Dictionary:
    if isinstance(pairs, Dictionary) and pairs.flags:
        raise Unreadable("the keys of a dict are not known")
    if isinstance(pairs, Dictionary | dict):
        given = list((pairs.values if isinstance(pairs, Dictionary) else pairs).items())
    else:
        given = [(key, value) for key, value in (run(_pair, items(pair)) for pair in items(pairs))]
    return Dictionary([*given, *named.items()])


def _pair(parts: list[Any]) -> tuple[Any, Any]:
    key, value = parts
    return key, value


def _rearranging(function: Callable[..., Any], iterables: int | None) -> Callable[..., Iterator]:
    """For a function that only puts the items of its first arguments into tuples."""

    def rearranged(*arguments: Any, **keywords: Any) -> Iterator:
        def rows() -> list[Any]:
            lists = list(map(items, arguments[:iterables]))
            options = list(map(as_key, arguments[len(lists) :]))
            named = {name: as_key(value) for name, value in keywords.items()}
            made = []
            try:
                for row in function(*lists, *options, **named):
                    spend(1)
                    made.append(tuple_of(row))
            except (ValueError, OverflowError):
                raise Unreadable(f"{function.__name__} raises") from None
            return present(made)

        return Iterator(rows)

    return rearranged


def _reversed(sequence: Any, /) -> Iterator:
    if not (isinstance(sequence, Items) or type(sequence) in (list, tuple, range, str)):
        raise Unreadable("it reverses what is no sequence")
    return Iterator(lambda: entries(sequence)[::-1])


def _chained(iterables: Any, /) -> Iterator:
    return Iterator(lambda: [entry for part in items(iterables) for entry in entries(part)])


_OPERATORS = "add sub mul floordiv truediv mod pow eq ne lt le gt ge and_ or_ xor"
FUNCTIONS: dict[Any, Callable[..., Any]] = {
    sum: _sum,
    math.prod: _product,
    min: partial(_extremum, min),
    max: partial(_extremum, max),
    all: _all,
    any: _any,
    len: length,
    abs: partial(unary, abs),
    pow: partial(binary, operator.pow),
    int: _int,
    round: _round,
    bool: lambda value=False, /: truth_value(truth(value)),
    sorted: sorted_of,
    tuple: _tuple,
    list: lambda iterable=(), /: Items(list, entries(iterable)),
    set: _set,
    frozenset: _frozenset,
    Counter: lambda *given: collected(Counter, *given) if given else with_factory(Counter, int),
    defaultdict: partial(with_factory, defaultdict),
    range: range_of,
    float: _float,
    divmod: _divmod,
    math.fsum: _fsum,
    math.floor: partial(_rounded, math.floor),
    math.ceil: partial(_rounded, math.ceil),
    dict: _dict,
    zip: _rearranging(zip, None),
    enumerate: _rearranging(enumerate, 1),
    reversed: _reversed,
    itertools.chain: lambda *iterables: _chained(tuple_of(iterables)),
    itertools.chain.from_iterable: _chained,
    itertools.combinations: _rearranging(itertools.combinations, 1),
    itertools.pairwise: _rearranging(itertools.pairwise, 1),
    itertools.permutations: _rearranging(itertools.permutations, 1),
    itertools.product: _rearranging(itertools.product, None),
    **{f: partial(binary, f) for f in map(partial(getattr, operator), _OPERATORS.split())},
}
