"""Short hashes of what compiled code depends on. Importing this module does not import numba.

No path and no time of a source goes into one, so equal sources give equal fingerprints anywhere.
"""

import contextlib
import os
import platform
import re
import sys
from collections.abc import Iterator
from enum import EnumMeta
from functools import cache
from hashlib import blake2b
from importlib.util import find_spec
from itertools import takewhile
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from cspfolio.solvers.runtime.definition import Definition

COMPILER = "cspfolio.solvers.runtime.compiler.objects"

_INSTALL_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(r"^ *from (cspfolio[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CPU_LINE = re.compile(r"^(?:model name|flags|CPU part|Features)\s*:.*", re.MULTILINE)
_NUMBA_SETTINGS = (
    "BOUNDSCHECK", "CPU_FEATURES", "CPU_NAME", "DEBUGINFO", "DISABLE_JIT", "ENABLE_AVX",
    "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE",
)  # fmt: skip


def digest(*parts: object) -> str:
    return blake2b(repr(parts).encode(), digest_size=10).hexdigest()


def entry_name(definition: Definition, *more: object) -> str:
    """A name that changes with the function, all that it uses, the compiler, and `more`."""
    function = definition.function
    key = of_module(COMPILER), of_function(function), more
    return f"cspfolio.{function.__module__.rpartition('.')[2]}.{function.__name__}-{digest(key)}"


@cache
def of_module(module: str) -> str:
    """Of the toolchain, a module's source, and the source of all that it imports from cspfolio."""
    return digest(_toolchain(), *map(_of_source, sources_of(module)))


def sources_of(module: str) -> list[str]:
    """The text of a module, and of each that it imports from cspfolio, directly or not."""
    reached, pending = set(), [module]
    while pending:
        if (name := pending.pop()) not in reached and (source := _source(name)) is not None:
            reached.add(name)
            for imported, members in _IMPORT.findall(source):
                pending.append(imported)
                pending.extend(f"{imported}.{member}" for member in re.findall(r"\w+", members))
    return [_source(name) or "" for name in sorted(reached)]


def _of_source(source: str) -> bytes:
    return blake2b(source.encode()).digest()


@cache
def of_function(function: FunctionType) -> str:
    """Of a kernel's bytecode, and of every constant, type and kernel that it names."""
    codes = list(_nested(function.__code__))
    names = sorted({name for code in codes for name in code.co_names})
    used = [function.__globals__[name] for name in names if name in function.__globals__]
    for module in [value for value in used if isinstance(value, ModuleType) and _is_ours(value)]:
        used += [getattr(module, name) for name in names if hasattr(module, name)]
    used += [cell.cell_contents for cell in function.__closure__ or ()]
    used += function.__defaults__ or ()
    others = [value for value in used if getattr(value, "function", None) is not function]
    wraps = allows_negative_indices(function)
    return digest(function.__module__, wraps, *map(_of_value, [*codes, *others]))


def allows_negative_indices(function: FunctionType) -> bool:
    """A package with `NEGATIVE_INDICES = False` promises that only a constant index is negative.

    That saves a test at each access to an array. NUMBA_BOUNDSCHECK=1 checks the promise.
    """
    package = sys.modules.get(function.__module__.rpartition(".")[0])
    return getattr(package, "NEGATIVE_INDICES", True)


def _of_value(value: Any) -> object:
    if isinstance(value, Definition):
        return of_function(value.function), value.linkage
    if isinstance(value, CodeType):
        constants = [_of_value(constant) for constant in value.co_consts]
        return value.co_qualname, value.co_code, value.co_names, value.co_varnames, constants
    if isinstance(value, ModuleType):
        return value.__name__
    if isinstance(value, EnumMeta):
        return list(value)
    if isinstance(value, type):
        return value.__module__, value.__qualname__, getattr(value, "_fields", ())
    if isinstance(value, tuple):
        return _of_value(type(value)), [_of_value(item) for item in value]
    if callable(value) and hasattr(value, "__name__"):
        return value.__name__
    if hasattr(value, "tobytes"):
        return value.dtype.str, value.shape, value.tobytes()
    return value


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _is_ours(module: ModuleType) -> bool:
    return module.__name__.startswith("cspfolio.")


@cache
def _source(module: str) -> str | None:
    if not module.startswith("cspfolio."):
        return None
    return _text(_INSTALL_ROOT / f"{module.replace('.', '/')}.py")


@cache
def _toolchain() -> str:
    """Python, the compilers, their settings and the CPU, found without importing anything large."""
    versions = [
        _text(Path(spec.origin).with_name("_version.py"))
        for spec in map(find_spec, ("numba", "llvmlite"))
        if spec and spec.origin
    ]
    settings = [os.environ.get(f"NUMBA_{name}") for name in _NUMBA_SETTINGS]
    return digest(sys.version, versions, settings, platform.machine(), _cpu(), _application())


def _application() -> object:
    """A frozen application holds no sources, so its executable stands for them."""
    if not getattr(sys, "frozen", False):
        return None
    status = Path(sys.executable).stat()
    return status.st_size, status.st_mtime_ns


def _cpu() -> object:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as info:
        first_core = takewhile(str.strip, info)
        return _CPU_LINE.findall("".join(first_core))
    return platform.processor()


def _text(path: Path) -> str | None:
    try:
        return path.read_text(encoding="utf-8")
    except OSError:
        return None
