"""CPython's bytecode, from 3.11 to 3.15, restated in one small set of instructions.

An instruction is named for the method of `instructions.Executor` that carries it out.
"""

import dis
import operator
import sys
import warnings
from collections.abc import Iterator
from functools import cache, lru_cache
from types import CodeType
from typing import Any, NamedTuple

from cspfolio.plugin.reading.functions.context import Unreadable

NULL = object()
"""What CPython keeps in an empty slot of a call, and in a variable that has no value."""

_VERSION = sys.version_info[:2]
_IS_KNOWN = sys.implementation.name == "cpython" and _VERSION <= (3, 15)
LEFT_BY_A_LOOP = 0 if _VERSION == (3, 11) else 2
"""How many slots of the stack a finished loop leaves to the instructions after it."""
_LOOP_HAS_INDEX = _VERSION >= (3, 15)
"""A loop then takes a second slot, which we keep empty and below the iterator."""
_SIGNS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "@": operator.matmul,
    "**": operator.pow,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_IGNORED = {"RESUME", "NOP", "NOT_TAKEN", "PRECALL", "EXTENDED_ARG", "COPY_FREE_VARS"}
_JUMPS = {"jump", "branch", "advance"}

Step = tuple[str, Any]

_FIXED: dict[str, list[Step]] = {
    "POP_TOP": [("pop", 1)],
    "POP_ITER": [("pop", 1 + _LOOP_HAS_INDEX)],
    "END_FOR": [("pop", 2 if _VERSION == (3, 12) else 1)],
    "PUSH_NULL": [("push", NULL)],
    "RETURN_GENERATOR": [("push", None)],
    "RETURN_VALUE": [("leave", None)],
    "YIELD_VALUE": [("emit", None)],
    "GET_ITER": [("iterate", None), *[("push", NULL), ("swap", 2)] * _LOOP_HAS_INDEX],
    "TO_BOOL": [("test", True)],
    "UNARY_NOT": [("test", False)],
    "UNARY_NEGATIVE": [("unary", operator.neg)],
    "UNARY_POSITIVE": [("unary", operator.pos)],
    "INTRINSIC_UNARY_POSITIVE": [("unary", operator.pos)],
    "UNARY_INVERT": [("unary", operator.invert)],
    "LIST_TO_TUPLE": [("to_tuple", None)],
    "INTRINSIC_LIST_TO_TUPLE": [("to_tuple", None)],
    "BINARY_SUBSCR": [("subscript", None)],
    "BINARY_SLICE": [("build_slice", 2), ("subscript", None)],
    "FORMAT_SIMPLE": [("push", ""), ("format", None)],
    "FORMAT_WITH_SPEC": [("format", None)],
    "STORE_SLICE": [("build_slice", 2), ("store_item", None)],
    "STORE_SUBSCR": [("store_item", None)],
}
_WITH_ARGUMENT = {
    **dict.fromkeys(["LOAD_FAST", "LOAD_FAST_CHECK", "LOAD_FAST_BORROW", "LOAD_CLOSURE"], "load"),
    "LOAD_FAST_AND_CLEAR": "take",
    "STORE_FAST": "store",
    "MAKE_CELL": "make_cell",
    "LOAD_DEREF": "load_cell",
    "STORE_DEREF": "store_cell",
    "COPY": "copy",
    "SWAP": "swap",
    "BUILD_TUPLE": "build_tuple",
    "BUILD_LIST": "build_list",
    "BUILD_SET": "build_set",
    "BUILD_MAP": "build_dict",
    "BUILD_CONST_KEY_MAP": "build_keyed_dict",
    "BUILD_SLICE": "build_slice",
    "BUILD_STRING": "build_string",
    "LIST_APPEND": "append",
    "SET_ADD": "append",
    "LIST_EXTEND": "extend",
    "SET_UPDATE": "extend",
    "MAP_ADD": "add_pair",
    "UNPACK_SEQUENCE": "unpack",
    "UNPACK_EX": "unpack_starred",
    "IS_OP": "identical",
    "CONTAINS_OP": "contains",
    "CALL": "call",
    "SET_FUNCTION_ATTRIBUTE": "complete_function",
}
_PAIRED = {
    "LOAD_FAST_LOAD_FAST": ("load", "load"),
    "LOAD_FAST_BORROW_LOAD_FAST_BORROW": ("load", "load"),
    "STORE_FAST_LOAD_FAST": ("store", "load"),
    "STORE_FAST_STORE_FAST": ("store", "store"),
}


class Program(NamedTuple):
    steps: list[Step]
    """The argument of a jump is the number of a step."""
    targets: frozenset[int]
    loop_ends: dict[int, int]
    """For the first step of each loop, its last step."""
    lines: list[int]


