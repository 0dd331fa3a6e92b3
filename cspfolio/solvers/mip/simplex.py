"""The linear program that HiGHS solves, whose rows come and go, and what it proves in integers."""

import math
from typing import Any

import highspy
import numpy as np

from cspfolio.solvers.lcg.engine import Engine, Pausing
from cspfolio.solvers.mip.cuts import Cuts
from cspfolio.support.arrays import Floats, Longs

_Status = highspy.HighsModelStatus
_ENTRIES_AT_A_TIME = 4_000_000
_WORK_OF_A_CALL = 60_000
_USUAL_COST = 1000
_SAFE_BITS = 61


class Simplex:
    """Its rows, costs and point are over `columns`, which are some of the kernel's variables."""

    def __init__(self, engine: Engine, columns: Longs, costs: Longs) -> None:
        self._engine, self.columns, self._costs = engine, columns, costs
        self._lows, self._highs = engine.lows[columns], engine.highs[columns]
        self._sizes = np.maximum(np.maximum(-self._lows, self._highs), 1).astype(float)
        total = engine.cost.total >> 1
        reach = max(-int(engine.lows[total]), int(engine.highs[total]))
        self._cost_size = float(abs(costs) @ self._sizes) + reach
        self.point = self._lows.astype(float)
        self.value = -math.inf
        """Of `point`, or minus infinity if the last solve gave no optimum."""
        self.iterations, self._duals = 0, np.zeros(0)
        self._row_sizes = np.zeros(0)
        """For each row: at least its limit and any part of its sum."""
        self._set_rows(Cuts.listed(len(columns), []))
        self._unit = max(float(abs(costs).max(initial=0)) / _USUAL_COST, 1)
        self._lp = lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("large_matrix_value", math.inf)
        lp.addVars(len(columns), self._lows * 1.0, self._highs * 1.0)
        lp.changeColsCost(len(columns), np.arange(len(columns), dtype=np.int32), costs / self._unit)

    def add(self, cuts: Cuts) -> None:
        own, count = cuts.matrix, len(cuts.limits)
        entries = own.indptr[:-1], own.indices, own.data.astype(float)
        self._lp.addRows(count, np.full(count, -np.inf), cuts.limits * 1.0, own.nnz, *entries)
        self._row_sizes = np.append(self._row_sizes, abs(own) @ self._sizes + abs(cuts.limits))
        self._duals = np.append(self._duals, np.zeros(count))
        self._set_rows(Cuts.joined([self.rows, cuts]))
        self.value = -math.inf

    def drop_slack_rows(self) -> Longs:
        """Returns the numbers that the remaining rows had."""
        is_slack = self.rows.matrix @ self.point < self.rows.limits - 1e-3
        kept = np.flatnonzero(~is_slack)
        if is_slack.any():
            self._lp.deleteRows(int(is_slack.sum()), np.flatnonzero(is_slack).astype(np.int32))
            self._row_sizes, self._duals = self._row_sizes[kept], self._duals[kept]
            self._set_rows(self.rows.only(kept))
        return kept

    def is_current(self) -> bool:
        """The latest solution is still optimal within the engine's bounds."""
        if self.value == -math.inf:
            return False
        point, (lows, highs) = self.point, self._bounds()
        was_narrower = (lows < self._lows).any() or (highs > self._highs).any()
        return not (was_narrower or (point < lows - 1e-6).any() or (point > highs + 1e-6).any())

    def solve(self, stop: int) -> Pausing[bool]:
        """Within the engine's bounds, until its work reaches `stop`. True if it finds an optimum.

        Whatever it has proved becomes the engine's dual row.
        """
        engine, lp, (lows, highs) = self._engine, self._lp, self._bounds()
        changed = np.flatnonzero((lows != self._lows) | (highs != self._highs)).astype(np.int32)
        lp.changeColsBounds(len(changed), changed, lows[changed] * 1.0, highs[changed] * 1.0)
        self._lows, self._highs = lows, highs
        size, status = len(lows) + self.rows.matrix.nnz, _Status.kIterationLimit
        lp.setOptionValue("simplex_iteration_limit", 50 + _ENTRIES_AT_A_TIME // size)
        while status == _Status.kIterationLimit and engine.work < stop:
            lp.run()
            status = lp.getModelStatus()
            self.iterations += (iterations := max(lp.getInfoValue("simplex_iteration_count")[1], 1))
            engine.charge(_WORK_OF_A_CALL + 20 * size + iterations * (2000 + size))
            if engine.work >= engine.pause_at:
                yield
        self.value = -math.inf
        if status == _Status.kInfeasible and (ray := lp.getDualRay())[1]:
            self._prove(-np.array(ray[2]), weight=0)
        if status != _Status.kOptimal:
            return False
        solution = lp.getSolution()
        self.point = np.array(solution.col_value)
        self.value = float(self._costs @ self.point)
        self._duals = np.array(solution.row_dual) * -self._unit
        self._prove(self._duals, weight=1)
        return True

    def prices(self) -> Floats:
        """After an optimum, by column: the magnitudes of its entries times their rows' duals."""
        prices: Floats = abs(self._transposed) @ abs(self._duals)
        return prices

    def _bounds(self) -> tuple[Longs, Longs]:
        lower = self._engine.storage.state.lower
        return lower[::2][self.columns], -lower[1::2][self.columns]

    def _set_rows(self, rows: Cuts) -> None:
        self.rows = rows
        self._transposed: Any = rows.matrix.T
        self._engine.charge(4 * _WORK_OF_A_CALL + 20 * rows.matrix.nnz)

    def _prove(self, multipliers: Floats, weight: int) -> None:
        """Set the dual row: multipliers @ (rows <= limits) + weight * (costs <= total), scaled.

        Any multipliers that are not negative give a valid row (Neumaier and Shcherbina, 2004), so
        they are rounded to binary fractions, and the rest is done in integers.
        """
        multipliers = np.fmax(multipliers, 0)
        # Rounding down keeps every product and sum below this, times the scale.
        size = weight * self._cost_size + float(multipliers @ self._row_sizes) + 1
        if size >= 2**_SAFE_BITS:
            return
        scale = 1 << (_SAFE_BITS - math.ceil(math.log2(size)))
        whole = (multipliers * float(scale)).astype(np.int64)
        reduced = self._transposed @ whole + self._costs * (weight * scale)
        terms = np.flatnonzero(reduced)
        reduced = reduced[terms]
        views, coefficients = 2 * self.columns[terms] + (reduced < 0), abs(reduced)
        if weight:
            views = np.append(views, self._engine.cost.total + 1)
            coefficients = np.append(coefficients, scale)
        self._engine.set_dual_row(views, coefficients, int(whole @ self.rows.limits))
