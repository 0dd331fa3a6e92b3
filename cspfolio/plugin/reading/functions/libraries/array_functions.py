"""numpy's functions, and the methods of its arrays."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.libraries.arrays import (
    METHODS,
    Array,
    as_array,
    cast,
    elementwise,
    gathered,
    grid_of,
    labelled_like,
    numeric,
    product_of,
    refuse_nan,
    total_of,
)
from cspfolio.plugin.reading.functions.operations.arithmetic import as_integers, as_number
from cspfolio.plugin.reading.functions.operations.built_ins import FUNCTIONS
from cspfolio.plugin.reading.functions.operations.iteration import items, length
from cspfolio.plugin.reading.functions.operations.operators import (
    binary,
    either,
    evaluated,
    truth,
    unary,
)
from cspfolio.plugin.reading.functions.values.containers import Items, as_key, present
from cspfolio.plugin.reading.functions.values.execution import run
from cspfolio.plugin.reading.functions.values.symbolic import (
    Special,
    Symbolic,
    truth_value,
    types_of,
)

__all__ = ["as_array", "definition_of", "gathered"]

_OPERATORS = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "equal": "eq",
    "not_equal": "ne",
    "less": "lt",
    "less_equal": "le",
    "greater": "gt",
    "greater_equal": "ge",
}
_REARRANGING = (
    "reshape",
    "ravel",
    "flatten",
    "transpose",
    "diagonal",
    "diag",
    "flip",
    "fliplr",
    "roll",
)
_CONSTANT = ("arange", "eye", "to_numpy", "to_list", "argsort", "argmin", "argmax")
"""They change nothing, so numpy or pandas may apply them to constants."""
_IGNORING_LABELS = (
    *("array", "asarray", "copy", "dot", "where", "diff", "roll", "ravel", "diag"),
    *("bincount", "unique", "count_nonzero"),
)
"""These functions take a pandas object as the array of its values."""


def definition_of(callee: Any, owner: Any, name: str) -> Callable[..., Any] | None:
    """`owner` is the array, for a method."""
    bound = () if owner is None else (owner,)
    ours = (METHODS if bound else _FUNCTIONS).get(name)
    if ours is None and not bound and _is_elementary(callee):
        each = _cell_by_cell if isinstance(callee, np.ufunc) else elementwise
        ours = partial(each, partial(evaluated, callee))
    if ours is None and name not in _CONSTANT:
        return None

    def defined(*arguments: Any, **keywords: Any) -> Any:
        given = [*bound, *arguments]
        is_constant = not any(isinstance(a, Symbolic) for a in (*arguments, *keywords.values()))
        has_output = any(isinstance(a, np.ndarray | Array) for a in given[_inputs(callee) :])
        if has_output or {"out", "inplace"} & keywords.keys() or not (ours or is_constant):
            raise Unreadable(f"it calls {name} with arguments that are not supported")
        if is_constant and name not in _MAKING:
            return run(callee, *arguments, **keywords)
        assert ours
        if name in _IGNORING_LABELS and not bound:
            given = list(map(_without_labels, given))
        return ours(*given, **keywords)

    return defined


def _inputs(callee: Any) -> int:
    """An array after so many arguments would receive the result."""
    if isinstance(callee, np.ufunc):
        return callee.nin
    return 3 if callee is np.where else 2


def _is_elementary(callee: Any) -> bool:
    is_type = isinstance(callee, type) and issubclass(callee, np.number)
    return is_type or (isinstance(callee, np.ufunc) and callee.nout == 1 and not callee.signature)


def _without_labels(value: Any) -> Any:
    if isinstance(value, Array):
        return value.without_labels() if value.has_labels else value
    is_pandas = type(value).__module__.partition(".")[0] == "pandas"
    return run(np.asarray, value) if is_pandas else value


def _cell_by_cell(function: Callable[..., Any], *operands: Any) -> Any:
    return labelled_like(elementwise(function, *operands), *operands)


def _operator(function: Callable[..., Any], *operands: Any) -> Any:
    """A ufunc is Python's operator once an operand is numpy's, so lone numbers are converted."""

    def applied(*cells: Any) -> Any:
        kinds = [as_array(Items(list, present([cell]))).kind for cell in cells]
        if not any(all(issubclass(t, np.generic) for t in types_of(cell)) for cell in cells):
            cells = tuple(map(cast, cells, kinds))
        return function(*cells)

    has_array = any(isinstance(operand, Array) for operand in operands)
    return _cell_by_cell(function if has_array else applied, *operands)


def _keeping_labels(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda value, /, *rest, **named: labelled_like(function(value, *rest, **named), value)


def _array(value: Any, dtype: Any = None) -> Array:
    array = as_array(value, _kind(dtype))
    if not array.shape:
        raise Unreadable("it makes an array of no dimension")
    return Array.of(array.grid, array.kind)


def _asarray(value: Any, dtype: Any = None) -> Array:
    is_own = isinstance(value, Array) and _kind(dtype) in (None, value.kind)
    return value if is_own else _array(value, dtype)


def _kind(dtype: Any) -> type | None:
    return None if dtype is None else numeric(run(np.dtype, as_key(dtype)).type)


def _full(shape: Any, fill_value: Any, dtype: Any = None) -> Array:
    sides = run(
        np.broadcast_to, 0, shape if not isinstance(shape, Symbolic) else items(shape)
    ).shape
    spend(np.prod(sides) / 8)
    kind = _kind(dtype) or as_array(Items(list, present([fill_value]))).kind
    return Array(Items(list, present([cast(fill_value, kind)] * int(np.prod(sides)))), sides, kind)


def _reduction(reduced: Callable[[Items, type], Any]) -> Callable[..., Any]:
    def reduction(value: Any, axis: Any = None) -> Any:
        array = as_array(value)
        if axis is None:
            return reduced(array.vector, array.kind)
        grid = run(np.moveaxis, array.grid, as_key(axis), -1)
        lines = run(grid.reshape, -1, grid.shape[-1])
        cells = [reduced(Items(list, present(line)), array.kind) for line in lines]
        return Array.of(grid_of(cells, grid.shape[:-1])) if grid.ndim > 1 else cells[0]

    return reduction


def _wide(kind: type) -> type:
    wide: type = np.zeros(0, kind).sum().dtype.type
    return wide


def _mean(cells: Items, kind: type) -> Any:
    if not issubclass(kind, np.integer | np.bool_ | np.float64):
        raise Unreadable("it takes the mean of narrow floats")
    return binary(operator.truediv, total_of(cells, _wide(kind)), length(cells))


def _extremum(best: Any, cells: Items, kind: type) -> Any:
    refuse_nan(cell for _, cell in cells.entries)
    return cast(FUNCTIONS[best](cells), kind)


def _verdict(function: Any, cells: Items, _: type) -> Any:
    return cast(FUNCTIONS[function](cells), np.bool_)


def _count_nonzero(cells: Items, _: type) -> Any:
    flags = [(flag, truth_value(truth(cell))) for flag, cell in cells.entries]
    return cast(FUNCTIONS[sum](Items(list, flags)), type(np.count_nonzero([0])))


def _better(best: Any, a: Any, b: Any) -> Any:
    refuse_nan([a, b])
    kind = as_array(Items(list, present([binary(operator.add, a, b)]))).kind
    return FUNCTIONS[best](cast(a, kind), cast(b, kind))


def _where(condition: Any, x: Any, y: Any) -> Any:
    kinds = as_array(x).kind, as_array(y).kind
    if not {np.int64, np.float64, np.bool_}.issuperset(kinds) or not as_array(condition).shape:
        raise Unreadable("it calls where on narrow numbers")
    kind = np.result_type(*kinds).type
    pick = lambda c, a, b: either(truth(c), cast(a, kind), cast(b, kind))  # noqa: E731
    return elementwise(pick, condition, x, y)


def _cumsum(value: Any) -> Array:
    array = as_array(value)
    totals = [cast(cell, _wide(array.kind)) for cell in items(array.vector)]
    for at in range(1, len(totals)):
        totals[at] = binary(operator.add, totals[at - 1], totals[at])
    return Array.of(grid_of(totals, (len(totals),)), _wide(array.kind))


def _diff(value: Any) -> Any:
    array = _array(value)
    function = operator.ne if array.kind is np.bool_ else operator.sub
    return binary(function, array.item((..., slice(1, None))), array.item((..., slice(-1))))


def _bincount(value: Any, weights: Any = None, minlength: Any = 0) -> Array:
    bins = items(as_array(value).vector)
    numbers = as_integers(bins)
    if not numbers or len(as_array(value).shape) != 1 or min(n.node.low for n in numbers) < 0:
        raise Unreadable("bincount may raise")
    amounts = [1] * len(bins) if weights is None else items(as_array(weights, np.float64).vector)
    size = max(as_key(minlength), 1 + max(n.node.high for n in numbers))
    counts = _full(size, 0, np.int64 if weights is None else np.float64)
    for at, amount in run(lambda: list(zip(bins, amounts, strict=True))):
        counts.set_item(at, binary(operator.add, counts.item(at), amount))
    if size == minlength:
        return counts
    last = FUNCTIONS[max](*bins, minlength - 1)
    found = [
        (truth(binary(operator.le, at, last)), cell) for at, cell in enumerate(items(counts.vector))
    ]
    return Array(Items(list, found), None, counts.kind)


def _rearranging(name: str, is_method: bool) -> Callable[..., Any]:
    def rearranged(value: Any, *arguments: Any, **keywords: Any) -> Any:
        given, named = list(map(as_key, arguments)), {k: as_key(v) for k, v in keywords.items()}
        array = as_array(value)
        if name == "diag" and len(array.shape) != 2:
            raise Unreadable("it makes a diagonal matrix")
        if any(type(a) is str and a.upper() in "AK" for a in (*given, *named.values())):
            raise Unreadable("the order of an array in memory is not known")
        function = getattr(np.ndarray if is_method else np, name)
        return array.rearranged(lambda cells: function(cells, *given, **named))

    return rearranged


def _tolist(array: Any) -> Items:
    array = as_array(array)
    plain = FUNCTIONS[type(array.kind(0).item())]

    def convert(cell: Any) -> Any:
        return _tolist(cell) if isinstance(cell, Array) else plain(cell)

    return Items(list, [(flag, convert(cell)) for flag, cell in array.entries()])


_SHARED: dict[str, Callable[..., Any]] = {
    "sum": _reduction(lambda cells, kind: total_of(cells, _wide(kind))),
    "mean": _reduction(_mean),
    "max": _reduction(partial(_extremum, max)),
    "min": _reduction(partial(_extremum, min)),
    "all": _reduction(partial(_verdict, all)),
    "any": _reduction(partial(_verdict, any)),
    "dot": product_of,
    "cumsum": _keeping_labels(_cumsum),
}
METHODS.update(
    _SHARED,
    **{name: _rearranging(name, True) for name in _REARRANGING if hasattr(np.ndarray, name)},
    astype=_keeping_labels(_array),
    copy=_keeping_labels(lambda array: _array(array)),
    tolist=_tolist,
)
_MAKING: dict[str, Callable[..., Any]] = {
    "array": _array,
    "copy": lambda a: _array(a),
    "zeros": lambda shape, dtype=float: _full(shape, 0, dtype),
    "ones": lambda shape, dtype=float: _full(shape, 1, dtype),
    "full": _full,
}
"""The function may change what they return, so even constants give an array of ours."""
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **_SHARED,
    **_MAKING,
    **{name: _rearranging(name, False) for name in _REARRANGING},
    **{n: partial(_operator, partial(binary, getattr(operator, o))) for n, o in _OPERATORS.items()},
    "asarray": _asarray,
    "matmul": product_of,
    "absolute": partial(_operator, partial(unary, abs)),
    "maximum": partial(_operator, partial(_better, max)),
    "minimum": partial(_operator, partial(_better, min)),
    "count_nonzero": _reduction(_count_nonzero),
    "where": _where,
    "diff": _diff,
    "bincount": _bincount,
    "unique": lambda value: _Unique(as_array(value).vector),
}


class _Unique(Special):
    """Only its length is read."""

    def __init__(self, cells: Items) -> None:
        if not all(as_number(cell) for _, cell in cells.entries):
            raise Unreadable("numpy counts every NaN as one value")
        self._length = length(FUNCTIONS[set](cells))

    def length(self) -> Any:
        return self._length

    def attribute(self, name: str) -> Any:
        return self._length if name == "size" else None
