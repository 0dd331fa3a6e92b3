"""Conditions on literals, which are stated without going through an expression."""

from collections.abc import Sequence
from itertools import product

import numpy as np

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.expressions.comparisons import compare, compared
from cspfolio.flat.expressions.posting import literal_of
from cspfolio.flat.flattening.conditions import condition_of
from cspfolio.flat.flattening.generic import post_table
from cspfolio.flat.flattening.stating import meaning, post_constraint, state
from cspfolio.flat.linear import LinearSum
from cspfolio.flat.literals import GT, LE, NE
from cspfolio.flat.model import Literal
from cspfolio.problem.constraints.reified import (
    AllOf,
    AnyOf,
    LinearComparison,
    ListedEquation,
    Member,
    Parity,
    Primitive,
    Reified,
)
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Expr, call
from cspfolio.support.arrays import Longs

_NARROW_GAP = 32
_SHORT_PARITY = 3
_MOST_ROWS = 1 << 12  # Of one listed equation,
_ALL_ROWS = 1 << 19  # and of them all.


@meaning.register
def _primitive_meaning(c: Primitive, builder: FlatBuilder) -> Expr:
    return c.expression


@meaning.register
def _reified_meaning(c: Reified, builder: FlatBuilder) -> Expr:
    operator = "imp" if c.is_half else "iff"
    return call(operator, c.truth.expression, condition_of(builder, c.constraint))


@state.register
def _primitive(c: Primitive, builder: FlatBuilder) -> None:
    _enforce(builder, c, ())


@state.register
def _listed_equation(c: ListedEquation, builder: FlatBuilder) -> None:
    """The table is implied by the sum, and left out where it would be large."""
    _enforce(builder, c, ())
    domains = builder.domains
    total = _excess(c).simplified(domains)
    scope = sorted((x for x in total.weights if isinstance(x, int)), key=lambda x: domains[x].size)
    if len(scope) < max(len(total.weights), 2) or domains[scope[-1]].size <= 2:
        return
    spent, cells = builder.memo("listed equations", lambda: [0]), builder.cells(scope[:-1])
    parts = (abs(total.weights[x]) * max(-domains[x].low, domains[x].high) for x in scope)
    is_safe = abs(total.constant) + sum(parts) < 2**62
    if (
        not is_safe
        or cells > _MOST_ROWS
        or domains[scope[-1]].size > _MOST_ROWS
        or spent[0] > _ALL_ROWS
    ):
        return
    spent[0] += cells
    weights = [total.weights[x] for x in scope]

    def solutions() -> Longs:
        grids = np.meshgrid(*map(builder.values, scope[:-1]), indexing="ij")
        rows = np.column_stack([grid.ravel() for grid in grids])
        last, rest = np.divmod(-total.constant - rows @ np.array(weights[:-1]), weights[-1])
        fits = (rest == 0) & np.isin(last, builder.values(scope[-1]))
        return np.column_stack((rows[fits], last[fits]))

    key = "equation", total.constant, *weights, *(domains[x] for x in scope)
    post_table(builder, tuple(scope), builder.memo(key, solutions), True)


@state.register
def _reified(c: Reified, builder: FlatBuilder) -> None:
    inner, truth = c.constraint, c.truth
    if builder.truth(truth):
        post_constraint(builder, inner)
    elif not isinstance(inner, Primitive):
        _tie(builder, c, literal_of(builder, condition_of(builder, inner)))
    elif c.is_half:
        _enforce(builder, inner, (truth,))
    elif isinstance(inner, LinearComparison):
        _tie(builder, c, compared(builder, inner.operator, _excess(inner), truth))
    else:
        _enforce(builder, inner, (truth,))
        _enforce(builder, _negation(builder, inner), (~truth,))


def _tie(builder: FlatBuilder, c: Reified, holds: Literal) -> None:
    if holds != c.truth:
        builder.clause([~c.truth, holds])
        if not c.is_half:
            builder.clause([c.truth, ~holds])


def _negation(builder: FlatBuilder, c: Primitive) -> Primitive:
    if isinstance(c, Member):
        return Member(c.scope[0], builder.domains[c.scope[0]] - c.members)
    if isinstance(c, Parity):
        return Parity([~c.literals[0], *c.literals[1:]])
    assert isinstance(c, AnyOf | AllOf)
    return (AllOf if isinstance(c, AnyOf) else AnyOf)([~literal for literal in c.literals])


def _enforce(builder: FlatBuilder, c: Primitive, enforcers: Sequence[Literal]) -> None:
    """The condition holds, if every enforcer is true."""
    match c:
        case AnyOf():
            builder.clause(c.literals, enforcers)
        case LinearComparison():
            compare(builder, c.operator, _excess(c), enforcers)
        case AllOf():
            for literal in c.literals:
                builder.clause([literal], enforcers)
        case Parity():
            _make_odd(builder, list(c.literals), enforcers)
        case Member():
            _confine(builder, c.scope[0], c.members, enforcers)


def _excess(c: LinearComparison) -> LinearSum:
    return LinearSum(zip(c.coefficients, c.terms, strict=True), -c.constant)


def _make_odd(builder: FlatBuilder, literals: list[Literal], enforcers: Sequence[Literal]) -> None:
    while len(literals) > _SHORT_PARITY:
        differ = builder.new_literal()
        _make_odd(builder, [literals.pop(), literals.pop(), ~differ], ())
        literals.append(differ)
    # One clause rules out each way to make an even number of them true.
    for truths in product((False, True), repeat=len(literals)):
        if sum(truths) % 2 == 0:
            pairs = zip(literals, truths, strict=True)
            builder.clause([~one if is_true else one for one, is_true in pairs], enforcers)


def _confine(builder: FlatBuilder, x: int, members: Domain, enforcers: Sequence[Literal]) -> None:
    if not enforcers:
        builder.restrict(x, members)
        return
    domain = builder.domains[x]
    kept = domain & members
    builder.clause([Literal(x, GT, kept.low - 1)], enforcers)
    builder.clause([Literal(x, LE, kept.high)], enforcers)
    for low, high in (domain - kept).within(kept.low, kept.high).intervals:
        if high - low < _NARROW_GAP:
            for value in range(low, high + 1):
                builder.clause([Literal(x, NE, value)], enforcers)
        else:
            builder.clause([Literal(x, LE, low - 1), Literal(x, GT, high)], enforcers)
