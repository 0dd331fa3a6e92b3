"""A choice among rows of values, as a table."""

from collections.abc import Sequence
from itertools import product
from math import prod

import numpy as np

from cspfolio.plugin.reading.functions.expressions.evaluation import listed_values
from cspfolio.plugin.reading.functions.expressions.nodes import Node, flattened
from cspfolio.plugin.translation.variables import Variables
from cspfolio.problem.constraints.table import STAR, Table
from cspfolio.support.deadline import checkpoint

_LEAST_ROWS = 3
_MOST_VALUES = 1 << 12
_MOST_ROWS_PER_OPTION = 4


def table_of(condition: Node, scope: Sequence[int], variables: Variables) -> Table | None:
    """If it is an `or` whose options each pin down most of the same variables."""
    if condition.operator != "or" or len(condition.operands) < _LEAST_ROWS:
        return None
    sizes = [len(variables.domains[x]) for x in scope]
    allowed: dict[Node, set[int]] = {}
    options = []
    for option in condition.operands:
        checkpoint()
        cells: dict[int, set[int]] = {}
        for part in flattened("and", [option]):
            if (
                part.scope is None
                or len(part.scope) != 1
                or sizes[slot := part.scope[0]] > _MOST_VALUES
            ):
                return None
            if part not in allowed:
                holds = np.array(listed_values(part, sizes), bool)
                allowed[part] = set(variables.integers(scope[slot])[holds].tolist())
            cells[slot] = cells.get(slot, allowed[part]) & allowed[part]
        if len(cells) < 2 or prod(map(len, cells.values())) > _MOST_ROWS_PER_OPTION:
            return None
        options.append(cells)
    slots = sorted({slot for cells in options for slot in cells})
    if any(2 * len(cells) < len(slots) for cells in options):
        return None
    rows = [row for cells in options for row in product(*(cells.get(s, [STAR]) for s in slots))]
    return Table([scope[slot] for slot in slots], np.array(rows, np.int64).reshape(-1, len(slots)))
