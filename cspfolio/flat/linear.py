"""Weighted sums of variables and literals, while they are being put together."""

import math
from collections.abc import Iterable, Iterator, Sequence

from cspfolio.flat.literals import EQ, GT, LE, truth_on
from cspfolio.flat.model import Cost, Linear, Literal, Term
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Call, Expr, Var
from cspfolio.support import limits


class LinearSum:
    """constant + sum of weight * term. A term appears once."""

    __slots__ = ("constant", "weights")

    def __init__(self, weighted: Iterable[tuple[int, Term]] = (), constant: int = 0) -> None:
        self.weights: dict[Term, int] = {}
        self.constant = constant
        for weight, term in weighted:
            self.add(weight, term)

    @staticmethod
    def of(stated: Linear | Cost) -> "LinearSum":
        offset = stated.offset if isinstance(stated, Cost) else 0
        return LinearSum(zip(stated.coefficients, stated.terms, strict=True), offset)

    def add(self, weight: int, term: Term) -> None:
        self.weights[term] = self.weights.get(term, 0) + weight

    def include(self, weight: int, other: "LinearSum") -> None:
        self.constant += weight * other.constant
        for term, inner in other.weights.items():
            self.add(weight * inner, term)

    def plus(self, weight: int, other: "LinearSum") -> "LinearSum":
        result = LinearSum(constant=self.constant)
        result.weights = self.weights.copy()
        result.include(weight, other)
        return result

    def as_cost(self, domains: Sequence[Domain]) -> Cost:
        total = self.simplified(domains)
        limits.MAGNITUDE.enforce(max(map(abs, total.span(domains))))
        return Cost(tuple(total.weights), tuple(total.weights.values()), total.constant)

    def simplified(self, domains: Sequence[Domain]) -> "LinearSum":
        """An equal sum without fixed terms, in which a 0/1 variable stands for its literals."""
        result = LinearSum(constant=self.constant)
        for term, weight in self.weights.items():
            if isinstance(term, int):
                if domains[term].size == 1:
                    result.constant += weight * domains[term].low
                else:
                    result.add(weight, term)
                continue
            domain = domains[term.variable]
            if (truth := truth_on(domain, term)) is not None:
                result.constant += weight * truth
            elif domain.low != 0 or domain.high != 1:
                result.add(weight, term)
            elif term.relation == GT or (
                term.relation != LE and (term.relation == EQ) == term.value
            ):
                result.add(weight, term.variable)
            else:
                result.constant += weight
                result.add(-weight, term.variable)
        if not all(result.weights.values()):
            result.weights = {term: weight for term, weight in result.weights.items() if weight}
        return result

    def span(self, domains: Sequence[Domain]) -> tuple[int, int]:
        """Bounds on the total. Raises Unsupported if 64 bits might not hold a part of it."""
        least = most = magnitude = 0
        for term, weight in self.weights.items():
            if isinstance(term, int):
                low, high = weight * domains[term].low, weight * domains[term].high
            else:
                low, high = 0, weight
            if weight < 0:
                low, high = high, low
            least += low
            most += high
            magnitude += high if high > -low else -low
        limits.MAGNITUDE.enforce(magnitude)
        return least + self.constant, most + self.constant

    def step(self) -> int:
        """The total moves by multiples of this."""
        return math.gcd(*self.weights.values()) or 1


def is_equation(c: Linear) -> bool:
    return c.low == c.high and c.low is not None and not c.enforcers


def excess_of(equation: Linear) -> LinearSum:
    """The sum that it makes zero."""
    assert equation.low is not None
    return LinearSum(zip(equation.coefficients, equation.terms, strict=True), -equation.low)


def summands(expression: Expr) -> Iterator[tuple[int, Expr]]:
    """Pairs of a coefficient and a term that is no sum, difference or multiple."""
    pending = [(1, expression)]
    while pending:
        weight, term = pending.pop()
        name, operands = term if isinstance(term, Call) else ("", ())
        if name == "add":
            pending += [(weight, operand) for operand in reversed(operands)]
        elif name == "sub":
            pending += [(-weight, operands[1]), (weight, operands[0])]
        elif name == "mul" and len(rest := [o for o in operands if not isinstance(o, int)]) <= 1:
            weight *= math.prod(operand for operand in operands if isinstance(operand, int))
            pending.append((weight, rest[0] if rest else 1))
        elif weight:
            yield weight, term


def is_linear(expression: Expr) -> bool:
    return all(isinstance(term, Var | int) for _, term in summands(expression))


def at_most(weight: int, x: int, bound: int) -> Literal:
    """weight * x <= bound."""
    return (
        Literal(x, LE, bound // weight) if weight > 0 else Literal(x, GT, -(bound // -weight) - 1)
    )
