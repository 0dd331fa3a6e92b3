"""`mip`: its answers are enumeration's, and no floating-point error reaches a proof."""

import math
import random
from contextlib import closing
from itertools import permutations

import numpy as np
import psutil
import pytest
from support.flat_models import ALL_KINDS, cost_of, is_solution, optimum, random_model
from support.lcg import kernel_solutions

from cspfolio.flat.model import Circuit, Clause, Cost, Element, FlatModel, Linear, Literal, Relation
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.mip import search as mip_search
from cspfolio.solvers.mip.formulation import program_of
from cspfolio.solvers.mip.linearisation import pool_of
from cspfolio.solvers.mip.search import Mip
from cspfolio.solvers.search import Goal
from cspfolio.support.errors import Unsupported


def optimised(model, search, best):
    """Run to the end, checking each solution, and each bound against the optimum `best`."""
    costs = []
    with closing(search):
        while True:
            progress = search.advance(500)
            for row in () if progress.solutions is None else progress.solutions:
                assert is_solution(model, row)
                costs.append(cost_of(model, row))
            assert best is None or progress.bound is None or progress.bound <= best
            if progress.exhausted:
                assert costs == sorted(set(costs), reverse=True)
                return min(costs, default=None)


def knapsack(size, seed, unit=1):
    """The model, and its optimum by dynamic programming."""
    rng = random.Random(seed)
    weights = [rng.randint(10, 60) for _ in range(size)]
    profits = [(weight + 10) * unit + rng.randint(0, 3) for weight in weights]
    capacity, items = sum(weights) // 2, tuple(range(size))
    most = [0] * (capacity + 1)
    for weight, profit in zip(weights, profits, strict=True):
        most[weight:] = [max(a, b + profit) for a, b in zip(most[weight:], most, strict=False)]
    row, cost = Linear(items, tuple(weights), None, capacity), tuple(-p for p in profits)
    return FlatModel([Domain.between(0, 1)] * size, size, [row], Cost(items, cost, 7)), 7 - most[-1]


@pytest.mark.parametrize("kinds", [*([kind] for kind in ALL_KINDS), ALL_KINDS, ALL_KINDS[:2]])
def test_the_optimum_is_reached_and_no_bound_passes_it(kinds):
    for seed in range(25):
        model = random_model(seed, kinds, cost=True)
        best = optimum(model)
        assert optimised(model, Mip(model, Goal.BEST, seed), best) == best


@pytest.mark.parametrize("reach", [10**3, 10**9, 2**60])
def test_a_cost_whose_domain_is_far_wider_than_its_values(reach):
    for seed in range(25):
        model = random_model(seed, ALL_KINDS[:2], cost=True)
        best, (cost, z) = optimum(model), (model.cost, len(model.domains))
        total = Linear((*cost.terms, z), (*cost.coefficients, -1), 0, 0)
        domains = [*model.domains, Domain.between(-reach, reach)]
        wide = FlatModel(domains, z + 1, [*model.constraints, total], Cost((z,), (1,), cost.offset))
        assert optimised(wide, Mip(wide, Goal.BEST, seed), best) == best, seed


def test_a_clause_that_always_holds_implies_nothing():
    u, t = (Literal(x, Relation.GT, 0) for x in (3, 4))
    clauses = [Clause((Literal(x, Relation.LE, 0), u, t, ~t)) for x in range(3)]
    row, cost = Linear((0, 1, 2), (3, 4, 5), None, 8), Cost((0, 1, 2, 3), (-1, -1, -1, 9))
    model = FlatModel([Domain.between(0, 1)] * 5, 5, [row, *clauses], cost)
    assert optimised(model, Mip(model, Goal.BEST, 0), -2) == -2


def test_a_told_solution_is_beaten_or_proved_best():
    model, best = knapsack(20, 0)
    for told, expected in (best + 1, best), (best, None):
        search = Mip(model, Goal.BEST, 0)
        search.tell(told, np.zeros(20, np.int64))
        assert optimised(model, search, best) == expected


def test_costs_that_differ_below_the_tolerances_are_told_apart():
    for seed in range(3):
        model, best = knapsack(12, seed, unit=10**7)
        assert optimised(model, Mip(model, Goal.BEST, 0), best) == best


def test_highs_finds_solutions_in_a_process_that_ends(monkeypatch):
    monkeypatch.setattr(mip_search, "_BRIEF_WORK", 0)
    model, best = knapsack(30, 1)
    children = psutil.Process().children()
    search = Mip(model, Goal.BEST, 0)
    assert optimised(model, search, best) == best
    assert search._highs is not None
    assert psutil.Process().children() == children


def test_any_multipliers_give_a_valid_bound():
    rng = np.random.default_rng(0)
    for seed in range(60):
        model = random_model(seed, ALL_KINDS[:2], cost=True)
        program, offset = program_of(model, model.cost)
        best = optimum(model)
        for size in 1e-9, 1.0, 1e12, 1e30:
            multipliers = size * rng.normal(size=len(program.row_lows))
            bound = program.bound(multipliers, program.lows, program.highs)
            assert best is None or bound.cost + offset <= best


