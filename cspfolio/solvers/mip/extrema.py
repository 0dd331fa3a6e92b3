"""Cuts for a minimum of functions, as Cornuejols, Nemhauser and Wolsey's (1980) for the p-median.

For any d: minimum >= d - the sum of (d - least) * equality, over the equalities whose least < d.
"""

from collections.abc import Iterator

import numpy as np

from cspfolio.flat.model import Extremum
from cspfolio.solvers.mip.cuts import LARGEST_SUM, Row
from cspfolio.solvers.mip.functions import Function
from cspfolio.support.arrays import Floats

_LEAST_VIOLATION = 0.01


class Minimum:
    """A maximum is the minimum of the negated views."""

    def __init__(self, extremum: Extremum, operands: list[Function]) -> None:
        side = int(extremum.is_maximum)
        self._view = 2 * extremum.result + side
        least = np.concatenate([f.least[side] for f in operands])
        order = np.argsort(least, kind="stable")
        self._least = least[order]
        self._equalities = np.concatenate([f.equalities for f in operands])[order]
        self.work = 3000 + 2 * len(least)

    def violated(self, point: Floats) -> Iterator[Row]:
        """The deepest cut has the first d at which the equalities' values add up to one."""
        weights = point[self._equalities]
        d = self._least[(weights.cumsum() > 1 - 1e-6).argmax()]
        drops = d - self._least[: np.searchsorted(self._least, d)]
        minimum = point[self._view >> 1] * (1 - 2 * (self._view & 1))
        # Operands may share an equality, whose drops are then added up.
        is_small = drops.sum(dtype=float) < LARGEST_SUM
        if is_small and minimum < d - drops @ weights[: len(drops)] - _LEAST_VIOLATION:
            yield [*2 * self._equalities[: len(drops)] + 1, self._view ^ 1], [*drops, 1], -d
