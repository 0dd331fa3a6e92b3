"""Type one function and lower it to LLVM's bitcode, without optimising it.

Left to itself, numba optimises each function and makes machine code of it, and then does both
again inside every caller. Here that is done once, for a whole kernel, in objects.py.
"""

import inspect
import pickle
from functools import cache as once
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba
from numba import types
from numba.core import cgutils, compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.errors import NumbaError
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.extending import intrinsic

from cspfolio.solvers.runtime import cache, progress
from cspfolio.solvers.runtime.compiler.pipeline import Pipeline, Typing
from cspfolio.solvers.runtime.compiler.primitives import PRIMITIVES
from cspfolio.solvers.runtime.compiler.states import State, length_of
from cspfolio.solvers.runtime.definition import Definition, Linkage
from cspfolio.solvers.runtime.fingerprint import entry_name

_OPTIONS = {
    "nopython": True,
    "error_model": "numpy",
    "forceinline": True,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
    # Counting references would cost two atomic operations for each array at each call.
    "_nrt": False,
}
_TYPING = Typing()


class Bitcode(NamedTuple):
    """A function for certain types of arguments."""

    symbol: str
    signature: Any
    modules: dict[str, bytes]
    """Its own, and those of all that it calls."""

    def call(self, context: Any, builder: Any, arguments: Any) -> tuple[Any, Any]:
        """Emit a call. Returns numba's status and the result."""
        result, kinds = self.signature.return_type, self.signature.args
        prototype = context.call_conv.get_function_type(result, kinds)
        callee = cgutils.get_or_insert_function(builder.module, prototype, self.symbol)
        status, value = context.call_conv.call_function(builder, callee, result, kinds, arguments)
        return status, value


class _Collector(JITCodeLibrary):  # type: ignore[misc]
    """Takes the place of the library that numba would optimise a function in."""

    def __init__(self, name: str) -> None:
        super().__init__(cpu_target.target_context.codegen(), name)
        self.modules: dict[str, bytes] = {}

    def add_ir_module(self, ir_module: Any) -> None:
        self.own = ir_module

    def add_linking_library(self, library: Any) -> None:
        if library is not rtsys.library:
            self.modules |= _own_modules(library)


@once
def _own_modules(library: Any) -> dict[str, bytes]:
    """Of a function that numba implements in Python, such as `min`."""
    module = library._get_module_for_linking()
    return {" ".join(function.name for function in module.functions): module.as_bitcode()}


@once
def bitcode_of(function: Definition, kinds: tuple[Any, ...]) -> Bitcode:
    symbol = entry_name(function, function.linkage, [*map(_described, kinds)])
    if function.linkage is Linkage.INLINED:
        return _lower(function, kinds, symbol)
    # With routines cached one by one, work that a time limit cut short is not all lost.
    stored = cache.made_once(f"{symbol}.ir", lambda: pickle.dumps(_lower(function, kinds, symbol)))
    bitcode: Bitcode = pickle.loads(stored)
    return bitcode


def _described(kind: Any) -> object:
    if isinstance(kind, types.BaseTuple):
        return getattr(kind, "fields", ()), [*map(_described, kind)]
    return kind.layout if isinstance(kind, State) else str(kind)


def _lower(function: Definition, kinds: tuple[Any, ...], symbol: str) -> Bitcode:
    flags, collector = compiler.Flags(), _Collector(symbol)
    cpu_target.options.parse_as_flags(flags, _OPTIONS)
    flags.no_compile = True
    contexts = _TYPING, cpu_target.target_context
    try:
        result = compiler.compile_extra(
            *contexts, function.function, kinds, None, flags, {}, collector, Pipeline
        )
    except NumbaError as error:
        # numba would answer one of its own errors by trying each caller again.
        raise TypeError(f"cannot compile {function.function.__name__}{kinds}: {error}") from None
    definition = collector.own.get_global(result.fndesc.mangled_name)
    if function.linkage is Linkage.CALLED:
        definition.attributes.discard("alwaysinline")
        definition.attributes.add("noinline")
    _mark_states(definition, kinds)
    module = llvm.parse_assembly(cgutils.normalize_ir_text(str(collector.own)))
    module.get_function(definition.name).name = symbol
    progress.note_compiled()
    return Bitcode(symbol, result.signature, collector.modules | {symbol: module.as_bitcode()})


def _mark_states(definition: Any, kinds: tuple[Any, ...]) -> None:
    """Tell LLVM that it may read a state's fields early, and so outside loops."""
    context = cpu_target.target_context
    parameters = iter(context.call_conv.get_arguments(definition))
    for kind in kinds:
        taken = [next(parameters) for _ in context.get_arg_packer([kind]).argument_types]
        if isinstance(kind, State):
            taken[0].attributes.dereferenceable = 8 * length_of(kind.layout)
            taken[0].attributes.align = 8


def _widened(kind: Any) -> Any:
    """A helper is compiled once for all signed integers, constant or not."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind


@once
def callable_type(function: Definition) -> Any:
    """The numba type through which compiled code calls the function."""
    parameters = inspect.signature(function.function)

    def typed(_context: Any, *positional: Any, **named: Any) -> Any:
        given = parameters.bind(*positional, **named).arguments
        kinds = [
            given[name] if name in given else numba.typeof(parameter.default)
            for name, parameter in parameters.parameters.items()
        ]
        if function.linkage is Linkage.PRIMITIVE:
            return PRIMITIVES[function.function.__name__](*kinds)
        callee = bitcode_of(function, tuple(map(_widened, kinds)))

        def emit(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            context.active_code_library.modules |= callee.modules
            status, value = callee.call(context, builder, arguments)
            with cgutils.if_unlikely(builder, status.is_error):
                context.call_conv.return_status_propagate(builder, status)
            return value

        return callee.signature, emit

    first = inspect.Parameter("_context", inspect.Parameter.POSITIONAL_ONLY)
    vars(typed)["__signature__"] = inspect.Signature([first, *parameters.parameters.values()])
    typed.__name__ = function.function.__name__
    wrapper = intrinsic(prefer_literal=function.linkage is Linkage.PRIMITIVE)(typed)
    _TYPING.refresh()
    return _TYPING.resolve_value_type(wrapper)
