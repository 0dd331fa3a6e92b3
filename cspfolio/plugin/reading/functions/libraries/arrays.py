"""numpy arrays that the function makes. numpy itself works out shapes and constant indices."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE, Node
from cspfolio.plugin.reading.functions.libraries.identity import is_array
from cspfolio.plugin.reading.functions.operations import accessors, subscripts
from cspfolio.plugin.reading.functions.operations.arithmetic import COMPARISONS, as_number, fits
from cspfolio.plugin.reading.functions.operations.built_ins import FUNCTIONS
from cspfolio.plugin.reading.functions.operations.infinities import Extended
from cspfolio.plugin.reading.functions.operations.iteration import items, length
from cspfolio.plugin.reading.functions.operations.operators import (
    binary,
    evaluated,
    is_among,
    kind_of,
    truth,
    unary,
)
from cspfolio.plugin.reading.functions.operations.positions import position_of
from cspfolio.plugin.reading.functions.operations.subscripts import Slice
from cspfolio.plugin.reading.functions.values import rounding
from cspfolio.plugin.reading.functions.values.containers import (
    Entry,
    Items,
    freeze,
    present,
    tuple_of,
)
from cspfolio.plugin.reading.functions.values.execution import run
from cspfolio.plugin.reading.functions.values.symbolic import Method, Number, Special, Symbolic

Grid = NDArray[np.object_]
METHODS: dict[str, Callable[..., Any]] = {}
"""Filled by `array_functions`."""
_AS_IN_NUMPY = {*COMPARISONS, operator.add, operator.sub, operator.mul, operator.matmul}
_UNKNOWN_LABELS = object()


class _Source(NamedTuple):
    """What an array may be a view of."""

    base: Array
    version: int
    key: tuple[Any] | None = None
    """Given if it is certainly the view base[key]."""


class Array(Special):
    def __init__(self, cells: Items, shape: tuple[int, ...] | None, kind: type) -> None:
        self.cells, self.kind = cells, kind
        """In the order of `ravel`, each of that type."""
        self._shape = shape
        """None for a vector whose length depends on the variables."""
        self.labels: Any = None
        """Its index, if it is a pandas Series."""
        self._source: _Source | None = None

    @staticmethod
    def of(grid: Grid, kind: type | None = None) -> Array:
        spend(grid.size)
        found = grid.ravel().tolist()
        kind = numeric(kind) if kind else _common_type(found)
        return Array(Items(list, present(cast(cell, kind) for cell in found)), grid.shape, kind)

    @property
    def shape(self) -> tuple[int, ...]:
        if self._shape is None:
            raise Unreadable("the length of an array is not known")
        return self._shape

    @property
    def has_labels(self) -> bool:
        return self.labels is not None

    @property
    def vector(self) -> Items:
        self._check()
        return self.cells

    @property
    def grid(self) -> Grid:
        return grid_of(items(self.vector), self.shape)

    def rearranged(self, function: Callable[[Any], Any]) -> Any:
        """What a function gives that only picks cells, and may return a view."""
        if self.has_labels:
            raise Unreadable("it rearranges a pandas object")
        picked = run(function, self._numbered())
        cells = [subscripts.item_of(self.vector, at) for at in np.ravel(picked).tolist()]
        return self._view(present(cells), picked.shape) if np.ndim(picked) else cells[0]

    def binary(self, function: Any, a: Any, b: Any) -> Any:
        if labels_of(a, b) is not None and function not in _AS_IN_NUMPY:
            raise Unreadable("pandas has its own rules for an operation")
        if function is operator.matmul:
            return product_of(a, b)
        return labelled_like(elementwise(partial(binary, function), a, b), a, b)

    def in_place(self, function: Any, other: Any) -> Any:
        result = self.binary(function, self, other)
        if labels_of(self, other) is not None:
            raise Unreadable("pandas has its own rules for an operation")
        is_alike = isinstance(result, Array) and result.shape == self.shape
        if not (is_alike and np.can_cast(result.kind, self.kind, "same_kind")):
            raise Unreadable("the result does not fit in the array")
        if self._source is None or self._source.key is None:
            self.set_item(..., result)
            return self
        self._source.base.set_item(*self._source.key, result)
        return self._source.base.item(*self._source.key)

    def freeze(self) -> None:
        freeze((self._source.base if self._source else self).cells)

    def unary(self, function: Any) -> Any:
        return labelled_like(elementwise(partial(unary, function), self), self)

    def item(self, key: Any) -> Any:
        if self.has_labels:
            raise Unreadable("it indexes a pandas object that it has made")
        if not isinstance(key, Symbolic):
            picked = self.rearranged(lambda cells: cells[key])
            if not isinstance(picked, Array):
                return picked
            # A list or a mask as an index gives a copy.
            is_view = np.may_share_memory((numbered := self._numbered())[key], numbered)
            return self._at_key(picked, key) if is_view else Array.of(picked.grid, self.kind)
        if isinstance(key, Slice) and len(self.shape) == 1:
            found = subscripts.item_of(self.vector, key).entries
            shape = (len(found),) if all(flag is TRUE for flag, _ in found) else None
            return self._at_key(self._view(found, shape), key)
        if (mask := _as_mask(key, self.shape)) is not None:
            return _selection(list(zip(mask, items(self.vector), strict=True)), self.kind)
        return _at(lambda *at: subscripts.item_of(self.vector, self._place(at)), key, self.shape)

    def set_item(self, key: Any, value: Any) -> None:
        if self._source is not None or self.has_labels:
            raise Unreadable("it changes an array through a view")
        places = self._places(key)
        if isinstance(value, Array) and value._is_view_of(self, places):
            # `a[key] += 1` ends by storing the view in itself.
            return
        values = run(np.broadcast_to, as_grid(value), places.shape).ravel()
        if issubclass(self.kind, np.integer):
            numbers = (as_number(each) for each in values)
            if not all(n and fits(n.node, frozenset([self.kind])) for n in numbers):
                raise Unreadable("a number may not fit in an array")
        pairs = zip(places.ravel(), (cast(each, self.kind) for each in values), strict=True)
        subscripts.set_items(self.cells, list(pairs))

    def contains(self, value: Any) -> Node | None:
        return (
            is_among(value, self.vector.entries)
            if as_number(value) and not self.has_labels
            else None
        )

    def entries(self) -> list[Entry]:
        if self.has_labels:
            # A Series yields Python's own numbers.
            plain = FUNCTIONS[type(self.kind(0).item())]
            return [(flag, plain(cell)) for flag, cell in self.vector.entries]
        if self._shape is None or len(self._shape) == 1:
            return list(self.vector.entries)
        return present(map(self.item, range(run(operator.getitem, self._shape, 0))))

    def length(self) -> Any:
        return length(self.vector) if self._shape is None else run(operator.getitem, self._shape, 0)

    def attribute(self, name: str) -> Any:
        if name in ("shape", "ndim"):
            return self.shape if name == "shape" else len(self.shape)
        if name in ("size", "T"):
            return length(self.vector) if name == "size" else self.rearranged(np.transpose)
        if name not in METHODS:
            raise Unreadable(f"ndarray.{name} is not supported")
        return Method(partial(METHODS[name], self))

    def without_labels(self) -> Array:
        freeze(self.cells)
        return Array(self.cells, self._shape, self.kind)

    def _numbered(self) -> NDArray[np.int_]:
        return np.arange(np.prod(self.shape, dtype=int)).reshape(self.shape)

    def _view(self, found: list[Entry], shape: tuple[int, ...] | None) -> Array:
        view = Array(Items(list, found), shape, self.kind)
        base = self._source.base if self._source else self
        view._source = _Source(base, base.cells.version)
        return view

    def _at_key(self, view: Array, key: Any) -> Array:
        if self._source is None:
            view._source = _Source(self, self.cells.version, (key,))
        return view

    def _is_view_of(self, base: Array, places: Grid) -> bool:
        self._check()
        if not (self._source and self._source.key and self._source.base is base):
            return False
        own, size = base._places(*self._source.key), int(np.prod(base.shape))
        return own.shape == places.shape and all(
            position_of(a, size) is position_of(b, size)
            for a, b in zip(own.flat, places.flat, strict=True)
        )

    def _check(self) -> None:
        base, version, _ = self._source or _Source(self, self.cells.version)
        base.cells.read()
        if base.cells.version != version:
            raise Unreadable("it changes an array through a view")

    def _places(self, key: Any) -> Grid:
        """Of the cells that an assignment changes."""
        if not isinstance(key, Symbolic):
            places = np.asarray(run(operator.getitem, self._numbered(), key), object)
            if len(set(places.ravel())) < places.size:
                raise Unreadable("it assigns to a cell twice")
            return places
        if isinstance(key, Slice) and len(self.shape) == 1:
            found = items(Items(list, key.indices(self.shape[0])))
            return grid_of(found, (len(found),))
        return grid_of([self._place(_indices(key, self.shape))], ())

    def _place(self, indices: Iterable[Any]) -> Any:
        place: Any = 0
        for index, size in zip(indices, self.shape, strict=True):
            position = Number(position_of(_as_index(index), size), frozenset([int]))
            place = binary(operator.add, binary(operator.mul, place, size), position)
        return place


def as_array(value: Any, kind: type | None = None) -> Array:
    if isinstance(value, Array) and kind in (None, value.kind):
        return value
    if isinstance(value, Array) and value._shape is None:
        assert kind
        return _selection([(f, cast(v, kind)) for f, v in value.vector.entries], kind)
    array = Array.of(as_grid(value), kind or getattr(getattr(value, "dtype", None), "type", None))
    if not isinstance(value, Symbolic) and hasattr(value, "dtype"):
        freeze(array.cells)
        return _labelled(array, labels_of(value))
    return array


def labels_of(*operands: Any) -> Any:
    """The index of those that are pandas Series. Unless it is the same, pandas realigns them."""
    indexes = (
        each.labels if isinstance(each, Array) else getattr(each, "index", None)
        for each in operands
        if isinstance(each, Array) or is_array(each)
    )
    first, *others = [index for index in indexes if index is not None] or [None]
    if not all(first is not _UNKNOWN_LABELS and first.equals(other) for other in others):
        raise Unreadable("pandas aligns the operands by their labels")
    return first


def labelled_like(result: Any, *operands: Any) -> Any:
    """For an operation that keeps each cell at its place, and so makes a Series of a Series."""
    if (labels := labels_of(*operands)) is None:
        return result
    shapes = {as_array(each)._shape for each in (result, *operands)}
    if len(shapes - {()}) > 1:
        raise Unreadable("pandas does not broadcast")
    return _labelled(result, labels)


def _labelled(array: Array, labels: Any) -> Array:
    if labels is not None:
        refuse_nan(cell for _, cell in array.vector.entries)
        array.labels = labels
    return array


def refuse_nan(cells: Iterable[Any]) -> None:
    """Python's `max`, numpy and pandas each treat it in their own way."""
    others = (cell for cell in cells if not (as_number(cell) or isinstance(cell, Extended)))
    if any(truth(binary(operator.ne, cell, cell)) is not FALSE for cell in others):
        raise Unreadable("an array may have a NaN")


