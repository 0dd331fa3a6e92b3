"""The engine's side of lessons: its facts and its clauses of low glue, in and out."""

from collections.abc import Iterator

import numpy as np

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core.clauses import END, GLUE, HEADER
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.lcg.loading.clauses import add_clauses
from cspfolio.solvers.lessons import Lesson

_MOST_GLUE = 4
_MOST_LITERALS = 30
_WORK_BETWEEN_LESSONS = 20_000_000
_MOST_WAITING = 100


def good_clauses(engine: Engine) -> Iterator[list[int]]:
    """The learned ones that are worth passing on, each as view, value, view, value and so on."""
    arena = engine.storage.state.clauses.arena.data
    at, top = int(engine.now[r.MOVABLE]), int(engine.now[r.ARENA_TOP])
    while at < top:
        end = at + arena[at + END]
        if arena[at + GLUE] <= _MOST_GLUE and end - at <= HEADER + 2 * _MOST_LITERALS:
            yield arena[at + HEADER : end].tolist()
        at = end


class Exchange:
    """`below` is the cost under which the engine searches now, or None."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        # The variables that a search adds later mean something else in each engine.
        self._views = 2 * engine.storage.variable_count
        self._passed_facts = engine.storage.state.root[: self._views].copy()
        self._passed: set[int] = set()
        self._due = _WORK_BETWEEN_LESSONS
        self._waiting: list[Lesson] = []

    def lesson(self, below: int | None) -> Lesson | None:
        engine = self._engine
        if engine.work < self._due or engine.is_refuted:
            return None
        self._due = engine.work + _WORK_BETWEEN_LESSONS
        root = engine.storage.state.root[: self._views]
        moved = np.flatnonzero(root > self._passed_facts)
        clauses = np.stack((moved, root[moved]), axis=1).tolist()
        self._passed_facts = np.maximum(self._passed_facts, root)
        # Watching reorders a clause's literals, and does not change this key.
        keyed = {sum(map(hash, _literals(cells))): cells for cells in good_clauses(engine)}
        clauses += [cells for key, cells in keyed.items() if key not in self._passed]
        self._passed = set(keyed)
        shared = (cells for cells in clauses if max(cells[::2]) < self._views)
        rows = [(n, *literal) for n, cells in enumerate(shared) for literal in _literals(cells)]
        return Lesson(np.array(rows, np.int64), below) if rows else None

    def receive(self, lesson: Lesson) -> None:
        self._waiting = [*self._waiting[-_MOST_WAITING:], lesson]

    def study(self, below: int | None) -> None:
        """Between episodes: add the clauses that hold. The others wait for a lower cost."""
        lessons, self._waiting = self._waiting, []
        for lesson in lessons:
            if lesson.below is not None and (below is None or below > lesson.below):
                self._waiting.append(lesson)
            elif not self._engine.is_refuted:
                numbers, views, values = lesson.literals.T
                # With this glue they can be deleted, and are not passed back.
                count, glue = int(numbers[-1]) + 1, _MOST_GLUE + 1
                add_clauses(self._engine.storage, count, numbers, views, values, glue)


def _literals(cells: list[int]) -> Iterator[tuple[int, int]]:
    return zip(cells[::2], cells[1::2], strict=True)
