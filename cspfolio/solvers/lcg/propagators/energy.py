"""The tasks that must lie within a window of time fit there: overload checking and edge finding.

On a machine it also uses detectable precedences (Vilim, 2004), which complete the edge finding.
It takes quadratic time, ignores compulsory parts, and has no not-first or not-last rule.
Other constraints state the resource in full, so below the
root it sits out more calls after each run that prunes nothing.

Data: a header, the views of (origin, length, height) for each task, and for each side the tasks by
falling earliest start. On side 1 time runs backwards. A task counts with its least length and
height, and is absent while that height is 0. On a machine every other height counts as 1.
"""

from typing import TypeAlias

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail as t
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.runtime.jit import inlined, routine
from cspfolio.support.arrays import Longs

SIZE, CAPACITY, PAUSE, WAITED, HEADER = range(5)
MACHINE = -1
"""In place of the capacity's view."""

# A task's record in the scratch array. The view plus the offset is its start on the present side.
_VIEW, _OFFSET, _LENGTH_VIEW, _HEIGHT_VIEW, _EARLIEST, _LATEST, _LENGTH, _HEIGHT, _RECORD = range(9)
_LONGEST_PAUSE = 20

_Tasks: TypeAlias = Longs
"""The records, by falling earliest start."""


@routine
def propagate_energy(s: State, at: int) -> bool:
    data = s.propagators.data
    data[at + WAITED] += 1
    if data[at + WAITED] <= data[at + PAUSE] and s.now[r.LEVEL] > 0:
        return True
    size, capacity, events = data[at + SIZE], data[at + CAPACITY], s.now[r.EVENTS]
    pause, data[at + WAITED], data[at + PAUSE] = data[at + PAUSE], 0, 0
    for side in range(2):
        tasks = s.propagators.scratch[: _write_records(s, at, side)]
        s.now[r.WORK] += 12 * size + (len(tasks) // _RECORD) ** 2
        for last in range(0, len(tasks), _RECORD):
            end = tasks[last + _LATEST] + tasks[last + _LENGTH]
            if tasks[last + _HEIGHT] and not _check_windows(s, tasks, capacity, end):
                return False
            if capacity == MACHINE and not _follow_predecessors(s, tasks, last):
                return False
    if s.now[r.EVENTS] == events:
        data[at + PAUSE] = min(pause + 1, _LONGEST_PAUSE + size)
    return True


@inlined
def _write_records(s: State, at: int, side: int) -> int:
    """Of the tasks that have a length and may be present. Returns where they end."""
    data, tasks = s.propagators.data, s.propagators.scratch
    size, views = data[at + SIZE], data[at + HEADER :]
    # The scratch array is twice as long as the data, which leaves room after the records.
    order, earliest = views[(3 + side) * size : (4 + side) * size], tasks[_RECORD * size :]
    for task in range(size):
        earliest[task] = s.lower[views[3 * task] + side] - side * s.lower[views[3 * task + 1]]
    for start in range(1, size):
        task, k = order[start], start
        while k > 0 and earliest[order[k - 1]] < earliest[task]:
            order[k] = order[k - 1]
            k -= 1
        order[k] = task
    top = 0
    for k in range(size):
        task = order[k]
        view, length, height = views[3 * task] + side, views[3 * task + 1], views[3 * task + 2]
        if s.lower[length] > 0 and t.upper(s, height) > 0:
            tasks[top + _VIEW], tasks[top + _OFFSET] = view, -side * s.lower[length]
            tasks[top + _LENGTH_VIEW], tasks[top + _LENGTH] = length, s.lower[length]
            tasks[top + _HEIGHT_VIEW], tasks[top + _HEIGHT] = height, s.lower[height]
            if data[at + CAPACITY] == MACHINE:
                tasks[top + _HEIGHT] = min(s.lower[height], 1)
            tasks[top + _EARLIEST] = earliest[task]
            tasks[top + _LATEST] = t.upper(s, view) + tasks[top + _OFFSET]
            top += _RECORD
    return top


@inlined
def _is_inside(tasks: _Tasks, k: int, end: int) -> bool:
    return bool(tasks[k + _HEIGHT] > 0 and tasks[k + _LATEST] + tasks[k + _LENGTH] <= end)


@inlined
def _check_windows(s: State, tasks: _Tasks, capacity: int, end: int) -> bool:
    """Each window from a task's earliest start up to `end`, from the widest to the narrowest."""
    most = 1 if capacity == MACHINE else t.upper(s, capacity)
    energy = 0
    for k in range(0, len(tasks), _RECORD):
        if _is_inside(tasks, k, end):
            energy += tasks[k + _LENGTH] * tasks[k + _HEIGHT]
    # The tightest window so far, each of which begins no later than task k can.
    least_room, begin, last = 0, 0, -1
    for k in range(len(tasks) - _RECORD, -1, -_RECORD):
        room = most * (end - tasks[k + _EARLIEST]) - energy
        if energy and (last < 0 or room <= least_room):
            least_room, begin, last = room, tasks[k + _EARLIEST], k
        if least_room < 0:
            # overload: [start >= begin] and [end <= end] for the tasks inside
            _because_inside(s, tasks, capacity, k, begin, end + (-room - 1) // max(most, 1))
            return t.fail(s)
        if _is_inside(tasks, k, end):
            energy -= tasks[k + _LENGTH] * tasks[k + _HEIGHT]
            continue
        height = max(tasks[k + _HEIGHT], 1)
        start = end - least_room // height
        if height * tasks[k + _LENGTH] > least_room and _is_news(s, tasks, k, start):
            # [it starts so late that only the room lies within] because [it starts >= begin]
            _because_inside(s, tasks, capacity, last, begin, end)
            if not _delay(s, tasks, k, begin, start):
                return False
    return True


@inlined
def _follow_predecessors(s: State, tasks: _Tasks, own: int) -> bool:
    """A task that must start before this one can end comes before it."""
    end = tasks[own + _EARLIEST] + tasks[own + _LENGTH]
    start, total, last = tasks[own + _EARLIEST], 0, -1
    for k in range(0, len(tasks), _RECORD):
        if k != own and tasks[k + _HEIGHT] and tasks[k + _LATEST] < end:
            total += tasks[k + _LENGTH]
            if tasks[k + _EARLIEST] + total > start:
                start, last = tasks[k + _EARLIEST] + total, k
    if last < 0 or not _is_news(s, tasks, own, start):
        return True
    latest = tasks[last + _LATEST]
    for k in range(0, last + 1, _RECORD):
        if k != own and tasks[k + _HEIGHT] and tasks[k + _LATEST] < end:
            latest = max(latest, tasks[k + _LATEST])
    for k in range(0, last + 1, _RECORD):
        if k != own and tasks[k + _HEIGHT] and tasks[k + _LATEST] < end:
            _because_starting(s, tasks, k, tasks[last + _EARLIEST], latest)
    return _delay(s, tasks, own, latest + 1 - tasks[own + _LENGTH], start)


@inlined
def _is_news(s: State, tasks: _Tasks, k: int, start: int) -> bool:
    """Whether it tells anything that the task, if present, starts no earlier."""
    if tasks[k + _HEIGHT] == 0:
        return bool(start > tasks[k + _LATEST] and t.upper(s, tasks[k + _HEIGHT_VIEW]) > 0)
    return bool(start > s.lower[tasks[k + _VIEW]] + tasks[k + _OFFSET])


@routine
def _delay(s: State, tasks: _Tasks, k: int, begin: int, start: int) -> bool:
    """The reason so far shows: if it is present and starts >= `begin`, it starts >= `start`."""
    view, offset, height = tasks[k + _VIEW], tasks[k + _OFFSET], tasks[k + _HEIGHT_VIEW]
    if tasks[k + _HEIGHT] == 0:
        _because_starting(s, tasks, k, begin, start - 1)
        return t.imply(s, height ^ 1, 0)
    t.because(s, view, begin - offset)
    t.because(s, tasks[k + _LENGTH_VIEW], tasks[k + _LENGTH])
    t.because(s, height, tasks[k + _HEIGHT])
    return t.narrow(s, view, start - offset)


@routine
def _because_inside(
    s: State, tasks: _Tasks, capacity: int, last: int, begin: int, end: int
) -> None:
    for k in range(0, last + 1, _RECORD):
        if _is_inside(tasks, k, end):
            _because_starting(s, tasks, k, begin, end - tasks[k + _LENGTH])
    if capacity != MACHINE:
        t.because_lower(s, capacity ^ 1)


@routine
def _because_starting(s: State, tasks: _Tasks, k: int, earliest: int, latest: int) -> None:
    view, offset = tasks[k + _VIEW], tasks[k + _OFFSET]
    t.because(s, view, earliest - offset)
    t.because(s, view ^ 1, offset - latest)
    t.because(s, tasks[k + _LENGTH_VIEW], tasks[k + _LENGTH])
    t.because(s, tasks[k + _HEIGHT_VIEW], tasks[k + _HEIGHT])
