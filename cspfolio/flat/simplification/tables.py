"""Narrow wide domains to the values that a table lists."""

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.model import STAR, FlatModel, Table
from cspfolio.flat.values import domain_of
from cspfolio.problem.domain import Domain
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

# Solvers remove a few unlisted values faster than this pass would.
_MANY_VALUES = 1 << 9


def narrow_to_tables(model: FlatModel) -> FlatModel:
    builder = FlatBuilder(model.domains, model.stated)
    builder.constraints = model.constraints
    if all(domain.size <= _MANY_VALUES for domain in model.domains):
        return model
    for c in model.constraints:
        if isinstance(c, Table) and c.allowed:
            _narrow(builder, c)
    return builder.model(model.cost)


def _narrow(builder: FlatBuilder, c: Table) -> None:
    checkpoint()
    if builder.size_of(c.variables) > _MANY_VALUES + len(c.rows):
        columns = builder.memo(id(c.rows), lambda: list(map(_listed, c.rows.T)))
        for x, listed in zip(c.variables, columns, strict=True):
            if listed is not None:
                builder.restrict(x, listed)


def _listed(column: Longs) -> Domain | None:
    return None if (column == STAR).any() else domain_of(column)
