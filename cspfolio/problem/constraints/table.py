"""Extension constraints."""

from collections.abc import Sequence

import numpy as np

from cspfolio.problem.instance import Constraint, Values
from cspfolio.support.arrays import Longs

STAR = int(np.iinfo(np.int64).min)
"""In a tuple of integers: any value."""
_MOST_VERDICTS = 1 << 16
_FEW_TUPLES = 256


class Table(Constraint):
    """The scope matches one of the tuples or, with `supports` false, none of them."""

    __slots__ = ("_checked", "_verdicts", "scope", "supports", "tuples")

    def __init__(self, scope: Sequence[int], tuples: Longs, supports: bool = True) -> None:
        self.scope = tuple(scope)
        self.tuples = tuples
        self.supports = supports
        self._checked = False
        self._verdicts: dict[tuple[int, ...], bool] | None = None

    def holds(self, values: Values) -> bool:
        row = tuple([values[x] for x in self.scope])
        if not self._checked:
            # Most tables are checked once. Only an enumeration gains from remembering.
            self._checked = True
            return self._allows(row)
        if self._verdicts is None or len(self._verdicts) > _MOST_VERDICTS:
            self._verdicts = {}
        if (verdict := self._verdicts.get(row)) is None:
            verdict = self._verdicts[row] = self._allows(row)
        return verdict

    def _allows(self, row: tuple[int, ...]) -> bool:
        tuples = self.tuples
        for column, value in enumerate(row):
            if len(tuples) <= _FEW_TUPLES:
                break
            tuples = tuples[(tuples[:, column] == value) | (tuples[:, column] == STAR)]
        matches = (tuples == row) | (tuples == STAR)
        return bool(np.count_nonzero(matches.all(axis=1))) == self.supports


class SymbolicTable(Constraint):
    """A Table whose cells need not be integers. None stands for any value."""

    __slots__ = ("scope", "supports", "tuples")

    def __init__(
        self,
        scope: Sequence[int],
        tuples: Sequence[Sequence[int | str | None]],
        supports: bool = True,
    ) -> None:
        self.scope = tuple(scope)
        self.tuples = tuples
        self.supports = supports

    def holds(self, values: Values) -> bool:
        matching = self.tuples
        for column, x in enumerate(self.scope):
            matching = [row for row in matching if row[column] in (None, values[x])]
        return bool(matching) == self.supports
