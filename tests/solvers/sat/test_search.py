"""The back ends, and runs that find, list and optimise."""

import random
import signal
import subprocess
import sys
from itertools import combinations

import numpy as np
import psutil
import pytest
from support.available import BACKENDS, needs_kissat
from support.flat_models import ALL_KINDS, cost_of, is_solution, optimum, random_model, solutions
from support.running import run

from cspfolio.adapters import Goal, Task
from cspfolio.adapters.registry import parse_spec
from cspfolio.flat.model import (
    AllDifferent,
    Clause,
    Cost,
    Cumulative,
    FlatModel,
    Linear,
    Literal,
    Relation,
    Table,
)
from cspfolio.problem.domain import Domain
from cspfolio.solvers.sat import optimisation, sums
from cspfolio.support.errors import Unsupported

EQ, NE, LE, GT = Relation
BOOLEAN = Domain.between(0, 1)


def start(model, goal, backend="cadical"):
    spec = parse_spec(f"sat:backend={backend}")
    return spec.adapter.start(model, Task(spec.settings, goal=goal))


def random_binary(variables, size=10):
    rng = np.random.default_rng(3)
    pairs = [pair for pair in combinations(range(variables), 2) if rng.random() < 0.6]
    tables = [Table(pair, np.argwhere(rng.random((size, size)) < 0.29), False) for pair in pairs]
    return FlatModel([Domain.between(0, size - 1)] * variables, variables, tables)


def pigeons(holes):
    """As plain clauses, which no solver refutes quickly."""
    pairs = combinations(range(holes + 1), 2)
    clauses = [
        Clause((Literal(x, NE, v), Literal(y, NE, v))) for x, y in pairs for v in range(holes)
    ]
    return FlatModel([Domain.between(0, holes - 1)] * (holes + 1), holes + 1, clauses)


def assert_minimises(model, least, backend="cadical", told=None):
    search, costs = start(model, Goal.BEST, backend), []
    if told is not None:
        costs.append(cost_of(model, told))
        search.tell(costs[0], np.array(told))
    while True:
        progress = search.advance(1 if backend != "kissat" else 1000)
        for row in [] if progress.solutions is None else progress.solutions.tolist():
            assert is_solution(model, row)
            costs.append(cost_of(model, row))
        assert least is None or progress.bound <= least
        if progress.exhausted:
            break
    search.close()
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1:] == ([] if least is None else [least])
    assert least is None or progress.bound == least
    return costs


@pytest.mark.parametrize("backend", BACKENDS)
def test_back_ends_list_every_solution(backend):
    for seed in range(6 if backend == "kissat" else 30):
        model = random_model(seed)
        if len(expected := solutions(model)) <= 100:
            outcome = run(f"sat:backend={backend}", model, Goal.ALL, steps=10**5)
            assert (sorted(outcome.solutions), outcome.exhausted) == (expected, True)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("sizes", [[1], [2, 2], [13, 1, 2]])
def test_variables_without_constraints(backend, sizes):
    model = FlatModel([Domain.between(1, size) for size in sizes], len(sizes), [])
    outcome = run(f"sat:backend={backend}", model, Goal.ALL, steps=10**5)
    assert sorted(outcome.solutions) == solutions(model)


@pytest.mark.parametrize("backend", BACKENDS)
def test_runs_repeat_however_they_are_sliced(backend):
    model, spec = random_binary(24), f"sat:backend={backend}"
    whole = run(spec, model, seed=1, steps=10**9)
    assert whole.exhausted or whole.solutions
    assert run(spec, model, seed=1, steps=20, slices=10**6) == whole


def test_runs_vary_with_the_seed():
    model = random_binary(24)
    assert run("sat", model, seed=1).stats != run("sat", model, seed=2).stats


def kissat_at_work():
    others = set(psutil.Process().children())
    search = start(pigeons(14), Goal.ONE, "kissat")
    while search.advance(100).exhausted or not set(psutil.Process().children()) - others:
        pass
    (child,) = set(psutil.Process().children()) - others
    return search, child


