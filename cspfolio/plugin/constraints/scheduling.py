"""Constraints on tasks in time, and on boxes in a plane."""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import accumulate, combinations, pairwise
from typing import Any, TypeAlias

from cspfolio.plugin.constraints.arguments import (
    Assignments,
    Number,
    ValueOf,
    is_known,
    listed,
    value_of,
    whole,
)
from cspfolio.plugin.constraints.base import Domains, GlobalConstraint, Names, SearchNode
from cspfolio.problem.domain import Domain

Task: TypeAlias = Sequence[Number]
"""Its place in the list, whether it is present, its start, and then its class's other numbers."""
Placed: TypeAlias = Sequence[int]
"""A Task whose numbers are all known."""
Starts: TypeAlias = Iterable[tuple[int, int]]
"""Intervals, with both ends included."""


class _TaskConstraint(GlobalConstraint):
    """Prunes each task that has one unassigned variable against those that have none."""

    def _set_presences(self, present: Any, count: int) -> None:
        self._arity = count
        self._present = [1] * count if present is None else self._numbers(present, "present", count)

    def _columns(self, variables: list[ValueOf]) -> list[Sequence[Number]]:
        """The numbers of the tasks, from the starts on."""
        raise NotImplementedError

    def _fit(self, placed: list[Placed], assignments: Assignments) -> bool:
        raise NotImplementedError

    def _blocked(self, task: Placed, placed: list[Placed], assignments: Assignments) -> Starts:
        """The starts at which a present task does not fit. Its own start is not read."""
        raise NotImplementedError

    def _tasks(self, variables: Names) -> list[Task]:
        columns = self._columns(list(map(ValueOf, variables)))
        return list(zip(range(len(self._present)), self._present, *columns, strict=True))

    def _check_values(self, variables: Names, domains: Domains) -> None:
        for name in variables:
            ValueOf(name)._check(domains[name], "a start", least=None)

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        placed = [_placed(task, assignments) for task in self._tasks(variables)]
        return self._fit([task for task in placed if task[1]], assignments)

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        known, placed, pending = node.assignments, [], []
        for task in self._tasks(variables):
            if is_known(task[1], known) and not value_of(task[1], known):
                continue
            unknown = [
                n.variable for n in task if isinstance(n, ValueOf) and not is_known(n, known)
            ]
            if not unknown:
                placed.append(_placed(task, known))
            elif len(set(unknown)) == 1:
                pending.append((task, unknown))
        return self._fit(placed, known) and all(
            self._prune_task(task, unknown, placed, node) for task, unknown in pending
        )

    def _prune_task(
        self, task: Task, unknown: list[Hashable], placed: list[Placed], node: SearchNode
    ) -> bool:
        name, known = unknown[0], node.assignments
        if len(unknown) == 1 and not is_known(task[2], known):
            anywhere = _placed([*task[:2], 0, *task[3:]], known)
            blocked = Domain.union(self._blocked(anywhere, placed, known))
            return not blocked.size or node.keep(name, lambda start: start not in blocked)
        return node.keep(name, partial(self._fits_with, task, name, placed, dict(known)))

    def _fits_with(
        self, task: Task, name: Hashable, placed: list[Placed], known: dict[Any, Any], value: Any
    ) -> bool:
        known[name] = value
        _, is_present, start, *_ = numbers = _placed(task, known)
        blocked = self._blocked(numbers, placed, known) if is_present else ()
        return not any(low <= start <= high for low, high in blocked)


def _placed(task: Task, assignments: Assignments) -> Placed:
    return [value_of(number, assignments) for number in task]


class NoOverlapConstraint(_TaskConstraint):
    """The tasks run one at a time. The variables are their starts, which are integers.

    Task i runs from its start up to start + durations[i], at which time another may start.
    A task is ignored if its duration is 0, or if present[i] is 0 or False. A duration and a
    presence may each be a ValueOf.

    With `setups`, a square matrix, at least setups[i][j] passes between the end of task i and the
    start of any later task j.
    """

    def __init__(
        self,
        durations: Iterable[int | ValueOf],
        *,
        present: Iterable[bool | ValueOf] | None = None,
        setups: Iterable[Iterable[int]] | None = None,
    ) -> None:
        super().__init__()
        self._durations = self._numbers(durations, "durations")
        self._set_presences(present, count := len(self._durations))
        self._setups = [[0] * count] * count
        if setups is not None:
            self._setups = [
                [whole(gap, f"setups[{i}]") for gap in listed(row, f"setups[{i}]", count)]
                for i, row in enumerate(listed(setups, "setups", count))
            ]

    def _columns(self, variables: list[ValueOf]) -> list[Sequence[Number]]:
        return [variables, self._durations]

    def _fit(self, placed: list[Placed], assignments: Assignments) -> bool:
        runs = sorted((start, start + length, i) for i, _, start, length in placed if length)
        pairs = combinations(runs, 2) if any(map(any, self._setups)) else pairwise(runs)
        return all(end + self._setups[i][j] <= start for (_, end, i), (start, _, j) in pairs)

    def _blocked(self, task: Placed, placed: list[Placed], assignments: Assignments) -> Starts:
        i, _, _, duration = task
        return [
            (start - self._setups[i][j] - duration + 1, start + length + self._setups[j][i] - 1)
            for j, _, start, length in placed
            if length and duration
        ]


