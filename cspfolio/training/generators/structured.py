"""Random binary networks whose constraint graph has a shape."""

import math

import numpy as np

from cspfolio.problem.instance import Instance
from cspfolio.training.generators import checks
from cspfolio.training.generators.drawing import Draft


def clustered(
    parts: int,
    variables: int,
    values: int,
    connection: float,
    inter_density: float,
    intra_density: float,
    inter_tightness: float,
    intra_tightness: float,
    *,
    seed: int = 0,
) -> Instance:
    """The model <a, n, k, t, p1, p2, q1, q2>: loosely connected parts of `variables` each."""
    checks.whole("parts", parts)
    checks.whole("variables", variables)
    checks.number("connection", connection)
    checks.number("inter_density", inter_density)
    checks.number("intra_density", intra_density)
    checks.number("inter_tightness", inter_tightness)
    checks.number("intra_tightness", intra_tightness)
    draft = Draft(parts * variables, values, seed)
    members = [range(part * variables, (part + 1) * variables) for part in range(parts)]
    for part in members:
        inside = part.start + draft.pairs(variables, intra_density)
        draft.constrain(inside, intra_tightness, exactly=False)
    for left, right in draft.pairs(parts, connection).tolist():
        count = draft.rng.binomial(variables**2, inter_density)
        between = draft.crossing(members[left], members[right], count)
        draft.constrain(between, inter_tightness, exactly=False)
    return draft.instance


def geometric(
    variables: int, values: int, distance: float, tightness: float, *, seed: int = 0
) -> Instance:
    """Variables are points in the unit square, constrained when within `distance`."""
    from scipy.spatial import KDTree

    checks.number("distance", distance, most=2)
    checks.number("tightness", tightness)
    draft = Draft(variables, values, seed)
    points = KDTree(draft.rng.random((variables, 2)))
    checks.CONSTRAINTS.enforce((points.count_neighbors(points, distance) - variables) // 2)
    near = points.query_pairs(distance, output_type="ndarray")
    draft.constrain(near[np.lexsort(near.T)], tightness)
    return draft.instance


def composed(
    variables: int = 25,
    satellites: int = 10,
    links: int = 20,
    *,
    values: int = 10,
    density: float = 0.667,
    tightness: float = 0.15,
    satellite_variables: int = 8,
    satellite_density: float = 0.786,
    satellite_tightness: float = 0.5,
    link_tightness: float = 0.05,
    seed: int = 0,
) -> Instance:
    """A loose main fragment, with small tight satellites tied to it by `links` constraints each."""
    checks.whole("variables", variables)
    checks.whole("satellites", satellites, least=0)
    checks.whole("satellite_variables", satellite_variables)
    checks.whole("links", links, 0, variables * satellite_variables)
    checks.number("density", density)
    checks.number("tightness", tightness)
    checks.number("satellite_density", satellite_density)
    checks.number("satellite_tightness", satellite_tightness)
    checks.number("link_tightness", link_tightness)
    total = variables + satellites * satellite_variables
    draft = Draft(total, values, seed)

    def add_fragment(members: range, density: float, tightness: float) -> None:
        count = round(density * math.comb(len(members), 2))
        draft.constrain(members.start + draft.subsets(len(members), 2, count), tightness)

    add_fragment(range(variables), density, tightness)
    for first in range(variables, total, satellite_variables):
        satellite = range(first, first + satellite_variables)
        add_fragment(satellite, satellite_density, satellite_tightness)
        draft.constrain(draft.crossing(range(variables), satellite, links), link_tightness)
    return draft.instance


def hidden_core(
    variables: int = 1000,
    core: int = 40,
    *,
    values: int = 10,
    degree: float = 20,
    tightness: float = 0.17,
    core_degree: float = 8,
    core_tightness: float = 0.47,
    links: int = 2,
    seed: int = 0,
) -> Instance:
    """A large loose network, in which `core` variables at random places form a tight one."""
    draft = Draft(variables, values, seed)
    checks.whole("core", core, most=variables - 1)
    checks.whole("links", links, 0, variables - core)
    checks.number("degree", degree, most=variables - core - 1)
    checks.number("tightness", tightness)
    checks.number("core_degree", core_degree, most=core - 1)
    checks.number("core_tightness", core_tightness)
    inside = draft.subsets(core, 2, round(core * core_degree / 2))
    outside = core + draft.subsets(variables - core, 2, round((variables - core) * degree / 2))
    between = draft.crossing(range(core), range(core, variables), core * links)
    place = draft.rng.permutation(variables)
    draft.constrain(np.sort(place[np.concatenate((outside, between))]), tightness)
    draft.constrain(np.sort(place[inside]), core_tightness)
    return draft.instance
