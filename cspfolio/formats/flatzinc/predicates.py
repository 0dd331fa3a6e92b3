"""The predicates that a file may call: FlatZinc's built-ins, and those of our MiniZinc library."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from cspfolio.formats.flatzinc.symbols import Operand, Symbols
from cspfolio.problem.constraints.all_different import DistinctTerms
from cspfolio.problem.constraints.automata import Automaton, Regular
from cspfolio.problem.constraints.base import Condition, Terms
from cspfolio.problem.constraints.channel import Channel
from cspfolio.problem.constraints.circuit import Circuit
from cspfolio.problem.constraints.counting import Cardinality
from cspfolio.problem.constraints.element import Element, Extremum, Index, MatrixElement
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.constraints.reified import (
    AllOf,
    AnyOf,
    LinearComparison,
    ListedEquation,
    Member,
    Parity,
)
from cspfolio.problem.constraints.scheduling import Activity, Cumulative, NoOverlap, if_present
from cspfolio.problem.constraints.sums import BinPacking
from cspfolio.problem.constraints.table import Table
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Expr, Var, call
from cspfolio.problem.instance import Constraint
from cspfolio.problem.literal import Literal, Term
from cspfolio.support import limits
from cspfolio.support.errors import InputError

Maker = Callable[..., Constraint]
"""Takes the Symbols, and then the arguments."""


class Predicate(NamedTuple):
    signature: tuple[str, ...]
    """The type of each argument, as `Symbols.reader` takes it."""
    make: Maker
    reification: str = ""
    """With `reif` or `imp`, a last argument is the literal."""


PREDICATES: dict[str, list[Predicate]] = {}
"""The forms of one name differ in their number of arguments."""
DOMAIN_EQUATION = "int_lin_eq::domain"
"""MiniZinc computes the place in an array of several dimensions with this."""
_TRUE, _FALSE = AllOf([]), AnyOf([])


def _define(names: str, signature: str, make: Maker, reified: str = "") -> None:
    """`reified` names the forms with a last, literal argument: they follow a name as suffixes."""
    kinds = tuple(signature.split())
    for name in names.split():
        PREDICATES.setdefault(name, []).append(Predicate(kinds, make))
        for suffix in reified.split():
            form = Predicate((*kinds, "literal"), make, "imp" if suffix == "_imp" else "reif")
            PREDICATES.setdefault(name + suffix.strip("-"), []).append(form)


def _predicate(names: str, signature: str, reified: str = "") -> Callable[[Maker], Maker]:
    def define(make: Maker) -> Maker:
        _define(names, signature, make, reified)
        return make

    return define


_BOTH = "_reif _imp"
_CONNECTIVE = "- _reif _imp"
"""A connective's own name takes the literal too, as in bool_and(a, b, r)."""


def _same_length(*arrays: Sequence[object]) -> None:
    if len(set(map(len, arrays))) > 1:
        lengths = " and ".join(str(len(array)) for array in arrays)
        raise InputError(f"its arrays must have one length, not {lengths}")


def _linear(
    operator: str, _: Symbols, weights: Sequence[int], operands: Sequence[Operand], other: Operand
) -> LinearComparison:
    _same_length(weights, operands)
    terms: list[Term] = []
    coefficients, constant = [], 0
    for weight, operand in zip((*weights, -1), (*operands, other), strict=True):
        if isinstance(operand, int):
            constant -= weight * operand
        else:
            terms.append(operand[0] if type(operand) is Var else operand)  # type: ignore[arg-type]
            coefficients.append(weight)
    return LinearComparison(terms, coefficients, operator, constant)


def _comparison(operator: str, gap: int, s: Symbols, a: Operand, b: Operand) -> Constraint:
    return _linear(operator, s, (1, -1), (a, b), -gap)


for _name in ("eq", "ne", "le"):
    _linear_names = f"int_lin_{_name} bool_lin_{_name}"
    _define(_linear_names, "constant[] operand[] operand", partial(_linear, _name), _BOTH)
    _define(f"int_{_name}", "operand operand", partial(_comparison, _name, 0), _BOTH)


@_predicate(DOMAIN_EQUATION, "constant[] operand[] operand")
def _listed_equation(
    s: Symbols, weights: list[int], terms: list[Operand], total: Operand
) -> Constraint:
    c = _linear("eq", s, weights, terms, total)
    return ListedEquation(c.terms, c.coefficients, "eq", c.constant)


_define("int_lt", "operand operand", partial(_comparison, "le", 1), _BOTH)
_define("bool2int", "literal operand", partial(_comparison, "eq", 0))
_define("int_plus", "operand " * 3, lambda s, a, b, c: _linear("eq", s, (1, 1), (a, b), c), _BOTH)
_define("set_in", "variable members", lambda _, x, members: Member(x, members), _BOTH)

