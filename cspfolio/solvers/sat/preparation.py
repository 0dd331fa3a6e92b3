"""Restate the constraints that have no encoding of their own, or whose own would be too large."""

import math
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from cspfolio.flat.builder import Refuted
from cspfolio.flat.decomposition import decomposed
from cspfolio.flat.expressions.tabulation import as_longs, tabulate
from cspfolio.flat.model import (
    AllDifferent,
    Automaton,
    Circuit,
    Clause,
    Cumulative,
    DistinctLists,
    Element,
    Extremum,
    FlatConstraint,
    FlatModel,
    Formula,
    Linear,
    Literal,
    NoOverlap,
    Product,
    Relation,
    Table,
)
from cspfolio.flat.scopes import scope_of
from cspfolio.flat.simplification.bounds import tighten_bounds
from cspfolio.flat.values import values_of
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Expr, Var, call
from cspfolio.solvers.sat.size import LISTED_VALUES
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint
from cspfolio.support.limits import Limit

_VALUES_PER_VARIABLE = 32
_ELEMENT_VALUES = 256
_LIST_VALUES = 32
_RELATION_CELLS = 1 << 23
_FORMULA_CELLS = 512
_PRODUCT_CELLS = 1024
_FACTOR_CASES = 3
# Decomposing more would hold up the other optimisers of a worker, which do better on such models.
_TASK_PAIRS = Limit("the number of pairs of tasks in a model for sat to optimise", 50_000)
_ENCODED = {Table, Element, Product, Extremum, AllDifferent, DistinctLists, Automaton, Circuit}
_PRODUCT = call("mul", Var(0), Var(1))
_SQUARE = call("mul", Var(0), Var(0))


def prepared(model: FlatModel) -> FlatModel:
    """An equivalent model that `Encoding` takes whole. Any Formula left is on two variables."""
    tables, model = _Tables(), _with_wide_formulas_expanded(model)
    own: list[FlatConstraint] = []
    others: list[FlatConstraint] = []
    for constraint in _restated(model, tables):
        (own if _fits(constraint, model.domains) else others).append(constraint)
    if any(isinstance(each, AllDifferent) for each in others):
        own, others = _with_listed_all_different(own, others, model.domains)
    result = replace(model, constraints=own)
    if others:
        if model.cost is not None:
            _TASK_PAIRS.enforce(sum(map(_task_pairs, others)))
        rest = replace(model, constraints=others)
        rest = decomposed(rest, _ENCODED, unless=lambda c, builder: not _fits(c, builder.domains))
        result = replace(rest, constraints=[*own, *_restated(rest, tables)])
    circuits = [each.successors for each in result.constraints if isinstance(each, Circuit)]
    implied = [AllDifferent(successors, (0,) * len(successors)) for successors in circuits]
    return replace(result, constraints=[*result.constraints, *implied])


def _with_wide_formulas_expanded(model: FlatModel) -> FlatModel:
    """Their parts may show that wide variables are narrow, before any gets the log encoding."""
    domains = model.domains
    wide: list[FlatConstraint] = []
    rest: list[FlatConstraint] = []
    for each in model.constraints:
        is_wide = isinstance(each, Formula) and any(
            domains[x].size > LISTED_VALUES for x in scope_of(each)
        )
        (wide if is_wide and not _fits(each, domains) else rest).append(each)
    if not wide:
        return model
    expanded = decomposed(replace(model, constraints=wide), _ENCODED)
    try:
        narrowed = tighten_bounds(replace(expanded, constraints=rest + expanded.constraints))
    except Refuted:
        return replace(model, constraints=[Clause(())])
    return replace(narrowed, cost=model.cost)


def _with_listed_all_different(
    own: list[FlatConstraint], others: list[FlatConstraint], domains: Sequence[Domain]
) -> tuple[list[FlatConstraint], list[FlatConstraint]]:
    """An all-different is not too wide if tables or elements list its variables' values anyway."""
    listed = {x for each in own if isinstance(each, Table | Element) for x in scope_of(each)}
    moved: list[FlatConstraint] = []
    left: list[FlatConstraint] = []
    for each in others:
        is_listed = isinstance(each, AllDifferent) and all(
            x in listed or domains[x].size <= LISTED_VALUES for x in each.variables
        )
        (moved if is_listed else left).append(each)
    return own + moved, left


