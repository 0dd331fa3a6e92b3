"""Eliminate variables that are affine in others. Both passes keep every solution and its cost."""

from dataclasses import replace
from typing import NamedTuple

from cspfolio.flat.linear import LinearSum, at_most, excess_of, is_equation
from cspfolio.flat.literals import EQ, GT, LE, NE, values_where
from cspfolio.flat.model import AllDifferent, Clause, Element, FlatConstraint, Linear, Literal, Term
from cspfolio.flat.scopes import renamed, scope_of
from cspfolio.presolve.working_model import WorkingModel
from cspfolio.problem.domain import Domain


class _Affine(NamedTuple):
    """variable = scale * term + offset."""

    variable: int
    scale: int
    term: Term
    offset: int

    @property
    def source(self) -> int:
        return self.term if isinstance(self.term, int) else self.term.variable

    @property
    def value(self) -> LinearSum:
        return LinearSum([(self.scale, self.term)], self.offset)


def substitute_affine(model: WorkingModel) -> None:
    """Replace y by a * x + b, where x is a variable or a literal.

    The equation is a sum of two terms, or two clauses that make two literals equivalent.
    """
    clause_on: dict[tuple[int, int], int] = model.memo("binary clauses", dict)
    for number, c in model.recent_constraints():
        if len(scope := model.scopes[number]) != 2 or scope[0] == scope[1]:
            continue
        if type(c) is Clause:
            pair = min(scope), max(scope)
            other, clause_on[pair] = clause_on.get(pair, -1), number
            if not isinstance(earlier := model.numbered.get(other), Clause):
                continue
            options, defining = _equivalences(model, c, earlier), {number, other}
        elif type(c) is Linear and is_equation(c):
            options, defining = _solutions(excess_of(c)), {number}
        else:
            continue
        if not model.has_budget(2):
            return
        options.sort(key=lambda o: (o.variable in model.defined, o.variable), reverse=True)
        if option := next((o for o in options if _is_possible(model, o)), None):
            for each in defining:
                model.remove(each)
            _substitute(model, option)


def eliminate_slacks(model: WorkingModel) -> None:
    """A variable that is in one equation alone leaves it as a range, which may always hold."""
    for x in model.recent_variables:
        domain = model.domains[x]
        if (
            len(model.uses[x]) != 1
            or domain.size == 1
            or len(domain.lows) > 1
            or x in model.cost_variables
        ):
            continue
        [number] = model.uses[x]
        c, scope = model.numbered[number], model.scopes[number]
        if type(c) is not Linear or not is_equation(c) or not model.has_budget(len(scope)):
            continue
        excess = excess_of(c)
        if abs(excess.weights.get(x, 0)) != 1 or scope.count(x) > 1 or len(scope) < 2:
            continue
        sign = excess.weights.pop(x)
        value = LinearSum().plus(-sign, excess)
        if model.may_eliminate(x, value):
            with model.replacing(number):
                model.linear(value, domain.low, domain.high)
            model.eliminate(x, value)


def _solutions(excess: LinearSum) -> list[_Affine]:
    first, second = excess.weights.items()
    return [
        _Affine(y, -sign * weight, term, -sign * excess.constant)
        for (y, sign), (term, weight) in ((first, second), (second, first))
        if isinstance(y, int) and abs(sign) == 1 and weight
    ]


def _equivalences(model: WorkingModel, one: Clause, other: Clause) -> list[_Affine]:
    """[p or q] and [not p or not q] make p the opposite of q."""
    domains = model.domains
    if all(domains[literal.variable].size != 2 for literal in one.literals):
        return []
    for p, opposite in zip(sorted(one.literals), sorted(other.literals), strict=True):
        domain = domains[p.variable]
        if p != ~opposite and values_where(domain, p) != values_where(domain, ~opposite):
            return []
    options = []
    for p, q in (one.literals, one.literals[::-1]):
        if (domain := domains[p.variable]).size == 2 and model.truth(p) is None:
            if_p = values_where(domain, p).low
            if_q = domain.low + domain.high - if_p
            options.append(_Affine(p.variable, if_q - if_p, q, if_p))
    return options


