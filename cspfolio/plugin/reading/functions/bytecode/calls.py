"""Calls: built-ins by their own definitions here, and Python functions by running their code."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial, reduce
from itertools import accumulate, groupby, pairwise, starmap
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of, negation
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE
from cspfolio.plugin.reading.functions.libraries import definition_of, name_of
from cspfolio.plugin.reading.functions.operations.built_ins import FUNCTIONS, is_pure
from cspfolio.plugin.reading.functions.operations.iteration import entries, is_ordered, items
from cspfolio.plugin.reading.functions.operations.operators import (
    binary,
    either,
    evaluated,
    require_hashable,
    same,
    truth,
)
from cspfolio.plugin.reading.functions.values.containers import (
    Items,
    Iterator,
    as_key,
    present,
    tuple_of,
)
from cspfolio.plugin.reading.functions.values.execution import execution
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Method,
    StandIn,
    Symbolic,
    may_raise,
    types_of,
)

# From `inspect`, which is slow to import.
_HAS_VARARGS, _HAS_VARKEYWORDS = 0x04, 0x08
_CACHED = type(cache(len))


@dataclass(eq=False)
class Function(Symbolic):
    """A Python function: the user's own, or one that it defines while it is read."""

    code: CodeType
    namespaces: tuple[Mapping[str, Any], Mapping[str, Any]]
    """Its globals and its built-ins."""
    defaults: Sequence[Any] = ()
    keyword_defaults: Mapping[str, Any] = field(default_factory=dict)
    closure: Sequence[Any] = ()

    @staticmethod
    def of(f: FunctionType) -> Function:
        namespaces = f.__globals__, getattr(f, "__builtins__")  # noqa: B009 (not in the stubs)
        defaults = f.__defaults__ or (), f.__kwdefaults__ or {}
        return Function(f.__code__, namespaces, *defaults, f.__closure__ or ())

    def variables(self, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> dict[Any, Any]:
        """At the start of a call, by their numbers in the bytecode."""
        code = self.code
        positional, named = code.co_argcount, code.co_argcount + code.co_kwonlyargcount
        numbers = {name: i for i, name in enumerate(code.co_varnames[:named])}
        given: dict[Any, Any] = dict(enumerate(arguments[:positional]))
        for name, value in keywords.items():
            if numbers.get(name, -1) < code.co_posonlyargcount or numbers[name] in given:
                raise Unreadable(f"the keyword {name} does not fit")
            given[numbers[name]] = value
        defaults = dict(zip(reversed(range(positional)), reversed(self.defaults), strict=False))
        defaults |= {
            i: self.keyword_defaults[n]
            for n, i in numbers.items()
            if i >= positional and n in self.keyword_defaults
        }
        given = defaults | given
        has_surplus = len(arguments) > positional and not code.co_flags & _HAS_VARARGS
        if len(given) < named or has_surplus or code.co_flags & _HAS_VARKEYWORDS:
            raise Unreadable("the arguments do not fit")
        if code.co_flags & _HAS_VARARGS:
            given[named] = tuple_of(arguments[positional:])
        first_free = len({*code.co_varnames, *code.co_cellvars})
        return given | dict(enumerate(self.closure, first_free))


def call(callee: Any, arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    kind = type(callee)
    definition: Any = _DEFINED.get(callee) if kind in (BuiltinFunctionType, type) else None
    definition = definition or (None if isinstance(callee, Symbolic) else definition_of(callee))
    if definition is None and (kind is FunctionType or kind is Function):
        return execution().execute(callee, arguments, keywords)
    if definition is None and kind is MethodType:
        return call(callee.__func__, [callee.__self__, *arguments], keywords)
    if kind is partial:
        return call(callee.func, [*callee.args, *arguments], {**callee.keywords, **keywords})
    if kind is _CACHED:
        for argument in (*arguments, *keywords.values()):
            require_hashable(argument)
        return call(callee.__wrapped__, arguments, keywords)
    if kind is Method:
        definition = callee.function
    if definition is not None:
        try:
            return definition(*arguments, **keywords)
        except TypeError:
            raise Unreadable("the arguments do not fit") from None
    options = callee.values if kind is Listed else [callee]
    if not all(map(is_pure, options)):
        raise Unreadable(f"it calls {name_of(callee) or 'an object'}")
    if any(StandIn in types_of(argument) for argument in arguments):
        raise Unreadable("it uses more of a match than whether there is one")
    names, split = list(keywords), len(arguments)

    def called(function: Any, *row: Any) -> Any:
        return function(*row[:split], **dict(zip(names, row[split:], strict=True)))

    return evaluated(called, callee, *arguments, *keywords.values(), is_costly=True)


def _map(function: Any, first: Any, /, *others: Any) -> Iterator:
    def results() -> list[Any]:
        if not others:
            return [(flag, call(function, [v], {})) for flag, v in entries(first, any_order=True)]
        return [
            (flag, call(function, items(row), {}))
            for flag, row in entries(FUNCTIONS[zip](first, *others))
        ]

    return Iterator(results, is_ordered(first))


def _filter(function: Any, iterable: Any, /) -> Iterator:
    def kept() -> list[Any]:
        test = bool if function is None else function
        found = entries(iterable, any_order=True)
        return [(all_of([flag, truth(call(test, [v], {}))]), v) for flag, v in found]

    return Iterator(kept, is_ordered(iterable))


def _reduce(function: Any, iterable: Any, /, *initial: Any) -> Any:
    return reduce(lambda a, b: call(function, [a, b], {}), items(iterable), *initial)


def _accumulate(iterable: Any, func: Any = None, *, initial: Any = None) -> Iterator:
    step = lambda a, b: call(func or operator.add, [a, b], {})  # noqa: E731
    return Iterator(lambda: present(accumulate(items(iterable), step, initial=initial)))


def _groupby(iterable: Any, key: Any = None) -> Iterator:
    def groups() -> list[Any]:
        values = items(iterable)
        keys = values if key is None else [call(key, [value], {}) for value in values]
        goes_on = [FALSE, *starmap(same, pairwise(keys))]
        found = []
        for first in range(len(values)):
            spend(len(values) - first)
            flags = accumulate(goes_on[first + 1 :], lambda a, b: all_of([a, b]), initial=TRUE)
            group = _Group(list(zip(flags, values[first:], strict=True)), first, lambda: whole)
            found.append((negation(goes_on[first]), tuple_of([keys[first], group])))
        return found

    whole: Iterator = Iterator(groups)
    return whole


class _Group(Iterator):
    """As in Python, it has its items only while the loop over the groups is at it."""

    def __init__(self, found: list[Any], number: int, whole: Callable[[], Iterator]) -> None:
        super().__init__(lambda: found)
        self._number, self._whole = number, whole

    def check(self) -> None:
        if self._whole().position != self._number:
            raise Unreadable("a group of groupby is used after the loop has passed it")


def _sorted(iterable: Any, /, *, key: Any = None, reverse: Any = False) -> Any:
    """By insertion, unless the items are integers or can be listed."""
    found = entries(iterable)
    values = [value for _, value in found]
    if key is None and not any(isinstance(value, Items) for value in values):
        return FUNCTIONS[sorted](Items(list, found), reverse=reverse)
    ranked: list[tuple[Any, Any]] = []
    for value in items(Items(list, found)):
        new, goes_first = (value if key is None else call(key, [value], {}), value), FALSE
        for at, old in enumerate(ranked):
            order = (old[0], new[0]) if as_key(reverse) else (new[0], old[0])
            # Once it has its place, each later item moves up by one.
            goes_first = any_of([goes_first, truth(binary(operator.lt, *order))])
            pairs = list(zip(new, old, strict=True))
            ranked[at] = (*(either(goes_first, a, b) for a, b in pairs),)
            new = (*(either(goes_first, b, a) for a, b in pairs),)
        ranked.append(new)
    return Items(list, present(value for _, value in ranked))


def _next(iterator: Any, /, *default: Any) -> Any:
    if not isinstance(iterator, Iterator) or len(default) > 1:
        raise Unreadable("to read an iterator would use it up")
    found = [*entries(iterator), *present(default)]
    may_raise(negation(any_of(flag for flag, _ in found)))
    if not found:
        raise Unreadable("it raises StopIteration")
    return reduce(
        lambda later, entry: either(entry[0], entry[1], later), found[-2::-1], found[-1][1]
    )


_DEFINED: dict[Any, Callable[..., Any]] = FUNCTIONS | {
    map: _map,
    filter: _filter,
    reduce: _reduce,
    accumulate: _accumulate,
    groupby: _groupby,
    sorted: _sorted,
    next: _next,
}
