"""Simplification, decompositions and lowering keep a FlatModel's solutions, each exactly once."""

from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
import pytest
from support.flat_models import ALL_KINDS, cost_of, holds, random_model, solutions
from support.oracle import forward_checked, lowered_network_solutions

from cspfolio.flat.builder import Refuted
from cspfolio.flat.decomposition import arithmetic, decomposed, permutations, scheduling
from cspfolio.flat.model import (
    STAR,
    AllDifferent,
    Clause,
    Element,
    FlatModel,
    Linear,
    Product,
    Table,
)
from cspfolio.flat.scopes import scope_of
from cspfolio.flat.simplification import simplified
from cspfolio.network.lowering import lower
from cspfolio.network.network import each_view
from cspfolio.problem.domain import Domain


def stated(model, rows):
    return [row[: model.stated] for row in rows]


def decomposed_solutions(model):
    checks = [(scope_of(c), partial(holds, c)) for c in model.constraints]
    return forward_checked(model.domains, checks)


def with_equalities(model, seed):
    rng, count = Random(seed), len(model.domains)
    pairs = [rng.sample(range(count), 2) for _ in range(seed % 3) if count > 1]
    equalities = [Linear(tuple(pair), (1, -1), 0, 0) for pair in pairs]
    return replace(model, constraints=[*model.constraints, *equalities, *model.constraints[:1]])


def test_simplification_keeps_solutions_and_costs():
    for seed in range(600):
        model = with_equalities(random_model(seed, ALL_KINDS, cost=True), seed)
        expected = [(row[: model.stated], cost_of(model, row)) for row in solutions(model)]
        try:
            simple = simplified(model)
        except Refuted:
            assert not expected, seed
        else:
            found = [(row[: model.stated], cost_of(simple, row)) for row in solutions(simple)]
            assert found == expected, seed


@pytest.mark.parametrize("as_if_wide", [False, True])
@pytest.mark.parametrize("kind", ALL_KINDS, ids=lambda kind: kind.__name__)
def test_every_kind_decomposes_to_sums_and_clauses(kind, as_if_wide, monkeypatch):
    if as_if_wide:
        monkeypatch.setattr(arithmetic, "_FEW_VALUES", 0)
        monkeypatch.setattr(permutations, "_VALUES_PER_VARIABLE", 0)
        monkeypatch.setattr(scheduling, "_TIMETABLE_CELLS", 0)
    for seed in range(10):
        model = random_model(seed, [kind])
        simple = decomposed(model)
        assert {type(c) for c in simple.constraints} <= {Linear, Clause}
        assert stated(model, decomposed_solutions(simple)) == stated(model, solutions(model)), seed


def test_the_network_has_the_same_solutions_and_costs():
    for seed in range(100):
        model = random_model(seed, ALL_KINDS, cost=True)
        expected = [(row[: model.stated], cost_of(model, row)) for row in solutions(model)]
        lowered = lower(model)
        rows = np.array([] if lowered.refuted else lowered_network_solutions(lowered.network))
        if len(rows) == 0:
            assert not expected, seed
            continue
        [(scope, maps)] = each_view(lowered.network, lowered.costs.terms)
        costs = np.full(len(rows), lowered.costs.offset)
        costs += sum(shown[rows[:, x]] for x, shown in zip(scope, maps, strict=True))
        values = lowered.values(rows)
        assert list(zip(map(tuple, values.tolist()), costs.tolist(), strict=True)) == expected, seed
        assert (lowered.indices(values) == rows[:, : model.stated]).all()


def test_a_table_narrows_wide_domains():
    table = Table((0, 1), np.array([[5, STAR], [10**9, 3], [-1, 3]]))
    model = simplified(FlatModel([Domain.between(0, 10**12)] * 2, 2, [table]))
    assert model.domains == [Domain.of([5, 10**9]), Domain.between(0, 10**12)]


def test_bounds_reach_a_fixed_point_along_a_chain():
    chain = [Linear((x + 1, x), (1, -1), 10, None) for x in range(49)]
    model = simplified(FlatModel([Domain.between(0, 10**15)] * 50, 50, chain))
    assert (model.domains[49].low, model.domains[0].high) == (490, 10**15 - 490)


def test_a_cycle_of_inequalities_does_not_hold_simplification_up():
    cycle = [Linear((0, 1), (1, -1), 1, None), Linear((1, 0), (1, -1), 1, None)]
    assert len(simplified(FlatModel([Domain.between(0, 10**15)] * 2, 2, cycle)).constraints) == 2


def test_fixed_variables_leave_their_constraints():
    domains = [Domain.between(1, 1), Domain.between(0, 3), Domain.between(0, 3)]
    model = simplified(FlatModel(domains, 3, [AllDifferent((0, 1, 2), (0, 0, 0))]))
    assert list(model.domains[1]) == [0, 2, 3]
    assert model.constraints == [AllDifferent((1, 2), (0, 0))]


def test_a_function_stated_twice_is_computed_once():
    domains = [Domain.between(0, 9)] * 2 + [Domain.between(0, 81)] * 2
    model = simplified(FlatModel(domains, 2, [Product(0, 1, 2), Product(1, 0, 3)]))
    assert model.constraints == [Product(0, 1, 2)]


def test_bounds_on_one_sum_are_merged():
    sums = [Linear((0, 1, 2), (1, 1, 1), *bounds) for bounds in ((2, None), (3, 20), (None, 12))]
    model = simplified(FlatModel([Domain.between(0, 9)] * 3, 3, sums))
    assert model.constraints == [Linear((0, 1, 2), (1, 1, 1), 3, 12)]


def test_a_kept_kind_can_be_decomposed_by_choice():
    domains = [Domain.between(0, 1)] * 3 + [Domain.between(1, 1)]
    model = FlatModel(domains, 4, [Element(0, 0, (1, 2), 3), Element(0, 0, (1, 3), 2)])
    simple = decomposed(model, {Element, Table}, lambda c, builder: c.result == 3)
    assert [c for c in simple.constraints if isinstance(c, Element)] == model.constraints[1:]
    assert solutions(simple) == solutions(model)
