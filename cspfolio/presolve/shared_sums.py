"""Let a variable of the cost stand for the sum that it equals. This keeps every solution.

A bound on that sum then reaches the cost, and running totals each take one step. A sum is found
where it begins another, in the order of the variables.
"""

from collections import defaultdict

from cspfolio.flat.builder import BOOLEAN
from cspfolio.flat.linear import LinearSum, excess_of, is_equation
from cspfolio.flat.literals import GT
from cspfolio.flat.model import Clause, FlatConstraint, Linear, Term
from cspfolio.flat.scopes import variables_of
from cspfolio.presolve.working_model import WorkingModel

_SHORTEST = 3


class _Trie:
    """The equations whose sums begin with the same weighted terms."""

    def __init__(self) -> None:
        self.longer: dict[tuple[Term, int], _Trie] = defaultdict(_Trie)
        self.equation: tuple[int, LinearSum] | None = None
        """If one ends here: its number, and its excess, in which the sum has these weights."""


def share_sums(model: WorkingModel) -> None:
    root = _Trie()
    for number, c in model.recent_constraints():
        if type(c) is not Linear or len(c.terms) <= _SHORTEST or defined_place(model, c) is None:
            continue
        if not model.has_budget(len(c.terms)):
            return
        (terms, sign), node = _ordered(model, c), root
        for weighted in terms:
            node = node.longer[weighted]
        node.equation = node.equation or (number, LinearSum().plus(sign, excess_of(c)))
    # All are matched before any is changed. Posting may narrow a domain, and so change which
    # variable an equation defines: two equations could then each be subtracted from the other.
    shortened = []
    firsts = variables_of(term for term, _ in root.longer)
    for number in sorted({number for x in firsts for number in model.uses[x]}):
        if len(scope := model.scopes[number]) < _SHORTEST or not model.has_budget(len(scope) // 4):
            continue
        row = _as_sum(model, model.numbered[number])
        if row and (total := _shortened(model, row, number, root)):
            shortened.append((number, row, total))
    for number, row, total in shortened:
        with model.replacing(number):
            model.linear(total, row.low, row.high, row.enforcers)


def _shortened(model: WorkingModel, c: Linear, number: int, node: _Trie) -> LinearSum | None:
    """An equal sum, by the longest other equation whose sum begins it."""
    (terms, sign), excess = _ordered(model, c), None
    for weighted in terms:
        if weighted not in node.longer:
            break
        node = node.longer[weighted]
        if node.equation and node.equation[0] != number:
            excess = node.equation[1]
    return excess and LinearSum.of(c).plus(-sign, excess)


def _as_sum(model: WorkingModel, c: FlatConstraint) -> Linear | None:
    """Flattening makes a clause of a sum of 0/1 variables that is at least 1."""
    if isinstance(c, Clause) and all(
        p[1:] == (GT, 0) and model.domains[p.variable] == BOOLEAN for p in c.literals
    ):
        return Linear(tuple(p.variable for p in c.literals), (1,) * len(c.literals), 1, None)
    return c if isinstance(c, Linear) and len(c.terms) >= _SHORTEST else None


def defined_place(model: WorkingModel, c: Linear) -> int | None:
    """The place of an equation's widest variable, if that is in the cost and is no mere flag."""
    if not is_equation(c) or model.cost_variables.isdisjoint(c.terms):
        return None
    size, at = max(
        (model.domains[x].size, at) for at, x in enumerate(c.terms) if isinstance(x, int)
    )
    return at if size > 2 and c.terms[at] in model.cost_variables else None


def _ordered(model: WorkingModel, c: Linear) -> tuple[list[tuple[Term, int]], int]:
    """The terms, less any that it defines, times the sign that makes the first one positive."""
    terms = list(zip(c.terms, c.coefficients, strict=True))
    if (at := defined_place(model, c)) is not None:
        del terms[at]
    terms.sort(key=lambda pair: pair[0] if isinstance(pair[0], int) else pair[0].variable)
    sign = 1 if terms[0][1] > 0 else -1
    return [(term, sign * a) for term, a in terms], sign
