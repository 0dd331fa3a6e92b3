"""The linear relaxation at each node of the engine's search: its rows, and where to branch.

The program starts with no rows, and takes each from a pool once its solution violates it. Floats
only guide: what the search learns from a solution is one inequality, worked out in integers.
"""

import math
from typing import NamedTuple

import numpy as np

from cspfolio.solvers.lcg.engine import Engine, Literals, Pausing
from cspfolio.solvers.mip.cuts import LARGEST_SUM
from cspfolio.solvers.mip.pool import Pool
from cspfolio.solvers.mip.simplex import Simplex
from cspfolio.support.errors import Unsupported

_FRACTION = 1e-4
_TRIALS_OF_A_GUESS = 3
"""The first guess at a pseudocost counts as so many trials."""
_ROUNDS_AT_THE_ROOT, _ROUNDS_AT_A_NODE = 500, 2


class _Branch(NamedTuple):
    """A suggested decision, and the value and the number of conflicts before it."""

    view: int
    distance: float
    value: float
    conflicts: int


class Relaxation:
    def __init__(self, engine: Engine) -> None:
        """At level 0. Raises Unsupported."""
        self._engine, s, cost = engine, engine.storage.state, engine.cost
        costs = np.zeros(engine.storage.variable_count, np.int64)
        costs[cost.views >> 1] = cost.coefficients * (1 - 2 * (cost.views & 1))
        if (size := abs(costs) @ (np.maximum(abs(engine.lows), engine.highs) + 1.0)) >= LARGEST_SUM:
            raise Unsupported(f"a cost that reaches {size:,.0f} is too large for floating point")
        # The dual row is scaled for the terms of the cost, so their total may be no wider.
        least, most = (int(cost.coefficients @ s.lower[cost.views ^ side]) for side in (0, 1))
        engine.impose(Literals(cost.total + np.arange(2), np.array([least, most])))
        self._pool = Pool(engine)
        self._simplex = Simplex(engine, self._pool.columns, costs @ self._pool.substitution)
        columns = self._simplex.columns
        self._is_boolean = engine.highs[columns] - engine.lows[columns] == 1
        self._gains, self._trials = np.zeros((2, 2 * len(columns)))
        """By view of a column: the rise of the value for each unit of a decision, and how often."""
        self._rounds, self.has_solved_the_root = 0, False
        self._in_use = np.zeros(0, np.int64)
        """For each row of the program, its number in the pool."""
        self._branch: _Branch | None = None

    def stats(self) -> dict[str, int]:
        simplex = self._simplex
        sizes = {"rows": len(simplex.rows.limits), "columns": len(simplex.columns)}
        return {"simplex_iterations": simplex.iterations, **sizes}

    def relax(self, stop: int, is_dive: bool) -> Pausing[None]:
        """Solve it, unless the work reaches `stop`; set the dual row, and suggest a decision."""
        engine, simplex = self._engine, self._simplex
        engine.charge(10_000 + 4 * len(simplex.columns))
        if not simplex.is_current() and (yield from simplex.solve(stop)):
            is_open = simplex.value < self._most_total() + _FRACTION
            self._rounds += 1
            most = _ROUNDS_AT_A_NODE if engine.level else _ROUNDS_AT_THE_ROOT
            if is_open and self._rounds <= most and self._add_violated_rows():
                engine.relax_again()
                return
            if engine.level == 0:
                self._in_use = self._in_use[simplex.drop_slack_rows()]
        self._rounds = 0
        self._note_gain()
        if simplex.value > -math.inf:
            self.has_solved_the_root = True
            self._suggest(is_dive)
        elif engine.work >= stop:
            engine.end_episode()
            engine.relax_again()

    def _most_total(self) -> int:
        return -int(self._engine.storage.state.lower[self._engine.cost.total + 1])

    def _add_violated_rows(self) -> bool:
        rows = self._pool.violated(self._simplex.point, self._in_use)
        if len(rows):
            self._simplex.add(self._pool.over_columns(rows))
            self._in_use = np.append(self._in_use, rows)
        return len(rows) > 0

    def _note_gain(self) -> None:
        """A decision that ended in a conflict has closed the whole gap."""
        if self._branch is not None:
            (view, distance, before, conflicts), engine = self._branch, self._engine
            most = self._most_total() + 1.0
            is_refuted = engine.conflicts > conflicts or self._simplex.value == -math.inf
            after = most if is_refuted else min(self._simplex.value, most)
            self._gains[view] += max(after - before, 0) / distance
            self._trials[view] += 1
            self._branch = None

    def _suggest(self, is_dive: bool) -> None:
        """A fractional variable, or else the solution as it is.

        A dive raises the one that is nearest to its ceiling. Otherwise pseudocosts choose.
        """
        engine, point, columns = self._engine, self._simplex.point, self._simplex.columns
        fractions = point - np.floor(point)
        candidates = np.flatnonzero((fractions > _FRACTION) & (fractions < 1 - _FRACTION))
        if not len(candidates):
            known, total = self._pool.variables, engine.cost.total >> 1
            values = (self._pool.substitution @ np.rint(point).astype(np.int64))[known]
            values = np.append(values, round(self._simplex.value))
            engine.set_targets(np.append(known, total), values)
            return
        if (is_boolean := self._is_boolean[candidates]).any():
            candidates = candidates[is_boolean]
        if is_dive:
            column = candidates[fractions[candidates].argmax()]
            engine.suggest_decision(2 * columns[column], math.ceil(point[column]))
            return
        views, fractions = 2 * candidates + np.arange(2)[:, None], fractions[candidates]
        distances = np.array([1 - fractions, fractions])
        # A column's first guess is by the dual values of its rows.
        prices = self._simplex.prices()[candidates] + _FRACTION
        mean = (self._gains.sum() + _FRACTION) / (self._trials.sum() + 1)
        guessed = _TRIALS_OF_A_GUESS * mean * prices / prices.mean()
        gains = distances * (self._gains[views] + guessed)
        gains /= self._trials[views] + _TRIALS_OF_A_GUESS
        best = int((gains[0] * gains[1]).argmax())
        # Raising a Boolean decides more than lowering it.
        column, side = candidates[best], int(fractions[best] < 0.3)
        engine.suggest_decision(
            2 * columns[column] + side, math.ceil((1 - 2 * side) * point[column])
        )
        value, distance = self._simplex.value, distances[side, best]
        self._branch = _Branch(2 * column + side, distance, value, engine.conflicts)
