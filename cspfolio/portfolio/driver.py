"""One run, from its first search to its Result. Importing this module does not import numpy."""

from __future__ import annotations

import math
import time
from collections import Counter
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from itertools import repeat
from typing import Any, TypeAlias

from cspfolio.portfolio.participant import Batch, Meaning, Participant, Positions
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import (
    GAP_REACHED,
    INTERRUPTED,
    STOPPED,
    TIME_LIMIT_REACHED,
    Result,
    Status,
    Undecided,
)
from cspfolio.portfolio.seen import Seen
from cspfolio.solvers.search import Goal
from cspfolio.support.deadline import until
from cspfolio.support.errors import OutOfTime, Unsupported

Turns: TypeAlias = Iterable[tuple[Participant, float]]
"""Who searches next, and up to what `work`. It is read lazily, under the deadline."""
OnSolution: TypeAlias = Callable[[Result], object]

# Two searches that list side by side must remember their solutions. After this many, one stops.
_MOST_REMEMBERED = 100_000


class Driver:
    """Gives participants their turns until the goal is met, one has a proof, or time runs out.

    It passes on no solution twice, keeps the best one, and alone decides the status. Solutions
    from a turn of endless work are not remembered, so in a listing no turn follows them.
    """

    def __init__(
        self, meaning: Meaning, request: Request, on_solution: OnSolution | None = None
    ) -> None:
        self._meaning, self._goal, self._deadline = meaning, request.goal, request.deadline
        self._limit = 1 if request.goal is Goal.ONE else request.limit
        self._timeline = request.timeline
        self._gap = request.gap if request.goal is Goal.BEST else None
        self._on_solution = on_solution
        self._participants: list[Participant] = []
        self._current: Participant | None = None
        self._seen = Seen()
        self._best: tuple[Any, Positions, Participant] | None = None
        self._is_proved = False
        self._ending: Result | None = None
        self.remark = ""
        """What may explain a run that reaches its time limit."""
        self.count = 0
        """The solutions so far. For Goal.BEST, the improvements."""

    def solve(self, turns: Turns) -> Result:
        """For Goal.ONE and Goal.BEST. Ctrl-C is raised only if there is no solution to return."""
        try:
            for _ in self.batches(turns):
                pass
        except Undecided as undecided:
            return undecided.result
        except KeyboardInterrupt:
            self._take_late_solutions()
            if self._best is None:
                raise
            self._ending = Result(Status.UNKNOWN, reason=INTERRUPTED)
        return self.result()

    def batches(self, turns: Turns) -> Generator[Batch, None, None]:
        """Raises Undecided if the run ends short of its goal. Closing it ends the participants."""
        source, limit = self._search(turns), self._limit
        try:
            while limit is None or self.count < limit:
                with until(self._deadline):
                    batch = next(source, None)
                if batch is None:
                    break
                if self._goal is Goal.BEST or self._goal is Goal.ONE:
                    assert self._current
                    batch = self._improvement(batch, self._current)
                else:
                    batch = batch if limit is None else batch[: limit - self.count]
                    self.count += len(batch)
                if len(batch):
                    yield batch
                if self._gap is not None and self._is_within(self._gap):
                    self._ending = Result(Status.UNKNOWN, reason=GAP_REACHED)
                if self._ending is not None:
                    break
            else:
                return
        except OutOfTime:
            self._ending = Result(Status.UNKNOWN, reason=TIME_LIMIT_REACHED)
        except Unsupported as reason:
            self._ending = Result(Status.UNSUPPORTED, reason=str(reason))
        finally:
            source.close()
            for participant in self._participants:
                participant.close()
                if participant.counted > self.count:
                    self.count = participant.counted
            self._timeline.log_totals()
        if not self._is_proved:
            if self._ending is None or self._ending.reason != STOPPED:
                self._take_late_solutions()
            if self._best is None:
                raise Undecided(self.result(), count=self.count)

    def alternating(self, *participants: Participant, shares: Sequence[float] = ()) -> Turns:
        """Time for each by its share, or equal, until one is left. That one searches to the end."""
        share = dict(zip(participants, shares or repeat(1), strict=False))
        seconds = dict.fromkeys(participants, 0.0)
        found: Counter[Participant] = Counter()
        while len(active := [p for p in participants if not p.gave_up]) > 1:
            if len(self._seen) >= _MOST_REMEMBERED:
                active = [max(active, key=found.__getitem__)]
                break
            chosen = min(active, key=seconds.__getitem__)
            began, before = time.monotonic(), self.count
            yield chosen, chosen.work + chosen.stride
            seconds[chosen] += (time.monotonic() - began) / share[chosen]
            found[chosen] += self.count - before
        for participant in participants:
            if participant not in active:
                participant.close()
        for participant in active:
            yield participant, math.inf

    @property
    def cost(self) -> Any:
        """Of the best solution, or None."""
        return None if self._best is None else self._best[0]

    def result(self) -> Result:
        """The run so far. It names whoever has the proof, or else the best solution."""
        author = self._best[2] if self._best and not self._is_proved else self._current
        result = author.result() if author else Result(Status.UNKNOWN, solver="lowering")
        if self._ending is not None:
            result.status = self._ending.status
            if not (result.reason or "").startswith(self._ending.reason or ""):
                result.reason = self._ending.reason
            if self.remark and self._ending.reason == TIME_LIMIT_REACHED:
                result.reason = f"{result.reason}; {self.remark}"
        if self._is_proved or 0 < self.count == self._limit:
            result.status, result.reason = Status.SAT if self.count else Status.UNSAT, None
        if self._best is not None:
            cost, solution, _ = self._best
            result.status, result.best = Status.SAT, None
            result.assignment = self._meaning.assignment(solution)
            if self._goal is Goal.BEST:
                result.objective = self._meaning.value_of(cost)
                if self._is_proved:
                    result.status, result.bound = Status.OPTIMUM, result.objective
        for participant in self._participants:
            if participant is not author:
                other = participant.result()
                result.failures = [*result.failures, *other.failures]
                if result.bound is None and not self._is_proved:
                    result.bound = other.bound
        if result.bound is not None:
            result.bound = self._meaning.shown(result.bound)
        if result.objective is not None:
            result.objective = self._meaning.shown(result.objective)
        result.times = dict(self._timeline.seconds)
        return result

    def _search(self, turns: Turns) -> Generator[Batch, None, None]:
        lists = self._goal is Goal.ALL or self._goal is Goal.COUNT
        for participant, work in turns:
            if participant not in self._participants:
                self._participants.append(participant)
            self._current, before = participant, self.count
            if self._best is not None and self._best[2] is not participant:
                participant.tell(self._best[1])
            for batch in participant.batches(work):
                if lists and len(self._participants) > 1:
                    batch = self._seen.new_in(batch)
                if lists and work < math.inf:
                    self._seen.add(batch)
                yield batch
            self._is_proved = participant.exhausted
            if self._is_proved or (lists and work == math.inf and self.count > before):
                return

    def _improvement(self, batch: Batch, finder: Participant) -> list[Positions]:
        """The batch's best solution, if it beats the best so far."""
        rows = batch if isinstance(batch, list) else map(tuple, batch.tolist())
        before = self._best
        for row in rows:
            cost = self._meaning.cost(row) if self._goal is Goal.BEST else 0
            if self._best is None or cost < self._best[0]:
                self._best = cost, row, finder
        if self._best is None or self._best is before:
            return []
        self.count += 1
        if self._on_solution is not None:
            try:
                self._on_solution(replace(self.result(), reason=None))
            except StopIteration:
                self._ending, self._on_solution = Result(Status.UNKNOWN, reason=STOPPED), None
        return [self._best[1]]

    def _is_within(self, gap: float) -> bool:
        """Of several objectives, the first counts. A gap of 0 is left to the proof."""
        result = self.result()
        if result.objective is None or result.bound is None or result.objective == result.bound:
            return False
        value, bound = (
            v[0] if isinstance(v, tuple) else v for v in (result.objective, result.bound)
        )
        return gap > 0 and abs(float(value) - bound) <= gap * abs(float(value)) < math.inf

    def _take_late_solutions(self) -> None:
        for participant in self._participants:
            if (solution := participant.best()) is not None:
                self._improvement([solution], participant)
