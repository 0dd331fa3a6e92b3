"""What is read of numpy, pandas, `re` and `statistics`. Each module is imported when needed."""

import re
from collections.abc import Callable
from typing import Any

from cspfolio.plugin.reading.functions.values.symbolic import Symbolic


def definition_of(callee: Any) -> Callable[..., Any] | None:
    """Ours, for a function or a bound method of one of those libraries."""
    owner, name = getattr(callee, "__self__", None), getattr(callee, "__name__", None)
    home = getattr(callee, "__module__", None) or type(callee).__module__
    if not (isinstance(home, str) and isinstance(name, str)):
        return None
    if is_array(owner) or home.partition(".")[0] == "numpy":
        from cspfolio.plugin.reading.functions.libraries import array_functions

        return array_functions.definition_of(callee, owner, name)
    if home == "re" or isinstance(owner, re.Pattern) or (type(owner) is str and name == "join"):
        from cspfolio.plugin.reading.functions.libraries import texts

        return texts.definition_of(callee, owner, name)
    if home == "statistics":
        from cspfolio.plugin.reading.functions.libraries import means

        return means.definition_of(callee)
    return None


def is_array(value: Any) -> bool:
    kind = type(value)
    return kind.__name__ in ("ndarray", "Series") and kind.__module__.startswith(
        ("numpy", "pandas")
    )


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
