"""The passes that end flattening. Each keeps the solutions, their costs and the numbering.

Every stated variable keeps its true values, so unlike `presolve` these need no postsolve.
"""

from cspfolio.flat.model import FlatModel
from cspfolio.flat.simplification.bounds import tighten_bounds
from cspfolio.flat.simplification.duplicates import drop_dominated, share_subexpressions
from cspfolio.flat.simplification.equalities import merge_equal_variables
from cspfolio.flat.simplification.tables import narrow_to_tables

_PASSES = (
    narrow_to_tables,
    share_subexpressions,
    merge_equal_variables,
    tighten_bounds,
    drop_dominated,
)


def simplified(model: FlatModel) -> FlatModel:
    """Raises Refuted if a pass proves that there is no solution."""
    for simplify in _PASSES:
        model = simplify(model)
    return model
