"""Bound a maximum less a minimum, as in fairness or idle time. This keeps every solution.

The two extrema alone bound their difference far below zero. A new variable for it knows better:

    max(xs) - min(xs) >= 0
    max(xs) - min(xs) - len(xs) >= -1, if the xs differ, and there are any
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

from cspfolio.flat.linear import LinearSum
from cspfolio.flat.literals import GT
from cspfolio.flat.model import AllDifferent, Clause, Extremum, Formula, Linear, Literal, Term
from cspfolio.flat.scopes import variables_of
from cspfolio.presolve.working_model import WorkingModel
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.evaluation import evaluate

_MOST_VALUES = 256


class _Function(NamedTuple):
    """A term that depends on one variable, with its value for each of that variable's."""

    source: int
    values: list[int]


def bound_spreads(model: WorkingModel) -> None:
    extrema = {c.result: c for c in model.numbered.values() if type(c) is Extremum}
    if len({c.is_maximum for c in extrema.values()}) < 2:
        return
    for number in sorted({number for x in extrema for number in model.uses[x]}):
        c = model.numbered[number]
        if not isinstance(c, Linear) or len(extrema.keys() & c.terms) < 2:
            continue
        with model.replacing(number):
            total = _with_spreads(model, LinearSum.of(c), extrema, c.enforcers)
            model.linear(total, c.low, c.high, c.enforcers)
    model.set_cost(_with_spreads(model, model.cost, extrema, ()))


def _with_spreads(
    model: WorkingModel,
    total: LinearSum,
    extrema: dict[int, Extremum],
    enforcers: tuple[Literal, ...],
) -> LinearSum:
    """An equal sum, with a variable for each spread that has a better bound than its terms."""
    for greatest, least in _pairs(model, total, extrema):
        weight = total.weights[greatest.result]
        spread = LinearSum([(1, greatest.result), (-1, least.result)])
        if shared := set(greatest.operands) & set(least.operands):
            bound, unless = len(shared) - 1 if _differ(model, shared) else 0, []
        else:
            others = [t for t, a in total.weights.items() if a == -weight and t not in extrema]
            counted = _counted(model, others, greatest, least)
            if not any(_implies_some(model, enforcer, counted) for enforcer in enforcers):
                continue
            spread.include(-1, LinearSum((1, term) for term in counted))
            bound, unless = -1, [~enforcer for enforcer in enforcers]
        low, high = spread.span(model.domains)
        if bound > low:
            x = model.new_variable(Domain.between(low, high))
            spread.add(-1, x)
            model.linear(spread, 0, 0)
            model.clause([Literal(x, GT, bound - 1), *unless])
            total = total.plus(-weight, spread)
    return total.simplified(model.domains)


def _pairs(
    model: WorkingModel, total: LinearSum, extrema: dict[int, Extremum]
) -> Iterator[tuple[Extremum, Extremum]]:
    """A maximum and a minimum with opposite weights, whose operands have a source in common."""
    minima: dict[tuple[int, int], Extremum] = {}
    present = [(extrema[x], a) for x, a in total.weights.items() if x in extrema]
    for c, weight in sorted(present, key=lambda pair: pair[0].is_maximum):
        if not model.has_budget(len(c.operands)):
            return
        sources = [_formula_of(model, x) or x for x in c.operands]
        variables = [x if isinstance(x, int) else x.variables[0] for x in sources]
        if not c.is_maximum:
            minima.update({(x, -weight): c for x in variables})
        elif found := [minima[x, weight] for x in variables if (x, weight) in minima]:
            yield c, found[0]


def _counted(
    model: WorkingModel, terms: list[Term], greatest: Extremum, least: Extremum
) -> list[Term]:
    """The 0/1 terms, if each that is 1 puts a value of its own among the operands of both."""
    highs, lows = (
        dict(filter(None, (_function_of(model, x) for x in c.operands))) for c in (greatest, least)
    )
    counted: dict[int, Term] = {}
    preimages: dict[int, int] = {}
    for term in terms:
        x, flags = _function_of(model, term) or (-1, [])
        if x not in highs or x not in lows or x in counted or not set(flags) <= {0, 1}:
            continue
        counted[x] = term
        for value, flag, high, low in zip(model.domains[x], flags, highs[x], lows[x], strict=True):
            if flag and (high != low or preimages.setdefault(high, value) != value):
                return []
    return list(counted.values()) if counted and _differ(model, counted) else []


def _implies_some(model: WorkingModel, enforcer: Literal, terms: list[Term]) -> bool:
    """A clause makes one of the 0/1 terms 1 wherever the enforcer is true."""
    allowed = {~enforcer, *(Literal(t, GT, 0) if isinstance(t, int) else t for t in terms)}
    constraints = (model.numbered[number] for number in model.uses[enforcer.variable])
    return any(isinstance(c, Clause) and allowed.issuperset(c.literals) for c in constraints)


def _differ(model: WorkingModel, variables: Collection[int]) -> bool:
    return any(
        isinstance(c := model.numbered[number], AllDifferent)
        and not (c.exceptions or any(c.offsets))
        and set(variables) <= set(c.variables)
        for number in model.uses[min(variables)]
    )


def _formula_of(model: WorkingModel, y: int) -> Formula | None:
    """One that defines y by a single variable."""
    for number in model.uses[y]:
        c = model.numbered[number]
        if isinstance(c, Formula) and c.result == y and len(c.variables) == 1:
            return c
    return None


def _function_of(model: WorkingModel, term: Term) -> _Function | None:
    formula = _formula_of(model, term) if isinstance(term, int) else None
    [x] = formula.variables if formula else variables_of([term])
    domain = model.domains[x]
    if domain.size > _MOST_VALUES or not model.has_budget(1):
        return None
    if formula is None:
        return _Function(x, [v if isinstance(term, int) else term.holds({x: v}) for v in domain])
    template = formula.template
    try:
        values = model.memo((template, domain), lambda: [evaluate(template, [v]) for v in domain])
    except ZeroDivisionError:
        return None
    return _Function(x, values)
