"""Tables and formulas as sets of rows, in which a symmetry can be tested."""

from collections.abc import Hashable
from itertools import product
from math import prod

from cspfolio.flat.model import STAR, FlatModel, Formula, Table
from cspfolio.flat.scopes import scope_of
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.evaluation import evaluate, predicate
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import Unsupported

_MOST_ROWS = 20_000
"""Of all that one Relations lists."""

Relation = frozenset[tuple[int, ...]]


class Relations:
    """A relation that several constraints share is listed once."""

    def __init__(self, model: FlatModel) -> None:
        self._domains, self._rows_left = model.domains, _MOST_ROWS
        self._known: dict[Hashable, Relation | None] = {}

    def rows_of(self, c: Table | Formula) -> Relation | None:
        """Those within the domains, or None if they cannot be listed. A table may forbid them."""
        domains = tuple(self._domains[x] for x in scope_of(c))
        key = id(c.rows) if isinstance(c, Table) else (c.template, c.result is None), domains
        if key not in self._known:
            checkpoint()
            self._known[key] = self._listed(c, domains)
        return self._known[key]

    def _listed(self, c: Table | Formula, domains: tuple[Domain, ...]) -> Relation | None:
        inputs = domains[: len(c.variables)]
        size = len(c.rows) if isinstance(c, Table) else prod(d.size for d in inputs)
        if size > self._rows_left or (isinstance(c, Table) and STAR in c.rows):
            return None
        self._rows_left -= size
        try:
            if isinstance(c, Table):
                rows = [tuple(row) for row in c.rows.tolist()]
            elif c.result is None:
                rows = list(filter(predicate(c.template), product(*inputs)))
            else:
                rows = [(*row, int(evaluate(c.template, row))) for row in product(*inputs)]
        except (ZeroDivisionError, Unsupported):
            return None
        return frozenset(row for row in rows if all(map(Domain.__contains__, domains, row)))