def _is_possible(model: WorkingModel, affine: _Affine) -> bool:
    y = affine.variable
    if model.domains[y].size == 1 or not model.may_eliminate(y, affine.value):
        return False
    model.budget -= len(model.uses[y])
    return all(_admits(model.numbered[number], affine) for number in model.uses[y])


def _admits(c: FlatConstraint, affine: _Affine) -> bool:
    if isinstance(c, Linear | Clause):
        return True
    y, scale, term, offset = affine
    if scale != 1 or not isinstance(term, int):
        return False
    if isinstance(c, Element) and y != c.result and y not in c.items:
        return True
    return offset == 0 or isinstance(c, AllDifferent)


def _substitute(model: WorkingModel, affine: _Affine) -> None:
    y, x = affine.variable, affine.source
    model.restrict(x, _preimage(affine, model.domains[y], model.domains[x]))
    for number in sorted(model.uses[y]):
        with model.replacing(number) as c:
            _post_substituted(model, c, affine)
    if y in model.cost_variables:
        model.budget -= len(model.cost.weights) // 8
        model.set_cost(_in_sum(model.cost, affine))
    if y not in model.defined:
        model.defined.discard(x)
    model.eliminate(y, affine.value)


def _preimage(affine: _Affine, image: Domain, domain: Domain) -> Domain:
    """The values of the source, whose domain is given, that put the variable in `image`."""
    _, scale, term, offset = affine
    if isinstance(term, Literal):
        for literal, value in ((term, scale + offset), (~term, offset)):
            if value not in image:
                domain = values_where(domain, ~literal)
        return domain
    ends = image.intervals if scale > 0 else zip(image.highs, image.lows, strict=True)
    return Domain.union((-((offset - a) // scale), (b - offset) // scale) for a, b in ends)


def _post_substituted(model: WorkingModel, c: FlatConstraint, affine: _Affine) -> None:
    y, x = affine.variable, affine.source
    if isinstance(c, Clause):
        model.clause([_in_literal(literal, affine) for literal in c.literals])
    elif isinstance(c, Linear):
        enforcers = [_in_literal(literal, affine) for literal in c.enforcers]
        model.linear(_in_sum(LinearSum.of(c), affine), c.low, c.high, enforcers)
    else:
        if isinstance(c, AllDifferent):
            pairs = zip(c.variables, c.offsets, strict=True)
            c = replace(c, offsets=tuple(k + affine.offset * (z == y) for z, k in pairs))
        elif isinstance(c, Element) and c.index == y:
            c = replace(c, start=c.start - affine.offset)
        model.post(renamed(c, {z: x if z == y else z for z in scope_of(c)}))


def _in_sum(total: LinearSum, affine: _Affine) -> LinearSum:
    result = LinearSum(constant=total.constant)
    for term, weight in total.weights.items():
        if term == affine.variable:
            result.include(weight, affine.value)
        else:
            result.add(weight, term if isinstance(term, int) else _in_literal(term, affine))
    return result


def _in_literal(literal: Literal, affine: _Affine) -> Literal:
    y, scale, term, offset = affine
    if literal.variable != y:
        return literal
    if isinstance(term, Literal):
        if_true, if_false = (literal.holds({y: value}) for value in (scale + offset, offset))
        if if_true != if_false:
            return term if if_true else ~term
        return _constant(term.variable, if_true)
    relation, value = literal.relation, literal.value - offset
    if relation in (EQ, NE):
        is_missed = value % scale != 0
        return (
            _constant(term, relation == NE)
            if is_missed
            else Literal(term, relation, value // scale)
        )
    return at_most(scale, term, value) if relation == LE else ~at_most(scale, term, value)


def _constant(x: int, truth: bool) -> Literal:
    """No value reaches 2^62."""
    return Literal(x, LE if truth else GT, 1 << 62)
