"""The random models have the shapes that their definitions give."""

import random
from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from support.oracle import instance_solutions
from support.running import run

from cspfolio.flat.flattening import flatten
from cspfolio.network.lowering import lower
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.training.generators import (
    clustered,
    colouring,
    composed,
    geometric,
    hidden_core,
    model_b,
    model_rb,
    quasigroup,
)
from cspfolio.training.generators.drawing import subsets_at
from cspfolio.training.generators.latin import _latin_square

SAMPLES = [
    (model_b, (8, 4, 12, 0.3)),
    (model_rb, (8,)),
    (clustered, (3, 5, 4, 0.8, 0.2, 0.5, 0.5, 0.3)),
    (geometric, (12, 4, 0.5, 0.3)),
    (composed, (6, 2, 3)),
    (hidden_core, (40, 10)),
    (quasigroup, (5, 12)),
    (colouring, (10, 20, 3)),
]


def content(instance):
    tables = [
        (c.scope, np.asarray(getattr(c, "tuples", ())).tolist()) for c in instance.constraints
    ]
    return instance.domains, tables


def conflicts(constraint):
    return len(np.unique(constraint.tuples, axis=0))


@pytest.mark.parametrize(("generator", "arguments"), SAMPLES)
def test_the_seed_decides_the_instance(generator, arguments):
    first, again, other = (content(generator(*arguments, seed=seed)) for seed in (5, 5, 6))
    assert first == again != other


@pytest.mark.parametrize(("items", "size"), [(7, 1), (7, 2), (7, 3), (7, 7)])
def test_ranks_number_every_subset_once(items, size):
    expected = list(combinations(range(items), size))
    assert sorted(map(tuple, subsets_at(np.arange(len(expected)), items, size))) == expected


@pytest.mark.parametrize(("arity", "forbidden"), [(2, 5), (3, 25)])
def test_model_b_has_exact_counts(arity, forbidden):
    instance = model_b(10, 5, 45, 0.2, arity=arity)
    assert len({frozenset(c.scope) for c in instance.constraints}) == 45
    assert {(len(set(c.scope)), conflicts(c)) for c in instance.constraints} == {(arity, forbidden)}


def test_model_b_never_lists_the_pairs_of_a_large_network():
    assert len(model_b(100_000, 3, 10, 0.3).constraints) == 10


def test_model_rb_defaults_to_the_shape_of_frb30_15():
    instance = model_rb(30)
    assert (len(instance.domains[0]), len(instance.constraints)) == (15, 284)
    assert {conflicts(c) for c in instance.constraints} == {56}


@pytest.mark.parametrize(
    "make",
    [
        lambda **options: model_b(5, 3, 10, 0.7, **options),
        lambda **options: model_rb(5, r=4, tightness=0.5, arity=3, **options),
        lambda **options: colouring(6, 12, 3, **options),
        lambda **options: quasigroup(4, 5, **options),
    ],
)
def test_forcing_makes_unsatisfiable_parameters_satisfiable(make):
    assert all(instance_solutions(make(forced=True, seed=seed)) for seed in range(6))
    assert not all(instance_solutions(make(seed=seed)) for seed in range(6))


def test_clusters_have_their_own_density_and_tightness():
    instance = clustered(4, 20, 10, 1, 0.05, 0.5, 0.9, 0.3)
    for inside, count, forbidden in (True, 380, 30), (False, 120, 90):
        sizes = [
            conflicts(c)
            for c in instance.constraints
            if (c.scope[0] // 20 == c.scope[1] // 20) == inside
        ]
        assert len(sizes) == pytest.approx(count, rel=0.25)
        assert np.mean(sizes) == pytest.approx(forbidden, rel=0.05)
    assert len(clustered(4, 3, 2, 0, 1, 1, 0.5, 0.5).constraints) == 12


def test_geometric_joins_near_points():
    assert len(geometric(20, 2, 1.42, 0.25).constraints) == 190
    # Two points of the unit square lie within 0.5 with probability 0.483.
    assert len(geometric(100, 2, 0.5, 0.25).constraints) == pytest.approx(0.483 * 4950, rel=0.15)


def test_composed_defaults_to_the_shape_of_composed_25_10_20():
    instance = composed()
    assert len(instance.names) == 105
    assert Counter(map(conflicts, instance.constraints)) == {15: 200, 50: 220, 5: 200}


def test_a_hidden_core_is_tight_and_scattered():
    constraints = hidden_core(100, 10, core_degree=9).constraints
    assert Counter(map(conflicts, constraints)) == {17: 900 + 20, 47: 45}
    core = {x for c in constraints if conflicts(c) == 47 for x in c.scope}
    assert len(core) == 10 < max(core) - min(core)
    assert sum(len(core & set(c.scope)) == 1 for c in constraints) == 20


def test_both_statements_of_a_quasigroup_agree():
    stated, pairwise = (quasigroup(3, 7, binary=binary) for binary in (False, True))
    assert sum(len(domain) == 3 for domain in stated.domains) == 7
    assert instance_solutions(stated) == instance_solutions(pairwise) != set()


def test_the_walk_reaches_the_latin_squares_evenly():
    rng = random.Random(0)
    squares = np.array([_latin_square(4, rng) for _ in range(600)]).reshape(-1, 4, 4)
    assert (np.sort(squares, axis=1) == np.arange(4)[:, None]).all()
    assert (np.sort(squares, axis=2) == np.arange(4)).all()
    # A quarter of the 576 squares are not the cyclic one in disguise: all their rows swap pairs.
    steps = [square[1:, np.argsort(square[0])] for square in squares]
    swapping = [all((row[row] == np.arange(4)).all() for row in rows) for rows in steps]
    assert np.mean(swapping) == pytest.approx(0.25, abs=0.06)


@pytest.mark.parametrize("forced", [False, True])
def test_a_graph_has_its_edges_once_each(forced):
    scopes = [c.scope for c in colouring(30, 200, 3, forced=forced).constraints]
    assert len(set(scopes)) == 200
    assert all(x < y for x, y in scopes)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: model_b(5, 3, 11, 0.5), "constraints must be a whole number from 0 to 10, not 11"),
        (lambda: model_b(5, 3, 0.5, 0.5), "constraints must be a whole number"),
        (lambda: model_b(5, 0, 1, 0.5), "values must be"),
        (lambda: model_b(5, 3, 1, float("nan")), "tightness must be a number from 0 to 1"),
        (lambda: model_b(5, 3, 1, 1, forced=True), "forbids every tuple"),
        (lambda: model_b(5, 3, 1, 0.5, seed=-1), "seed must be"),
        (lambda: model_rb(9, tightness=0), "no phase transition"),
        (lambda: colouring(6, 13, 3, forced=True), "edges must be a whole number from 0 to 12"),
        (lambda: hidden_core(40, 40), "core must be a whole number from 1 to 39"),
        (lambda: hidden_core(100, 5), "core_degree must be a number from 0 to 4"),
        (lambda: quasigroup(3, 10), "holes must be"),
        (lambda: quasigroup(20, 0), "ask for more holes"),
    ],
)
def test_bad_parameters_are_named(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_an_instance_too_large_is_refused_before_it_is_drawn():
    with pytest.raises(Unsupported, match="table cells"):
        model_b(1000, 1000, 100_000, 0.5)


@pytest.mark.parametrize("solver", ["vds", "breakout", "tabu"])
def test_a_solver_with_the_same_seed_does_not_start_on_the_hidden_solution(solver):
    network = lower(flatten(model_rb(40, forced=True, seed=3))).network
    assert not run(solver, network, seed=3, steps=5, slices=1).solutions
