"""Counting modulo 2 and 3 refutes what it should, and never a model that has a solution."""

import random
from itertools import product

import numpy as np
import pytest
from support.available import needs_kissat
from support.flat_models import ALL_KINDS, random_model, solutions
from support.running import run

from cspfolio.flat.model import AllDifferent, Element, FlatModel, Linear, Table
from cspfolio.presolve import Keep, presolve
from cspfolio.problem.domain import Domain
from cspfolio.solvers.sat.congruences import is_refuted_by_counting
from cspfolio.solvers.sat.elimination import is_inconsistent
from cspfolio.solvers.sat.preparation import prepared


@pytest.mark.parametrize("modulus", [2, 3])
def test_elimination_agrees_with_enumeration(modulus):
    rng = np.random.default_rng(modulus)
    points = np.array([(1, *row) for row in product(range(modulus), repeat=4)])
    for _ in range(300):
        matrix = rng.integers(-4, 5, (rng.integers(1, 7), 5))
        is_soluble = (points @ matrix.T % modulus == 0).all(axis=1).any()
        equations = [dict(enumerate(row)) for row in matrix.tolist()]
        assert is_inconsistent(equations, modulus, 1000) != is_soluble


@pytest.mark.parametrize("kinds", [ALL_KINDS, (Linear, Table, AllDifferent, Element)])
def test_no_model_with_a_solution_is_refuted(kinds):
    refuted = [
        seed for seed in range(120) if is_refuted_by_counting(prepared(random_model(seed, kinds)))
    ]
    assert refuted
    assert not any(solutions(random_model(seed, kinds)) for seed in refuted)


def langford(copies, numbers):
    size = copies * numbers
    gaps = [
        Linear((x + 1, x), (1, -1), *[x // copies + 2] * 2) for x in range(size) if (x + 1) % copies
    ]
    distinct = AllDifferent(tuple(range(size)), (0,) * size)
    return FlatModel([Domain.between(0, size - 1)] * size, size, [distinct, *gaps])


def test_langford_pairs_exist_just_when_parity_allows():
    for numbers in range(3, 19):
        assert is_refuted_by_counting(langford(2, numbers)) == (numbers % 4 in (1, 2))
    assert not any(is_refuted_by_counting(langford(3, numbers)) for numbers in (9, 10, 17))
    assert is_refuted_by_counting(langford(3, 20))


def test_indices_of_different_constants_form_a_permutation():
    for numbers in range(5, 9):
        model, size = langford(2, numbers), 2 * numbers
        model.domains += [Domain.between(0, numbers - 1)] * size
        model.domains += [Domain.between(k, k) for k in range(numbers)]
        items = tuple(range(size, 2 * size))
        model.constraints[:1] = [Element(x, 0, items, 2 * size + x // 2) for x in range(size)]
        for each in model, prepared(presolve(model, Keep.ALL).model):
            assert is_refuted_by_counting(each) == (numbers % 4 in (1, 2))


@pytest.mark.parametrize("backend", ["cadical", pytest.param("kissat", marks=needs_kissat)])
def test_a_long_search_turns_to_counting(backend):
    """Dominoes on a board of 14 x 14 without two opposite corners."""
    cells = set(product(range(14), repeat=2)) - {(0, 0), (13, 13)}
    dominoes = [{(i, j), (i + d, j + 1 - d)} for i, j in sorted(cells) for d in (0, 1)]
    dominoes = [domino for domino in dominoes if domino <= cells]
    random.Random(0).shuffle(dominoes)
    covers = [
        tuple(x for x, domino in enumerate(dominoes) if cell in domino) for cell in sorted(cells)
    ]
    constraints = [Linear(scope, (1,) * len(scope), 1, 1) for scope in covers]
    model = FlatModel([Domain.between(0, 1)] * len(dominoes), len(dominoes), constraints)
    assert run(f"sat:backend={backend}", model, slices=8).exhausted
