"""Presolve keeps what the goal needs, and postsolve gives it back. RANDOM_MODELS sets how many."""

from collections import Counter
from functools import partial
from itertools import combinations

import numpy as np
import pytest
from support.flat_models import ALL_KINDS, cost_of, holds, model_count, random_model
from support.oracle import forward_checked
from support.presolve_models import bins, colouring, copied, nested_sums, structured_model

from cspfolio.flat.builder import BOOLEAN, Refuted
from cspfolio.flat.linear import LinearSum
from cspfolio.flat.literals import EQ, LE
from cspfolio.flat.model import AllDifferent, Clause, Cost, FlatModel, Linear, Literal
from cspfolio.flat.scopes import scope_of
from cspfolio.flat.symmetry_breaking import with_symmetry_broken
from cspfolio.presolve import PASSES, Keep, presolve, working_model
from cspfolio.problem.annotations import Annotations, Phase
from cspfolio.problem.domain import Domain

WIDE = Domain.between(0, 10**15)


def costs_by_solution(model):
    checks = [(scope_of(c), partial(holds, c)) for c in model.constraints]
    rows = [] if model.refuted else forward_checked(model.domains, checks)
    costs = {row[: model.stated]: model.cost and cost_of(model, row) for row in rows}
    assert len(costs) == len(rows), "the stated variables determine the rest"
    return costs


def counting(each, fired):
    def run(model):
        before = model.edits, model.domains.copy()
        try:
            each.run(model)
        except Refuted:
            fired[each] += 1
            raise
        fired[each] += before != (model.edits, model.domains)

    return each._replace(run=run)


def check(model, expected, keep, passes=PASSES):
    reduced, postsolve = presolve(model, keep, passes=passes)
    found = costs_by_solution(with_symmetry_broken(reduced))
    assert bool(found) == bool(expected)
    if not found:
        return reduced
    restored = map(tuple, postsolve.restored(np.array(list(found))).tolist())
    kept = dict(zip(restored, found.values(), strict=True))
    assert len(kept) == len(found)
    assert kept == expected if keep is Keep.ALL else kept.items() <= expected.items()
    rows = np.array(list(expected))
    assert (postsolve.restored(rows) == rows).all()
    for row, cost in zip(rows, expected.values(), strict=True):
        assert (found[tuple(postsolve.reduced(row).tolist())] or 0) <= (cost or 0)
    return reduced


def test_every_pass_fires_and_agrees_with_enumeration():
    fired = Counter()
    passes = [counting(each, fired) for each in PASSES]
    for seed in range(model_count(400)):
        has_cost = seed % 4 > 0
        if seed % 10 == 1:
            model = colouring(seed)
        elif seed % 5:
            model = structured_model(seed, has_cost)
        else:
            model = random_model(seed, ALL_KINDS, has_cost)
        expected = costs_by_solution(model)
        for keep in Keep:
            try:
                check(model, expected, keep, passes)
            except AssertionError as error:
                raise AssertionError(f"seed {seed}, {keep}") from error
    assert all(fired[each] for each in PASSES), fired