_define("bool_eq", "literal literal", lambda _, a, b: Parity([a, ~b]), _BOTH)
_define("bool_not bool_ne", "literal literal", lambda _, a, b: Parity([a, b]), _BOTH)
_define("bool_le", "literal literal", lambda _, a, b: AnyOf([~a, b]), _BOTH)
_define("bool_lt", "literal literal", lambda _, a, b: AllOf([~a, b]), _BOTH)
_define("bool_xor", "literal literal", lambda _, a, b: Parity([a, b]), _CONNECTIVE)
_define("bool_and", "literal literal", lambda _, a, b: AllOf([a, b]), _CONNECTIVE)
_define("bool_or", "literal literal", lambda _, a, b: AnyOf([a, b]), _CONNECTIVE)
_define("array_bool_and", "literal[]", lambda _, parts: AllOf(parts), _CONNECTIVE)
_define("array_bool_or", "literal[]", lambda _, parts: AnyOf(parts), _CONNECTIVE)


@_predicate("array_bool_xor", "literal[]", _CONNECTIVE)
def _xor(_: Symbols, literals: list[Literal]) -> Constraint:
    return Parity(literals) if len(literals) > 1 else AnyOf(literals)


@_predicate("bool_clause", "literal[] literal[]", _BOTH)
def _clause(_: Symbols, positive: list[Literal], negative: list[Literal]) -> Constraint:
    return AnyOf([*positive, *map(Literal.__invert__, negative)])


def _function(names: str, operator: str, arity: int) -> None:
    template = call("eq", call(operator, *map(Var, range(arity))), Var(arity))
    _define(names, "term " * (arity + 1), lambda _, *terms: Intension(template, terms), _BOTH)


_function("int_abs", "abs", 1)
_function("int_times", "mul", 2)
_function("int_pow int_pow_fixed", "pow", 2)
for _name in ("div", "mod", "min", "max"):
    _function(f"int_{_name}", _name, 2)


def _extremum(kind: str, _: Symbols, result: Expr, terms: Terms) -> Constraint:
    return Extremum(kind, terms, Condition("eq", result)) if terms else _FALSE


_define("array_int_maximum", "term term[]", partial(_extremum, "max"), _BOTH)
_define("array_int_minimum", "term term[]", partial(_extremum, "min"), _BOTH)


@_predicate("cspfolio_element", "term term[] term constant")
@_predicate("array_int_element array_var_int_element", "term term[] term", _BOTH)
@_predicate("array_bool_element array_var_bool_element", "term term[] term", _BOTH)
def _element(_: Symbols, index: Expr, items: Terms, result: Expr, first: int = 1) -> Constraint:
    return Element(items, Index(index, first), Condition("eq", result)) if items else _FALSE


def _rows(cells: Sequence[Expr], width: int) -> list[Sequence[Expr]]:
    if width < 1 or len(cells) % width:
        raise InputError(f"{len(cells)} values do not make rows of {width}")
    return [cells[at : at + width] for at in range(0, len(cells), width)]


@_predicate("cspfolio_element2d", "term term term[] term constant constant constant")
def _matrix_element(
    s: Symbols, i: Expr, j: Expr, cells: Terms, result: Expr, top: int, left: int, width: int
) -> Constraint:
    if not cells:
        return _FALSE
    rows = s.shared(_rows, cells, width)
    return MatrixElement(rows, Index(i, top), Index(j, left), Condition("eq", result))


_define("fzn_all_different_int", "term[]", lambda _, terms: DistinctTerms(terms))


@_predicate("fzn_alldifferent_except", "term[] members")
def _distinct_except(s: Symbols, terms: Terms, exceptions: Domain) -> Constraint:
    reach: list[Any] = [s.document.domains[t.number] if isinstance(t, Var) else [t] for t in terms]
    if ends := [values[at] for values in reach if values for at in (0, -1)]:
        exceptions = exceptions.within(min(ends), max(ends))
    limits.DOMAIN_SIZE.enforce(exceptions.size)
    return DistinctTerms(terms, frozenset(exceptions))


def _matrix(cells: list[int], width: int) -> np.ndarray:
    return np.array(_rows(cells, width), np.int64).reshape(-1, width)


@_predicate("cspfolio_table", "variable[] constant[]", "_reif")
def _table(s: Symbols, scope: list[int], cells: list[int]) -> Constraint:
    return Table(scope, s.shared(_matrix, cells, len(scope)))


def _automaton(targets: list[int], first: int, width: int, start: int, finals: Domain) -> Automaton:
    rows = _rows(targets, width)
    moves = [
        (f"q{state}", value, f"q{target}")
        for state, row in enumerate(rows, 1)
        for value, target in enumerate(row, first)
        if target
    ]
    return Automaton.of(moves, f"q{start}", (f"q{state}" for state in finals.within(1, len(rows))))


