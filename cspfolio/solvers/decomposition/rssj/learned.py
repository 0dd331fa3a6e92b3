"""Read what an engine of `lcg` has learned, as clauses over its FlatModel's variables."""

import numpy as np

from cspfolio.flat.model import Clause, Literal, Relation
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.lcg.exchange import good_clauses
from cspfolio.support.arrays import Bools


def learned_clauses(engine: Engine, active: Bools) -> list[Clause]:
    """Those on active variables alone, and the facts about these. The engine is at level 0."""
    equalities = engine.storage.state.equalities
    owners = np.where(equalities.owner < 0, np.arange(len(equalities.owner)), equalities.owner)
    is_shared = np.isin(owners, np.flatnonzero(active))

    def literal(view: int, value: int) -> Literal:
        x, is_negated = view >> 1, view & 1
        if owners[x] != x:
            relation = Relation.NE if is_negated else Relation.EQ
            return Literal(int(owners[x]), relation, int(equalities.value[x]))
        return Literal(x, Relation.LE, -value) if is_negated else Literal(x, Relation.GT, value - 1)

    lower, buckets = engine.storage.state.lower, engine.storage.state.buckets
    # A view's first bucket begins just above its initial bound.
    facts = np.flatnonzero((lower >= buckets.origin) & np.repeat(is_shared, 2))
    clauses = [Clause((literal(view, int(lower[view])),)) for view in facts.tolist()]
    for cells in good_clauses(engine):
        views, values = cells[::2], cells[1::2]
        if all(is_shared[view >> 1] for view in views):
            clauses.append(Clause(tuple(map(literal, views, values))))
    return clauses
