"""`mip`: its answers are enumeration's, and no floating-point error reaches a proof."""

import math
import random
from contextlib import closing
from itertools import permutations

import numpy as np
import pytest
from support.flat_models import ALL_KINDS, cost_of, is_solution, optimum, random_model
from support.lcg import kernel_solutions

from cspfolio.flat.model import (
    STAR,
    Circuit,
    Clause,
    Cost,
    Element,
    Extremum,
    FlatModel,
    Linear,
    Literal,
    Relation,
    Table,
)
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.mip.pool import Pool
from cspfolio.solvers.mip.search import Mip
from cspfolio.solvers.search import Goal
from cspfolio.support.errors import Unsupported


def optimised(model, search, best):
    """Run to the end, checking each solution, and each bound against the optimum `best`."""
    costs = []
    with closing(search):
        for _ in range(10**5):
            progress = search.advance(500)
            for row in () if progress.solutions is None else progress.solutions:
                assert is_solution(model, row)
                costs.append(cost_of(model, row))
            assert best is None or progress.bound is None or progress.bound <= best
            if progress.exhausted:
                assert costs == sorted(set(costs), reverse=True)
                return min(costs, default=None)
    pytest.fail("the search does not end")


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


class Lying:
    """HiGHS, but with a random status, point and multipliers."""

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
        simplex = search._relaxation._simplex
        simplex._lp = Lying(simplex._lp, random.Random(seed))
        assert optimised(model, search, best) == best


def checked_cuts(model, seed):
    """Separate random points, hold every row against every solution, and count the cuts."""
    if not len(solutions := kernel_solutions(model)[:, ::2]):
        return 0
    engine, rng = Engine(model), np.random.default_rng(seed)
    pool = Pool(engine)
    stated, lows, highs = len(pool.rows.limits), engine.lows, engine.highs
    for _ in range(8):
        point = lows + (highs - lows) * rng.random(len(lows)) ** rng.choice((0.3, 1, 3))
        pool.violated(point[pool.columns], np.arange(len(pool.rows.limits)))
    assert (pool.substitution @ solutions.T[pool.columns] == solutions.T)[pool.variables].all()
    assert (pool.rows.matrix @ solutions.T <= pool.rows.limits[:, None]).all(), seed
    return len(pool.rows.limits) - stated


@pytest.mark.parametrize("kinds", [*([kind] for kind in ALL_KINDS), ALL_KINDS])
def test_every_solution_meets_every_row_of_the_pool(kinds):
    for seed in range(30):
        checked_cuts(random_model(seed, kinds), seed)


def boolean_rows(rng, count, width, weights, limits):
    rows = []
    for _ in range(count):
        own = [rng.choice(weights) * rng.choice((1, 1, 1, -1)) for _ in range(width)]
        limit = rng.choice(limits) + sum(a for a in own if a < 0)
        rows.append(Linear(tuple(rng.sample(range(8), width)), tuple(own), None, limit))
    return FlatModel([Domain.between(0, 1)] * 8, 8, rows)


def medians(rng, size=4, chosen=2, is_maximum=False):
    """Each place pays its distance to the nearest chosen one."""
    domains = [Domain.between(0, size - 1)] * chosen + [Domain.of([d]) for d in range(30)]
    constraints, paid = [], []
    for _ in range(size):
        row, first = tuple(chosen + rng.randrange(30) for _ in range(size)), len(domains)
        domains += [Domain.between(0, 29)] * (chosen + 1)
        constraints += [Element(x, 0, row, first + x) for x in range(chosen)]
        paid.append(first + chosen)
        constraints.append(Extremum(is_maximum, tuple(range(first, paid[-1])), paid[-1]))
    return FlatModel(domains, len(domains), constraints, Cost(tuple(paid), (1,) * size))


@pytest.mark.parametrize(
    "drawn",
    [
        pytest.param(lambda rng: boolean_rows(rng, 12, 2, [1], [1]), id="cliques"),
        pytest.param(lambda rng: boolean_rows(rng, 2, 6, range(2, 8), range(14, 20)), id="covers"),
        pytest.param(medians, id="minima"),
        pytest.param(lambda rng: medians(rng, is_maximum=True), id="maxima"),
    ],
)
def test_cuts_are_found_and_keep_every_solution(drawn):
    assert sum(checked_cuts(drawn(random.Random(seed)), seed) for seed in range(40)) >= 20


def test_no_cut_is_made_whose_sum_would_pass_64_bits():
    wide = Domain.between(-(2**61), 0)
    constraints = [Element(0, 0, (1, 2), 3), Extremum(False, (3,) * 8, 4)]
    model = FlatModel([Domain.between(0, 1), wide, Domain.of([0]), wide, wide], 5, constraints)
    engine = Engine(model)
    pool, point = Pool(engine), np.zeros(engine.storage.variable_count)
    point[[4, *engine.storage.state.equalities.first[0] + np.arange(2)]] = -(2.0**61), 0.01, 0.99
    engine.storage.state.root[2 * 4] = -5
    assert not len(pool.violated(point[pool.columns], np.arange(len(pool.rows.limits))))


def test_medians_are_proved_with_few_decisions():
    model = medians(random.Random(0), size=30, chosen=8)
    search = Mip(model, Goal.BEST, 0)
    assert optimised(model, search, None) is not None
    assert search.stats()["decisions"] < 20_000


def test_the_pairs_that_a_table_rules_out_bound_the_cost():
    """Each of 40 paths needs a wall, of value 2, between its inside 1 and its outside 0."""
    rows = np.array([(0, STAR), (2, STAR), (1, 1), (1, 2)])
    domains = [Domain.of([1]), *[Domain.between(0, 2)] * 3, Domain.of([0])] * 40
    tables = [Table((x, x + 1), rows) for x in range(200) if x % 5 < 4]
    model = FlatModel(domains, 200, tables, Cost(tuple(range(200)), (1,) * 200))
    with closing(Mip(model, Goal.BEST, 0)) as search:
        while search.stats()["decisions"] == 0:
            bound = search.advance(1).bound
    assert bound == 120


def test_a_run_repeats_however_it_is_sliced():
    model, counters = knapsack(25, 3)[0], []
    for steps in 7, 10**6:
        search = Mip(model, Goal.BEST, 0)
        while not search.advance(steps).exhausted:
            pass
        counters.append(search.stats())
    assert counters[0] == counters[1]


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


@pytest.mark.parametrize("offset", [0, 10**11])
def test_a_tour_of_thirty_is_proved_with_few_decisions(offset):
    distances = distances_in_clusters(30, random.Random(0))
    model = tour([[d and d + offset for d in row] for row in distances])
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


def test_a_wide_domain_may_have_literals_in_the_cost():
    literals = [Literal(0, Relation.LE, 10**5 * k) for k in range(1, 9)]
    literals.append(Literal(0, Relation.EQ, 123_456))
    cost = Cost((0, *literals), (-1, *[-90_000] * 8, -200_000))
    model = FlatModel([Domain.between(0, 900_000)], 1, [], cost)
    search = Mip(model, Goal.BEST, 0)
    assert optimised(model, search, -953_456) == -953_456


def test_it_declines_a_cost_that_floats_cannot_hold():
    model = FlatModel([Domain.between(0, 2**55)] * 2, 2, [], Cost((0, 1), (1, -1)))
    with pytest.raises(Unsupported, match="too large for floating"):
        Mip(model, Goal.BEST, 0)