def numeric(kind: type) -> type:
    if np.dtype(kind).kind not in "biuf":
        raise Unreadable("an array has what is no number")
    return kind


def as_grid(value: Any) -> Grid:
    if isinstance(value, Array):
        return value.grid
    if not isinstance(value, Symbolic):
        is_plain = isinstance(value, int | float | list | tuple | range | np.generic)
        if not (is_plain or (is_array(value) and isinstance(value.dtype, np.dtype))):
            raise Unreadable(f"numpy has its own rules for a {type(value).__name__}")
        plain = run(np.asarray, value)
        spend(plain.size / 4)
        # A lone Python number takes the type of the array that it meets.
        return grid_of([value] if not plain.ndim else list(plain.ravel()), plain.shape)
    if kind_of(value) in (list, tuple):
        rows = [as_grid(row) for row in items(value)]
        stacked: Grid = run(np.stack, rows) if rows else grid_of([], (0,))
        return stacked
    if as_number(value) is None and not all(map(np.isscalar, value.listed().values)):
        raise Unreadable("an array has what is no number")
    return grid_of([value], ())


def grid_of(cells: list[Any], shape: tuple[int, ...]) -> Grid:
    return np.fromiter(cells, object, len(cells)).reshape(shape)


def elementwise(function: Callable[..., Any], *operands: Any) -> Any:
    """The operands are broadcast. If all are scalars, so is the result."""
    for first in operands:
        if isinstance(first, Array) and first._shape is None:
            if any(other is not first and as_grid(other).ndim for other in operands):
                raise Unreadable("the length of an array is not known")
            rows = (
                (f, [v if o is first else o for o in operands]) for f, v in first.vector.entries
            )
            found = [(flag, function(*row)) for flag, row in rows]
            return _selection(found, _common_type([value for _, value in found]))
    typed = (as_array(each) if kind_of(each) in (list, tuple) else each for each in operands)
    grids = run(np.broadcast_arrays, *map(as_grid, typed))
    cells = list(map(function, *(grid.ravel() for grid in grids)))
    return Array.of(grid_of(cells, grids[0].shape)) if grids[0].ndim else cells[0]