class Lying:
    """HiGHS, but it calls every relaxation infeasible, or gives random points and multipliers."""

    def __init__(self, highs, rng):
        self._highs, self._rng = highs, rng

    def __getattr__(self, name):
        return getattr(self._highs, name)

    def getModelStatus(self):  # noqa: N802
        status = self._highs.getModelStatus()
        return self._rng.choice([status, type(status).kInfeasible, type(status).kOptimal])

    def getDualRay(self):  # noqa: N802
        return None, True, [self._rng.gauss() for _ in range(self._highs.getNumRow())]

    def getSolution(self):  # noqa: N802
        solution = self._highs.getSolution()
        solution.col_value = [self._rng.gauss() for _ in range(self._highs.getNumCol())]
        solution.row_dual = self.getDualRay()[2]
        return solution


def test_a_relaxation_that_lies_loses_no_solution():
    for seed in range(6):
        model, best = knapsack(7, seed)
        search = Mip(model, Goal.BEST, 0)
        simplex = search._exact._relaxation._simplex
        simplex._lp = Lying(simplex._lp, random.Random(seed))
        assert optimised(model, search, best) == best


@pytest.mark.parametrize("kinds", [*([kind] for kind in ALL_KINDS), ALL_KINDS])
def test_every_solution_meets_every_row_of_the_pool(kinds):
    for seed in range(30):
        model = random_model(seed, kinds)
        if len(solutions := kernel_solutions(model)[:, ::2]):
            pool = pool_of(Engine(model))
            assert (pool.matrix @ solutions.T <= pool.limits[:, None]).all(), seed


def tour(distances):
    """A vertex whose distance to itself is None must be visited."""
    size = len(distances)
    values = sorted({d for row in distances for d in row} - {None})
    domains = [Domain.of(j for j, d in enumerate(row) if d is not None) for row in distances]
    domains += [Domain.between(values[0], values[-1])] * size + [Domain.of([v]) for v in values]
    legs = [
        Element(i, 0, tuple(2 * size + values.index(d or values[0]) for d in row), size + i)
        for i, row in enumerate(distances)
    ]
    cost = Cost(tuple(range(size, 2 * size)), (1,) * size)
    return FlatModel(domains, len(domains), [Circuit(tuple(range(size))), *legs], cost)


def distances_in_clusters(size, rng, penalty=lambda: None):
    places = [(rng.randrange(30) + 100 * (k % 3), rng.randrange(30)) for k in range(size)]
    pairs = [[(a, b) for b in places] for a in places]
    return [[penalty() if a is b else 1 + round(math.dist(a, b)) for a, b in row] for row in pairs]


def test_subtour_cuts_keep_the_best_tour_where_vertices_are_optional():
    for seed in range(12):
        rng = random.Random(seed)
        d = distances_in_clusters(7, rng, lambda rng=rng: rng.choice([None, 20, 60, 150]))
        best = min(
            sum(d[stops[k - 1]][stops[k]] for k in range(count)) + sum(skipped)
            for count in range(2, 8)
            for stops in permutations(range(7), count)
            if None not in (skipped := [d[v][v] for v in range(7) if v not in stops])
        )
        model = tour(d)
        assert optimised(model, Mip(model, Goal.BEST, 0), best) == best


def test_a_tour_of_thirty_is_proved_with_few_decisions(monkeypatch):
    monkeypatch.setattr(mip_search, "_BRIEF_WORK", math.inf)
    model = tour(distances_in_clusters(30, random.Random(0)))
    search = Mip(model, Goal.BEST, 0)
    assert optimised(model, search, None) is not None
    assert search.stats()["decisions"] < 5000


def test_the_bins_in_use_must_hold_the_total_size():
    sizes, items, bins = [5, 6, 7, 8] * 6, range(24), range(14)
    inside = [[Literal(item, Relation.EQ, b) for item in items] for b in bins]
    used = [Literal(24 + b, Relation.GT, 0) for b in bins]
    constraints = [Linear(tuple(each), tuple(sizes), None, 15) for each in inside]
    constraints += [Clause((~literal, used[b])) for b in bins for literal in inside[b]]
    domains = [Domain.between(0, 13)] * 24 + [Domain.between(0, 1)] * 14
    model = FlatModel(domains, 38, constraints, Cost(tuple(used), (1,) * 14))
    with closing(Mip(model, Goal.BEST, 0)) as search:
        while search.stats()["decisions"] == 0:
            bound = search.advance(1).bound
    assert bound == math.ceil(sum(sizes) / 15)


def test_a_wide_domain_has_a_column_for_each_segment_only():
    literals = [Literal(0, Relation.LE, 10**5 * k) for k in range(1, 9)]
    literals.append(Literal(0, Relation.EQ, 123_456))
    cost = Cost((0, *literals), (-1, *[-90_000] * 8, -200_000))
    model = FlatModel([Domain.between(0, 900_000)], 1, [], cost)
    search = Mip(model, Goal.BEST, 0)
    assert len(program_of(model, cost)[0].costs) < 25
    assert optimised(model, search, -953_456) == -953_456


def test_it_declines_a_cost_that_floats_cannot_hold():
    model = FlatModel([Domain.between(0, 2**55)] * 2, 2, [], Cost((0, 1), (1, -1)))
    with pytest.raises(Unsupported, match="too large for floating"):
        Mip(model, Goal.BEST, 0)
