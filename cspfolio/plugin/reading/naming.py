"""Constraints in words that their author knows."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import Any

from cspfolio.plugin.reading.rule_set import as_added
from cspfolio.plugin.reading.rules import Statement

_VARIABLES_SHOWN = 4


def title_of(statement: Statement) -> str:
    """A string as it is, a function by its name and line, and any other by its class."""
    constraint = as_added(statement)[0]
    if isinstance(constraint, str):
        return repr(constraint)
    function: Any = getattr(constraint, "_func", None) or getattr(
        constraint, "constraint", constraint
    )
    while isinstance(function, partial):
        function = function.func
    code = getattr(getattr(function, "__wrapped__", function), "__code__", None)
    return f"{code.co_name} (line {code.co_firstlineno})" if code else type(function).__name__


def listed(names: Sequence[Hashable]) -> str:
    more = len(names) - _VARIABLES_SHOWN
    shown = ", ".join(map(str, list(names)[:_VARIABLES_SHOWN]))
    return f"{shown} and {more:,} more" if more > 0 else shown