def total_of(cells: Items, kind: type) -> Any:
    """numpy adds floats in an order of its own, so an inexact sum cannot be listed."""
    found = [(flag, cast(cell, kind)) for flag, cell in cells.entries]
    total = FUNCTIONS[sum](Items(list, found), kind(0))
    if not issubclass(kind, float):
        return total
    if (number := as_number(total)) is None or number is not total:
        raise Unreadable("the order in which numpy adds floats is not known")
    assert number.rounding
    return total if number.rounding.unit else Number(total.node, total.types, (), total.rounding)


def product_of(a: Any, b: Any) -> Any:
    """Of vectors and matrices."""
    left, right = as_array(a), as_array(b)
    labels_of(left, right)
    if (
        not (0 < len(left.shape) <= 2 and 0 < len(right.shape) <= 2)
        or left.shape[-1] != right.shape[0]
    ):
        raise Unreadable("the shapes of a matrix product do not fit")
    if (kind := np.result_type(left.kind, right.kind).type) is np.bool_:
        raise Unreadable("it multiplies two arrays of Booleans")
    rows, columns = np.atleast_2d(left.grid), np.atleast_2d(right.grid.T)
    products = (
        map(partial(binary, operator.mul), row, column) for row in rows for column in columns
    )
    cells = [total_of(Items(list, present(each)), kind) for each in products]
    shape = (*left.shape[:-1], *right.shape[1:])
    return Array.of(grid_of(cells, shape), kind) if shape else cells[0]