@needs_kissat
def test_kissat_rests_between_slices_and_ends_with_its_search():
    search, child = kissat_at_work()
    for _ in range(500):
        if child.status() != psutil.STATUS_STOPPED:
            with pytest.raises(psutil.TimeoutExpired):
                child.wait(0.01)
    assert child.status() == psutil.STATUS_STOPPED
    search.close()
    assert not child.is_running()


@needs_kissat
def test_the_death_of_kissat_is_no_verdict():
    search, child = kissat_at_work()
    child.kill()
    with pytest.raises(RuntimeError, match="Kissat was killed"):
        search.advance(10**6)


@pytest.mark.parametrize("backend", BACKENDS)
def test_ctrl_c_still_works_after_a_run(backend):
    run(f"sat:backend={backend}", random_model(0))
    with pytest.raises(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


@pytest.mark.parametrize("module", ["adapters.sat", "solvers.sat.kissat_process"])
def test_light_modules_import_no_numpy(module):
    script = f"import sys, cspfolio.{module}; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"


@pytest.mark.parametrize("ratio", [0, 1000], ids=["adders", "totalizer"])
@pytest.mark.parametrize("backend", BACKENDS)
def test_the_optimum_is_reached_and_no_bound_passes_it(monkeypatch, backend, ratio):
    monkeypatch.setattr(sums, "UNARY_RATIO", ratio)
    for seed in range({"cadical": 70, "glucose": 20, "kissat": 3}[backend]):
        model = random_model(seed + ratio, ALL_KINDS, cost=True)
        assert_minimises(model, optimum(model), backend)


def test_only_solutions_better_than_a_told_one_are_reported():
    for seed in range(50):
        model = random_model(seed, cost=True)
        if every := solutions(model):
            assert_minimises(model, optimum(model), told=random.Random(seed).choice(every))


@pytest.mark.parametrize("share", [0.01, 0.99])
@pytest.mark.parametrize("cores", [True, False])
def test_weighted_covers_from_above_and_from_below(monkeypatch, share, cores):
    monkeypatch.setattr(optimisation, "_SHARE_FROM_BELOW", share)
    monkeypatch.setattr(optimisation, "suits_cores", lambda _: cores)
    rng = random.Random(0)
    for _ in range(10):
        sets = [tuple(rng.sample(range(7), rng.randint(2, 5))) for _ in range(7)]
        covers = [Linear(each, (1,) * len(each), rng.randint(1, 3), None) for each in sets]
        cost = Cost(tuple(range(7)), tuple(rng.choices([-1, 1, 2, 3, 7, 20], k=7)), -4)
        model = FlatModel([BOOLEAN] * 5 + [Domain.of([0, 1, 3])] * 2, 7, covers, cost)
        worst = max(solutions(model), key=lambda row: cost_of(model, row), default=None)
        assert_minimises(model, optimum(model), told=worst)


def test_cores_prove_a_bound_that_counting_up_would_not():
    triangles = [pair for at in range(0, 120, 3) for pair in combinations(range(at, at + 3), 2)]
    covered = [Clause((Literal(x, EQ, 1), Literal(y, EQ, 1))) for x, y in triangles]
    rng = random.Random(0)
    order = tuple(rng.sample(range(120), 120))
    renamed = [Clause(tuple(Literal(order[x], r, v) for x, r, v in c.literals)) for c in covered]
    assert_minimises(FlatModel([BOOLEAN] * 120, 120, renamed, Cost(order, (1,) * 120)), 80)


def test_a_wide_cost_is_not_improved_one_by_one():
    wide = Domain.between(0, 10**12)
    constraints = [Linear((0, 1), (1, 1), 10**12 + 1, None), AllDifferent((0, 1), (0, 0))]
    model = FlatModel([wide] * 2, 2, constraints, Cost((0, 1), (-1, -1)))
    assert len(assert_minimises(model, 1 - 2 * 10**12)) < 200


def test_a_large_schedule_is_declined_before_it_is_decomposed():
    tasks = Cumulative(tuple(range(1, 801)), (0,) * 800, (0,) * 800, 0)
    domains = [Domain.between(5, 5)] + [Domain.between(0, 10**6)] * 800
    with pytest.raises(Unsupported, match="pairs of tasks"):
        start(FlatModel(domains, 801, [tasks], Cost((1,), (1,))), Goal.BEST)
