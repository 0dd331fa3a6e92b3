"""Link a kernel with all that it calls, optimise the whole once, and make an object file of it."""

import json
from typing import Any

import llvmlite.binding as llvm
from llvmlite import ir
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from cspfolio.solvers.runtime.arguments import Layout
from cspfolio.solvers.runtime.compiler.functions import Bitcode, bitcode_of
from cspfolio.solvers.runtime.compiler.states import WORD, read_member, type_of
from cspfolio.solvers.runtime.definition import Definition
from cspfolio.support.garbage import collector_paused

_CONTEXT = cpu_target.target_context


def object_file(function: Definition, layouts: tuple[Layout, ...]) -> bytes:
    """A line of JSON that describes the code for loader.py, and then the code."""
    with global_compiler_lock, collector_paused():
        _CONTEXT.refresh()
        bitcode = bitcode_of(function, tuple(map(type_of, layouts)))
        entry = f"{bitcode.symbol}.entry"
        module = _linked(_entry_module(entry, bitcode, layouts), bitcode, {entry, bitcode.symbol})
        passes = _CONTEXT.codegen()._pass_builder()
        passes.getModulePassManager().run(module, passes)
        declared = [callee.name for callee in module.functions if callee.is_declaration]
        returned = bitcode.signature.return_type
        header = {
            "entry": entry,
            "function": bitcode.symbol,
            "imports": [name for name in declared if not name.startswith("llvm.")],
            "is_tuple": isinstance(returned, types.BaseTuple),
            "result": "".join(_widened(kind)[1] for kind in _numbers_in(returned)),
        }
        code: bytes = _CONTEXT.codegen()._tm.emit_object(module)
    return json.dumps(header).encode() + b"\n" + code


def _linked(entry: Any, bitcode: Bitcode, exported: set[str]) -> Any:
    module = llvm.parse_assembly(str(entry))
    module.data_layout = str(_CONTEXT.target_data)
    parts = [llvm.parse_bitcode(part) for part in bitcode.modules.values()]
    for part in parts:
        # The linker would drop such a definition if it had not met a call of it yet.
        for function in part.functions:
            if function.linkage is llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.weak_odr
        module.link_in(part)
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name not in exported:
            value.linkage = llvm.Linkage.internal
    module.verify()
    return module


def _entry_module(name: str, bitcode: Bitcode, layouts: tuple[Layout, ...]) -> Any:
    """A C function of the arguments' words and the result's words. It returns 1 on an error."""
    module = _CONTEXT.create_module(name)
    entry = ir.Function(module, ir.FunctionType(ir.IntType(32), [WORD.as_pointer()] * 2), name)
    builder, (words, results) = ir.IRBuilder(entry.append_basic_block()), entry.args
    arguments = [read_member(_CONTEXT, builder, words, layouts, i) for i in range(len(layouts))]
    status, value = bitcode.call(_CONTEXT, builder, arguments)
    returned = bitcode.signature.return_type
    for i, kind in enumerate(_numbers_in(returned)):
        number = builder.extract_value(value, i) if isinstance(returned, types.BaseTuple) else value
        number = _CONTEXT.cast(builder, number, kind, _widened(kind)[0])
        builder.store(builder.bitcast(number, WORD), builder.gep(results, [WORD(i)]))
    builder.ret(builder.zext(status.is_error, ir.IntType(32)))
    return module


def _numbers_in(returned: Any) -> list[Any]:
    if isinstance(returned, types.BaseTuple):
        return list(returned)
    return [] if returned == types.none else [returned]


def _widened(kind: Any) -> tuple[Any, str]:
    """The type that a number is returned as, and the `struct` format that reads its word."""
    if isinstance(kind, types.Boolean):
        return types.int64, "?7x"
    if isinstance(kind, types.Integer):
        return (types.int64, "q") if kind.signed else (types.uint64, "Q")
    if isinstance(kind, types.Float):
        return types.float64, "d"
    raise TypeError(f"a kernel returns None, a number or a tuple of numbers, not {kind}")
