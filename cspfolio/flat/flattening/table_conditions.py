"""Whether some variables match a row of a table."""

import numpy as np

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.expressions.comparisons import conjunction, disjunction
from cspfolio.flat.literals import EQ
from cspfolio.flat.model import STAR, Literal, Table
from cspfolio.flat.values import ranks_of
from cspfolio.problem.expressions.tree import Expr, Var, call
from cspfolio.support import limits
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

_FEW_ASSIGNMENTS = 1 << 12
_ASSIGNMENTS_PER_ROW = 8


def table_condition(builder: FlatBuilder, scope: tuple[int, ...], rows: Longs) -> Expr:
    """If few assignments are missing, list them all with a column of truths. Else test each row."""
    if len(scope) == 1 and STAR not in rows:
        return call("in", Var(scope[0]), *rows.ravel().tolist())
    most = max(_FEW_ASSIGNMENTS, _ASSIGNMENTS_PER_ROW * len(rows))
    if len(scope) > 1 and len(rows) > 1 and builder.cells(scope) <= most:
        key = ("truths", id(rows), *(id(builder.domains[x]) for x in scope))
        truth = builder.new_literal()
        listed = builder.memo(key, lambda: _with_truths(builder, scope, rows))
        builder.post(Table((*scope, truth.variable), listed))
        return truth.expression
    limits.DECOMPOSITION.enforce(rows.size)
    matches = []
    for row in rows.tolist():
        cells = [Literal(x, EQ, v) for x, v in zip(scope, row, strict=True) if v != STAR]
        matches.append(conjunction(builder, cells))
    return disjunction(builder, matches).expression


def _with_truths(builder: FlatBuilder, scope: tuple[int, ...], rows: Longs) -> Longs:
    domains, stars = [builder.domains[x] for x in scope], rows == STAR
    cells = np.where(stars, [domain.low for domain in domains], rows)
    ranks = np.column_stack(list(map(ranks_of, domains, cells.T)))
    is_possible, is_starred = (ranks >= 0).all(axis=1), stars.any(axis=1)
    truths = np.zeros([domain.size for domain in domains], np.int64)
    truths[tuple(ranks[is_possible & ~is_starred].T)] = 1
    for row in np.where(stars, -1, ranks)[is_possible & is_starred].tolist():
        checkpoint()
        truths[tuple(slice(None) if rank < 0 else rank for rank in row)] = 1
    grids = np.meshgrid(*map(builder.values, scope), indexing="ij")
    return np.column_stack([column.ravel() for column in (*grids, truths)])
