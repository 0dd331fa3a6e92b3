"""Rows for the pairs of values that a table does not allow together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from math import comb

import numpy as np

from cspfolio.flat.model import Table
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.lcg.loading.tables import positions_of
from cspfolio.solvers.mip.cuts import Cuts
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

_MOST_PAIRS = 1_000_000
_MOST_CELLS = 2_000_000
"""Of one table: its rows, for each pair of columns."""
_ROWS_FOR_A_CALL = 1000


def conflict_rows(engine: Engine, tables: Iterable[Table]) -> Iterator[Cuts]:
    """For the smallest tables, until their pairs of values are too many."""
    alike = defaultdict(list)
    for table in tables:
        checkpoint()
        domains = tuple(engine.rewritten.domains[x] for x in table.variables)
        sizes = [domain.size for domain in domains]
        pairs = (sum(sizes) ** 2 - sum(size**2 for size in sizes)) // 2
        if comb(len(sizes), 2) * (len(table.rows) + _ROWS_FOR_A_CALL) > _MOST_CELLS:
            continue
        alike[pairs, id(table.rows), table.allowed, domains].append(table)
    room, first = _MOST_PAIRS, engine.storage.state.equalities.first
    for (pairs, *_, domains), same in sorted(alike.items(), key=lambda item: item[0][0]):
        if (room := room - pairs * len(same)) < 0:
            return
        checkpoint()
        if rows := list(_exclusive(same[0], domains)):
            columns, positions = np.concatenate(rows, axis=1)
            equalities = first[np.array([t.variables for t in same])[:, columns]] + positions
            lengths = np.tile([row.shape[1] for row in rows], len(same))
            numbers = np.repeat(np.arange(len(lengths)), lengths)
            yield Cuts.of(len(first), np.ones_like(lengths), numbers, 2 * equalities.ravel(), 1)


def _exclusive(table: Table, domains: tuple[Domain, ...]) -> Iterator[Longs]:
    """Sets of (column, position of a value), of which at most one is taken.

    Each has the values of one column that have the same conflicts in another, and those conflicts.
    """
    positions = positions_of(table, domains)
    for i, j in combinations(range(len(domains)), 2):
        # On each axis, the last cell stands for any value.
        listed = np.zeros((domains[i].size + 1, domains[j].size + 1), bool)
        listed[positions[i], positions[j]] = True
        listed = listed[:-1, :-1] | listed[-1, :-1] | listed[:-1, -1:] | listed[-1, -1]
        alike = defaultdict(list)
        for value, conflicts in enumerate(listed ^ table.allowed):
            alike[tuple(np.flatnonzero(conflicts).tolist())].append(value)
        for others, own in alike.items():
            if others:
                yield np.array([[i] * len(own) + [j] * len(others), [*own, *others]])
