"""The loop of large neighbourhood search, which adapts each kind's size and share of the work.

A neighbourhood is searched in a scope of the engine, so nothing that is learned there outlives it,
and exhausting it proves nothing. Only a search of the whole problem can end the run.
"""

from dataclasses import dataclass

import numpy as np

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.lcg.engine import Engine, Outcome, Pausing
from cspfolio.solvers.lcg.incumbent import Optimisation
from cspfolio.solvers.lcg.lns.neighbourhoods import Neighbourhoods, Restriction
from cspfolio.solvers.lcg.search import Satisfaction
from cspfolio.solvers.lcg.styles import ANNOTATED, GREEDY, GUIDED, WEIGHTED, turn_work
from cspfolio.solvers.search import Goal, Search

_FIRST_SHARE = 0.15
_LEAST_CONFLICTS = 50
_PATIENCE = 50  # After this many neighbourhoods without a gain, each gets _LEAST_CONFLICTS more.
_WHOLE_ODDS = 100  # Past these odds, the whole problem is searched.
_MEMORY = 0.95
_EXPLORATION = 0.3
_SIDEWAYS = 0.25
# A style, and whether costs and origins try their least values and not the incumbent's.
_STYLES = ((GUIDED, False), (GUIDED, True), (WEIGHTED, False), (WEIGHTED, True), (GREEDY, True))


@dataclass
class _Kind:
    restrict: Restriction
    odds: float = _FIRST_SHARE / (1 - _FIRST_SHARE)
    """Of a variable's being free."""
    calls: int = 0
    gain: float = 0.0
    work: float = 1.0

    def adapt(self, was_exhausted: bool, gain: int, work: int) -> None:
        """Aim at the size at which half of the neighbourhoods are exhausted."""
        self.calls += 1
        factor = 1.05 + 1 / self.calls**0.5
        self.odds = min(max(self.odds * (factor if was_exhausted else 1 / factor), 1e-5), 1e3)
        self.gain = _MEMORY * self.gain + gain
        self.work = _MEMORY * self.work + work


class LargeNeighbourhoodSearch(Optimisation):
    def __init__(self, model: FlatModel, engine: Engine) -> None:
        super().__init__(engine, "alternate")
        self._neighbourhoods = Neighbourhoods(model, engine)
        self._styles = [*_STYLES, *[(ANNOTATED, True)] * engine.is_annotated]
        self._kinds = {name: _Kind(f) for name, f in self._neighbourhoods.kinds().items()}

    def stats(self) -> dict[str, int | float]:
        counts = {f"{name}_neighbourhoods": kind.calls for name, kind in self._kinds.items()}
        return super().stats() | counts

    def _optimise(self) -> Pausing[None]:
        engine, fruitless = self.engine, 0
        if not (yield from self.find_first()):
            return
        while True:
            yield from self.take_told()
            before, start = self.best_total, engine.work
            engine.impose(self.at_most(before))
            yield from engine.solve(GUIDED, work=0)
            self.bound = int(engine.storage.state.lower[engine.cost.total])
            if self.bound >= before:
                return
            kind = self._choose()
            is_whole = kind.odds > min(_WHOLE_ODDS, len(engine.decisions))
            conflicts = _LEAST_CONFLICTS * (1 + fruitless // _PATIENCE)
            with engine.scope():
                if not is_whole:
                    kind.restrict(self.incumbent, kind.odds / (1 + kind.odds))
                was_exhausted = yield from self._search(conflicts, is_whole)
            if is_whole and was_exhausted:
                return
            kind.adapt(was_exhausted, before - self.best_total, engine.work - start)
            fruitless = fruitless + 1 if self.best_total == before else fruitless // 2

    def _choose(self) -> _Kind:
        """Each kind's part of the work follows its recent gain for its work."""
        kinds = list(self._kinds.values())
        if untried := [kind for kind in kinds if kind.calls == 0]:
            return untried[0]
        rates = np.array([kind.gain / kind.work for kind in kinds])
        parts = _EXPLORATION / len(kinds) + (1 - _EXPLORATION) * rates / (rates.sum() or 1)
        chances = parts / [kind.work / (1 - _MEMORY**kind.calls) for kind in kinds]
        return kinds[self.engine.rng.choice(len(kinds), p=chances / chances.sum())]

    def _search(self, conflicts: int, is_whole: bool) -> Pausing[bool]:
        """Improve within the neighbourhood. True if it holds nothing better in the end."""
        engine, rng = self.engine, self.engine.rng
        style, is_greedy = self._styles[rng.integers(len(self._styles))]
        stop = engine.work + turn_work(engine, 0) * conflicts // _LEAST_CONFLICTS
        last_conflict = engine.conflicts + conflicts
        if not is_whole and rng.random() < _SIDEWAYS:
            # Another solution of the same cost leads off a plateau.
            engine.aim_at(rng.integers(engine.lows, engine.highs, endpoint=True))
            self.aim_at_least_cost()
            outcome = yield from engine.solve(
                style, work=stop - engine.work, conflicts=conflicts // 2
            )
            if outcome is Outcome.SOLVED:
                self.take_solution()
        outcome = Outcome.SOLVED
        while outcome is Outcome.SOLVED:
            engine.impose(self.at_most(self.best_total - 1))
            targets = self.incumbent.copy()
            if is_greedy:
                origins = self._neighbourhoods.origins
                targets[origins] = engine.lows[origins]
            engine.aim_at(targets)
            self.aim_at_least_cost(slice(None if is_greedy else 0))
            outcome = yield from self.improve(
                style, stop - engine.work, last_conflict - engine.conflicts
            )
        return outcome is Outcome.EXHAUSTED


def start_lns(model: FlatModel, goal: Goal, seed: int) -> Search:
    engine = Engine(model, seed, with_cost=goal is Goal.BEST)
    if goal is Goal.BEST:
        return LargeNeighbourhoodSearch(model, engine)
    return Satisfaction(engine, "alternate")
