"""The linear program over some of the kernel's variables, whose rows come and go."""

import math

import highspy
import numpy as np

from cspfolio.solvers.lcg.engine import Engine, Pausing
from cspfolio.solvers.mip.cuts import Cuts
from cspfolio.solvers.mip.highs import highs_with
from cspfolio.solvers.mip.program import Program
from cspfolio.support.arrays import Floats, Longs

_Status = highspy.HighsModelStatus
_ENTRIES_AT_A_TIME = 4_000_000
_WORK_OF_A_CALL = 60_000
_USUAL_COST = 1000
_PATIENCE = 50
"""A solve is given up after so many iterations for each row and column."""


class Simplex:
    """Its rows and its point are over `columns` alone."""

    def __init__(self, engine: Engine, columns: Longs, costs: Longs) -> None:
        self._engine, self.columns, self._costs = engine, columns, costs[columns]
        self._box = self._lows, self._highs = engine.lows[columns], engine.highs[columns]
        self.point = self._lows.astype(float)
        self.value = -math.inf
        """Of `point`, or minus infinity if the last solve gave no optimum."""
        self.rows, self.iterations = Cuts.listed(len(columns), []), 0
        self._describe()
        self._lp = highs_with(self._program, 0, is_integral=False)
        self._lp.setOptionValue("presolve", "off")
        self._unit = max(float(abs(costs).max(initial=0)) / _USUAL_COST, 1)
        numbers = np.arange(len(columns), dtype=np.int32)
        self._lp.changeColsCost(len(columns), numbers, self._costs / self._unit)

    def add(self, cuts: Cuts) -> None:
        own, count = cuts.matrix, len(cuts.limits)
        entries = own.indptr[:-1], own.indices, own.data.astype(float)
        self._lp.addRows(count, np.full(count, -np.inf), cuts.limits * 1.0, own.nnz, *entries)
        self.rows, self.value = Cuts.joined([self.rows, cuts]), -math.inf
        self._describe()

    def drop_slack_rows(self) -> Longs:
        """Returns the numbers that the remaining rows had."""
        is_slack = self.rows.matrix @ self.point < self.rows.limits - 1e-3
        if is_slack.any():
            self._lp.deleteRows(int(is_slack.sum()), np.flatnonzero(is_slack).astype(np.int32))
            self.rows = self.rows.only(np.flatnonzero(~is_slack))
            self._describe()
        return np.flatnonzero(~is_slack)

    def is_current(self) -> bool:
        """The latest solution is within the engine's bounds."""
        point, engine = self.point, self._engine
        lows, highs = engine.lows[self.columns], engine.highs[self.columns]
        was_narrower = (lows < self._lows).any() or (highs > self._highs).any()
        return not (was_narrower or (point < lows - 1e-6).any() or (point > highs + 1e-6).any())

    def solve(self) -> Pausing[bool]:
        """Within the engine's bounds. True if it finds an optimum.

        Whatever it has proved becomes the engine's dual row.
        """
        engine, lp = self._engine, self._lp
        lows, highs = engine.lows[self.columns], engine.highs[self.columns]
        changed = np.flatnonzero((lows != self._lows) | (highs != self._highs)).astype(np.int32)
        lp.changeColsBounds(len(changed), changed, lows[changed] * 1.0, highs[changed] * 1.0)
        self._lows, self._highs = lows, highs
        size, status = len(lows) + len(self._program.entries), _Status.kIterationLimit
        lp.setOptionValue("simplex_iteration_limit", 50 + _ENTRIES_AT_A_TIME // size)
        last = self.iterations + _PATIENCE * (len(lows) + len(self.rows.limits))
        while status == _Status.kIterationLimit and self.iterations < last:
            lp.run()
            status = lp.getModelStatus()
            self.iterations += (iterations := max(lp.getInfoValue("simplex_iteration_count")[1], 1))
            engine.charge(_WORK_OF_A_CALL + 20 * size + iterations * (2000 + size))
            if engine.work >= engine.pause_at:
                yield
        self.value = -math.inf
        if status == _Status.kInfeasible and (ray := lp.getDualRay())[1]:
            self._prove(np.array(ray[2]), weight=0)
        if status != _Status.kOptimal:
            return False
        solution = lp.getSolution()
        self.point = np.array(solution.col_value)
        self.value = float(self._costs @ self.point)
        self._prove(np.array(solution.row_dual) * self._unit, weight=1)
        return True

    def _describe(self) -> None:
        own, limits = self.rows.matrix, self.rows.limits
        arrays = self._costs, *self._box, own.indptr, own.indices, own.data
        # The multipliers are never positive, so the rows' lower ends play no part.
        self._program = Program(*arrays, limits, limits)
        self._engine.charge(4 * _WORK_OF_A_CALL + 20 * own.nnz)

    def _prove(self, multipliers: Floats, weight: int) -> None:
        """In integers: weight * scale * total >= least + the sum of |reduced| * distance."""
        engine, box = self._engine, self._box
        bound = self._program.bound(np.minimum(multipliers, 0), *box, weight)
        terms = np.flatnonzero(bound.reduced)
        reduced = bound.reduced[terms]
        corner = np.where(reduced > 0, box[0][terms], box[1][terms])
        views, coefficients = 2 * self.columns[terms] + (reduced < 0), abs(reduced)
        if weight:
            views = np.append(views, engine.cost.total + 1)
            coefficients = np.append(coefficients, bound.scale)
        engine.set_dual_row(views, coefficients, int(reduced @ corner) - bound.least)
