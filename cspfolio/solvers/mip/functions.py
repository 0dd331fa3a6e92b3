"""Variables that an element or a small table bounds for each value of another variable."""

from collections.abc import Iterator
from itertools import permutations
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from cspfolio.flat.model import STAR, Element, Table
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.mip.cuts import LARGEST_ENTRY
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

_WIDEST_TABLE = 3
_MOST_TERMS = 1024


class Function(NamedTuple):
    """One of the equalities holds. If it is the kth, view 2 * result + side >= least[side, k]."""

    result: int
    equalities: Longs
    least: Longs

    @property
    def is_exact(self) -> bool:
        """The result is the sum of least[0] * equalities, which is small enough to stand for it."""
        is_small = abs(self.least).max(initial=0) <= LARGEST_ENTRY
        return is_small and len(self.equalities) <= _MOST_TERMS and not self.least.sum(axis=0).any()


def functions_of(engine: Engine) -> Iterator[Function]:
    s, of_kind = engine.storage.state, engine.rewritten.of_kind
    for element in of_kind[Element]:
        checkpoint()
        items = 2 * np.array(element.items)[_own_values(s, element.index) - element.start]
        yield _function(s, element.result, element.index, s.lower[np.array([items, items + 1])])
    for table in of_kind[Table]:
        checkpoint()
        for i, j in numeric_columns(s, table):
            index, x = table.variables[i], table.variables[j]
            yield _by_columns(s, index, x, table.rows[:, i], table.rows[:, j])


def numeric_columns(s: State, table: Table) -> list[tuple[int, int]]:
    """Pairs (i, j) of a narrow table's columns: j's variable is in a sum, and i bounds it."""
    if not table.allowed or len(table.variables) > _WIDEST_TABLE or STAR in table.rows:
        return []
    is_numeric = [s.rows.first_use[2 * x] < s.rows.first_use[2 * x + 2] for x in table.variables]
    pairs = permutations(range(len(is_numeric)), 2)
    return [(i, j) for i, j in pairs if is_numeric[j] and (i < j or not is_numeric[i])]


def substitution(width: int, exact: dict[int, Function]) -> Any:
    """A matrix whose row x is a sum that equals x: its function's, or else x itself."""
    plain = np.setdiff1d(np.arange(width), list(exact))
    parts = [(np.ones_like(plain), plain, plain)]
    parts += [(f.least[0], np.full_like(f.equalities, x), f.equalities) for x, f in exact.items()]
    entries, rows, columns = map(np.concatenate, zip(*parts, strict=True))
    return sparse.csr_array((entries, (rows, columns)), (width, width), np.int64)


def _own_values(s: State, x: int) -> Longs:
    first = s.equalities.first[x]
    return s.equalities.value[first : first + s.equalities.size[x]]


def _by_columns(s: State, index: int, x: int, keys: Longs, values: Longs) -> Function:
    own = _own_values(s, index)
    places = np.searchsorted(own, keys).clip(max=len(own) - 1)
    is_known = own[places] == keys
    least = np.repeat(-s.lower[[2 * x + 1, 2 * x]][:, None], len(own), axis=1)
    for side, sign in enumerate((1, -1)):
        np.minimum.at(least[side], places[is_known], sign * values[is_known])
    return _function(s, x, index, least)


def _function(s: State, result: int, index: int, least: Longs) -> Function:
    """The index has complete equalities. Those that are false are left out."""
    equalities = s.equalities.first[index] + np.arange(least.shape[1])
    is_open = s.lower[2 * equalities + 1] < 0
    lower = s.lower[2 * result : 2 * result + 2, None]
    return Function(result, equalities[is_open], least[:, is_open].clip(lower, -lower[::-1]))
