"""What a literal says about a domain."""

from cspfolio.flat.model import Literal, Relation
from cspfolio.problem.domain import Domain

EQ, NE, LE, GT = Relation


def truth_on(domain: Domain, literal: Literal) -> bool | None:
    """None if it is true for some of the domain's values and false for others."""
    _, relation, value = literal
    if relation >= LE:
        if domain.low <= value < domain.high:
            return None
        return (value >= domain.high) == (relation == LE)
    if domain.low <= value <= domain.high and (len(domain.lows) == 1 or value in domain):
        return None if domain.size > 1 else relation == EQ
    return relation == NE


def values_where(domain: Domain, literal: Literal) -> Domain:
    """The domain's values for which the literal is true."""
    _, relation, value = literal
    if relation == NE:
        return domain - Domain.between(value, value)
    if relation == EQ:
        return domain.within(value, value)
    return (
        domain.within(domain.low, value)
        if relation == LE
        else domain.within(value + 1, domain.high)
    )


def literal_for(x: int, domain: Domain, wanted: Domain) -> Literal | None:
    """A literal that is true for just the `wanted` values of the domain, if there is one."""
    others = domain - wanted
    if wanted.size == 0 or others.size == 0:
        return Literal(x, LE if wanted.size else GT, domain.high)
    if wanted.size == 1 or others.size == 1:
        return Literal(x, EQ, wanted.low) if wanted.size == 1 else Literal(x, NE, others.low)
    if wanted.high < others.low:
        return Literal(x, LE, wanted.high)
    return Literal(x, GT, others.high) if others.high < wanted.low else None
