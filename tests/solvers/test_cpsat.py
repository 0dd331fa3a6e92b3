import sys
from contextlib import closing

import numpy as np
import psutil
import pytest
from support import flat_models
from support.available import needs_ortools
from support.processes import is_suspended, observes_children, wait_for
from support.running import run

from benchmarks.cpsat_magnitudes import random_case
from cspfolio.adapters import Goal, Task, cpsat
from cspfolio.flat.model import AllDifferent, Cost, FlatModel, Linear
from cspfolio.problem.domain import Domain
from cspfolio.solvers.cpsat import search as cpsat_search
from cspfolio.support.channel import Channel
from cspfolio.support.errors import Unsupported


def started(model, goal=Goal.BEST, workers=None):
    return closing(cpsat.CpSatAdapter().start(model, Task({"workers": workers}, goal=goal)))


def finish(search, is_proved=True):
    rows, bounds = [], []
    while True:
        progress = search.advance(1000)
        rows += [] if progress.solutions is None else progress.solutions.tolist()
        bounds += [] if progress.bound is None else [progress.bound]
        if progress.exhausted or progress.gave_up:
            assert progress.exhausted == is_proved
            return rows, bounds


def permutation():
    cost = Cost(tuple(range(5)), (1, 2, 3, 4, 5), 100)
    different = AllDifferent(tuple(range(5)), (0,) * 5)
    return FlatModel([Domain.between(0, 4)] * 5, 5, [different], cost)


def test_without_ortools_it_declines_and_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(Unsupported, match="pip install ortools"):
        started(permutation())


@needs_ortools
@pytest.mark.parametrize("kind", flat_models.ALL_KINDS)
def test_each_kind_of_constraint_agrees_with_enumeration(kind):
    for seed in range(3):
        model = flat_models.random_model(seed, [kind], cost=True)
        with started(model) as search:
            rows, bounds = finish(search)
        least = flat_models.optimum(model)
        assert all(flat_models.is_solution(model, row) for row in rows)
        assert (flat_models.cost_of(model, rows[-1]) if rows else None) == least
        assert least is None or all(bound <= least for bound in bounds)
    assert "ortools" not in sys.modules


@needs_ortools
@pytest.mark.parametrize("workers", [None, 8])
@pytest.mark.parametrize(
    "case",
    [(77, "domains", 30), (8, "knapsacks", 36), (26, "knapsacks", 36), (26, "knapsacks", 46)],
    ids=str,
)
def test_large_numbers_give_no_false_optimum(case, workers):
    """With its default settings and one worker, OR-Tools 9.15 gets each of these wrong."""
    model, least = random_case(*case)
    with started(model, workers=workers) as search:
        rows, bounds = finish(search)
    assert flat_models.cost_of(model, rows[-1]) == least
    assert all(bound <= least for bound in bounds)


@needs_ortools
@pytest.mark.parametrize(("spec", "threads"), [("cpsat:workers=8", 1), ("cpsat", 8)])
def test_its_workers_are_the_parameter_or_else_the_threads(spec, threads, monkeypatch):
    requests, send = [], Channel.send
    monkeypatch.setattr(Channel, "send", lambda *call: requests.append(call[1]) or send(*call))
    assert run(spec, permutation(), threads=threads, slices=10**6).solutions
    assert "num_workers:8 " in requests[0].parameters


@needs_ortools
def test_a_better_solution_restarts_it_with_a_hint(monkeypatch):
    monkeypatch.setattr(cpsat_search, "_FIRST_RESTART_SECONDS", 0)
    with started(permutation()) as search:
        search.advance(1)
        first = set(psutil.Process().children())
        search.tell(121, np.array([3, 4, 2, 1, 0]))
        assert finish(search)[0] == [[4, 3, 2, 1, 0]]
        assert not first <= set(psutil.Process().children())


@needs_ortools
@observes_children
def test_it_uses_no_time_between_slices():
    before = set(psutil.Process().children())
    with started(permutation()) as search:
        search.advance(1)
        (child,) = set(psutil.Process().children()) - before
        wait_for(lambda: is_suspended(child))
    assert not child.is_running()


@needs_ortools
def test_beyond_the_precision_of_floats_it_gives_solutions_and_no_proofs():
    domains = [Domain.between(2**58, 2**58 + 9), Domain.between(0, 3)]
    model = FlatModel(domains, 2, [Linear((0, 1), (1, 1), 2**58 + 7, None)], Cost((0,), (1,), 1))
    with started(model) as search:
        rows, bounds = finish(search, is_proved=False)
    assert rows[-1] == [2**58 + 4, 3]
    assert not bounds
    impossible = FlatModel(domains, 2, [Linear((0, 1), (1, 1), 2**58 + 13, None)])
    with started(impossible, Goal.ONE) as search:
        assert finish(search, is_proved=False) == ([], [])


@needs_ortools
def test_it_declines_numbers_that_it_cannot_hold():
    model = FlatModel([Domain.between(-(2**61), 2**61)] * 5, 5, [])
    with started(model) as search, pytest.raises(Unsupported, match="CP-SAT refuses"):
        finish(search)
