"""Translate the constraints on tasks and boxes."""

from itertools import combinations

from cspfolio.plugin.constraints.scheduling import (
    BoxesConstraint,
    CumulativeConstraint,
    NoOverlapConstraint,
    Task,
)
from cspfolio.plugin.translation.classes.terms import RuleTerms, translated
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.constraints.scheduling import Activity, Cumulative, NoOverlap, if_present
from cspfolio.problem.expressions.tree import Expr, any_of, call
from cspfolio.problem.instance import Constraint
from cspfolio.support.deadline import checkpoint


@translated.register
def _no_overlap(c: NoOverlapConstraint, terms: RuleTerms) -> list[Constraint]:
    tasks = _possible(c._tasks(terms.given), terms)
    lengths = [[if_present(present, duration)] for _, (present, _, duration) in tasks]
    constraints: list[Constraint] = [NoOverlap([[start] for _, (_, start, _) in tasks], lengths)]
    pairs = combinations(tasks, 2) if any(map(any, c._setups)) else ()
    for (i, (p, x, m)), (j, (q, y, n)) in pairs:
        checkpoint()
        if c._setups[i][j] or c._setups[j][i]:
            ignored = [call("eq", size, 0) for size in (p, q, m, n) if not isinstance(size, int)]
            first = call("le", call("add", x, m, c._setups[i][j]), y)
            second = call("le", call("add", y, n, c._setups[j][i]), x)
            constraints.append(Intension.of(any_of([*ignored, first, second])))
    return constraints if len(tasks) > 1 else []


@translated.register
def _cumulative(c: CumulativeConstraint, terms: RuleTerms) -> list[Constraint]:
    tasks = [
        Activity(start, duration, if_present(present, demand))
        for _, (present, start, duration, demand) in _possible(c._tasks(terms.given), terms)
    ]
    return [Cumulative(tasks, Condition("le", terms.number(c._capacity)))] if tasks else []


@translated.register
def _boxes(c: BoxesConstraint, terms: RuleTerms) -> list[Constraint]:
    boxes = [box for _, box in _possible(c._tasks(terms.given), terms, starts=(1, 3))]
    sides = [(if_present(present, width), height) for present, _, width, _, height in boxes]
    return [NoOverlap([(x, y) for _, x, _, y, _ in boxes], sides)] if len(boxes) > 1 else []


def _possible(
    tasks: list[Task], terms: RuleTerms, starts: tuple[int, ...] = (1,)
) -> list[tuple[int, list[Expr]]]:
    """The place and the terms of each task that has no constant 0, except as one of its starts."""
    rows = enumerate(list(map(terms.number, task[1:])) for task in tasks)
    return [(i, row) for i, row in rows if all(t != 0 or at in starts for at, t in enumerate(row))]
