"""The decorators that kernels are compiled with. numba is imported only if the cache lacks one.

Kernels never allocate: their state is built in numpy and handed in. With NUMBA_DISABLE_JIT=1 the
decorators do nothing, and kernels run as plain Python with numpy's bounds checks.
"""

import os
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import TYPE_CHECKING, Any, TypeVar, cast

from cspfolio.solvers.runtime.arguments import Layout, flatten
from cspfolio.solvers.runtime.definition import Definition, Linkage

if TYPE_CHECKING:
    from cspfolio.solvers.runtime.loader import MachineCode

Function = TypeVar("Function", bound=Callable[..., Any])
Result = TypeVar("Result")

_IS_OFF = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
_by_address: dict[int, Callable[..., int]] = {}


class Jitted(Definition):
    """A function that is compiled for each layout of arguments that it meets."""

    def __init__(self, function: Any, linkage: Linkage) -> None:
        update_wrapper(self, function)
        super().__init__(function, linkage)
        self._loaded: dict[tuple[Layout, ...], MachineCode] = {}

    def __call__(self, *arguments: Any) -> Any:
        layouts, words = flatten(arguments)
        return self.code(layouts).run(words)

    def code(self, layouts: tuple[Layout, ...]) -> "MachineCode":
        """Raises KernelsUnavailable."""
        if layouts not in self._loaded:
            from cspfolio.solvers.runtime.loader import load

            self._loaded[layouts] = load(self, layouts)
        return self._loaded[layouts]

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when a function that it is compiling names this one."""
        from cspfolio.solvers.runtime.compiler.functions import callable_type

        return callable_type(self)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It returns None, a number or a tuple of numbers."""
    return _jitted(function, Linkage.CALLED)


def routine(function: Function) -> Function:
    """Compile a large helper, which kernels call without inlining it."""
    return _jitted(function, Linkage.CALLED)


def inlined(function: Function) -> Function:
    """Compile a helper into each function that calls it."""
    return _jitted(function, Linkage.INLINED)


def primitive(function: Function) -> Function:
    """Have kernels use the instructions that compiler/primitives.py has under this name."""
    return _jitted(function, Linkage.PRIMITIVE)


def _jitted(function: Function, linkage: Linkage) -> Function:
    return function if _IS_OFF else cast(Function, Jitted(function, linkage))


class _Bound:
    def __init__(self, function: Jitted, leading: tuple[Any, ...]) -> None:
        self._function, self._kept_alive = function, leading
        self._layouts, self._words = flatten(leading)
        self._loaded: dict[tuple[Layout, ...], MachineCode] = {}

    def __call__(self, *rest: Any) -> Any:
        layouts, words = flatten(rest)
        if layouts not in self._loaded:
            self._loaded[layouts] = self._function.code(self._layouts + layouts)
        return self._loaded[layouts].run(self._words + words)


def bind(function: Callable[..., Result], *leading: Any) -> Callable[..., Result]:
    """`functools.partial` for a kernel. It saves a microsecond for each array in each call."""
    if isinstance(function, Jitted):
        return _Bound(function, leading)
    return partial(function, *leading)


def address_of(function: Callable[..., int], *arguments: Any) -> int:
    """Compile a routine for arguments like these, apart from the kernels that `call_at` it."""
    if isinstance(function, Jitted):
        return function.code(flatten(arguments)[0]).address
    _by_address[id(function)] = function
    return id(function)


@primitive
def call_at(address: int, state: Any, shared: Any, number: int) -> int:
    """Call a routine, with arguments of the very types that `address_of` was shown."""
    return _by_address[address](state, shared, number)
