"""Evaluate what was read from a function on all assignments at once. No node exceeds 64 bits."""

import math
import operator
from collections.abc import Callable, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cspfolio.plugin.reading.functions.expressions.evaluation import constant_items
from cspfolio.plugin.reading.functions.expressions.nodes import Node, postorder
from cspfolio.support.arrays import Bools
from cspfolio.support.deadline import checkpoint

Array = NDArray[Any]

# Values held at a time, over all nodes.
_MOST_VALUES = 1 << 23
_FOLDED: dict[str, Callable[[Any, Any], Any]] = {
    **{name: getattr(operator, name) for name in ("add", "mul", "floordiv", "mod")},
    **{name: getattr(operator, name) for name in ("eq", "ne", "lt", "le")},
    "and": operator.and_,
    "or": operator.or_,
    "min": np.minimum,
    "max": np.maximum,
}


def where_all_hold(conditions: Sequence[Node], sizes: Sequence[int]) -> Bools:
    """A verdict for each assignment, in the order of `itertools.product`."""
    nodes = postorder(conditions)
    axes = [x for x, size in enumerate(sizes) if size > 1]
    data = {node: np.asarray(node.data, np.int64) for node in nodes if node.data is not None}
    # The first axes are taken a value at a time, until the rest fit.
    outer = 0
    while (
        outer < len(axes) - 1
        and len(nodes) * math.prod(sizes[x] for x in axes[outer:]) > _MOST_VALUES
    ):
        outer += 1
    allowed = np.ones([sizes[x] for x in axes], bool)
    positions: dict[int, Any] = dict.fromkeys(range(len(sizes)), 0)
    positions.update(
        zip(axes[outer:], np.ix_(*(np.arange(sizes[x]) for x in axes[outer:])), strict=True)
    )
    for fixed in product(*(range(sizes[x]) for x in axes[:outer])):
        positions.update(zip(axes, fixed, strict=False))
        values: dict[Node, Any] = {}
        for node in nodes:
            checkpoint()
            if node in data:
                cells = reduce(lambda cell, x: cell * sizes[x] + positions[x], node.scope or (), 0)
                values[node] = data[node][cells]
            else:
                values[node] = np.asarray(
                    _value(node, [values[o] for o in node.operands]), np.int64
                )
        for condition in conditions:
            allowed[fixed] &= values[condition] != 0
    return allowed.ravel()


def _value(node: Node, operands: list[Array]) -> Any:
    match node.operator:
        case "constant":
            return node.low
        case "abs":
            return np.abs(operands[0])
        case "if":
            return np.where(*operands)
        case "element" if items := constant_items(node):
            return np.take(items, operands[0])
        case "element":
            return sum(item * (operands[0] == at) for at, item in enumerate(operands[1:]))
        case "distinct":
            ranked = np.sort(np.broadcast_arrays(*operands), axis=0)
            return 1 + np.count_nonzero(ranked[1:] != ranked[:-1], axis=0)
    return reduce(_FOLDED[node.operator], operands)
