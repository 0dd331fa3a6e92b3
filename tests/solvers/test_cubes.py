"""Searches that divide a problem, with cuts and deaths at random moments, against enumeration."""

import random
from collections import Counter

import numpy as np
import pytest
from support import flat_models, networks, oracle
from support.lcg import finish

from cspfolio.adapters import Goal, Task
from cspfolio.adapters.registry import parse_spec
from cspfolio.flat.model import AllDifferent, Cost, FlatModel
from cspfolio.problem.domain import Domain
from cspfolio.solvers.cubes import WHOLE
from cspfolio.solvers.lcg import exchange, search, styles
from cspfolio.solvers.lcg.engine import Engine, Literals

SEEDS = range(flat_models.model_count(24))


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    monkeypatch.setattr(search, "_WORK_A_STEP", 30)
    monkeypatch.setattr(exchange, "_WORK_BETWEEN_LESSONS", 1)


def start(spec, form, goal, seed=0):
    parsed = parse_spec(spec)
    return parsed.adapter.start(form, Task(parsed.settings, seed, goal))


def divided(spec, form, goal, seed, events):
    """The solutions and the count that three searches report, who die and are replaced."""
    rng, queue, rows, counted = random.Random(seed), [WHOLE], [], 0
    searches, busy = [start(spec, form, goal) for _ in range(3)], set()
    while queue or busy:
        at = rng.randrange(3)
        if at not in busy and queue:
            searches[at].take(queue.pop(rng.randrange(len(queue))))
            busy.add(at)
        if at not in busy:
            continue
        progress = searches[at].advance(rng.choice([1, 2, 5, 40]))
        counted += progress.counted
        if progress.solutions is not None:
            rows += map(tuple, progress.solutions[:, : form.stated].tolist())
        if goal is Goal.ONE and rows:
            break
        if progress.exhausted:
            busy.remove(at)
        elif rng.random() < 0.3 and (cube := searches[at].cut()) is not None:
            queue.append(cube)
            events["cuts"] += 1
        elif rng.random() < 0.02:
            queue += searches[at].rest().cubes()
            searches[at] = start(spec, form, goal)
            busy.remove(at)
            events["deaths"] += 1
    return rows, counted


def check(spec, cases):
    events = Counter()
    for seed, (form, expected) in enumerate(cases):
        assert sorted(divided(spec, form, Goal.ALL, seed, events)[0]) == sorted(expected), seed
        assert divided(spec, form, Goal.COUNT, seed, events)[1] == len(expected), seed
        found = divided(spec, form, Goal.ONE, seed, events)[0]
        assert (bool(found), set(found) <= set(expected)) == (bool(expected), True), seed
    assert min(events["cuts"], events["deaths"]) > 5


def with_solutions(network):
    return network, {tuple(row[: network.stated]) for row in oracle.network_solutions(network)}


@pytest.mark.parametrize("spec", ["mac", "mac:restarts=luby", "mac:var=dom,val=saved"])
def test_mac_on_binary_networks(spec):
    drawn = (networks.random_binary(s, 7, 4, 0.2 + s % 4 / 5, 0.35) for s in SEEDS)
    check(spec, map(with_solutions, drawn))


def test_mac_on_every_kind_of_constraint():
    drawn = (networks.random_network(seed, wide=seed % 5 == 0) for seed in SEEDS)
    check("mac", map(with_solutions, drawn))


def test_lcg_on_every_kind_of_constraint():
    drawn = (flat_models.random_model(seed, flat_models.ALL_KINDS) for seed in SEEDS)
    check("lcg", ((model, set(map(tuple, flat_models.solutions(model)))) for model in drawn))


def queens(size, cost=None):
    rows = tuple(range(size))
    lines = [AllDifferent(rows, tuple(slope * i for i in rows)) for slope in (-1, 0, 1)]
    return FlatModel([Domain.between(0, size - 1)] * size, size, lines, cost)


def weighted_queens(seed):
    weights = random.Random(seed).choices(range(-9, 10), k=8)
    model = queens(8, Cost(tuple(range(8)), tuple(w or 1 for w in weights), seed))
    every = start("lcg", queens(8), Goal.ALL).advance(10**6).solutions.tolist()
    assert len(every) == 92
    return model, min(flat_models.cost_of(model, row) for row in every), every


def test_lcg_counts_with_the_clauses_of_earlier_cubes():
    assert divided("lcg", queens(8), Goal.COUNT, 0, Counter())[1] == 92


@pytest.mark.parametrize("seed", range(6))
def test_lcg_finds_the_optimum_in_cubes(seed):
    (model, least, _), events = weighted_queens(seed), Counter()
    rows, _ = divided("lcg", model, Goal.BEST, seed, events)
    assert (min(flat_models.cost_of(model, row) for row in rows), events["cuts"] > 0) == (
        least,
        True,
    )


@pytest.mark.parametrize("seed", range(6))
def test_lessons_hold_below_their_cost_and_keep_the_optimum(monkeypatch, seed):
    monkeypatch.setattr(styles, "_FIRST_TURN", 2000)
    model, least, every = weighted_queens(seed)
    pair, best, checked = [start("lcg", model, Goal.BEST, s) for s in (0, 1)], [np.inf] * 2, 0
    engine = Engine(model, with_cost=True)
    costs = np.array([flat_models.cost_of(model, row) for row in every])
    signed = np.array([kernel_values(engine, row) for row in every])
    for at in (step % 2 for step in range(10**6)):
        progress = pair[at].advance(50)
        if progress.solutions is not None:
            best[at] = flat_models.cost_of(model, progress.solutions[-1].tolist())
        if progress.exhausted:
            break
        if lesson := pair[at].lesson():
            pair[1 - at].learn(lesson)
            limit = np.inf if lesson.below is None else lesson.below
            for number in np.unique(lesson.literals[:, 0]):
                _, views, values = lesson.literals[lesson.literals[:, 0] == number].T
                assert (signed[costs < limit][:, views] >= values).any(axis=1).all()
                checked += np.count_nonzero(costs < limit)
    assert (best[at], checked > 0) == (least, True)


def kernel_values(engine, row):
    finish(engine.solve(styles.GUIDED, Literals.fixing(np.arange(8), np.array(row))))
    return np.stack((engine.solution, -engine.solution), axis=1).ravel()
