"""Whether a value is a library's own, without importing the library."""

import sys
from typing import Any


def is_from(module: str, name: str, callee: Any) -> bool:
    """By identity, since a wrapper copies the name and the module of what it wraps."""
    return getattr(sys.modules.get(module), "__dict__", {}).get(name) is callee


def is_array(value: Any) -> bool:
    """A subclass, such as a masked array, has rules of its own."""
    kind = type(value)
    return kind.__name__ in ("ndarray", "Series") and (
        is_from("numpy", "ndarray", kind) or is_from("pandas", "Series", kind)
    )
