"""Narrow the domains to a fixed point, and take fixed variables out of the constraints."""

from collections import defaultdict
from collections.abc import Sequence

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.linear import LinearSum
from cspfolio.flat.literals import EQ, GT, LE
from cspfolio.flat.model import (
    AllDifferent,
    Clause,
    Element,
    Extremum,
    FlatConstraint,
    FlatModel,
    Linear,
    Literal,
    Product,
)
from cspfolio.flat.scopes import scope_of
from cspfolio.problem.domain import Domain
from cspfolio.support.deadline import checkpoint

NARROWING = (Linear, Clause, AllDifferent, Element, Extremum, Product)
# Bounds on a cycle of inequalities can move by one at a time, so the work is limited. It is counted
# in the variables of the constraints that are visited again.
_REVISITS_PER_VARIABLE = 3
_LEAST_REVISITS = 50_000


def tighten_bounds(model: FlatModel) -> FlatModel:
    builder = FlatBuilder(model.domains, model.stated)
    constraints: list[FlatConstraint] = [c for c in model.constraints if isinstance(c, NARROWING)]
    scopes = list(map(scope_of, constraints))
    for constraint in constraints:
        narrow(builder, constraint)
    if builder.narrowed:
        _revisit(builder, constraints, scopes)
    changed = {x for x, domain in enumerate(builder.domains) if domain.size == 1}
    changed.update(builder.narrowed)
    scope = iter(scopes)
    for constraint in model.constraints:
        is_touched = isinstance(constraint, NARROWING) and not changed.isdisjoint(next(scope))
        if is_touched or isinstance(constraint, Extremum):
            restate(builder, constraint)
        else:
            builder.constraints.append(constraint)
    return builder.model(model.cost and LinearSum.of(model.cost).as_cost(builder.domains))


def _revisit(
    builder: FlatBuilder, constraints: list[FlatConstraint], scopes: list[Sequence[int]]
) -> None:
    watchers = defaultdict(list)
    for number, scope in enumerate(scopes):
        for x in scope:
            watchers[x].append(number)
    budget = max(_LEAST_REVISITS, _REVISITS_PER_VARIABLE * sum(map(len, scopes)))
    seen, backwards = 0, True
    while budget > 0 and seen < len(builder.narrowed):
        woken = {number for x in set(builder.narrowed[seen:]) for number in watchers[x]}
        seen = len(builder.narrowed)
        # Changing direction settles both ends of a chain of precedences in two rounds.
        for number in sorted(woken, reverse=backwards):
            budget -= len(scopes[number])
            narrow(builder, constraints[number])
        backwards = not backwards


def narrow(builder: FlatBuilder, c: FlatConstraint) -> None:
    """Narrow the domains by one constraint. It posts nothing."""
    checkpoint()
    domains = builder.domains
    match c:
        case Clause():
            _narrow_by_clause(builder, c)
        case Linear() if all(map(builder.truth, c.enforcers)):
            _narrow_by_sum(builder, c)
        case AllDifferent():
            _remove_taken_values(builder, c)
        case Element():
            builder.bound(c.index, c.start, c.start + len(c.items) - 1)
            index = domains[c.index]
            reachable = set(c.items[index.low - c.start : index.high - c.start + 1])
            items = [domains[x] for x in reachable]
            builder.bound(c.result, min(d.low for d in items), max(d.high for d in items))
        case Extremum():
            _narrow_by_extremum(builder, c)
        case Product():
            left, right = domains[c.left], domains[c.right]
            corners = [a * b for a in (left.low, left.high) for b in (right.low, right.high)]
            builder.bound(c.result, min(corners), max(corners))


def _narrow_by_clause(builder: FlatBuilder, c: Clause) -> None:
    undecided = []
    for literal in c.literals:
        if (truth := builder.truth(literal)) is None:
            undecided.append(literal)
        if truth or len(undecided) > 1:
            return
    builder.clause(undecided)


