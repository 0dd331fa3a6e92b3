"""Between the solutions of a model and those of its presolved model, over the stated variables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cspfolio.flat.linear import LinearSum
from cspfolio.flat.model import FlatModel, Term
from cspfolio.presolve.symmetry import NO_SYMMETRY, Symmetry
from cspfolio.problem.domain import Domain
from cspfolio.support.arrays import Longs

_COMPARISONS = (np.equal, np.not_equal, np.less_equal, np.greater)


class Elimination(NamedTuple):
    variable: int
    value: LinearSum
    """Over stated variables that were still in the model."""
    domain: Domain


class Postsolve:
    """An eliminated variable keeps its number, and has one arbitrary value in `presolved`."""

    def __init__(
        self,
        presolved: FlatModel,
        eliminations: Sequence[Elimination] = (),
        symmetry: Symmetry = NO_SYMMETRY,
    ) -> None:
        self.eliminations = eliminations
        self._presolved, self._symmetry = presolved, symmetry

    def restored(self, rows: Longs) -> Longs:
        """Solutions of the presolved model, as solutions of the original with the same costs.

        A solution of the original stays as it is. Any other assignment stays within the bounds.
        """
        if not self.eliminations:
            return rows
        columns = np.array(rows.T, np.int64, order="C")
        for x, value, domain in reversed(self.eliminations):
            parts = (weight * _values(term, columns) for term, weight in value.weights.items())
            total = sum(parts) + value.constant
            columns[x] = np.minimum(np.maximum(total, domain.low), domain.high)
        return columns.T

    def reduced(self, solution: Longs) -> Longs:
        """Any solution of the original, as one of the presolved model that costs no more.

        Each pass that cuts a solution off does so by fixing a variable, and changing just that
        variable gives another solution. It is then put in order, if there are symmetries.
        """
        pairs = zip(solution.tolist(), self._presolved.domains, strict=False)
        values = np.array([d.low if d.size == 1 else value for value, d in pairs], np.int64)
        return self._symmetry.in_order(values)


def _values(term: Term, columns: Longs) -> Longs:
    values: Longs = (
        columns[term]
        if isinstance(term, int)
        else _COMPARISONS[term.relation](columns[term.variable], term.value)
    )
    return values
