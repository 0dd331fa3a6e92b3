import math

import numpy as np
import pytest
from support.networks import network_of, random_binary, random_network

from cspfolio.flat.flattening import flatten
from cspfolio.network.lowering import lower
from cspfolio.network.network import each_edge
from cspfolio.network.peeling import peel
from cspfolio.training import generators


@pytest.mark.parametrize("seed", range(10))
def test_each_kappa_is_that_of_its_remainder(seed):
    network = random_binary(seed, 30, 5, 0.3, 0.3)
    peeling = peel(network)
    for size, kappa in zip(peeling.sizes, peeling.kappas, strict=True):
        left = set(peeling.order[-size:].tolist())
        shares = [allowed.mean() for x, y, allowed in each_edge(network) if {x, y} <= left]
        assignments = math.prod(int(network.sizes[x]) for x in left)
        assert kappa == pytest.approx(-math.log(math.prod(shares), assignments), abs=1e-8)


@pytest.mark.parametrize("seed", range(20))
def test_every_variable_with_a_choice_is_removed_once(seed):
    network = random_network(seed)
    assert sorted(peel(network).order) == np.flatnonzero(network.sizes > 1).tolist()


def test_fixed_variables_leave_an_empty_core():
    assert len(peel(network_of([1, 1], {})).core) == 0


@pytest.mark.parametrize("seed", range(3))
def test_the_peak_is_the_planted_core_although_its_degrees_are_low(seed):
    instance = generators.hidden_core(150, 20, seed=seed)
    planted = {x for c in instance.constraints if len(c.tuples) == 47 for x in c.scope}
    core = set(peel(lower(flatten(instance)).network).core.tolist())
    assert len(core ^ planted) <= 4
