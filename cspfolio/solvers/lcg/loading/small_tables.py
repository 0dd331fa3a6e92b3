"""Tables that are better as clauses, which need no equalities and are their own reasons.

Each function returns clauses on the variables 0, 1, ... for the table's columns, or None.
"""

from collections import defaultdict
from itertools import chain
from typing import Any

import numpy as np

from cspfolio.flat.model import STAR, Literal, Relation, Table
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg.loading.tables import positions_of
from cspfolio.support.deadline import checkpoint

Template = list[tuple[Literal, ...]]

_MOST_BOOLEANS = 8
_MOST_CLAUSES = 64
_LEAST_STEPS = 32
_MERGING_WORK = 1_000_000


def as_clauses(table: Table, domains: tuple[Domain, ...]) -> Template | None:
    if 0 < len(domains) <= _MOST_BOOLEANS and all(domain.size <= 2 for domain in domains):
        return _prime_implicates(table, domains)
    if len(domains) == 2 and table.allowed and _LEAST_STEPS <= len(table.rows) <= domains[0].size:
        return _monotone_function(table, domains)
    if not table.allowed and len(domains) > 2 and table.rows.size * len(domains) <= _MERGING_WORK:
        return _merged_conflicts(table, domains)
    return None


def _merged_conflicts(table: Table, domains: tuple[Domain, ...]) -> Template:
    """Conflicts that differ in one column, and have most of its values, are one clause.

    Column by column, each value of a row is replaced by the literals that rule it out.
    """
    rows: list[tuple[Any, ...]] = list(map(tuple, table.rows.tolist()))
    for column, domain in enumerate(domains):
        checkpoint()
        groups = defaultdict(set)
        for row in rows:
            groups[row[:column], row[column + 1 :]].add(row[column])
        rows = []
        for (before, after), values in groups.items():
            cells: list[tuple[Literal, ...]] = [()]
            if STAR not in values and 2 * len(values) > domain.size:
                cells = [tuple(Literal(column, Relation.EQ, v) for v in domain if v not in values)]
            elif STAR not in values:
                cells = [(Literal(column, Relation.NE, v),) for v in sorted(values)]
            rows += [(*before, cell, *after) for cell in cells]
    return [tuple(chain.from_iterable(row)) for row in rows]


def _prime_implicates(table: Table, domains: tuple[Domain, ...]) -> Template | None:
    """Unit propagation on these keeps domain consistency."""
    # On each axis, the last cell stands for any value.
    cube = np.zeros([domain.size + 1 for domain in domains], bool)
    cube[tuple(positions_of(table, domains))] = True
    sides = [np.moveaxis(cube, axis, 0) for axis in range(cube.ndim)]
    for side in sides:
        side[:-1] |= side[-1]
    cube ^= not table.allowed
    for side in sides:
        side[-1] = side[:-1].any(axis=0)
    is_prime = ~cube
    for axis, side in enumerate(sides):
        np.moveaxis(is_prime, axis, 0)[:-1] &= side[-1]
    if is_prime.sum() > _MOST_CLAUSES:
        return None
    return [
        tuple(
            Literal(column, Relation.NE, domain[at])
            for column, (domain, at) in enumerate(zip(domains, nogood, strict=True))
            if at < domain.size
        )
        for nogood in np.argwhere(is_prime).tolist()
    ]


def _monotone_function(table: Table, domains: tuple[Domain, ...]) -> Template | None:
    """If the second variable rises or falls with the first, their bounds determine each other."""
    xs, ys = positions_of(table, domains)
    order = np.argsort(xs)
    if not np.array_equal(xs[order], np.arange(domains[0].size)) or ys.min() < 0:
        return None
    ys = ys[order]
    steps = np.diff(ys)
    if len(np.unique(ys)) < domains[1].size or ((steps < 0).any() and (steps > 0).any()):
        return None
    clauses: Template = []
    for at in np.flatnonzero(steps).tolist():
        is_early = Literal(0, Relation.LE, domains[0][at])
        is_low = Literal(1, Relation.LE, domains[1][int(min(ys[at], ys[at + 1]))])
        same = is_low if steps[at] > 0 else ~is_low
        clauses += (is_early, ~same), (~is_early, same)
    return clauses
