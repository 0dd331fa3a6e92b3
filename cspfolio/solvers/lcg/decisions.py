"""Which of a model's variables are choices, and which follow from others.

This only steers search, so it may err either way.
"""

import numpy as np

from cspfolio.flat.linear import is_equation
from cspfolio.flat.model import (
    STAR,
    Element,
    Extremum,
    FlatModel,
    Formula,
    Linear,
    Literal,
    Product,
    Table,
)
from cspfolio.support.arrays import Longs

_LARGEST_TABLE = 1 << 16
_HASH = 1_000_003


def decision_variables(model: FlatModel) -> Longs:
    """The unfixed stated variables that the modeller searches on, or that no constraint defines.

    If that is none, it is all of them.
    """
    is_open = np.array([domain.size > 1 for domain in model.domains[: model.stated]], bool)
    searched = {x for phase in model.annotations.phases for x in phase.variables}
    searched -= {x for x in model.annotations.defined if model.domains[x].size > 2}
    if model.cost and len(model.cost.terms) == 1:
        searched.difference_update(model.cost.terms)
    if chosen := sorted(x for x in searched if is_open[x]):
        return np.array(chosen, np.int64)
    is_decision = is_open.copy()
    is_decision[[x for x in _defined(model) if x < model.stated]] = False
    return np.flatnonzero(is_decision if is_decision.any() else is_open)


def _defined(model: FlatModel) -> set[int]:
    domains, defined = model.domains, set(model.annotations.defined)
    payers = set(model.cost.terms) if model.cost else set()
    is_function: dict[tuple[int, int], bool] = {}
    for c in model.constraints:
        if type(c) is Linear:
            if is_equation(c):
                pairs = zip(c.terms, c.coefficients, strict=True)
                units = [x for x, a in pairs if abs(a) == 1 and not isinstance(x, Literal)]
                widest = max(units, key=lambda x: (domains[x].size, x), default=None)
                if widest is not None and (domains[widest].size > 2 or len(c.terms) == 2):
                    defined.add(widest)
        elif type(c) is Table:
            for column, x in enumerate(c.variables):
                if x in payers and c.allowed and len(c.rows) <= _LARGEST_TABLE:
                    if (id(c.rows), column) not in is_function:
                        is_function[id(c.rows), column] = _is_function(c.rows, column)
                    if is_function[id(c.rows), column]:
                        defined.add(x)
        elif isinstance(c, Element | Extremum | Product | Formula) and c.result is not None:
            defined.add(c.result)
    return defined


def _is_function(rows: Longs, column: int) -> bool:
    """No two rows differ in this column alone, as far as a hash of the others can tell."""
    multipliers = _HASH ** np.arange(rows.shape[1])
    multipliers[column] = 0
    hashes = np.sort(rows @ multipliers)
    return STAR not in rows[:, column] and bool(np.diff(hashes).all())