def _narrow_by_sum(builder: FlatBuilder, c: Linear) -> None:
    spans, least, most = [], 0, 0
    for term, weight in zip(c.terms, c.coefficients, strict=True):
        if isinstance(term, int):
            low, high = builder.domains[term].low, builder.domains[term].high
        else:
            truth = builder.truth(term)
            low, high = int(truth is True), int(truth is not False)
        spans.append((low, high))
        least += weight * (low if weight > 0 else high)
        most += weight * (high if weight > 0 else low)
    room_above = most - least if c.high is None else c.high - least
    room_below = most - least if c.low is None else most - c.low
    if min(room_above, room_below) < 0:
        builder.clause(())
    tightest = min(room_above, room_below)
    for term, weight, (low, high) in zip(c.terms, c.coefficients, spans, strict=True):
        if abs(weight) * (high - low) > tightest:
            up, down = (room_above, room_below) if weight > 0 else (room_below, room_above)
            low, high = high - down // abs(weight), low + up // abs(weight)
            if isinstance(term, int):
                builder.bound(term, low, high)
            else:
                builder.clause([term if low > 0 else ~term])


def _narrow_by_extremum(builder: FlatBuilder, c: Extremum) -> list[int]:
    """Returns the operands that can be the result. The others are now within it."""
    best, operands = max if c.is_maximum else min, [builder.domains[x] for x in c.operands]
    builder.bound(c.result, best(d.low for d in operands), best(d.high for d in operands))
    result = builder.domains[c.result]
    for x, d in zip(c.operands, operands, strict=True):
        builder.bound(x, *((d.low, result.high) if c.is_maximum else (result.low, d.high)))
    pairs = zip(c.operands, operands, strict=True)
    reaching = [x for x, d in pairs if d.high >= result.low and d.low <= result.high]
    if len(reaching) == 1:
        builder.bound(reaching[0], result.low, result.high)
    return reaching


def _remove_taken_values(builder: FlatBuilder, c: AllDifferent) -> list[tuple[int, int]]:
    """Returns the variables that were not fixed, with their offsets."""
    domains, taken, free = builder.domains, [], []
    for x, offset in zip(c.variables, c.offsets, strict=True):
        if domains[x].size > 1:
            free.append((x, offset))
        elif domains[x].low + offset not in c.exceptions:
            taken.append(domains[x].low + offset)
    if len(set(taken)) < len(taken):
        builder.clause(())
    left: dict[tuple[int, int], Domain] = {}
    for x, offset in free if taken else ():
        if (key := (id(domains[x]), offset)) not in left:
            left[key] = domains[x] - Domain.of([value - offset for value in taken])
        builder.restrict(x, left[key])
    return free


def restate(builder: FlatBuilder, c: FlatConstraint) -> None:
    """Post what is left of the constraint under the present domains."""
    match c:
        case Clause():
            builder.clause(c.literals)
        case Linear():
            builder.linear(LinearSum.of(c), c.low, c.high, c.enforcers)
        case AllDifferent():
            if len(free := _remove_taken_values(builder, c)) > 1:
                variables, offsets = zip(*free, strict=True)
                builder.post(AllDifferent(variables, offsets, c.exceptions))
        case Extremum():
            _restate_extremum(builder, c)
        case Element() if builder.domains[c.index].size == 1:
            builder.bound(c.index, c.start, c.start + len(c.items) - 1)
            item = c.items[builder.domains[c.index].low - c.start]
            builder.linear(LinearSum([(1, item), (-1, c.result)]), 0, 0)
        case _:
            builder.post(c)


def _restate_extremum(builder: FlatBuilder, c: Extremum) -> None:
    operands, result = _narrow_by_extremum(builder, c), builder.domains[c.result]
    if len(operands) == 1:
        builder.linear(LinearSum([(1, operands[0]), (-1, c.result)]), 0, 0)
    elif result.size == 1:
        builder.clause([Literal(x, EQ, result.low) for x in operands])
    elif all(map(builder.is_boolean, [*operands, c.result])):
        is_set, *causes = (Literal(x, GT if c.is_maximum else LE, 0) for x in [c.result, *operands])
        builder.clause(causes, [is_set])
        for cause in causes:
            builder.clause([is_set], [cause])
    else:
        builder.post(Extremum(c.is_maximum, tuple(operands), c.result))