class CumulativeConstraint(_TaskConstraint):
    """At every time, the demands of the running tasks total at most the capacity.

    The variables are the starts, which are integers. Task i runs from its start up to
    start + durations[i], that time excluded. It is ignored if present[i] is 0 or False.
    Any of the numbers may be a ValueOf, and none may be negative.
    """

    def __init__(
        self,
        durations: Iterable[int | ValueOf],
        demands: Iterable[int | ValueOf],
        capacity: int | ValueOf,
        *,
        present: Iterable[bool | ValueOf] | None = None,
    ) -> None:
        super().__init__()
        self._durations = self._numbers(durations, "durations")
        self._demands = self._numbers(demands, "demands", len(self._durations))
        self._capacity = self._number(capacity, "capacity")
        self._set_presences(present, len(self._durations))

    def _columns(self, variables: list[ValueOf]) -> list[Sequence[Number]]:
        return [variables, self._durations, self._demands]

    def _fit(self, placed: list[Placed], assignments: Assignments) -> bool:
        if not is_known(self._capacity, assignments):
            return True
        capacity = value_of(self._capacity, assignments)
        return all(load <= capacity for _, _, load in _profile(placed))

    def _blocked(self, task: Placed, placed: list[Placed], assignments: Assignments) -> Starts:
        _, _, _, duration, demand = task
        if not (duration and demand and is_known(self._capacity, assignments)):
            return []
        room = value_of(self._capacity, assignments) - demand
        if room < 0:
            return [(-(2**62), 2**62)]
        return [(a - duration + 1, b - 1) for a, b, load in _profile(placed) if load > room]


def _profile(placed: list[Placed]) -> Iterator[tuple[int, int, int]]:
    """The load from one time up to another, between each two times at which it changes."""
    changes: Counter[int] = Counter()
    for _, _, start, duration, demand in placed:
        changes[start] += demand
        changes[start + duration] -= demand
    times = sorted(changes)
    return zip(times, times[1:], accumulate(map(changes.__getitem__, times)), strict=False)


class BoxesConstraint(_TaskConstraint):
    """No two boxes in a plane overlap, though they may touch.

    The variables are the x of each box and then the y of each, all integers. Box i reaches from
    there to x + widths[i] and y + heights[i]. It is ignored if a side is 0, or if present[i] is 0
    or False. A side and a presence may each be a ValueOf.
    """

    def __init__(
        self,
        widths: Iterable[int | ValueOf],
        heights: Iterable[int | ValueOf],
        *,
        present: Iterable[bool | ValueOf] | None = None,
    ) -> None:
        super().__init__()
        self._widths = self._numbers(widths, "widths")
        self._heights = self._numbers(heights, "heights", len(self._widths))
        self._set_presences(present, len(self._widths))
        self._arity = 2 * len(self._widths)

    def _columns(self, variables: list[ValueOf]) -> list[Sequence[Number]]:
        count = len(self._widths)
        return [variables[:count], self._widths, variables[count:], self._heights]

    def _fit(self, placed: list[Placed], assignments: Assignments) -> bool:
        boxes = [(x, x + w, y, y + h) for _, _, x, w, y, h in placed if w and h]
        return all(
            a[1] <= b[0] or b[1] <= a[0] or a[3] <= b[2] or b[3] <= a[2]
            for a, b in combinations(boxes, 2)
        )

    def _blocked(self, task: Placed, placed: list[Placed], assignments: Assignments) -> Starts:
        _, _, _, width, bottom, height = task
        return [
            (x - width + 1, x + w - 1)
            for _, _, x, w, y, h in placed
            if w and h and width and height and y - height < bottom < y + h
        ]
