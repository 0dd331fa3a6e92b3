"""Owns the kernel's arrays, and makes them longer. The kernel itself never allocates."""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from cspfolio.solvers.lcg.core import cdcl, clauses, queues
from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core.analysis import DEPTH, FRAME
from cspfolio.solvers.lcg.core.branching import OUTSIDE
from cspfolio.solvers.lcg.core.state import (
    Analysis,
    Branching,
    Buckets,
    Clauses,
    DualRow,
    Equalities,
    Groups,
    Phases,
    Propagators,
    Rows,
    State,
    Trail,
)
from cspfolio.solvers.lcg.core.trail import LEVEL_RECORD
from cspfolio.solvers.runtime.jit import bind
from cspfolio.support.arrays import Longs, starts_of
from cspfolio.support.limits import LOWERED_BYTES

Part = TypeVar("Part", bound=NamedTuple)

_MOST_BUCKETS = 128  # For one view.
_BUCKET_BUDGET = 1 << 21
_FIRST_ROOM = 1 << 10


def lengthened(array: NDArray[Any], length: int, fill: float = 0) -> NDArray[Any]:
    if length <= len(array):
        return array
    LOWERED_BYTES.enforce(length * array.itemsize)
    longer = np.zeros(length, array.dtype)
    longer[: len(array)] = array
    if fill:
        longer[len(array) :] = fill
    return longer


def interleaved(even: Longs, odd: Longs) -> Longs:
    return np.stack((even, odd), axis=1).reshape(-1)


def _empty(part: type[Part], **types: type) -> Part:
    return part._make(np.zeros(0, types.get(field, np.int64)) for field in part._fields)


