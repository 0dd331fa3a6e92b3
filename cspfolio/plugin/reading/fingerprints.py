"""Keys that are equal only for things that provably behave alike.

An object is keyed by its identity unless it is a plain value. The model keeps every such object
alive for as long as the keys are in use.
"""

from collections.abc import Hashable, Sequence
from functools import partial
from types import FunctionType
from typing import Any

from cspfolio.plugin.reading.functions.values.symbolic import value_key
from cspfolio.plugin.reading.rules import Rule
from cspfolio.plugin.reading.strings import Expression

_BLIND_TO_NAMES = {"abs", "min", "max"}


def behaviour_key(rule: Rule) -> Hashable:
    if isinstance(rule, Expression):
        # Strings that differ only in their variables compile to the same instructions.
        code = rule.test.__code__
        if _BLIND_TO_NAMES.issuperset(code.co_names):
            return code.co_code, code.co_names, value_key(code.co_consts)
    return _function_key(rule.test)


def domain_key(values: Sequence[Any]) -> Hashable:
    if isinstance(values, range):
        return values
    if set(map(type, values)) == {int}:
        return tuple(values)
    return tuple(map(value_key, values))


def as_range(values: Sequence[Any]) -> Sequence[Any]:
    """Consecutive ints as a range, whose bounds and types take no time to find."""
    if type(values) is list and values and set(map(type, values)) == {int}:
        consecutive = range(values[0], values[0] + len(values))
        return consecutive if values == list(consecutive) else values
    return values


def _function_key(function: Any) -> Hashable:
    if type(function) is partial:
        keywords = value_key(tuple(function.keywords.items()))
        return _function_key(function.func), value_key(function.args), keywords
    if type(function) is not FunctionType:
        return id(function)
    try:
        closure = tuple(cell.cell_contents for cell in function.__closure__ or ())
    except ValueError:
        return id(function)
    defaults = function.__defaults__, tuple((function.__kwdefaults__ or {}).items())
    return id(function.__code__), id(function.__globals__), value_key((closure, defaults))
