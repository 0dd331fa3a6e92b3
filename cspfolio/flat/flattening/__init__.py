"""From an Instance to a FlatModel. Each other module states one group of constraints."""

import numpy as np

from cspfolio.flat.builder import FlatBuilder, Refuted, contradiction
from cspfolio.flat.coding import Coding

# Importing these registers their constraints with `state`.
from cspfolio.flat.flattening import (  # noqa: F401
    all_different,
    automata,
    choices,
    conditions,
    counting,
    generic,
    reified,
    scheduling,
)
from cspfolio.flat.flattening.machines import with_machines
from cspfolio.flat.flattening.objective import cost_of
from cspfolio.flat.flattening.stating import post_constraint
from cspfolio.flat.model import FlatModel
from cspfolio.flat.scopes import incidences
from cspfolio.flat.simplification import simplified
from cspfolio.flat.simplification.costs import expand_cost
from cspfolio.problem.instance import Instance
from cspfolio.support.arrays import Ints
from cspfolio.support.garbage import collector_paused

# Only rssj reads the stated scopes, so they are kept only where that costs next to nothing.
_MOST_SCOPES = 50_000
_MOST_PLACES = 200_000


@collector_paused()
def flatten(instance: Instance, optimise: bool = False) -> FlatModel:
    """A simplified model with the same solutions and, with `optimise`, the same costs."""
    coding = Coding(instance)
    try:
        builder = FlatBuilder(coding.domains, len(instance.domains))
        builder.symbols = coding.symbols
        if not instance.counts_unused:
            _fix_unused(builder, instance, coding)
        constraints = instance.constraints
        for constraint in (
            constraints if coding.symbols else with_machines(constraints, coding.domains)
        ):
            post_constraint(builder, constraint)
        objective = instance.objective if optimise else None
        model = simplified(builder.model(cost_of(builder, objective) if objective else None))
    except Refuted:
        return contradiction()
    model.stated_scopes = _stated_scopes(instance)
    model.annotations = instance.annotations
    return expand_cost(model)


def _stated_scopes(instance: Instance) -> Ints | None:
    if len(instance.constraints) > _MOST_SCOPES:
        return None
    scopes = [constraint.scope for constraint in instance.constraints]
    if sum(map(len, scopes)) > _MOST_PLACES:
        return None
    stated = incidences(scopes)
    stated.setflags(write=False)
    return stated


def _fix_unused(builder: FlatBuilder, instance: Instance, coding: Coding) -> None:
    used = set(instance.objective.scope if instance.objective else ())
    for constraint in instance.constraints:
        used.update(constraint.scope)
    if len(used) < builder.stated:
        firsts = coding.values(np.zeros((1, builder.stated), np.int64))[0].tolist()
        for x in set(range(builder.stated)) - used:
            builder.bound(x, firsts[x], firsts[x])
