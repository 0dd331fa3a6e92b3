"""A search of a FlatModel that a child process does, and reports in Messages."""

import operator
import time
from abc import abstractmethod

import numpy as np

from cspfolio.flat.model import Cost, FlatModel, Literal
from cspfolio.solvers.child.messages import Message
from cspfolio.solvers.search import Goal, Progress, Search
from cspfolio.support.arrays import Ints, Longs
from cspfolio.support.channel import Channel
from cspfolio.support.errors import Unsupported
from cspfolio.support.processes import require_children

_SECONDS_PER_STEP = 1e-4
_LEAST_SECONDS = 1e-3
_COMPARISONS = (operator.eq, operator.ne, operator.le, operator.gt)


class ChildSearch(Search):
    """The child counts no steps, so they are taken as time. Its answers do not depend on that."""

    def __init__(self, model: FlatModel, goal: Goal) -> None:
        self._channel: Channel | None = None
        require_children()
        self._cost = (model.cost or Cost((), ())) if goal is Goal.BEST else None
        self._least: int | None = None
        """The least cost found or told."""
        self._seconds = 0.0
        """How long the present child has run."""
        self._stats: dict[str, int | float] = {}

    def __del__(self) -> None:
        self.close()

    @abstractmethod
    def _launch(self) -> Channel:
        """A new child, which has been sent its request."""

    def advance(self, steps: int) -> Progress:
        channel = self._channel = self._channel or self._launch()
        began = time.perf_counter()
        message = channel.run(max(steps * _SECONDS_PER_STEP, _LEAST_SECONDS)) or Message()
        self._seconds += time.perf_counter() - began
        if message.refusal:
            raise Unsupported(message.refusal)
        if message.failure:
            raise RuntimeError(message.failure)
        self._stats = message.stats or self._stats
        rows = self._if_better(message.values)
        return Progress(rows, 0, message.exhausted, message.gave_up, message.bound)

    def stats(self) -> dict[str, int | float]:
        return self._stats

    def tell(self, cost: int, solution: Ints | Longs) -> None:
        self._least = cost if self._least is None else min(cost, self._least)

    def close(self) -> None:
        self._end_child()

    def _end_child(self) -> None:
        channel, self._channel, self._seconds = self._channel, None, 0.0
        if channel:
            channel.close()

    def _if_better(self, values: list[int] | None) -> Longs | None:
        if values is None:
            return None
        if self._cost is not None:
            cost = _cost_at(self._cost, values)
            if self._least is not None and cost >= self._least:
                return None
            self._least = cost
        return np.array([values], np.int64)


def _cost_at(cost: Cost, values: list[int]) -> int:
    total = cost.offset
    for term, coefficient in zip(cost.terms, cost.coefficients, strict=True):
        if isinstance(term, Literal):
            total += coefficient * _COMPARISONS[term.relation](values[term.variable], term.value)
        else:
            total += coefficient * values[term]
    return total
