"""Each explanation, against all the solutions of its constraint alone."""

from random import Random

import pytest
from support.flat_models import model_count, random_model, solutions
from support.lcg import check_explanations, finish, kernel_solutions

from cspfolio.flat import model as flat
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg.core import trail
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.lcg.loading import rewriting
from cspfolio.solvers.lcg.styles import GUIDED

SEEDS = model_count(200) // 10

REASONS = {
    flat.Linear: {trail.BY_ROW},
    flat.Table: {trail.BY_TABLE, trail.BY_BINARY_TABLE, trail.BY_GAP, trail.BY_BOUND},
    flat.Element: {trail.BY_ELEMENT},
    flat.Product: {trail.STATED},
    flat.Extremum: {trail.STATED},
    flat.AllDifferent: {trail.BY_BOOLEAN},
    flat.NoOverlap: {trail.BY_BROKEN_ROW},
    flat.Cumulative: {trail.BY_TIMETABLE},
    flat.Circuit: {trail.STATED},
}


def checked_reasons(models):
    met = set()
    for seed, model in enumerate(models):
        if expected := solutions(model):
            signed = kernel_solutions(model)
            assert sorted(map(tuple, signed[:, : 2 * model.stated : 2].tolist())) == expected
            met |= check_explanations(model, signed, seed)
    return met


def alone(domains, constraint):
    return flat.FlatModel([Domain.of(values) for values in domains], len(domains), [constraint])


@pytest.mark.parametrize("kind", REASONS, ids=lambda kind: kind.__name__)
def test_every_reason_implies_its_pruning(kind):
    models = [random_model(seed, kinds=(kind,)) for seed in range(SEEDS)]
    for model in models:
        model.constraints = model.constraints[:1]
    assert checked_reasons(models) >= REASONS[kind]


def sparse_all_different(rng):
    domains = [rng.sample(range(7), rng.randint(2, 4)) for _ in range(6)]
    return alone(domains, flat.AllDifferent(tuple(range(6)), tuple(rng.choices((0, 0, 1), k=6))))


def crowded_boxes(rng):
    origins = [range(rng.randint(2, 3)) for _ in range(6)]
    lengths = [rng.choice(([1], [2], [1, 2])) for _ in range(3)]
    return alone(origins + lengths, flat.NoOverlap(((0, 1, 2), (3, 4, 5)), ((6, 7, 8), (7, 8, 6))))


def two_clusters(rng):
    def has_arc(tail, head):
        return rng.random() < (0.6 if tail == head else 0.8 if tail % 2 == head % 2 else 0.15)

    domains = [[head for head in range(7) if has_arc(tail, head)] or [0] for tail in range(7)]
    return alone(domains, flat.Circuit(tuple(range(7))))


@pytest.mark.parametrize("drawn", [sparse_all_different, crowded_boxes, two_clusters])
def test_the_reasons_of_hall_sets_boxes_and_components(drawn, monkeypatch):
    monkeypatch.setattr(rewriting, "_PAIRED_BOXES", 0)
    assert trail.STATED in checked_reasons(drawn(Random(seed)) for seed in range(SEEDS))


def at_the_root(model):
    """The bounds after propagation alone, or None if that refutes the model."""
    engine = Engine(model)
    finish(engine.solve(GUIDED, work=0))
    bounds = zip(engine.lows.tolist(), engine.highs.tolist(), strict=True)
    return None if engine.is_refuted else list(bounds)[: model.stated]


def test_a_hall_set_need_not_be_an_interval():
    domains = [[0, 2], [2, 4], [0, 4], [0, 1, 2, 4]]
    assert at_the_root(alone(domains, flat.AllDifferent((0, 1, 2, 3), (0,) * 4)))[3] == (1, 1)


def test_boxes_that_can_be_apart_in_one_way_are_so(monkeypatch):
    monkeypatch.setattr(rewriting, "_PAIRED_BOXES", 0)
    domains = [range(4), range(2, 6), [0], [0, 1], [4], [2]]
    boxes = flat.NoOverlap(((0, 1), (2, 3)), ((4, 4), (5, 5)))
    assert at_the_root(alone(domains, boxes))[:2] == [(0, 1), (4, 5)]


@pytest.mark.parametrize("has_way_back", [False, True])
def test_a_circuit_needs_a_way_out_of_each_set_of_vertices(has_way_back):
    domains = [{*range(v // 5 * 5, v // 5 * 5 + 5)} - {v} for v in range(10)]
    domains[0].add(5)
    domains[6] |= {1} if has_way_back else set()
    assert (at_the_root(alone(domains, flat.Circuit(tuple(range(10))))) is not None) == has_way_back
