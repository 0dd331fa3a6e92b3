"""The columns of the linear program, and the rows that it takes once its solution violates them."""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from cspfolio.flat.model import Circuit, Extremum
from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.mip.cuts import Cuts, Row
from cspfolio.solvers.mip.extrema import Minimum
from cspfolio.solvers.mip.functions import functions_of, substitution
from cspfolio.solvers.mip.knapsacks import Cliques, Covers, knapsacks
from cspfolio.solvers.mip.linearisation import rows_of, useful
from cspfolio.solvers.mip.subtours import Subtours
from cspfolio.support.arrays import Floats, Longs

_LEAST_DEPTH = 1e-4
_LEAST_ROWS_ADDED = 500
_LARGEST_CIRCUIT = 500


class Separator(Protocol):
    """Finds cuts of one kind."""

    work: int
    """What a call costs."""

    def violated(self, point: Floats, /) -> Iterator[Row]: ...


class Pool:
    """Its rows are over the kernel's variables. The result of an exact function has no column."""

    def __init__(self, engine: Engine) -> None:
        """At level 0."""
        self._engine, s, of_kind = engine, engine.storage.state, engine.rewritten.of_kind
        functions = list(functions_of(engine))
        by_result = {f.result: f for f in functions}
        exact = {f.result: f for f in functions if f.is_exact}
        small = [c for c in of_kind[Circuit] if len(c.successors) <= _LARGEST_CIRCUIT]
        circuits = [Subtours(s, c) for c in small]
        extrema = [c for c in of_kind[Extremum] if all(x in by_result for x in c.operands)]
        used = np.concatenate(
            [
                engine.cost.views >> 1,
                [s.now[r.ZERO] >> 1, *(c.result for c in extrema), *exact],
                *(c.arcs for c in circuits),
                *(f.equalities for f in functions),
            ]
        )
        self.rows = rows_of(engine, [f for f in functions if exact.get(f.result) is not f], used)
        self._norms = self.rows.norms()
        self.variables = np.union1d(self.rows.matrix.indices, used)
        self.columns = np.setdiff1d(self.variables, list(exact))
        self.substitution = substitution(engine.storage.variable_count, exact)[:, self.columns]
        """The kernel's variables, as sums of columns."""
        minima = [Minimum(c, [by_result[x] for x in c.operands]) for c in extrema]
        self._at_any_node: list[Separator] = [*circuits, *minima]
        packed = knapsacks(self.rows, (engine.lows >= 0) & (engine.highs <= 1))
        self._at_the_root: list[Separator] = [Cliques(packed), Covers(packed)]

    def violated(self, point: Floats, in_use: Longs) -> Longs:
        """The numbers of the rows that the columns' values violate most, and of new cuts."""
        engine, point = self._engine, self.substitution @ point
        engine.charge(3 * (self.rows.matrix.nnz + self.substitution.nnz))
        depths = (self.rows.matrix @ point - self.rows.limits) / self._norms
        # On large numbers, rounding can make a row of the program itself look violated.
        depths[in_use] = 0
        rows, most = np.flatnonzero(depths > _LEAST_DEPTH), _LEAST_ROWS_ADDED + len(in_use) // 2
        rows = rows[np.argsort(-depths[rows], kind="stable")[:most]]
        if engine.level == 0 or not len(rows):
            rows = np.append(rows, self._separated(self._at_any_node, point))
        if engine.level == 0 and not len(rows):
            rows = self._separated(self._at_the_root, point)
        return rows

    def over_columns(self, rows: Longs) -> Cuts:
        matrix, limits = self.rows.only(rows)
        return Cuts(matrix @ self.substitution, limits)

    def _separated(self, separators: Sequence[Separator], point: Floats) -> Longs:
        """Add their cuts, and return the numbers that those get."""
        self._engine.charge(sum(each.work for each in separators))
        count = len(self._norms)
        if found := [row for each in separators for row in each.violated(point)]:
            cuts = useful(self._engine, Cuts.listed(len(point), found))
            self.rows = Cuts.joined([self.rows, cuts])
            self._norms = np.append(self._norms, cuts.norms())
        return np.arange(count, len(self._norms))