@pytest.mark.parametrize("budget", [3, 10, 30])
def test_the_budget_may_end_anywhere(budget, monkeypatch):
    monkeypatch.setattr(working_model, "_MOST_BUDGET", budget)
    for seed in range(model_count(400) // 10):
        model = structured_model(seed, cost=True)
        check(model, costs_by_solution(model), Keep.ONE)


def test_no_two_equations_are_each_shortened_by_the_other():
    for seed in range(model_count(400)):
        model = nested_sums(seed)
        check(model, costs_by_solution(model), Keep.ALL)


def test_values_are_put_in_order_only_where_they_are_interchangeable():
    is_symmetric = Counter()
    for seed in range(model_count(400) // 2):
        model = bins(seed)
        expected = costs_by_solution(model)
        assert not check(model, expected, Keep.ALL).annotations.interchangeable
        is_symmetric[bool(check(model, expected, Keep.ONE).annotations.interchangeable)] += 1
    assert min(is_symmetric[True], is_symmetric[False]) > is_symmetric.total() // 10


def test_variables_are_put_in_order_only_where_they_are_interchangeable():
    is_symmetric = Counter()
    for seed in range(model_count(400) // 2):
        model = copied(seed)
        reduced = check(model, costs_by_solution(model), Keep.ONE, passes=())
        is_symmetric[bool(reduced.annotations.swaps)] += 1
    assert min(is_symmetric[True], is_symmetric[False]) > is_symmetric.total() // 10


def matrix(rows, columns):
    """Of bits, with one in each row, and at most two in each column."""
    cells = np.arange(rows * columns).reshape(rows, columns)
    sums = [Linear(tuple(row), (1,) * columns, 1, 1) for row in cells.tolist()]
    sums += [Linear(tuple(column), (1,) * rows, None, 2) for column in cells.T.tolist()]
    return FlatModel([BOOLEAN] * cells.size, cells.size, sums)


def test_the_rows_and_the_columns_of_a_matrix_are_put_in_order():
    model = matrix(4, 3)
    reduced = check(model, costs_by_solution(model), Keep.ONE, passes=())
    assert sorted(map(len, reduced.annotations.swaps)) == [3, 3, 3, 4, 4]
    assert not presolve(model, Keep.ALL).model.annotations.swaps


def test_no_swap_moves_a_protected_variable():
    swaps = presolve(matrix(4, 3), Keep.ONE, protected={4}).model.annotations.swaps
    assert swaps
    assert all(4 not in pair for swap in swaps for pair in swap)


def test_equal_items_and_equal_bins_are_put_in_order_together():
    sizes, colours = (2, 3, 2, 3, 2), Domain.between(0, 2)
    sums = [Linear(tuple(Literal(x, EQ, b) for x in range(5)), sizes, None, 5) for b in colours]
    model = FlatModel([colours] * 5, 5, sums)
    notes = check(model, costs_by_solution(model), Keep.ONE).annotations
    assert len(notes.interchangeable) == 5
    assert len(notes.swaps) == 3


def chain():
    return [Linear((x + 1, x), (1, -1), 3, 3) for x in range(49)]


def test_a_chain_of_equations_leaves_one_variable():
    reduced, postsolve = presolve(FlatModel([WIDE] * 50, 50, chain()), Keep.ALL)
    assert [domain.size for domain in reduced.domains if domain.size > 1] == [WIDE.size - 147]
    assert not reduced.constraints
    row = np.array([[domain.high for domain in reduced.domains]])
    assert (np.diff(postsolve.restored(row)) == 3).all()


def test_the_search_for_a_clique_leaves_a_budget_for_the_other_passes():
    items = tuple(range(50, 350))
    constraints = [*chain(), AllDifferent(items, (0,) * 300)]
    model = FlatModel([WIDE] * 50 + [Domain.between(0, 299)] * 300, 350, constraints)
    model.cost = Cost(items, items)
    assert len(presolve(model, Keep.ALL).postsolve.eliminations) == 49


def test_searched_and_protected_variables_stay():
    model = FlatModel([WIDE] * 50, 50, chain(), annotations=Annotations((Phase((7,)),)))
    reduced, _ = presolve(model, Keep.ONE, protected={20})
    assert [x for x, domain in enumerate(reduced.domains) if domain.size > 1] == [7, 20]


@pytest.mark.parametrize(("last", "refuted"), [(-1, True), (-2, False)])
def test_a_cycle_of_precedences_is_refuted_however_wide_the_domains(last, refuted):
    delays = enumerate((1, 1, last))
    cycle = [Linear(((x + 1) % 3, x), (1, -1), delay, None) for x, delay in delays]
    assert presolve(FlatModel([WIDE] * 3, 3, cycle), Keep.ALL).model.refuted == refuted


def test_a_substitution_that_would_pass_64_bits_is_not_made():
    domains = [Domain.between(2**60, 2**60 + 9), Domain.between(0, 9), Domain.between(0, 10**4)]
    sums = [Linear((0, 1), (1, -1), 2**60, 2**60), Linear((1, 2), (1000, -3), 5, 4000)]
    model = FlatModel(domains, 3, sums)
    assert presolve(model, Keep.ALL).model is model


def test_a_clique_of_rewards_counts_once():
    clauses = [Clause((Literal(x, LE, 0), Literal(y, LE, 0))) for x, y in combinations(range(5), 2)]
    model = FlatModel([BOOLEAN] * 5, 5, clauses, Cost(tuple(range(5)), (-2,) * 5))
    reduced, _ = presolve(model, Keep.ALL)
    assert LinearSum.of(reduced.cost).span(reduced.domains)[0] == -2