def _task_pairs(constraint: FlatConstraint) -> int:
    if isinstance(constraint, NoOverlap):
        return sum(len(origins) ** 2 for origins in constraint.origins)
    return len(constraint.origins) ** 2 if isinstance(constraint, Cumulative) else 0


def _fits(constraint: FlatConstraint, domains: Sequence[Domain]) -> bool:
    def are_listed(scope: Sequence[int], least: int = 0) -> bool:
        most = max(LISTED_VALUES, least)
        return all(domains[x].size <= most for x in scope)

    match constraint:
        case Linear() | Clause() | Product() | Circuit():
            return True
        case Table(scope, rows):
            return are_listed(scope, len(rows)) and len(scope) > 0
        case Formula(_, (x, y), None):
            return x != y and domains[x].size * domains[y].size <= _RELATION_CELLS
        case AllDifferent(scope):
            return are_listed(scope, _VALUES_PER_VARIABLE * len(scope))
        case DistinctLists(lists):
            columns = ({domains[x] for x in column} for column in zip(*lists, strict=True))
            return all(reduce(or_, column).size <= _LIST_VALUES for column in columns)
        case Automaton(scope, transitions):
            return are_listed(scope, len(transitions)) and len(scope) > 0
        case Element(index, _, items, result):
            widest = max((domains[x].size for x in items), default=1)
            is_narrow = widest == 1 or max(widest, domains[result].size) <= _ELEMENT_VALUES
            return is_narrow and are_listed((index, result, *items), len(items))
        case Extremum(_, operands, result):
            return are_listed((result, *operands))
    return False


def _restated(model: FlatModel, tables: "_Tables") -> Iterator[FlatConstraint]:
    """The constraints, with small formulas and products as tables."""
    domains = model.domains
    for constraint in model.constraints:
        checkpoint()
        if isinstance(constraint, Product):
            yield from _product(constraint, domains, tables)
        elif isinstance(constraint, Formula) and _suits_table(constraint, domains):
            yield tables.of(constraint, domains)
        else:
            yield constraint


def _suits_table(formula: Formula, domains: Sequence[Domain]) -> bool:
    cells = math.prod(domains[x].size for x in formula.variables)
    most = LISTED_VALUES if len(formula.variables) == 1 else _FORMULA_CELLS
    return cells <= most and not _fits(formula, domains)


def _product(
    product: Product, domains: Sequence[Domain], tables: "_Tables"
) -> Iterator[FlatConstraint]:
    """A table, a sum for each value of a small factor, or else the product itself."""
    x, y = sorted((product.left, product.right), key=lambda z: domains[z].size)
    result = product.result
    formula = Formula(_SQUARE, (x,), result) if x == y else Formula(_PRODUCT, (x, y), result)
    cells = math.prod(domains[z].size for z in formula.variables)
    if cells <= _PRODUCT_CELLS and domains[result].size <= LISTED_VALUES:
        yield tables.of(formula, domains)
    elif domains[x].size <= _FACTOR_CASES:
        for value in domains[x]:
            yield Linear((y, result), (value, -1), 0, 0, (Literal(x, Relation.EQ, value),))
    else:
        yield product


class _Tables:
    """Formulas of one template, on equal domains, share their rows."""

    def __init__(self) -> None:
        self._rows: dict[Hashable, Longs] = {}

    def of(self, formula: Formula, domains: Sequence[Domain]) -> Table:
        scope, result = formula.variables, formula.result
        own = [domains[x] for x in scope]
        key = id(formula.template), result is None, *own
        if key not in self._rows:
            self._rows[key] = _rows(formula.template, own, result is not None)
        return Table(scope if result is None else (*scope, result), self._rows[key])


def _rows(template: Expr, domains: Sequence[Domain], with_result: bool) -> Longs:
    values = [values_of(domain) for domain in domains]
    results = tabulate(template, values).ravel()
    rows = np.column_stack([axis.ravel() for axis in np.meshgrid(*values, indexing="ij")])
    return np.column_stack((rows, as_longs(results))) if with_result else rows[results != 0]
