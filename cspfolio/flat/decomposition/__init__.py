"""Restate a FlatModel with fewer kinds of constraint, for a solver that lacks the others."""

from collections.abc import Callable, Collection
from typing import Any

from cspfolio.flat.builder import FlatBuilder, Refuted
from cspfolio.flat.decomposition import (
    arithmetic,
    automaton,
    lists,
    permutations,
    scheduling,
    tables,
)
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
    NoOverlap,
    Product,
    Table,
)
from cspfolio.support.garbage import collector_paused

_DECOMPOSITIONS: dict[type, Callable[[Any, FlatBuilder], None]] = {
    Formula: arithmetic.expand_formula,
    Element: arithmetic.equate_chosen_item,
    Product: arithmetic.multiply_by_digits,
    Extremum: arithmetic.bound_operands,
    Table: tables.list_clauses,
    Automaton: automaton.unroll,
    AllDifferent: permutations.keep_values_apart,
    DistinctLists: lists.compare_as_numbers,
    Circuit: permutations.number_vertices,
    NoOverlap: scheduling.separate_all_boxes,
    Cumulative: scheduling.limit_resource,
}


@collector_paused()
def decomposed(
    model: FlatModel,
    keep: Collection[type] = (),
    unless: Callable[[Any, FlatBuilder], bool] = lambda constraint, builder: False,
) -> FlatModel:
    """A model with the same solutions, of Linear, Clause and the kinds in `keep` alone.

    Variables keep their numbers, and new auxiliary ones follow. A constraint of a kept kind is
    decomposed all the same if `unless` says so. A model found to have no solution gets an empty
    clause, and no empty domain.
    """
    kept = {Linear, Clause, *keep}
    builder = FlatBuilder(model.domains, model.stated, keeps_formulas=Formula in kept)
    done: list[FlatConstraint] = []
    pending = model.constraints
    try:
        while pending:
            for constraint in pending:
                kind = type(constraint)
                if kind in kept and not (kind in _DECOMPOSITIONS and unless(constraint, builder)):
                    done.append(constraint)
                else:
                    _DECOMPOSITIONS[kind](constraint, builder)
            pending, builder.constraints = builder.constraints, []
    except Refuted:
        return FlatModel(model.domains, model.stated, [Clause(())], model.cost)
    return FlatModel(builder.domains, model.stated, done, model.cost)
