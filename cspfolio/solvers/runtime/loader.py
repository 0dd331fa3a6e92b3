"""Machine code for a kernel: from the cache if it is there, and otherwise from the compiler.

Importing this module, and `load`, raise KernelsUnavailable if that cannot be had.
"""

import ctypes
import json
import struct
import threading
from functools import cache as once
from types import ModuleType
from typing import Any

from cspfolio.solvers.runtime import cache
from cspfolio.solvers.runtime.arguments import Layout
from cspfolio.solvers.runtime.definition import Definition
from cspfolio.solvers.runtime.fingerprint import entry_name
from cspfolio.support.errors import KernelsUnavailable, OutOfTime


def _unavailable(error: Exception) -> KernelsUnavailable:
    cause = f"{type(error).__name__}: {error}"
    return KernelsUnavailable(f"kernels cannot be compiled or loaded ({cause})")


try:
    import llvmlite.binding as llvm
except (ImportError, OSError) as error:
    raise _unavailable(error) from error

# ctypes releases the GIL during such a call.
_Entry = ctypes.CFUNCTYPE(ctypes.c_int32, ctypes.c_char_p, ctypes.c_char_p)
_engine_lock = threading.Lock()


class MachineCode:
    """An object file of compiler/objects.py, loaded into this process."""

    def __init__(self, name: str, content: bytes) -> None:
        line, _, code = content.partition(b"\n")
        header = json.loads(line)
        with _engine_lock:
            engine = _engine()
            if not all(map(llvm.address_of_symbol, header["imports"])):
                # numba registers the C functions that its own code calls.
                _compiler()
            engine.add_object_file(llvm.ObjectFileRef.from_data(code))
            engine.finalize_object()
            self.address: int = engine.get_function_address(header["function"])
            self._entry = _Entry(engine.get_function_address(header["entry"]))
        self._name, self._is_tuple = name, header["is_tuple"]
        self._result = struct.Struct(header["result"])

    def run(self, words: bytes) -> Any:
        result = ctypes.create_string_buffer(self._result.size)
        if self._entry(words, result):
            raise RuntimeError(f"kernel {self._name} failed; NUMBA_DISABLE_JIT=1 shows why")
        numbers = self._result.unpack(result)
        return numbers if self._is_tuple else next(iter(numbers), None)


def load(function: Definition, layouts: tuple[Layout, ...]) -> MachineCode:
    try:
        content = cache.made_once(
            f"{entry_name(function, layouts, _host())}.code",
            lambda: _compiler().object_file(function, layouts),
        )
        return MachineCode(function.function.__name__, content)
    except (MemoryError, OutOfTime):
        raise
    except Exception as error:
        raise _unavailable(error) from error


def _compiler() -> ModuleType:
    from cspfolio.solvers.runtime.compiler import objects

    return objects


@once
def _host() -> tuple[str, str]:
    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        return llvm.get_host_cpu_name(), ""


@once
def _engine() -> Any:
    # Where a policy forbids executable memory, this raises, and a kernel would crash.
    llvm.check_jit_execution()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    return llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
