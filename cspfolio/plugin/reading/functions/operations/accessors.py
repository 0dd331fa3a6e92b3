"""Items, members and attributes of the user's objects, without leaving a trace in them.

The reader also looks at values that the function's own tests rule out. So it inserts nothing in a
defaultdict, and the user's own accessors are read like any other function, and never called.
"""

import gc
import operator
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cached_property, partial
from types import FunctionType, MappingProxyType
from typing import Any
from weakref import ProxyTypes

from cspfolio.plugin.reading.functions.context import Unreadable
from cspfolio.plugin.reading.functions.operations.operators import evaluated
from cspfolio.plugin.reading.functions.values.execution import execution, run
from cspfolio.plugin.reading.functions.values.symbolic import Listed, Symbolic

_PLAIN = frozenset([list, tuple, dict, set, frozenset, str, bytes, range, int, float, bool])
_EMPTY_VALUES = (*_PLAIN, Counter)
_TRUSTED_PACKAGES = {"enum", "fractions", "networkx", "numpy", "pandas", "pathlib", "scipy"}
"""Their accessors change nothing that a program can see."""


def item(owner: Any, key: Any) -> Any:
    return _accessed(operator.getitem, "__getitem__", owner, key)


def has_member(owner: Any, value: Any) -> Any:
    return _accessed(operator.contains, "__contains__", owner, value)


def attribute_of(owner: Any, name: str) -> Any:
    return evaluated(getattr if _is_plain(owner) else _attribute, owner, name)


def default_of(factory: Any) -> Any:
    """What a defaultdict gives for a key that it lacks."""
    if isinstance(factory, Listed):
        raise Unreadable("the factory of a defaultdict depends on the variables")
    if type(factory) is FunctionType or isinstance(factory, Symbolic):
        return execution().execute(factory, (), {})
    if factory not in _EMPTY_VALUES:
        raise Unreadable("a defaultdict has a factory that may have side effects")
    return run(factory)


def _is_plain(owner: Any) -> bool:
    return owner.types <= _PLAIN if isinstance(owner, Listed) else type(owner) in _PLAIN


def _accessed(native: Callable[[Any, Any], Any], name: str, owner: Any, key: Any) -> Any:
    if _is_plain(owner):
        return evaluated(native, owner, key)
    if not isinstance(owner, Symbolic) and _is_users(method := getattr(type(owner), name, None)):
        return execution().execute(method, [owner, key], {})
    return evaluated(partial(_accessed_at, native, name), owner, key)


def _accessed_at(native: Callable[[Any, Any], Any], name: str, owner: Any, key: Any) -> Any:
    owner = _behind_proxies(owner)
    if _is_users(method := getattr(type(owner), name, None)):
        return _result_of(method, owner, key)
    if native is operator.getitem and isinstance(owner, dict) and not dict.__contains__(owner, key):
        missing = getattr(type(owner), "__missing__", None)
        if _is_users(missing):
            return _result_of(missing, owner, key)
        if missing is defaultdict.__missing__ and (factory := owner.default_factory) is not None:  # type: ignore[attr-defined]
            return _as_constant(default_of(factory))
        if missing not in (None, defaultdict.__missing__):
            raise Unreadable("a dict has a __missing__ that may have side effects")
    return native(owner, key)


def _behind_proxies(owner: Any) -> Any:
    """A proxy would pass a look-up on to a defaultdict unseen."""
    while type(owner) is MappingProxyType:
        (owner,) = gc.get_referents(owner)
    _refuse_weak_proxy(owner)
    return owner


def _refuse_weak_proxy(owner: Any) -> None:
    if type(owner) in ProxyTypes:
        raise Unreadable("it looks into a weak proxy")


def _attribute(owner: Any, name: str) -> Any:
    kind = type(owner)
    _refuse_weak_proxy(owner)
    found = next((vars(base)[name] for base in kind.__mro__ if name in vars(base)), None)
    is_stored = _is_stored(owner, name)
    if _is_users(kind.__getattribute__):
        return _result_of(kind.__getattribute__, owner, name)
    if isinstance(found, property) and _is_users(found.fget):
        return _result_of(found.fget, owner)
    if isinstance(found, cached_property):
        if _is_users(found.func) and not is_stored:
            return _result_of(found.func, owner)
    elif _is_users(getter := getattr(type(found), "__get__", None)):
        return _result_of(getter, found, owner, kind)
    if found is None and not is_stored:
        if _is_users(getter := getattr(kind, "__getattr__", None)):
            return _result_of(getter, owner, name)
        if getter is dict.__getitem__ and kind.__getitem__ is getter:
            return _accessed_at(operator.getitem, "__getitem__", owner, name)
    return getattr(owner, name)


def _is_stored(owner: Any, name: str) -> bool:
    try:
        return name in object.__getattribute__(owner, "__dict__")
    except AttributeError:
        return False


def _is_users(function: Any) -> bool:
    if type(function) is not FunctionType:
        return False
    return function.__globals__.get("__name__", "").partition(".")[0] not in _TRUSTED_PACKAGES


def _result_of(function: Any, *constants: Any) -> Any:
    return _as_constant(execution().execute(function, constants, {}))


def _as_constant(value: Any) -> Any:
    return value.listed().values[0] if isinstance(value, Symbolic) else value
