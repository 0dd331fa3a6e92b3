"""Constraints on tasks and boxes that take up time or space."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from cspfolio.problem.constraints.base import Condition, Global, Terms
from cspfolio.problem.expressions.evaluation import evaluate_all
from cspfolio.problem.expressions.tree import Expr, call
from cspfolio.problem.instance import Values


def if_present(presence: Expr, size: Expr) -> Expr:
    """The length in a NoOverlap, or the height in a Cumulative, of an optional task."""
    return size if presence == 1 else call("if", presence, size, 0)


class NoOverlap(Global):
    """Any two boxes lie apart in some dimension.

    With `zero_ignored`, a box with a side of 0 is absent: it may lie anywhere.
    """

    def __init__(
        self, origins: Sequence[Terms], lengths: Sequence[Terms], zero_ignored: bool = True
    ) -> None:
        super().__init__(*origins, *lengths)
        self.origins = origins
        self.lengths = lengths
        self.zero_ignored = zero_ignored

    def check(self, values: Values) -> bool:
        boxes = []
        for origin, sides in zip(self.origins, self.lengths, strict=True):
            lows, lengths = evaluate_all(origin, values), evaluate_all(sides, values)
            if not (self.zero_ignored and 0 in lengths):
                boxes.append([(low, low + side) for low, side in zip(lows, lengths, strict=True)])
        boxes.sort()
        for i, one in enumerate(boxes):
            # The boxes from `beyond` on begin after this one ends, in the first dimension.
            beyond = bisect_left(boxes, one[0][1], i + 1, key=lambda box: box[0][0])
            for other in boxes[i + 1 : beyond]:
                if not any(a[1] <= b[0] or b[1] <= a[0] for a, b in zip(one, other, strict=True)):
                    return False
        return True


class Activity(NamedTuple):
    origin: Expr
    length: Expr
    height: Expr

    @property
    def end(self) -> Expr:
        return call("add", self.origin, self.length)


class Cumulative(Global):
    """At every moment, the total height of the running tasks meets the condition.

    That includes the moments when none runs, and the total is 0.
    """

    def __init__(self, tasks: Sequence[Activity], condition: Condition) -> None:
        super().__init__(*tasks, condition.terms)
        self.tasks = tasks
        self.condition = condition

    def check(self, values: Values) -> bool:
        changes: dict[int, int] = defaultdict(int)
        for origin, length, height in (evaluate_all(task, values) for task in self.tasks):
            if length > 0:
                changes[origin] += height
                changes[origin + length] -= height
        loads = set(accumulate((changes[moment] for moment in sorted(changes)), initial=0))
        return all(self.condition.accepts(load, values) for load in loads)
