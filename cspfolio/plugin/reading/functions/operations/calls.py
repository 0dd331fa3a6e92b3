"""Calls: built-ins by their own definitions here, and Python functions by running their code."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable
from cspfolio.plugin.reading.functions.expressions.conditions import all_of
from cspfolio.plugin.reading.functions.operations.built_ins import FUNCTIONS, is_pure
from cspfolio.plugin.reading.functions.operations.iteration import entries, is_ordered, items
from cspfolio.plugin.reading.functions.operations.methods import Method
from cspfolio.plugin.reading.functions.operations.operators import evaluated, truth
from cspfolio.plugin.reading.functions.values.containers import Iterator, tuple_of
from cspfolio.plugin.reading.functions.values.execution import execution
from cspfolio.plugin.reading.functions.values.symbolic import Listed, Symbolic

# From `inspect`, which is slow to import.
_HAS_VARARGS, _HAS_VARKEYWORDS = 0x04, 0x08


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
    if kind is FunctionType or kind is Function:
        return execution().execute(callee, arguments, keywords)
    if kind is MethodType:
        return call(callee.__func__, [callee.__self__, *arguments], keywords)
    if kind is partial:
        return call(callee.func, [*callee.args, *arguments], {**callee.keywords, **keywords})
    if kind is Method or (kind in (BuiltinFunctionType, type) and callee in _DEFINED):
        try:
            return (callee.function if kind is Method else _DEFINED[callee])(*arguments, **keywords)
        except TypeError:
            raise Unreadable("the arguments do not fit") from None
    options = callee.values if kind is Listed else [callee]
    if not all(map(is_pure, options)):
        raise Unreadable(f"it calls {getattr(callee, '__name__', 'an object')}")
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


_DEFINED = FUNCTIONS | {map: _map, filter: _filter, reduce: _reduce}
