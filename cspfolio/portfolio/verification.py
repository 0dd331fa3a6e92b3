"""Check solutions against the constraints as the user stated them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from cspfolio.portfolio.result import Assignment
from cspfolio.problem.instance import Instance
from cspfolio.support.arrays import Rows
from cspfolio.support.deadline import checkpoint

_FEW_ROWS = 8
_CHUNK = 512
_MOST_MARKED = 1 << 20


def all_hold(instance: Instance, rows: Rows) -> bool:
    """Whether every row of positions in the domains is a solution."""
    if instance.original is not None:
        return all_hold(instance.original, rows[:, : len(instance.original.names)])
    if len(rows) <= _FEW_ROWS:
        return all(_is_solution(instance, row) for row in rows.tolist())
    columns = np.ascontiguousarray(rows.T)
    for constraint in instance.constraints:
        scope = list(dict.fromkeys(constraint.scope))
        domains = [instance.domains[x] for x in scope]
        for chunk in _distinct(columns[scope], [len(domain) for domain in domains]):
            listed = zip(scope, domains, chunk, strict=True)
            values = {x: [domain[at] for at in column] for x, domain, column in listed}
            if not constraint.holds_for_all(values):
                return False
    return True


def assignment_at(instance: Instance, positions: Sequence[int]) -> Assignment:
    stated = instance.original or instance
    if stated.outputs is not None:
        return {stated.names[x]: stated.domains[x][positions[x]] for x in stated.outputs}
    return dict(zip(stated.names, stated.values_at(positions[: len(stated.names)]), strict=True))


def _is_solution(instance: Instance, positions: list[int]) -> bool:
    values = instance.values_at(positions)
    for constraint in instance.constraints:
        checkpoint()
        if not constraint.holds(values):
            return False
    return True


def _distinct(columns: Rows, sizes: list[int]) -> Iterator[list[list[int]]]:
    """Many solutions agree on a narrow scope, and one check serves them all."""
    cells = math.prod(sizes)
    if cells < 2**62:
        keys = np.zeros(columns.shape[1], np.int64)
        for column, size in zip(columns, sizes, strict=True):
            keys = keys * size + column
        if cells <= _MOST_MARKED:
            example = np.full(cells, -1, np.int32)
            example[keys] = np.arange(len(keys), dtype=np.int32)
            columns = columns[:, example[example >= 0]]
        else:
            columns = columns[:, np.unique(keys, return_index=True)[1]]
    for first in range(0, columns.shape[1], _CHUNK):
        checkpoint()
        yield columns[:, first : first + _CHUNK].tolist()
