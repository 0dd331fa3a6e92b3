"""Loads that are summed at each time, at each task's start, or in a list, as cumulatives."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from cspfolio.plugin.reading.functions.expressions.restating import Profile
from cspfolio.plugin.translation.structures.tasks import (
    Atom,
    Form,
    LoadSum,
    Sums,
    Task,
    Term,
    cumulative,
)
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.scheduling import Cumulative
from cspfolio.problem.constraints.sums import BinPacking
from cspfolio.problem.instance import Constraint
from cspfolio.support.deadline import checkpoint

_LEAST_SUMS = 3


class Found(NamedTuple):
    constraint: Constraint
    numbers: list[int]
    """Of the sums that it replaces."""


class _Room(NamedTuple):
    """A sum at the start of a task."""

    number: int
    limit: int
    """On the load of the other tasks."""


def of_profile(profile: Profile, sums: Sums) -> Constraint:
    """Equal amounts at consecutive positions are one task. With none such, it is a packing."""
    added = [(sums.form((1, at)), sums.form((1, amount))) for at, amount in profile.additions]
    tasks = []
    runs = groupby(enumerate(added), lambda each: (each[1][0].plus(each[0], -1), each[1][1]))
    for _, run in runs:
        (_, (origin, height)), *rest = run
        tasks.append(Task(origin, origin.plus(1 + len(rest)), height))
    size = 1 + max(at.high for at, _ in profile.additions)
    most = sum(amount.high for _, amount in profile.additions)
    limits = {at: profile.limits.get(at, most) for at in range(size)}
    if len(tasks) < len(added) and (resource := cumulative(tasks, limits)):
        return resource
    bins, sizes = ([form.expression for form in column] for column in zip(*added, strict=True))
    return BinPacking(bins, sizes, [Condition("le", limit) for limit in limits.values()])


def for_all_times(load: LoadSum, sums: Sums) -> Constraint | None:
    """For a sum that was read with the time, or the number of a task, as a variable."""
    times = [*sums.choices, *(a for a in sums.of_time if str(a.expression).startswith("variable"))]
    tasks = [task for term in load.terms if times and (task := term.as_task(times[0]))]
    if not tasks or len(tasks) < len(load.terms):
        return None
    if any(sums.mentions_time(form) for task in tasks for form in (task.origin, task.end)):
        return None
    if (time := times[0]) in sums.choices:
        is_whole = sums.choices[time] >= {task.origin for task in tasks} and not load.limit.weights
        limit = Condition("le", load.limit.offset)
        return Cumulative([task.activity for task in tasks], limit) if is_whole else None
    limits = {
        moment: load.limit.offset
        + sum(w * sums.of_time[atom][at] for atom, w in load.limit.weights)
        for at, moment in enumerate(sums.of_time[time])
    }
    return cumulative(tasks, limits)


def at_starts(loads: Sequence[LoadSum]) -> Iterator[Found]:
    """When a task starts, the others that are running leave room for it."""
    stated: dict[tuple[Form, frozenset[Task]], _Room] = {}
    by_origin = defaultdict(list)
    for number, load in enumerate(loads):
        checkpoint()
        for time in _shared_atoms(load):
            tasks = frozenset(filter(None, (term.as_task(time) for term in load.terms)))
            if len(tasks) == len(load.terms) >= _LEAST_SUMS - 1:
                origin = Form(frozenset([(time, 1)]))
                stated[origin, tasks] = _Room(number, load.limit.offset)
                by_origin[origin].append(tasks)
    used: set[int] = set()
    for (origin, others), room in stated.items():
        checkpoint()
        for seen in () if room.number in used else by_origin.get(next(iter(others)).origin, ()):
            own = [task for task in seen - others if task.origin == origin]
            tasks = others.union(own[:1])
            rooms = [stated.get((task.origin, tasks - {task})) for task in tasks]
            if own and all(rooms) and (found := _if_one_capacity(list(tasks), rooms)):
                used.update(found.numbers)
                yield found
                break


def _shared_atoms(load: LoadSum) -> list[Atom]:
    tests = [test for term in load.terms[:2] for test in term.tests]
    return (
        [atom for atom, _ in tests[0].weights if all(t.weight_of(atom) for t in tests)]
        if tests
        else []
    )


def _if_one_capacity(tasks: list[Task], rooms: list[_Room | None]) -> Found | None:
    pairs = sorted(zip(filter(None, rooms), tasks, strict=True), key=lambda pair: pair[0])
    capacities = {room.limit + task.height.offset for room, task in pairs}
    lengths = [task.end.plus(task.origin, -1) for _, task in pairs]
    # The sum at the start of a task that is absent, or takes no time, says more than that.
    if any(t.presence or t.height.weights for t in tasks) or min(n.low for n in lengths) < 1:
        return None
    activities = [task.activity for _, task in pairs]
    numbers = [room.number for room, _ in pairs]
    return (
        Found(Cumulative(activities, Condition("le", *capacities)), numbers)
        if len(capacities) == 1
        else None
    )


def at_times(loads: Sequence[LoadSum]) -> Iterator[Found]:
    """Each sum is at a constant time. Near the ends, a term lacks the tests that always hold."""
    timed = [(number, *_tasks_in(load)) for number, load in enumerate(loads)]
    resources: list[_Resource] = []
    for number, time, tasks in sorted(timed, key=lambda each: -len(each[2])):
        checkpoint()
        if not any(each.takes(number, loads[number], time, tasks) for each in resources) and tasks:
            resources += filter(
                lambda new: new.takes(number, loads[number], time, tasks), [_Resource()]
            )
    for resource in resources:
        if len(resource.numbers) >= _LEAST_SUMS and (
            found := cumulative(resource.tasks, resource.limits)
        ):
            yield Found(found, resource.numbers)


def _tasks_in(load: LoadSum) -> tuple[int | None, list[Task]]:
    """Its time, if a test of an origin shows it, and the tasks that have both their tests."""
    time, tasks = None, []
    for term in load.terms:
        for begun in term.tests:
            if len(begun.weights) == 1 and next(iter(begun.weights))[1] == 1:
                time = -begun.offset
                ends = (Form(offset=time + 1).plus(test, -1) for test in term.tests - {begun})
                tasks += [Task(Form(begun.weights), end, *term[1:]) for end in ends]
    return time, tasks


class _Resource:
    def __init__(self) -> None:
        self.tasks: dict[Task, None] = {}
        self.limits: dict[int, int] = {}
        self.numbers: list[int] = []

    def takes(self, number: int, load: LoadSum, time: int | None, tasks: list[Task]) -> bool:
        """If the sum is exactly its load at a new time, once the tasks that it lacks are added."""
        new = [task for task in tasks if task not in self.tasks]
        if self.tasks and time is None:
            time = max(task.origin.high for task in self.tasks)
            time = next(t for t in range(time, time + len(self.limits) + 1) if t not in self.limits)
        if time is None or time in self.limits or (self.tasks and tasks and len(new) == len(tasks)):
            return False
        if any(task.origin.low <= t < task.end.high for task in new for t in self.limits):
            return False
        terms = [term for task in (*self.tasks, *new) if (term := _term_at(task, time))]
        always = [t for t in terms if not (t.tests or t.presence or t.height.weights)]
        if Counter(terms) - Counter(always) != Counter(load.terms):
            return False
        self.tasks |= dict.fromkeys(new)
        self.limits[time] = load.limit.offset + sum(term.height.offset for term in always)
        self.numbers.append(number)
        return True


def _term_at(task: Task, time: int) -> Term | None:
    tests = task.origin.plus(-time), Form(offset=time + 1).plus(task.end, -1)
    if any(test.low > 0 for test in tests):
        return None
    return Term(frozenset(test for test in tests if test.high > 0), task.height, task.presence)
