"""Searches that are long enough to learn, restart, delete clauses and grow their arrays."""

import random

import numpy as np
import pytest
from support.flat_models import cost_of, is_solution
from support.lcg import drain

from cspfolio.adapters import Task
from cspfolio.adapters.registry import parse_spec
from cspfolio.flat.model import (
    AllDifferent,
    Circuit,
    Cost,
    Cumulative,
    Element,
    Extremum,
    FlatModel,
    Linear,
    NoOverlap,
    Product,
    Table,
)
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg import storage
from cspfolio.solvers.search import Goal


def start(spec, model, goal):
    parsed = parse_spec(spec)
    return parsed.adapter.start(model, Task(parsed.settings, 0, goal))


def queens(n):
    rows = tuple(range(n))
    lines = [AllDifferent(rows, tuple(slope * i for i in rows)) for slope in (-1, 0, 1)]
    return FlatModel([Domain.between(0, n - 1)] * n, n, lines)


def mixed(seed):
    """A tour and a schedule, which tables, elements and a product tie together."""
    rng, domains = random.Random(seed), []

    def new(count, low, high):
        domains.extend([Domain.between(low, high)] * count)
        return tuple(range(len(domains) - count, len(domains)))

    def constants(count, low, high):
        return tuple(new(1, *[rng.randint(low, high)] * 2)[0] for _ in range(count))

    tour, origins, legs = new(6, 0, 5), new(6, 0, 14), new(6, 0, 14)
    lengths, heights = constants(4, 2, 5) + new(2, 2, 4), constants(4, 1, 3) + new(2, 1, 3)
    (latest,), (area,) = new(1, 0, 14), new(1, 4, 12)
    constraints = [
        Circuit(tour),
        Cumulative(origins, lengths, heights, *constants(1, 3, 4)),
        NoOverlap((origins[:3],), (lengths[:3],)),
        Extremum(True, origins, latest),
        Product(lengths[5], heights[5], area),
        Linear((*tour[:3], *origins[:2]), (3, -2, 5, 1, -1), 4, 9),
    ]
    for i, (x, leg) in enumerate(zip(tour, legs, strict=True)):
        constraints.append(Element(x, 0, origins if i < 2 else constants(6, 0, 9), leg))
        rows = [[rng.randrange(6), rng.randrange(15), rng.randrange(6)] for _ in range(300)]
        constraints.append(Table((x, origins[i], tour[i - 1]), np.array(rows)))
    terms = (latest, area, *legs, *origins[:3])
    cost = Cost(terms, tuple(rng.choice((-2, 1, 1, 3, 4)) for _ in terms))
    return FlatModel(domains, len(domains), constraints, cost)


@pytest.mark.parametrize("search", ["activity", "weight"])
def test_it_counts_queens(search):
    counting = start(f"lcg:search={search}", queens(10), Goal.COUNT)
    assert drain(counting, Goal.COUNT).counted == 724
    assert counting.stats()["conflicts"] > 2000


@pytest.mark.parametrize("seed", range(6))
def test_each_search_agrees_with_sat_on_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(storage, "_FIRST_ROOM", 128)
    model = mixed(seed)
    expected = drain(start("sat", model, Goal.BEST), Goal.BEST)
    assert expected.exhausted
    for spec in ("lcg:direction=down", "lcg:direction=up", "lns"):
        result = drain(start(spec, model, Goal.BEST), Goal.BEST)
        assert result.exhausted
        assert all(is_solution(model, values) for values in result.solutions)
        assert cost_of(model, result.solutions[-1]) == cost_of(model, expected.solutions[-1])


@pytest.mark.parametrize("spec", ["lcg", "lns"])
def test_pauses_change_nothing(spec):
    searches = [start(spec, mixed(0), Goal.BEST) for _ in range(2)]
    brief, long = drain(searches[0], Goal.BEST, 3, 10**5), drain(searches[1], Goal.BEST, 10**6)
    assert brief.solutions == long.solutions
    assert searches[0].stats() == searches[1].stats()


@pytest.mark.parametrize("is_circuit", [True, False])
def test_routes_get_neighbourhoods_of_their_own(is_circuit):
    """Stop k pays for its successor by an element of constants, in a circuit or a permutation."""
    rng, stops = random.Random(0), tuple(range(7))
    lengths = [[rng.randrange(20) for _ in stops] for _ in stops]
    domains = [Domain.of(set(stops) - {k}) for k in stops] + [Domain.between(0, 19)] * 7
    domains += [Domain.of([length]) for length in range(20)]
    order = Circuit(stops) if is_circuit else AllDifferent(stops, (0,) * 7)
    legs = [Element(k, 0, tuple(14 + d for d in lengths[k]), 7 + k) for k in stops]
    cost = Cost(tuple(range(7, 14)), (1,) * 7)
    model = FlatModel(domains, len(domains), [order, *legs], cost)
    search = start("lns", model, Goal.BEST)
    found, expected = (drain(s, Goal.BEST) for s in (search, start("sat", model, Goal.BEST)))
    assert found.exhausted
    assert cost_of(model, found.solutions[-1]) == cost_of(model, expected.solutions[-1])
    assert search.stats()["route_neighbourhoods"] > 0
    assert search.stats()["values_neighbourhoods"] > 0
