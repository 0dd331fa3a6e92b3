"""Pairwise disjunctions that together make a machine, or a set of boxes.

A disjunction says that one of two tasks ends before the other starts, in one dimension or two, or
perhaps only where two other variables choose the same machine. Each clique of them is stated as
one constraint, which replaces them if it says exactly the same, and is otherwise implied.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any, NamedTuple

from cspfolio.flat.expressions.normal_form import as_condition
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.constraints.scheduling import NoOverlap, if_present
from cspfolio.problem.expressions.evaluation import evaluate
from cspfolio.problem.expressions.tree import Call, Expr, Var, call, variables
from cspfolio.problem.instance import Constraint
from cspfolio.support.deadline import checkpoint

_LEAST_TASKS = 3
_MOST_MACHINES = 64
_MOST_DISJUNCTIONS = 200_000


class _Task(NamedTuple):
    origins: tuple[int, ...]
    choice: tuple[int, int] | None = None
    """It is present where this variable has this value."""


class _Disjunction(NamedTuple):
    number: int
    gaps: dict[tuple[int, int], Expr]
    """For (x, y): the option that x + gap <= y. A gap may depend on the choosers."""
    choosers: list[int]
    others: list[Expr]
    """The options that are on the choosers alone."""


class _Edge(NamedTuple):
    lengths: tuple[int, ...]
    """Of the task that it leaves."""
    number: int | None
    """Of a constraint that says no more than the edge does."""


def with_machines(
    constraints: Sequence[Constraint], domains: Sequence[Sequence[int]]
) -> Sequence[Constraint]:
    """Constraints with the same solutions."""
    candidates = [(n, c) for n, c in enumerate(constraints) if _may_be_one(c)]
    if not _LEAST_TASKS <= len(candidates) <= _MOST_DISJUNCTIONS:
        return constraints
    disjunctions = [each for pair in candidates if (each := _disjunction(*pair))]
    together = Counter(
        p for each in disjunctions for p in combinations(sorted(constraints[each.number].scope), 2)
    )
    graph: defaultdict[_Task, dict[_Task, _Edge]] = defaultdict(dict)
    for disjunction in disjunctions:
        for a, b, forth, back in _edges(disjunction, together, domains):
            if min(*forth.lengths, *back.lengths) >= 1 and b not in graph[a]:
                graph[a][b], graph[b][a] = forth, back
    added, replaced = [], set()
    for clique in _cliques(graph):
        leaving = ([graph[a][b].lengths for b in clique if b != a] for a in clique)
        least = {
            a: tuple(map(min, zip(*rows, strict=True)))
            for a, rows in zip(clique, leaving, strict=True)
        }
        added.append(_no_overlap(least))
        for a, b in combinations(clique, 2):
            if (graph[a][b].lengths, graph[b][a].lengths) == (least[a], least[b]):
                replaced.add(graph[a][b].number)
    return [*(c for n, c in enumerate(constraints) if n not in replaced), *added]


def _may_be_one(c: Constraint) -> bool:
    is_choice = type(c) is Intension and getattr(c.template, "operator", "") in ("or", "imp")
    return is_choice and len(c.scope) in (2, 4)


def _disjunction(number: int, c: Any) -> _Disjunction | None:
    checkpoint()
    whole = as_condition(c.expression)
    if not isinstance(whole, Call) or whole.operator != "or" or _may_divide(whole):
        return None
    tests = [o for o in whole.operands if isinstance(o, Call) and o.operator in ("le", "lt")]
    tests = [test for test in tests if len(variables(test)) > 1]
    others = [option for option in whole.operands if option not in tests]
    choosers, gaps = variables(*others), dict[tuple[int, int], Expr]()
    if (len(tests), len(choosers), len(c.scope)) not in ((2, 0, 2), (4, 0, 4), (2, 2, 4)):
        return None
    for test in tests:
        weights: Counter[int] = Counter()
        excess = call("sub", *test.operands)
        if not _is_linear(excess, 1, choosers, weights):
            return None
        match sorted((weight, x) for x, weight in weights.items()):
            case [(-1, y), (1, x)]:
                gaps[x, y] = call("add", excess, int(test.operator == "lt"))
    is_mutual = len(gaps) == len(tests) and all((y, x) in gaps for x, y in gaps)
    return (
        _Disjunction(number, gaps, choosers, others)
        if is_mutual and bool(others) == bool(choosers)
        else None
    )


def _may_divide(term: Expr) -> bool:
    return isinstance(term, Call) and (
        term.operator in ("div", "mod", "pow") or any(map(_may_divide, term.operands))
    )


def _is_linear(term: Expr, factor: int, fixed: list[int], weights: Counter[int]) -> bool:
    """In the variables that are not fixed, whose weights it adds up."""
    match term:
        case Var(x) if x not in fixed:
            weights[x] += factor
        case Call("add", operands):
            return all(_is_linear(operand, factor, fixed, weights) for operand in operands)
        case Call("sub", (a, b)):
            return _is_linear(a, factor, fixed, weights) and _is_linear(b, -factor, fixed, weights)
        case Call("mul", (int(by), operand)):
            return _is_linear(operand, by * factor, fixed, weights)
        case _:
            return set(variables(term)) <= set(fixed)
    return True


def _edges(
    disjunction: _Disjunction, together: Counter[tuple[int, int]], domains: Sequence[Sequence[int]]
) -> Iterator[tuple[_Task, _Task, _Edge, _Edge]]:
    """Of the other two variables, each goes with the origin that it most often occurs with."""
    checkpoint()
    number, gaps, choosers, others = disjunction
    x, y = min(gaps)
    rest = choosers or sorted({z for pair in gaps for z in pair} - {x, y})
    pairings = [rest, rest[::-1]]
    u, v = max(
        pairings, key=lambda p: sum(together[min(e), max(e)] for e in zip((x, y), p, strict=False))
    ) or (x, y)
    values = dict.fromkeys((x, y, u, v), 0)

    def edge(*axes: tuple[int, int]) -> _Edge:
        return _Edge(
            tuple(int(evaluate(gaps[axis], values)) for axis in axes), None if choosers else number
        )

    if not rest:
        yield _Task((x,)), _Task((y,)), edge((x, y)), edge((y, x))
    elif not choosers and (u, v) in gaps:
        # The order of the axes must be the same in every disjunction of a set of boxes.
        if (x < u) == (y < v):
            axes = [(x, y), (u, v)][:: 1 if x < u else -1]
            a, b = (_Task(origins) for origins in zip(*axes, strict=True))
            yield a, b, edge(*axes), edge(*(axis[::-1] for axis in axes))
    elif choosers and len(domains[u]) <= _MOST_MACHINES:
        for machine in (value for value in domains[u] if value in domains[v]):
            values[u] = values[v] = machine
            if not any(evaluate(option, values) for option in others):
                yield (
                    _Task((x,), (u, machine)),
                    _Task((y,), (v, machine)),
                    edge((x, y)),
                    edge((y, x)),
                )


def _cliques(graph: dict[_Task, dict[_Task, _Edge]]) -> Iterator[list[_Task]]:
    """Greedily. No edge is in two, so together they are no larger than the disjunctions."""
    left = {task: dict.fromkeys(neighbours) for task, neighbours in graph.items()}
    for first, neighbours in left.items():
        while neighbours:
            checkpoint()
            clique = [first]
            for task in neighbours:
                if all(member in left[task] for member in clique):
                    clique.append(task)
            for a, b in combinations(clique, 2):
                del left[a][b], left[b][a]
            if len(clique) >= _LEAST_TASKS:
                yield clique


def _no_overlap(lengths: dict[_Task, tuple[int, ...]]) -> NoOverlap:
    sides = [
        [if_present(call("eq", Var(task.choice[0]), task.choice[1]), own[0])]
        if task.choice
        else own
        for task, own in lengths.items()
    ]
    return NoOverlap([list(map(Var, task.origins)) for task in lengths], sides)
