"""A digest of a model and of all the data that its functions can reach."""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from functools import cache, cached_property, lru_cache
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import OutOfTime

_MOST_BYTES = 1 << 26
_LIBRARIES = {*sys.stdlib_module_names, "constraint", "cspfolio", "numpy", "pandas", "scipy"}
_CHANGING = {"os", "time", "io", "pathlib", "sqlite3", "socket", "subprocess", "secrets", "sys"}
_CHANGING_NAMES = {"open", "input", "eval", "exec", "globals", "now", "today", "__import__"}
_CACHED = type(cache(len))


def fingerprint_of(model: Any) -> tuple[bytes, list[CodeType]] | None:
    """None if something in it cannot be seen, or may change unseen, as a file or the clock may."""
    digest = _Digest()
    pickler = _Pickler(digest, pickle.HIGHEST_PROTOCOL)
    pickler.codes = []
    try:
        pickler.dump(model)
    except OutOfTime:
        raise
    except Exception:
        return None
    return digest.hash.digest(), pickler.codes


class _Digest:
    def __init__(self) -> None:
        self.hash, self._size = hashlib.blake2b(), 0

    def write(self, data: Any) -> None:
        checkpoint()
        self._size += memoryview(data).nbytes
        if self._size > _MOST_BYTES:
            raise OverflowError
        self.hash.update(data)


class _Pickler(pickle.Pickler):
    """It writes the user's functions and classes by what they hold, and not by their names."""

    codes: list[CodeType]

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is FunctionType and _is_users(value.__globals__.get("__name__")):
            self.codes.append(value.__code__)
            parts = [value.__defaults__, value.__kwdefaults__, vars(value), *_read_by(value)]
        elif isinstance(value, type) and _is_users(value.__module__):
            if {"__getstate__", "__reduce__", "__reduce_ex__"} & vars(value).keys():
                raise pickle.PicklingError
            parts = [id(value), value.__bases__, *filter(_is_shown, vars(value).items())]
        elif kind is MethodType:
            parts = [value.__func__, value.__self__]
        elif kind in (staticmethod, classmethod, _CACHED):
            parts = [value.__wrapped__]
        elif kind in (property, cached_property):
            parts = [getattr(value, "fget", None) or value.func]
        elif kind is MappingProxyType:
            parts = [dict(value)]
        elif _is_users(kind.__module__) and not isinstance(value, type):
            # The usual form would begin with the class, which is written as a list here.
            _, arguments, *state = value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
            parts = [kind, arguments, *(list(s) if isinstance(s, Iterator) else s for s in state)]
        elif str(getattr(value, "__module__", "")) in _CHANGING:
            raise pickle.PicklingError
        else:
            return NotImplemented
        return list, (), None, iter(parts)


def _read_by(function: FunctionType) -> Iterator[Any]:
    names = _names_in(function.__code__)
    if not _CHANGING_NAMES.isdisjoint(names):
        raise pickle.PicklingError
    pending = [cell.cell_contents for cell in function.__closure__ or ()]
    pending += [(name in function.__globals__) and function.__globals__[name] for name in names]
    modules = set()
    for value in pending:
        if not isinstance(value, ModuleType):
            yield value
        elif value.__name__ in _CHANGING:
            raise pickle.PicklingError
        elif value not in modules:
            modules.add(value)
            pending += [vars(value).get(name) for name in names]


@lru_cache(maxsize=1024)
def _names_in(code: CodeType) -> tuple[str, ...]:
    nested = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    return tuple(sorted(set(code.co_names).union(*nested)))


def _is_users(module: Any) -> bool:
    return str(module).partition(".")[0] not in _LIBRARIES


def _is_shown(pair: tuple[str, Any]) -> bool:
    """Python's own entries in a class do not all pickle, and no function depends on them."""
    name, value = pair
    is_own = (
        name == "_abc_impl" or name.startswith("__") or type(value).__name__.endswith("descriptor")
    )
    return type(value) is FunctionType or not is_own
