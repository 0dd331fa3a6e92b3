"""Disjunctions that are gathered into machines and boxes keep their solutions."""

import random
from itertools import combinations, product

import pytest

import cspfolio
from cspfolio.flat import model as flat
from cspfolio.flat.flattening import flatten
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.expressions.tree import Var, any_of, call


def before(rng, x, length, y):
    return rng.choice(
        [
            call("le", call("add", x, length), y),
            call("ge", call("sub", y, x), length),
            call("lt", call("add", x, call("sub", length, 1)), y),
        ]
    )


def shop(seed, kind):
    rng, instance, size = random.Random(seed), cspfolio.Instance(), 4 if kind == "machine" else 3
    starts = [
        Var(instance.add_variable(("start", i), range(7 - 3 * (size == 3)))) for i in range(size)
    ]
    second = range(3) if kind == "boxes" else [1, 2]
    others = [Var(instance.add_variable(i, second)) for i in range(size * (kind != "machine"))]
    lengths, heights = (rng.choices([1, 2], k=size) for _ in range(2))
    for i, j in combinations(range(size), 2):
        if seed % 4 == 3 and rng.random() < 0.3:
            continue
        options = []
        for a, b in (i, j), (j, i):
            length = lengths[a] + (seed % 2) * rng.randint(0, 1)
            if kind == "choice":
                length = call("at", others[a], 0, length, heights[a])
            options.append(before(rng, starts[a], length, starts[b]))
            if kind == "boxes":
                options.append(before(rng, others[a], heights[a], others[b]))
        if kind == "choice":
            options.append(call("ne", others[i], others[j]))
        rng.shuffle(options)
        instance.add(Intension.of(any_of(options)))
    return instance


@pytest.mark.parametrize("kind", ["machine", "choice", "boxes"])
@pytest.mark.parametrize("seed", range(8))
def test_the_solutions_stay_the_same(seed, kind):
    instance = shop(seed, kind)
    expected = sum(not instance.violated(row) for row in product(*instance.domains))
    assert cspfolio.count(instance, "lcg") == expected
    kinds = set(map(type, flatten(instance).constraints))
    if seed % 4 != 3 and expected:
        assert (flat.Cumulative if kind == "choice" else flat.NoOverlap) in kinds
    if seed % 2 == 0 and kind != "choice" and expected:
        assert kinds == {flat.NoOverlap}
