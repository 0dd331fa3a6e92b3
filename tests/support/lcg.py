"""Drives the searches and the engine of `lcg`, and checks its explanations."""

from dataclasses import dataclass, field

import numpy as np

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail
from cspfolio.solvers.lcg.core.propagation import explain
from cspfolio.solvers.lcg.engine import Engine, Literals
from cspfolio.solvers.lcg.styles import GUIDED
from cspfolio.solvers.search import Goal


@dataclass
class Result:
    solutions: list = field(default_factory=list)
    bounds: list = field(default_factory=list)
    counted: int = 0
    exhausted: bool = False


def drain(search, goal, steps=1000, slices=1000):
    result = Result()
    for _ in range(slices):
        progress = search.advance(steps)
        if progress.solutions is not None:
            result.solutions += map(tuple, progress.solutions.tolist())
        if progress.bound is not None:
            result.bounds.append(progress.bound)
        result.counted += progress.counted
        result.exhausted = progress.exhausted
        if result.exhausted or (goal is Goal.ONE and result.solutions):
            break
    return result


def finish(episode):
    try:
        while True:
            next(episode)
    except StopIteration as stop:
        return stop.value


def kernel_solutions(model):
    """Every solution, with the value of each of the kernel's views."""
    engine = Engine(model)
    batch = np.zeros((1 << 14, engine.storage.variable_count), np.int64)
    rows = np.concatenate([batch[:n].copy() for n, _ in engine.enumerate(GUIDED, batch)])
    return np.repeat(rows, 2, axis=1) * np.tile((1, -1), rows.shape[1])


def check_explanations(model, signed, seed, episodes=6):
    """Search under random assumptions, pausing after each propagator, and check every event.

    Its reason must have been true before it, and must imply it in every row of `signed`. Both the
    whole bound and the weakest part of it are explained. Returns the kinds of reason that it met.
    """
    engine, rng, kinds = Engine(model), np.random.default_rng(seed), set()
    for _ in range(episodes):
        views = rng.integers(2 * model.stated, size=3)
        root = engine.storage.state.root
        assumptions = Literals(views, rng.integers(root[views], -root[views ^ 1], endpoint=True))
        engine.aim_at(rng.integers(engine.lows, engine.highs, endpoint=True))
        checked, conflicts = 0, engine.conflicts
        for _ in engine.solve(GUIDED, assumptions):
            engine.pause_at = engine.work + 1
            s = engine.storage.state
            if engine.conflicts > conflicts or checked > s.now[r.EVENTS]:
                checked, conflicts = 0, engine.conflicts
            for event in range(checked, s.now[r.EVENTS]):
                if s.trail.reason[event] != trail.DECISION:
                    kinds.add(int(s.trail.reason[event] & trail.KIND_MASK))
                    for value in {s.trail.value[event], s.trail.old[event] + 1}:
                        _check_event(engine, signed, event, int(value))
            checked = s.now[r.EVENTS]
        engine.pause_at = 0
    return kinds


def _check_event(engine, signed, event, value):
    s = engine.storage.state
    view, top = int(s.trail.views[event]), s.now[r.REASONS]
    engine.storage.call(explain, view, value, int(s.trail.reason[event]), int(event))
    views, values = s.reasons[top : s.now[r.REASONS]].reshape(-1, 2).T
    s.now[r.REASONS] = top
    before = s.root.copy()
    np.maximum.at(before, s.trail.views[:event], s.trail.value[:event])
    assert (before[views] >= values).all(), "the reason was not yet true"
    fitting = signed[(signed[:, views] >= values).all(axis=1)]
    assert (fitting[:, view] >= value).all(), "the reason does not imply the pruning"
