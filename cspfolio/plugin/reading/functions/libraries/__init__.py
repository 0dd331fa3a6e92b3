"""What is read of numpy, pandas, `re` and `statistics`. Each module is imported when needed."""

import re
from collections.abc import Callable
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

from cspfolio.plugin.reading.functions.libraries.identity import is_array, is_from
from cspfolio.plugin.reading.functions.values.symbolic import Symbolic


def definition_of(callee: Any) -> Callable[..., Any] | None:
    """Ours, for a function or a bound method of one of those libraries."""
    if (name := name_of(callee)) is None:
        return None
    owner = callee.__self__ if issubclass(type(callee), BuiltinFunctionType | MethodType) else None
    is_known = is_array(owner) or type(owner) in (str, re.Pattern)
    if not (is_known and getattr(owner, name, None) == callee):
        owner = None
    if is_array(owner) or is_from("numpy", name, callee):
        from cspfolio.plugin.reading.functions.libraries import array_functions

        return array_functions.definition_of(callee, owner, name)
    is_textual = type(owner) is re.Pattern or (type(owner) is str and name == "join")
    if is_textual or is_from("re", name, callee):
        from cspfolio.plugin.reading.functions.libraries import texts

        return texts.definition_of(callee, owner, name)
    if is_from("statistics", name, callee):
        from cspfolio.plugin.reading.functions.libraries import means

        return means.definition_of(callee)
    return None


def name_of(callee: Any) -> str | None:
    """None for an object of the user's, whose attributes may run code."""
    function = callee.__func__ if type(callee) is MethodType else callee
    kind = type(function)
    is_plain = issubclass(kind, FunctionType | BuiltinFunctionType | type)
    return getattr(function, "__name__", None) if is_plain or kind.__module__ == "numpy" else None


def lifted(a: Any, b: Any) -> tuple[Any, Any]:
    """The operands of an operator, with a constant array as our own if the other is symbolic."""
    if (is_array(a) and isinstance(b, Symbolic)) or (is_array(b) and isinstance(a, Symbolic)):
        from cspfolio.plugin.reading.functions.libraries.array_functions import as_array

        return (as_array(a), b) if is_array(a) else (a, as_array(b))
    return a, b


def indexed(container: Any, key: Any) -> Any:
    """A constant array's items at several positions, or None for any other look-up."""
    if not (is_array(container) and isinstance(key, Symbolic)):
        return None
    from cspfolio.plugin.reading.functions.libraries.array_functions import gathered

    return gathered(container, key)
