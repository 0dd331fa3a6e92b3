"""Refute a cycle of precedences. This keeps every solution.

Bounds move round such a cycle a step at a time, so propagation takes as long as the domains are
wide. The Bellman-Ford algorithm does not.
"""

from collections import defaultdict, deque

from cspfolio.flat.builder import Refuted
from cspfolio.flat.model import Linear
from cspfolio.presolve.working_model import WorkingModel


def refute_positive_cycles(model: WorkingModel) -> None:
    following = _precedences(model)
    earliest = {x: model.domains[x].low for x in following}
    arcs_before = dict.fromkeys(following, 0)
    queue, waiting = deque(following), set(following)
    while queue and model.has_budget(1):
        waiting.remove(x := queue.popleft())
        model.budget -= len(following[x]) // 8
        for y, delay in following[x]:
            if y in following and earliest[x] + delay > earliest[y]:
                earliest[y], arcs_before[y] = earliest[x] + delay, arcs_before[x] + 1
                if arcs_before[y] >= len(following):
                    raise Refuted
                if y not in waiting:
                    waiting.add(y)
                    queue.append(y)


def _precedences(model: WorkingModel) -> dict[int, list[tuple[int, int]]]:
    """For each x, the pairs (y, delay) with x + delay <= y."""
    following = defaultdict(list)
    for _, c in model.recent_constraints():
        if type(c) is Linear and not c.enforcers and c.coefficients in ((1, -1), (-1, 1)):
            y, x = c.terms if c.coefficients[0] == 1 else c.terms[::-1]
            if isinstance(x, int) and isinstance(y, int):
                if c.low is not None:
                    following[x].append((y, c.low))
                if c.high is not None:
                    following[y].append((x, -c.high))
    return following
