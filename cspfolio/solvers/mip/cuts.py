"""Linear inequalities over the kernel's variables."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cspfolio.support.arrays import Floats, Longs

LARGEST_SUM = 2.0**50
LARGEST_ENTRY = 10**9
"""Past this, HiGHS's tolerances span whole numbers."""

Row = tuple[Any, Any, int]
"""Views, their coefficients, and the limit on the sum."""


class Cuts(NamedTuple):
    """matrix @ variables <= limits, in every solution that is still wanted."""

    matrix: Any
    """Of int64, by rows."""
    limits: Longs

    @staticmethod
    def of(width: int, limits: Any, rows: Any, views: Any, coefficients: Any) -> "Cuts":
        """Term i is coefficients[i] * views[i], in row rows[i]. A variable may repeat."""
        limits, rows, views = (np.asarray(part, np.int64) for part in (limits, rows, views))
        entries = np.asarray(coefficients, np.int64) * (1 - 2 * (views & 1))
        matrix = sparse.csr_array((entries, (rows, views >> 1)), (len(limits), width), np.int64)
        matrix.eliminate_zeros()
        return Cuts(matrix, limits)

    @staticmethod
    def listed(width: int, rows: Sequence[Row]) -> "Cuts":
        numbers = np.repeat(np.arange(len(rows)), [len(views) for views, _, _ in rows])
        views = [view for row in rows for view in row[0]]
        coefficients = [coefficient for row in rows for coefficient in row[1]]
        return Cuts.of(width, [row[2] for row in rows], numbers, views, coefficients)

    @staticmethod
    def joined(parts: Sequence["Cuts"]) -> "Cuts":
        matrices, limits = zip(*parts, strict=True)
        return Cuts(sparse.vstack(matrices, "csr"), np.concatenate(limits))

    def only(self, rows: Any) -> "Cuts":
        return Cuts(self.matrix[rows], self.limits[rows])

    def norms(self) -> Floats:
        norms: Floats = np.sqrt(self.matrix.astype(float).power(2).sum(axis=1))
        return np.maximum(norms, 1)
