"""Reasoning on the energy of tasks: its reasons, and what it refutes without search."""

import random

import pytest
from support.flat_models import model_count, solutions
from support.lcg import check_explanations, drain, finish, kernel_solutions

from cspfolio.flat.model import Cumulative, FlatModel, NoOverlap
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg.core import trail
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.lcg.start import start_lcg
from cspfolio.solvers.lcg.styles import GUIDED
from cspfolio.solvers.search import Goal


def resource(starts, lengths, heights, capacity):
    """Each argument gives the ends of domains. Without a capacity, it is a no-overlap."""
    size = len(starts)
    domains = [Domain.between(*ends) for ends in (*starts, *lengths, *heights, capacity or (1, 1))]
    parts = [tuple(range(k * size, (k + 1) * size)) for k in range(3)]
    c = Cumulative(*parts, 3 * size) if capacity else NoOverlap((parts[0],), (parts[1],))
    return FlatModel(domains, len(domains), [c])


def crowded(seed):
    rng = random.Random(seed)
    size, capacity = rng.randint(3, 4), rng.choice([None, (1, 1), (2, 2), (2, 3)])

    def ends(low, high, chance):
        return (value := rng.randint(low, high)), value + (rng.random() < chance)

    starts = [(low := rng.randint(-2, 1), low + rng.randint(2, 5)) for _ in range(size)]
    lengths = [ends(1, 3, 0.2) for _ in starts]
    heights = [ends(1, capacity[0], 0.1) if capacity else (1, 1) for _ in starts]
    if capacity and rng.random() < 0.6:
        heights[0] = 0, heights[0][1]
    return resource(starts, lengths, heights, capacity)


def test_every_reason_implies_its_pruning():
    stated = 0
    for seed in range(model_count(200)):
        expected, signed = solutions(model := crowded(seed)), kernel_solutions(model)
        assert sorted(map(tuple, signed[:, : 2 * model.stated : 2].tolist())) == expected, seed
        stated += bool(expected) and trail.STATED in check_explanations(model, signed, seed, 3)
    assert stated > 10


@pytest.mark.parametrize("capacity", [None, (3, 3)])
@pytest.mark.parametrize("size", [16, 100])
def test_an_overload_is_refuted_without_a_decision(size, capacity):
    lengths = [3 + task % 7 for task in range(size)]
    horizon = (sum(lengths) - 1) // (capacity[0] if capacity else 1)
    starts = [(0, horizon - length) for length in lengths]
    model = resource(starts, [(n, n) for n in lengths], [(1, 1)] * size, capacity)
    search = start_lcg(model, Goal.ONE, 0)
    assert drain(search, Goal.ONE).exhausted
    assert search.stats()["decisions"] == 0


@pytest.mark.parametrize(
    ("start", "height", "expected"),
    [((0, 30), (1, 1), (9, 30, 1)), ((-20, 7), (1, 1), (-20, -1, 1)), ((1, 8), (0, 1), (1, 8, 0))],
)
def test_a_task_that_does_not_fit_among_three_goes_outside_or_is_absent(start, height, expected):
    starts, lengths = [start, (0, 8), (0, 8), (0, 8)], [(3, 3)] * 4
    engine = Engine(resource(starts, lengths, [height, *[(1, 1)] * 3], (1, 1)))
    finish(engine.solve(GUIDED, work=0))
    assert (engine.lows[0], engine.highs[0], engine.highs[8]) == expected