@lru_cache(maxsize=512)
def _decoded(code: CodeType, identity: int) -> Program:
    steps: list[Step] = []
    numbers, lines = {}, list[int]()
    for instruction in dis.get_instructions(code):
        if instruction.opname == "PUSH_EXC_INFO":
            raise Unreadable("it handles exceptions")
        numbers[instruction.offset] = len(steps)
        steps += _steps(instruction, code)
        line = instruction.positions and instruction.positions.lineno
        lines += [line or code.co_firstlineno] * (len(steps) - len(lines))
    jumps = {at: numbers[to] for at, (name, to) in enumerate(steps) if name in _JUMPS}
    for at, target in jumps.items():
        steps[at] = steps[at][0], target
    loop_ends = {target: at for at, target in jumps.items() if target <= at}
    # From 3.12, a part of a `for` loop's body may lie after its last jump back.
    for at, target in jumps.items():
        if steps[at][0] == "advance":
            loop_ends[at] = max(loop_ends.get(at, at), target - 1)
    return Program(steps, frozenset(jumps.values()), loop_ends, lines)


def decoded(code: CodeType) -> Program:
    if not _IS_KNOWN:
        _warn_once()
        raise Unreadable("this Python's bytecode is not known")
    # Equal code objects need not have the same constants, as far as `is` can tell.
    return _decoded(code, id(code))


@cache
def _warn_once() -> None:
    version = f"{sys.implementation.name} {'.'.join(map(str, _VERSION))}"
    text = f"cspfolio cannot read functions on {version}, so wide ones are searched far more slowly"
    warnings.warn(text, RuntimeWarning, stacklevel=1)


def _steps(instruction: dis.Instruction, code: CodeType) -> Iterator[Step]:
    name, argument, value = instruction.opname, instruction.arg or 0, instruction.argval
    if name == "CALL_INTRINSIC_1":
        name = instruction.argrepr
    if name in _FIXED:
        yield from _FIXED[name]
    elif name in _WITH_ARGUMENT:
        yield _WITH_ARGUMENT[name], argument
    elif name in _PAIRED:
        yield from zip(_PAIRED[name], divmod(argument, 16), strict=True)
    elif "JUMP" in name:
        yield from _jump(name, value)
    elif name not in _IGNORED:
        yield from _other(name, argument, instruction, code)


def _jump(name: str, target: int) -> list[Step]:
    """`branch` pops a value, and jumps if it is true."""
    if "_IF_" not in name:
        return [("jump", target)]
    tests: dict[str, list[Step]] = {
        "TRUE": [],
        "FALSE": [("test", False)],
        "NONE": [("push", None), ("identical", 0)],
        "NOT_NONE": [("push", None), ("identical", 1)],
    }
    kind = name.partition("_IF_")[2]
    if kind.endswith("_OR_POP"):
        return [("copy", 1), *tests[kind.removesuffix("_OR_POP")], ("branch", target), ("pop", 1)]
    return [*tests[kind], ("branch", target)]


def _other(name: str, argument: int, instruction: dis.Instruction, code: CodeType) -> list[Step]:
    value, text = instruction.argval, instruction.argrepr
    null: list[Step] = [("push", NULL)]
    match name:
        case "LOAD_CONST" | "LOAD_SMALL_INT":
            return [("push", value)]
        case "RETURN_CONST":
            return [("push", value), ("leave", None)]
        case "LOAD_COMMON_CONSTANT":
            # A built-in guards its own inlined call. Without it, the plain call is taken.
            return [("push", None if _VERSION < (3, 15) or callable(value) else value)]
        case "LOAD_GLOBAL":
            # The NULL goes below, since an attribute of the global may be what is called.
            return [*null * (argument & 1), ("load_global", value)]
        case "LOAD_ATTR" | "LOAD_METHOD":
            is_method = name == "LOAD_METHOD" or (_VERSION >= (3, 12) and argument & 1)
            return [("attribute", value), *null * is_method]
        case "BINARY_OP" if text == "[]":
            return [("subscript", None)]
        case "BINARY_OP" if text.removesuffix("=") in _SIGNS:
            return [
                ("in_place" if text.endswith("=") else "binary", _SIGNS[text.removesuffix("=")])
            ]
        case "COMPARE_OP":
            return [("binary", _SIGNS[value]), *_FIXED["TO_BOOL"] * text.startswith("bool")]
        case "CONVERT_VALUE":
            return [("convert", value)]
        case "FORMAT_VALUE" if not all(value):
            conversion: list[Step] = [("convert", value[0])] * bool(value[0])
            return [*conversion, *[("push", "")] * (not value[1]), ("format", None)]
        case "FOR_ITER":
            return [("advance", value)]
        case "KW_NAMES":
            return [("push", code.co_consts[argument]), ("name_arguments", None)]
        case "CALL_KW":
            return [("name_arguments", None), ("call", argument)]
        case "CALL_FUNCTION_EX":
            return [*null * (_VERSION < (3, 14) and not argument & 1), ("call_starred", None)]
        case "MAKE_FUNCTION":
            parts = [("complete_function", flag) for flag in (8, 4, 2, 1) if argument & flag]
            return [("make_function", None), *parts]
    return [("refuse", name)]
