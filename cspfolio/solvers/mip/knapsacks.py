"""Clique cuts and extended cover cuts, from the rows that are over 0/1 variables alone.

Both are separated greedily, as in Wolsey, "Integer Programming" (1998), chapter 9. Here a *literal*
is a number: 2x stands for x, and 2x + 1 for 1 - x.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from cspfolio.solvers.mip.cuts import Cuts, Row
from cspfolio.support.arrays import Bools, Floats, Longs

_FRACTION = 1e-3
_LEAST_VIOLATION = 0.05
_MOST_LITERALS = 500
_NEARLY_FULL = 0.9


def knapsacks(rows: Cuts, is_boolean: Bools) -> Cuts:
    """Those rows, restated over literals so that every weight is positive."""
    own, limits = rows.only(np.flatnonzero(abs(rows.matrix) @ ~is_boolean == 0))
    entries = abs(own.data), 2 * own.indices + (own.data < 0), own.indptr
    matrix = sparse.csr_array(entries, (len(limits), 2 * len(is_boolean)))
    return Cuts(matrix, limits - own.minimum(0).sum(axis=1))


class Cliques:
    """Of literals that exclude each other, since each fills over half of one knapsack."""

    work = 300_000

    def __init__(self, knapsacks: Cuts) -> None:
        large, limits = knapsacks.matrix.copy(), knapsacks.limits
        large.data = (2 * large.data > np.repeat(limits, np.diff(large.indptr))).astype(np.int64)
        large.eliminate_zeros()
        self._large_in = large[np.flatnonzero(np.diff(large.indptr) > 1)].T.tocsr()

    def violated(self, point: Floats) -> Iterator[Row]:
        values = _of_literals(point)
        literals = np.flatnonzero(_is_fractional(values) & (np.diff(self._large_in.indptr) > 0))
        literals = literals[np.argsort(-values[literals], kind="stable")[:_MOST_LITERALS]]
        own, values = self._large_in[literals], values[literals]
        excludes = (own @ own.T).toarray() > 0
        np.fill_diagonal(excludes, False)
        is_in_a_cut = np.zeros(len(literals), bool)
        for first in np.flatnonzero(excludes @ values + values > 1 + _LEAST_VIOLATION):
            if is_in_a_cut[first]:
                continue
            clique, candidates = [first], excludes[first].copy()
            while candidates.any():
                clique.append(candidates.argmax())
                candidates &= excludes[clique[-1]]
            if values[clique].sum() > 1 + _LEAST_VIOLATION:
                is_in_a_cut[clique] = True
                yield _at_most(literals[clique], 1)


class Covers:
    """If n literals overfill a knapsack, fewer than n hold, of them and any heavier ones."""

    work = 100_000

    def __init__(self, knapsacks: Cuts) -> None:
        self._knapsacks = knapsacks.only(np.flatnonzero((knapsacks.matrix > 1).sum(axis=1) > 1))

    def violated(self, point: Floats) -> Iterator[Row]:
        values, (matrix, limits) = _of_literals(point), self._knapsacks
        is_full = matrix @ values > _NEARLY_FULL * limits
        for row in np.flatnonzero(is_full & (matrix @ _is_fractional(values) > 0)):
            terms = slice(matrix.indptr[row], matrix.indptr[row + 1])
            literals, weights = matrix.indices[terms], matrix.data[terms]
            if cover := _minimal_cover(weights, limits[row], values[literals]):
                is_member = weights >= weights[cover].max()
                is_member[cover] = True
                if values[literals[is_member]].sum() > len(cover) - 1 + _LEAST_VIOLATION:
                    yield _at_most(literals[is_member], len(cover) - 1)


def _minimal_cover(weights: Longs, limit: int, values: Floats) -> list[int]:
    """Places whose weights pass the limit, and whose values are high. Empty if there are none."""
    order = np.argsort((1 - values) / weights, kind="stable")
    chosen = order[: np.searchsorted(weights[order].cumsum(), limit, "right") + 1]
    excess, cover = weights[chosen].sum() - limit, []
    for place in chosen[np.argsort(values[chosen], kind="stable")].tolist() if excess > 0 else ():
        if weights[place] < excess:
            excess -= weights[place]
        else:
            cover.append(place)
    return cover


def _of_literals(point: Floats) -> Floats:
    return np.stack((point, 1 - point), axis=1).reshape(-1)


def _is_fractional(values: Floats) -> Bools:
    return (values > _FRACTION) & (values < 1 - _FRACTION)


def _at_most(literals: Longs, limit: int) -> Row:
    """Literal 2x + 1 is view 2x + 1 plus one."""
    return literals, np.ones_like(literals), limit - int((literals & 1).sum())
