"""The linear relaxation at each node of the engine's search: its rows, and where to branch.

The program starts with no rows, and takes each from a pool once its solution violates it. Floats
only guide: what the search learns from a solution is one inequality, worked out in integers.
"""

import math
from typing import NamedTuple

import numpy as np

from cspfolio.flat.model import Circuit
from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.engine import Engine, Literals, Pausing
from cspfolio.solvers.mip.cuts import Cuts
from cspfolio.solvers.mip.linearisation import LARGEST_SUM, pool_of
from cspfolio.solvers.mip.simplex import Simplex
from cspfolio.solvers.mip.subtours import Subtours
from cspfolio.support.errors import Unsupported

_FRACTION = 1e-4
_LEAST_ROWS_ADDED = 500
_ROUNDS_AT_THE_ROOT, _ROUNDS_AT_A_NODE = 500, 2
_LARGEST_CIRCUIT = 500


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
        pool, circuits = pool_of(engine), engine.rewritten.of_kind[Circuit]
        self._subtours = [Subtours(s, c) for c in circuits if len(c.successors) <= _LARGEST_CIRCUIT]
        used = [pool.matrix.indices, cost.views >> 1, [s.now[r.ZERO] >> 1]]
        columns = np.unique(np.concatenate([*used, *(c.arcs for c in self._subtours)]))
        self._pool = pool._replace(matrix=pool.matrix[:, columns])
        self._norms = self._pool.norms()
        self._simplex = Simplex(engine, columns, costs)
        self._gains, self._trials = np.zeros((2, 2 * len(columns)))
        """By view of a column: the rise of the value for each unit of a decision, and how often."""
        self._rounds = 0
        self._in_use = np.zeros(0, np.int64)
        """For each row of the program, its number in the pool."""
        self._branch: _Branch | None = None

    def stats(self) -> dict[str, int]:
        simplex = self._simplex
        sizes = {"rows": len(simplex.rows.limits), "columns": len(simplex.columns)}
        return {"simplex_iterations": simplex.iterations, **sizes}

    def relax(self) -> Pausing[None]:
        """Solve it, set the engine's dual row, and suggest a decision."""
        engine, simplex = self._engine, self._simplex
        engine.charge(10_000 + 4 * len(simplex.columns))
        is_stale = simplex.value == -math.inf or not simplex.is_current()
        if is_stale and (yield from simplex.solve()):
            is_open = simplex.value < engine.highs[engine.cost.total >> 1] + _FRACTION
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
            self._suggest()

    def _add_violated_rows(self) -> bool:
        simplex, pool = self._simplex, self._pool
        self._engine.charge(3 * pool.matrix.nnz)
        depths = (pool.matrix @ simplex.point - pool.limits) / self._norms
        # On large numbers, rounding can make a row of the program itself look violated.
        depths[self._in_use] = 0
        if len(rows := np.flatnonzero(depths > _FRACTION)):
            most = _LEAST_ROWS_ADDED + len(simplex.rows.limits) // 2
            rows = rows[np.argsort(-depths[rows], kind="stable")[:most]]
            simplex.add(pool.only(rows))
            self._in_use = np.append(self._in_use, rows)
            return True
        self._engine.charge(sum(100_000 + 3000 * each.size for each in self._subtours))
        if found := [
            c for each in self._subtours for c in each.violated(simplex.columns, simplex.point)
        ]:
            simplex.add(cuts := Cuts.listed(len(simplex.columns), found))
            self._in_use = np.append(self._in_use, len(pool.limits) + np.arange(len(found)))
            self._pool = Cuts.joined([pool, cuts])
            self._norms = np.append(self._norms, cuts.norms())
        return bool(found)

    def _note_gain(self) -> None:
        """A decision that ended in a conflict has closed the whole gap."""
        if self._branch is not None:
            (view, distance, before, conflicts), engine = self._branch, self._engine
            most = float(engine.highs[engine.cost.total >> 1]) + 1
            is_refuted = engine.conflicts > conflicts or self._simplex.value == -math.inf
            after = most if is_refuted else min(self._simplex.value, most)
            self._gains[view] += max(after - before, 0) / distance
            self._trials[view] += 1
            self._branch = None

    def _suggest(self) -> None:
        """The fractional variable with the best pseudocosts, or else the solution as it is."""
        engine, point, columns = self._engine, self._simplex.point, self._simplex.columns
        fractions = point - np.floor(point)
        candidates = np.flatnonzero((fractions > _FRACTION) & (fractions < 1 - _FRACTION))
        if not len(candidates):
            engine.set_targets(columns, np.rint(point).astype(np.int64))
            return
        variables = columns[candidates]
        if (is_boolean := engine.highs[variables] - engine.lows[variables] == 1).any():
            candidates = candidates[is_boolean]
        views, fractions = 2 * candidates + np.arange(2)[:, None], fractions[candidates]
        distances = np.array([1 - fractions, fractions])
        mean = (self._gains.sum() + _FRACTION) / (self._trials.sum() + 1)
        gains = distances * (self._gains[views] + mean / 2) / (self._trials[views] + 0.5)
        best = int((gains[0] * gains[1]).argmax())
        # Raising a Boolean decides more than lowering it.
        column, side = candidates[best], int(fractions[best] < 0.3)
        engine.suggest_decision(
            2 * columns[column] + side, math.ceil((1 - 2 * side) * point[column])
        )
        value, distance = self._simplex.value, distances[side, best]
        self._branch = _Branch(2 * column + side, distance, value, engine.conflicts)