@_predicate("cspfolio_regular", "term[] constant[] constant constant constant members")
def _regular(s: Symbols, terms: Terms, targets: list[int], *rest: int | Domain) -> Constraint:
    """A row of `targets` for each state from 1, and a column for each value from `first`."""
    automaton = s.shared(_automaton, targets, *rest)
    if not terms:
        return _TRUE if automaton.start in automaton.finals else _FALSE
    return Regular(terms, automaton)


@_predicate("fzn_cumulative", "term[] term[] term[] term")
def _cumulative(
    _: Symbols, starts: Terms, lengths: Terms, heights: Terms, capacity: Expr
) -> Constraint:
    _same_length(starts, lengths, heights)
    tasks = list(map(Activity, starts, lengths, heights))
    return Cumulative(tasks, Condition("le", capacity)) if tasks else _TRUE


def _optional(presences: Terms, sizes: Terms) -> Terms:
    _same_length(presences, sizes)
    return list(map(if_present, presences, sizes))


@_predicate("cspfolio_cumulative_opt", "term[] term[] term[] term[] term")
def _optional_cumulative(
    s: Symbols, presences: Terms, starts: Terms, lengths: Terms, heights: Terms, capacity: Expr
) -> Constraint:
    return _cumulative(s, starts, lengths, _optional(presences, heights), capacity)


def _no_overlap(zero_ignored: bool, _: Symbols, *columns: Terms) -> Constraint:
    """The columns are the origins on each axis, and then the lengths on each."""
    _same_length(*columns)
    axes = len(columns) // 2
    origins, lengths = (list(zip(*part, strict=True)) for part in (columns[:axes], columns[axes:]))
    return NoOverlap(origins, lengths, zero_ignored) if len(origins) > 1 else _TRUE


_define("cspfolio_disjunctive", "term[] " * 2, partial(_no_overlap, True))
_define("cspfolio_disjunctive_strict", "term[] " * 2, partial(_no_overlap, False))
_define("fzn_diffn_nonstrict", "term[] " * 4, partial(_no_overlap, True))
_define("fzn_diffn", "term[] " * 4, partial(_no_overlap, False))


@_predicate("cspfolio_disjunctive_opt", "term[] term[] term[]")
def _optional_disjunctive(s: Symbols, presences: Terms, starts: Terms, sizes: Terms) -> Constraint:
    return _no_overlap(True, s, starts, _optional(presences, sizes))


@_predicate("cspfolio_circuit", "term[] constant")
def _circuit(_: Symbols, successors: Terms, first: int) -> Constraint:
    """As in XCSP3, a vertex that is its own successor is left out."""
    if first == 1:
        # Solvers number vertices from 0. One that is left out saves shifting every successor.
        return Circuit([0, *successors])
    return Circuit(successors, first)


@_predicate("cspfolio_inverse", "term[] term[] constant constant")
def _inverse(_: Symbols, forward: Terms, backward: Terms, *firsts: int) -> Constraint:
    if len(forward) != len(backward):
        return _FALSE
    return Channel(forward, backward, (firsts[0], firsts[1])) if forward else _TRUE


@_predicate("fzn_global_cardinality", "term[] constant[] term[]")
def _cardinality(_: Symbols, terms: Terms, counted: Terms, counts: Terms) -> Constraint:
    _same_length(counted, counts)
    occurs = [Condition("eq", count) for count in counts]
    return Cardinality(terms, counted, occurs) if counted else _TRUE


@_predicate("fzn_global_cardinality_low_up", "term[] constant[] constant[] constant[]")
def _bounded_cardinality(
    _: Symbols, terms: Terms, counted: Terms, lows: list[int], highs: list[int]
) -> Constraint:
    _same_length(counted, lows, highs)
    occurs = [Condition("in", range(low, high + 1)) for low, high in zip(lows, highs, strict=True)]
    return Cardinality(terms, counted, occurs) if counted else _TRUE


def _bin_packing(
    operator: str, _: Symbols, loads: Terms, bins: Terms, sizes: Terms, first: int
) -> Constraint:
    _same_length(bins, sizes)
    if not loads:
        return _FALSE if bins else _TRUE
    conditions = [Condition(operator, load) for load in loads]
    return BinPacking([call("sub", b, first) if first else b for b in bins], sizes, conditions)


_BINS = "term[] term[] constant[] constant"
_define("cspfolio_bin_packing_load", _BINS, partial(_bin_packing, "eq"))
_define("cspfolio_bin_packing_capa", _BINS, partial(_bin_packing, "le"))
