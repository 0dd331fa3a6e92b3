"""A digest of a model and of all the data that its functions can reach."""

import hashlib
import pickle
import sys
from collections.abc import Iterator
from dis import opmap
from functools import cache, cached_property, lru_cache
from itertools import product
from pathlib import Path
from types import (
    CodeType,
    FunctionType,
    MappingProxyType,
    MethodType,
    ModuleType,
)
from typing import Any

from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import OutOfTime

_MOST_BYTES = 1 << 26
_PURE_MODULES = """
    abc array bisect builtins cmath collections copy copyreg dataclasses datetime decimal enum
    fractions functools heapq itertools math numbers operator re reprlib statistics string
    thread types typing
""".split()  # noqa: SIM905
_PURE_PACKAGES = {"constraint", "cspfolio", "numpy", "pandas", "scipy"}
_READERS_OF_FILES = ("load", "read_", "fromfile", "fromregex", "genfromtxt", "memmap")
_UNSEEN = {"open", "input", "eval", "exec", "globals", "query", "__import__"}
_UNSEEN |= {"now", "today", "utcnow"}
_REFLECTIVE = {"getattr", "hasattr", "dir", "vars", "attrgetter", "__dict__", "__getattribute__"}
_DEFINED_IN_C = 1 << 8
_CACHED = type(cache(len))


def fingerprint_of(model: Any) -> tuple[bytes, list[CodeType]] | None:
    """None if something in it cannot be seen, or may change unseen, as a file or the clock may."""
    digest = _Digest()
    pickler = _Pickler(digest)
    try:
        pickler.dump(model)
        pickler.dump_attributes_of_modules()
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

    def __init__(self, digest: _Digest) -> None:
        super().__init__(digest, pickle.HIGHEST_PROTOCOL)
        self.codes: list[CodeType] = []
        self._names: set[str] = set()
        self._modules: list[ModuleType] = []

    def dump_attributes_of_modules(self) -> None:
        """Any function may be handed any module, so each name that one uses is looked up in all."""
        done = None
        while done != (now := (len(self._modules), len(self._names))):
            done = now
            pairs = product(self._modules, sorted(self._names))
            self.dump([vars(module).get(name) for module, name in pairs])
        impure = [module for module in self._modules if not _is_pure(module.__name__)]
        is_reflective = self._names & _REFLECTIVE or any("__getattr__" in vars(m) for m in impure)
        if self._names & _UNSEEN or (impure and is_reflective):
            raise pickle.PicklingError

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        # A library's closure may wrap a function of the user's.
        if kind is FunctionType and (
            value.__closure__ or not _is_pure(value.__globals__.get("__name__"))
        ):
            names = _names_in(value.__code__)
            self.codes.append(value.__code__)
            self._names.update(names)
            parts = [value.__defaults__, value.__kwdefaults__, vars(value)]
            parts += [cell.cell_contents for cell in value.__closure__ or ()]
            parts += map(value.__globals__.get, names)
        elif isinstance(value, ModuleType):
            self._modules.append(value)
            parts = [value.__name__]
        elif isinstance(value, type) and not _is_pure(value.__module__):
            hides = {"__getstate__", "__reduce__", "__reduce_ex__"} & vars(value).keys()
            if hides or value.__flags__ & _DEFINED_IN_C:
                raise pickle.PicklingError
            parts = [id(value), kind, value.__bases__, *filter(_is_shown, vars(value).items())]
        elif kind is MethodType:
            parts = [value.__func__, value.__self__]
        elif kind in (staticmethod, classmethod, _CACHED):
            parts = [value.__wrapped__]
        elif kind in (property, cached_property):
            parts = [getattr(value, "fget", None) or value.func]
        elif kind is MappingProxyType:
            parts = [dict(value)]
        elif _is_users_instance(value):
            # The usual form would begin with the class, which is written as a list here.
            _, arguments, *state = value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)
            parts = [kind, arguments, *(list(s) if isinstance(s, Iterator) else s for s in state)]
            # That of a subclass of a built-in class may leave out its attributes.
            parts.append(getattr(value, "__dict__", None))
        elif kind.__name__ in ("DataFrame", "Series"):
            own = {name: each for name, each in vars(value).items() if not name.startswith("_")}
            parts = [*value.__reduce_ex__(pickle.HIGHEST_PROTOCOL)[1:3], own]
        elif callable(value) and _reads_the_outside(value):
            raise pickle.PicklingError
        else:
            return NotImplemented
        return list, (), None, iter(parts)


def _is_users_instance(value: Any) -> bool:
    kind = type(value)
    is_in_python = not kind.__flags__ & _DEFINED_IN_C
    return is_in_python and not (_is_pure(kind.__module__) or isinstance(value, type))


def _reads_the_outside(function: Any) -> bool:
    name = str(getattr(function, "__name__", ""))
    is_impure = not _is_pure(getattr(function, "__module__", None) or "builtins")
    return is_impure or name in _UNSEEN or name.startswith(_READERS_OF_FILES)


@lru_cache(maxsize=1024)
def _names_in(code: CodeType) -> tuple[str, ...]:
    nested = (_names_in(each) for each in code.co_consts if isinstance(each, CodeType))
    imports = ["__import__"] if opmap["IMPORT_NAME"] in code.co_code[::2] else []
    return tuple(sorted(set(code.co_names).union(imports, *nested)))


@cache
def _is_pure(module: str | None) -> bool:
    """It is a library that keeps no data of the user's, and not the user's file of that name."""
    name = str(module).partition(".")[0]
    if name not in sys.stdlib_module_names or name.removeprefix("_") not in _PURE_MODULES:
        return name in _PURE_PACKAGES
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return not file.endswith(".py") or Path(file).is_relative_to(Path(pickle.__file__).parent)


def _is_shown(pair: tuple[str, Any]) -> bool:
    """Python's own entries in a class do not all pickle, and no function depends on them."""
    name, value = pair
    is_own = (
        name == "_abc_impl" or name.startswith("__") or type(value).__name__.endswith("descriptor")
    )
    is_method = type(value) in (FunctionType, staticmethod, classmethod, _CACHED)
    return is_method or not is_own
