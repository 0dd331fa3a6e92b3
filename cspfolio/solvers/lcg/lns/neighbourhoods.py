"""Kinds of neighbourhood. Each restricts the engine to solutions near the incumbent.

`share` is the part of the problem that is left free, from 0 to 1.
"""

import math
from collections.abc import Callable

import numpy as np

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core.clauses import forget
from cspfolio.solvers.lcg.engine import Engine, Literals
from cspfolio.solvers.lcg.lns.graph import graph_of, grow
from cspfolio.solvers.lcg.lns.routes import routes_of
from cspfolio.solvers.lcg.loading.inequalities import Inequalities, add_inequalities
from cspfolio.solvers.runtime.rng import new_rng
from cspfolio.support.arrays import Bools, Longs

Restriction = Callable[[Longs, float], None]

_FEW_VALUES = 16
_MOST_CENTRES = 4


class Neighbourhoods:
    def __init__(self, model: FlatModel, engine: Engine) -> None:
        self._engine, self._rng = engine, engine.rng
        self._graph = graph_of(model, engine.decisions)
        self._kernel_rng = new_rng(int(engine.rng.integers(2**32)))
        self._size = len(model.domains)
        self._decisions = engine.decisions
        self._many_valued = engine.decisions[(engine.highs - engine.lows)[engine.decisions] > 1]
        self._resources = [
            np.array((c.origins, c.lengths, c.heights), np.int64)
            for c in engine.rewritten.resources
        ]
        origins = np.unique(np.concatenate([self._decisions[:0], *(c[0] for c in self._resources)]))
        self.origins = origins[engine.lows[origins] < engine.highs[origins]]
        self._routes = routes_of(engine.rewritten)
        # Load the kernels now, so that no slice waits for them.
        self._around(self._decisions[:0], 0)
        engine.storage.call(forget)

    def kinds(self) -> dict[str, Restriction]:
        kinds: dict[str, Restriction]
        kinds = {"random": self._random, "run": self._run, "graph": self._connected}
        if len(self._engine.payers) > 1:
            kinds |= {"cost": self._around_costly, "terms": self._lower_one_term}
        if len(self.origins) > 1:
            kinds |= {"window": self._time_window, "tasks": self._random_tasks}
        if len(self._many_valued):
            kinds["values"] = self._close_in_value
        if self._routes:
            kinds["route"] = self._strings
        return kinds

    def _count(self, share: float) -> int:
        return math.ceil(share * len(self._decisions))

    def _fix(self, variables: Longs, incumbent: Longs) -> None:
        self._engine.impose(Literals.fixing(variables, incumbent[variables]))

    def _random(self, incumbent: Longs, share: float) -> None:
        self._fix(self._rng.permutation(self._decisions)[self._count(share) :], incumbent)

    def _run(self, incumbent: Longs, share: float) -> None:
        """Variables that were declared next to each other."""
        start = int(self._rng.integers(len(self._decisions) or 1))
        self._fix(np.roll(self._decisions, -start)[self._count(share) :], incumbent)

    def _close_in_value(self, incumbent: Longs, share: float) -> None:
        """Near the values of some variables: the items of two bins, or the tasks at two times."""
        variables, rng = self._many_valued, self._rng
        values = incumbent[variables]
        centres = rng.choice(values, (rng.integers(_MOST_CENTRES) + 1, 1))
        distances = abs(values - centres).min(axis=0) + rng.random(len(values))
        self._fix(variables[np.argsort(distances)[math.ceil(share * len(values)) :]], incumbent)

    def _strings(self, incumbent: Longs, share: float) -> None:
        """Only arcs between the other vertices are fixed, so that times and loads may change."""
        routes = self._routes[self._rng.integers(len(self._routes))]
        count = math.ceil(share * routes.successors.shape[1])
        is_out = routes.strings(incumbent, count, self._rng)
        self._engine.charge(1000 * count)
        self._fix(routes.successors[~is_out & ~is_out[routes.following(incumbent)]], incumbent)

    def _around(self, seeds: Longs, count: int) -> Bools:
        reached, is_free = np.zeros(self._size, np.int64), np.zeros(self._size, bool)
        reached[: len(seeds)] = seeds
        grow(self._graph, self._kernel_rng, reached, len(seeds), is_free, count)
        self._engine.charge(50 * int(is_free.sum()))
        return is_free

    def _connected(self, incumbent: Longs, share: float) -> None:
        is_free = self._around(self._decisions[:0], self._count(share))
        self._fix(self._decisions[~is_free[self._decisions]], incumbent)

    def _costly_terms(self, incumbent: Longs) -> Longs:
        """The terms of the cost in a random order, which favours those with more to gain."""
        cost, root = self._engine.cost, self._engine.storage.state.root
        excess = (cost.values(incumbent) - root[cost.views]) * cost.coefficients
        return np.argsort(-np.sqrt(excess) / self._rng.exponential(size=len(excess)))

    def _around_costly(self, incumbent: Longs, share: float) -> None:
        count = self._count(share)
        terms = self._costly_terms(incumbent)[: 1 + self._rng.integers(1 + count // 8)]
        seeds = np.unique(self._engine.payers[terms])
        is_free = self._around(seeds[seeds < self._size], count)
        self._fix(self._decisions[~is_free[self._decisions]], incumbent)

    def _lower_one_term(self, incumbent: Longs, share: float) -> None:
        """No decision is fixed. One term must get better, and some others may not get worse."""
        cost = self._engine.cost
        most, term = cost.values(incumbent), self._costly_terms(incumbent)[0]
        most[term] -= 1
        is_held = self._rng.random(len(most)) >= share
        is_held[term] = True
        self._engine.impose(Literals(cost.views[is_held] ^ 1, -most[is_held]))

    def _time_window(self, incumbent: Longs, share: float) -> None:
        count = math.ceil(share * len(self.origins))
        by_time = self.origins[np.argsort(incumbent[self.origins], kind="stable")]
        start = int(self._rng.integers(-(count // 2), len(by_time) - count // 2))
        start = min(max(start, 0), len(by_time) - count)
        self._keep_order(incumbent, by_time[start : start + count], share)

    def _random_tasks(self, incumbent: Longs, share: float) -> None:
        count = math.ceil(share * len(self.origins))
        self._keep_order(incumbent, self._rng.permutation(self.origins)[:count], share)

    def _keep_order(self, incumbent: Longs, freed: Longs, share: float) -> None:
        """The other tasks may move, but each stays behind its predecessor on each resource."""
        engine = self._engine
        is_kept = np.ones(len(incumbent), bool)
        is_kept[freed] = False
        terms = np.concatenate([_precedences(c, incumbent, is_kept) for c in self._resources])
        zeros = np.zeros(len(terms), np.int64)
        rows, signs = np.repeat(np.arange(len(terms)), 3), np.tile((1, 1, -1), len(terms))
        sums = Inequalities(
            zeros, zeros + engine.now[r.ZERO], zeros, rows, 2 * terms.ravel(), signs
        )
        add_inequalities(engine.storage, sums, glue=1)
        engine.charge(
            100_000 + 5_000 * len(self._resources) + 4 * len(engine.storage.state.rows.views)
        )
        # Choices such as a task's mode or machine stay too, away from the freed tasks.
        choices = np.setdiff1d(self._decisions, self.origins)
        choices = choices[engine.highs[choices] - engine.lows[choices] < _FEW_VALUES]
        if len(choices):
            is_free = self._around(freed[freed < self._size], self._count(min(2 * share, 1)))
            self._fix(choices[~is_free[choices]], incumbent)


def _precedences(resource: Longs, incumbent: Longs, is_kept: Bools) -> Longs:
    """Rows (origin, length, later origin), for each task's nearest predecessor and successor."""
    origins, lengths, heights = resource
    chosen = is_kept[origins] & (incumbent[lengths] > 0) & (incumbent[heights] > 0)
    origins, lengths = origins[chosen], lengths[chosen]
    starts, ends = incumbent[origins], incumbent[origins] + incumbent[lengths]
    by_start, by_end, tasks = np.argsort(starts), np.argsort(ends), np.arange(len(origins))
    before = np.searchsorted(ends[by_end], starts, "right") - 1
    after = np.searchsorted(starts[by_start], ends)
    firsts = np.concatenate((by_end[before[before >= 0]], tasks[after < len(tasks)]))
    seconds = np.concatenate((tasks[before >= 0], by_start[after[after < len(tasks)]]))
    firsts, seconds = np.divmod(np.unique(firsts * len(tasks) + seconds), len(tasks) or 1)
    return np.stack((origins[firsts], lengths[firsts], origins[seconds]), axis=1)
