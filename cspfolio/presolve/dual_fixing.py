"""Fix a variable at a bound that suits all its constraints and the cost.

This keeps one best solution, if there is a solution. See Achterberg et al., "Presolve reductions
in mixed integer programming" (2020), section 4.4.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from cspfolio.flat.literals import EQ, GT, LE
from cspfolio.flat.model import Clause, FlatConstraint, Linear, Term
from cspfolio.presolve.working_model import WorkingModel
from cspfolio.problem.domain import Domain

# A lock says that moving a variable that way may break a constraint, or raise the cost.
_UP, _DOWN, _BOTH = 1, 2, 3


def fix_unlocked(model: WorkingModel) -> None:
    domains = model.domains
    by_cost = _locks(((-weight, term) for term, weight in model.cost.weights.items()), domains)
    by_row: dict[int, dict[int, int]] = model.memo("locks", dict)
    for x in model.recent_variables:
        if domains[x].size == 1 or x in model.protected or not model.is_in_rows(x):
            continue
        locks = by_cost[x]
        for number in model.uses[x]:
            if number not in by_row:
                by_row[number] = _locks_of(model, model.numbered[number])
            if (locks := locks | by_row[number][x]) == _BOTH:
                break
        if locks != _BOTH:
            value = domains[x].high if locks & _DOWN else domains[x].low
            model.bound(x, value, value)


def _locks_of(model: WorkingModel, c: FlatConstraint) -> dict[int, int]:
    if isinstance(c, Clause):
        return _locks([(1, literal) for literal in c.literals], model.domains)
    assert isinstance(c, Linear)
    weighted: list[tuple[int, Term]] = [(-1, literal) for literal in c.enforcers]
    for sign, bound in ((1, c.low), (-1, c.high)):
        if bound is not None:
            weighted += zip([sign * a for a in c.coefficients], c.terms, strict=True)
    return _locks(weighted, model.domains)


def _locks(weighted: Iterable[tuple[int, Term]], domains: Sequence[Domain]) -> dict[int, int]:
    """For a sum that should not fall."""
    locks: dict[int, int] = defaultdict(int)
    for weight, term in weighted:
        if isinstance(term, int):
            x, rises = term, True
        else:
            x, relation, value = term
            if relation in (LE, GT):
                rises = relation == GT
            elif domains[x].low < value < domains[x].high:
                locks[x] = _BOTH
                continue
            else:
                rises = (value >= domains[x].high) == (relation == EQ)
        locks[x] |= _DOWN if rises == (weight > 0) else _UP
    return locks