def gathered(container: Any, key: Any) -> Any:
    """None for a single cell or row, which is looked up as in any other constant."""
    parts = items(key) if kind_of(key) is tuple else [key]
    if not any(isinstance(part, Array | Slice) or kind_of(part) in (list, tuple) for part in parts):
        return None
    if hasattr(container, "index") and _as_mask(key, container.shape) is None:
        raise Unreadable("it indexes a pandas object with several labels")
    if isinstance(key, Slice) or _as_mask(key, container.shape) is not None:
        found = as_array(container).without_labels().item(key)
        if labels_of(container) is None:
            return found
        labels_of(container, key)
        return _labelled(found, _UNKNOWN_LABELS)
    if len(parts) == 1 and container.ndim == 2:
        parts = [Array.of(as_array(parts[0]).grid[..., None]), range(container.shape[1])]
    cell = lambda *at: accessors.item(container, tuple_of(map(_as_index, at)))  # noqa: E731
    return _at(cell, tuple_of(parts), container.shape)


def cast(value: Any, kind: type) -> Any:
    """As a cell of an array of that type."""
    number = as_number(value) if isinstance(value, Symbolic) else None
    if number is not None and number.types == {kind}:
        return value
    if number is not None and kind is np.bool_:
        return Number(truth(number), frozenset([kind]))
    if number is not None and kind is np.float64:
        return Number(number.node, frozenset([kind]), (kind, number), rounding.of_number(number))
    is_whole = number is not None and not number.rounding and issubclass(kind, np.integer)
    if number is not None and is_whole and fits(number.node, frozenset([kind])):
        return Number(number.node, frozenset([kind]))
    return value if type(value) is kind else evaluated(kind, value)


def _common_type(cells: list[Any]) -> type:
    kinds: set[type] = set()
    for cell in cells:
        value = as_number(cell) or cell.listed() if isinstance(cell, Symbolic) else None
        kinds |= value.types if value else {type(cell)}
        if value and len(set(map(np.dtype, value.types))) > 1:
            raise Unreadable("the type of an array depends on the variables")
        if int in (value.types if value else {type(cell)}) and not as_number(cell):
            raise Unreadable("a number may not fit in an array")
    return numeric(run(np.result_type, *kinds).type if kinds else np.float64)


def _selection(found: list[Entry], kind: type) -> Array:
    return Array(Items(list, found), None, kind)


def _as_mask(key: Any, shape: tuple[int, ...]) -> list[Node] | None:
    is_mask = isinstance(key, Array) and key.kind is np.bool_ and key.shape == shape
    return list(map(truth, items(key.vector))) if is_mask else None


def _as_index(value: Any) -> Any:
    number = as_number(value)
    if number is None or any(kind.__name__ == "bool" for kind in number.types):
        raise Unreadable("an index is no integer")
    return value


def _indices(key: Any, shape: tuple[int, ...]) -> list[Any]:
    parts = items(key) if kind_of(key) is tuple else [key]
    if len(parts) != len(shape):
        raise Unreadable("a variable picks a row of an array that the function has made")
    return parts


def _at(cell: Callable[..., Any], key: Any, shape: tuple[int, ...]) -> Any:
    return elementwise(cell, *_indices(key, shape))