class Storage:
    def __init__(self) -> None:
        nothing = np.zeros(0, np.int64)
        words = dict.fromkeys(("masks", "cells", "saved_word", "scratch_words"), np.uint64)
        self.state = State(
            np.zeros(r.COUNT, np.int64),
            np.array([1.0, 1.0, 0.0, 0.0]),
            *(nothing, nothing, nothing, nothing, nothing),  # From `lower` to `reasons`.
            _empty(Trail),
            _empty(Buckets),
            _empty(Clauses, lists=np.int32, pool=np.int32),
            _empty(Equalities, present=np.uint64),
            _empty(Rows)._replace(start=np.zeros(1, np.int64)),
            _empty(DualRow),
            _empty(Groups),
            _empty(Propagators, **words)._replace(ends=np.full(2 * queues.QUEUES, queues.LAST)),
            _empty(Branching, activity=np.float64, weight=np.float64),
            _empty(Phases, rng=np.uint64),
            _empty(Analysis)._replace(frames=np.zeros(DEPTH * FRAME, np.int64)),
        )
        self.now = self.state.now
        self.now[r.FAILED_VIEW] = -1
        self.now[r.NEXT_REDUCTION] = cdcl.FIRST_REDUCTION
        self.longest_data = 0
        """The most numbers that one propagator has, with its variables' values."""
        self._bound: dict[Any, Any] = {}

    @property
    def variable_count(self) -> int:
        return len(self.state.lower) // 2

    def call(self, kernel: Any, *arguments: Any) -> Any:
        if kernel not in self._bound:
            self._bound[kernel] = bind(kernel, self.state)
        return self._bound[kernel](*arguments)

    def replace(self, part: str | None = None, **arrays: Any) -> None:
        if part is not None:
            arrays = {part: getattr(self.state, part)._replace(**arrays)}
        self.state = self.state._replace(**arrays)
        self._bound = {}

    def lengthen(self, part: str | None, names: str, length: int, fill: float = 0) -> None:
        holder = self.state if part is None else getattr(self.state, part)
        arrays = {name: getattr(holder, name) for name in names.split()}
        if any(len(array) < length for array in arrays.values()):
            longer = {name: lengthened(array, length, fill) for name, array in arrays.items()}
            self.replace(part, **longer)

    def append(self, part: str | None, **tails: NDArray[Any]) -> None:
        holder = self.state if part is None else getattr(self.state, part)
        joined = {name: np.concatenate((getattr(holder, name), tails[name])) for name in tails}
        self.replace(part, **joined)

    def add_variables(self, lows: Longs, highs: Longs, are_equalities: bool = False) -> Longs:
        """Returns their numbers."""
        count = self.variable_count + len(lows)
        numbers = np.arange(self.variable_count, count)
        bounds = interleaved(lows, -highs)
        self.append(None, lower=bounds, root=bounds)
        self._add_buckets(numbers, bounds, highs - lows)
        self.append("branching", phase=lows, target=lows)
        if not are_equalities:
            self.append("branching", variables=numbers)
        self.lengthen(None, "last", 2 * count, -1)
        self.lengthen("branching", "weight", count)
        self.lengthen("equalities", "owner", count, -1)
        self.lengthen("equalities", "value first size is_complete removed first_word", count)
        self.lengthen("analysis", "held", 2 * count, -1)
        self.lengthen("analysis", "sum", count)
        s = self.state
        self.lengthen("rows", "first_use", 2 * count + 1, len(s.rows.use_row))
        self.lengthen("groups", "first_use", 2 * count + 1, len(s.groups.use_group))
        subscribers = len(s.propagators.subscriber)
        self.lengthen("propagators", "first_subscriber", 4 * count + 1, subscribers)
        self.make_room()
        return numbers

    def _add_buckets(self, variables: Longs, bounds: Longs, widths: Longs) -> None:
        most = _MOST_BUCKETS
        while most > 2 and np.minimum(widths, most).sum() > _BUCKET_BUDGET:
            most //= 2
        shifts = np.frexp(np.maximum(widths - 1, 0) // most)[1].astype(np.int64)
        counts = np.repeat(((widths - 1) >> shifts) + 1, 2)
        firsts = len(self.state.branching.activity) + starts_of(counts)
        total = int(firsts[-1])
        self.append("buckets", first=firsts[:-1], origin=bounds + 1, shift=np.repeat(shifts, 2))
        self.append("branching", variable=np.repeat(np.repeat(variables, 2), counts))
        self.lengthen("branching", "activity split heap popped", total)
        self.lengthen("branching", "position", total, OUTSIDE)
        self.lengthen("clauses", "lists", total * clauses.LIST_RECORD)

    def make_room(self, events: int = 0, cells: int = 0) -> None:
        """Leave room for this much more, and double whatever is nearly full."""
        s, now = self.state, self.now

        def grow(part: str | None, names: str, array: NDArray[Any], needed: int) -> None:
            if len(array) < needed + needed // 8 + 1:
                self.lengthen(part, names, 2 * needed + _FIRST_ROOM)

        grow("trail", " ".join(Trail._fields), s.trail.views, now[r.EVENTS] + events)
        room = len(self.state.trail.views)
        self.lengthen("analysis", "learned marked level_stamp", room + 2)
        self.lengthen(None, "levels", (room + 2) * LEVEL_RECORD)
        clause = clauses.HEADER + 2 * now[r.EVENTS]
        grow("clauses", "arena", s.clauses.arena, now[r.ARENA_TOP] + cells + clause)
        moves = 6 * (now[r.LONGEST_LIST] + 2 * clauses.WATCH)
        grow("clauses", "pool", s.clauses.pool, now[r.POOL_TOP] + moves)
        saved = now[r.SAVED_CELLS] + self.longest_data
        grow("propagators", "saved_at saved_word", s.propagators.saved_at, saved)
        scratch = max(_FIRST_ROOM, self.variable_count, 2 * self.longest_data)
        self.lengthen("propagators", "scratch scratch_words", scratch)
        # Above REASON_ROOM, the longest reason always fits.
        longest_reason = 6 * self.variable_count + 4 * self.longest_data + 64
        grow(None, "reasons", s.reasons, now[r.REASONS] + 2 * longest_reason)
        now[r.REASON_ROOM] = len(self.state.reasons) - longest_reason
