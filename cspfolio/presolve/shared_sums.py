"""Where a variable equals a sum, let it stand for that sum elsewhere. This keeps every solution.

A bound on the sum then reaches the variable, and running totals each take one step. A sum is
found where it begins another, in the order of the variables.
"""

from collections import defaultdict
from typing import NamedTuple

from cspfolio.flat.builder import BOOLEAN
from cspfolio.flat.linear import LinearSum
from cspfolio.flat.literals import GT
from cspfolio.flat.model import Clause, Linear, Term
from cspfolio.flat.scopes import variables_of
from cspfolio.presolve.working_model import WorkingModel

_SHORTEST = 3


class _Trie:
    """The definitions whose sums begin with the same weighted terms."""

    def __init__(self) -> None:
        self.longer: dict[tuple[Term, int], _Trie] = defaultdict(_Trie)
        self.number: int | None = None
        self.excess: LinearSum
        """Of the equation whose sum ends here, if it has a number: zero in every solution."""


class _Sum(NamedTuple):
    terms: list[tuple[Term, int]]
    """Without the variable that an equation defines."""
    sign: int
    """The coefficients were multiplied by this, to make the first positive."""
    is_definition: bool


def share_sums(model: WorkingModel) -> None:
    root, starts = _Trie(), set()
    for number, c in model.recent_constraints():
        if type(c) is Linear and len(c.terms) > _SHORTEST and c.low == c.high and not c.enforcers:
            terms, sign, is_definition = _ordered(model, c)
            if is_definition and c.low is not None and model.has_budget(len(terms)):
                node = root
                for weighted in terms:
                    node = node.longer[weighted]
                if node.number is None:
                    node.number, node.excess = number, LinearSum(constant=-sign * c.low)
                    node.excess.include(sign, LinearSum.of(c))
                    starts.update(variables_of([terms[0][0]]))
    for number in sorted({number for x in starts for number in model.uses[x]}):
        if len(scope := model.scopes[number]) >= _SHORTEST and model.has_budget(len(scope) // 4):
            _shorten(model, number, root)


def _shorten(model: WorkingModel, number: int, node: _Trie) -> None:
    c = model.numbered[number]
    if isinstance(c, Clause):
        # Flattening makes a clause of a sum of 0/1 variables that is at least 1.
        if all(p[1:] == (GT, 0) and model.domains[p.variable] == BOOLEAN for p in c.literals):
            c = Linear(tuple(p.variable for p in c.literals), (1,) * len(c.literals), 1, None)
    if not isinstance(c, Linear) or not c.terms:
        return
    terms, sign, _ = _ordered(model, c)
    longest = None
    for weighted in terms:
        if weighted not in node.longer:
            break
        node = node.longer[weighted]
        if node.number not in (None, number):
            longest = node
    if longest:
        with model.replacing(number):
            model.linear(LinearSum.of(c).plus(-sign, longest.excess), c.low, c.high, c.enforcers)


def _ordered(model: WorkingModel, c: Linear) -> _Sum:
    """An equation defines its widest variable, unless that has two values."""
    terms = list(zip(c.terms, c.coefficients, strict=True))
    terms.sort(key=lambda pair: pair[0] if isinstance(pair[0], int) else pair[0].variable)
    sizes = [model.domains[x].size if isinstance(x, int) else 2 for x, _ in terms]
    if is_definition := c.low == c.high and not c.enforcers and max(sizes) > 2 and len(terms) > 1:
        del terms[max(range(len(terms)), key=lambda at: (sizes[at], at))]
    sign = 1 if terms[0][1] > 0 else -1
    return _Sum([(term, sign * a) for term, a in terms], sign, is_definition)
