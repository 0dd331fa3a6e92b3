"""Loads the phases of the modeller's search."""

from collections import Counter
from itertools import chain

import numpy as np

from cspfolio.flat.model import FlatModel
from cspfolio.flat.scopes import scope_of
from cspfolio.problem.annotations import ValueChoice, VariableChoice
from cspfolio.solvers.lcg.core.state import Phases
from cspfolio.solvers.lcg.storage import Storage
from cspfolio.solvers.runtime.rng import new_rng

_BLIND_TO_HOLES = VariableChoice.INPUT_ORDER, VariableChoice.SMALLEST, VariableChoice.LARGEST
_INNER_VALUES = (
    ValueChoice.INDOMAIN_MEDIAN,
    ValueChoice.INDOMAIN_MIDDLE,
    ValueChoice.INDOMAIN_RANDOM,
    ValueChoice.INDOMAIN_INTERVAL,
)
_BY_DEGREE = VariableChoice.OCCURRENCE, VariableChoice.MOST_CONSTRAINED
_MOST_EQUALITIES = 1 << 20


def needing_equalities(model: FlatModel) -> set[int]:
    """The variables whose rules look inside their bounds: the narrowest, within a budget."""
    wanted = {
        x
        for phase in model.annotations.phases
        if phase.variable_choice not in _BLIND_TO_HOLES or phase.value_choice in _INNER_VALUES
        for x in phase.variables
    }
    chosen, budget = set(), _MOST_EQUALITIES
    for size, x in sorted((model.domains[x].size, x) for x in wanted):
        domain = model.domains[x]
        if domain.high - domain.low > 1 and (budget := budget - size) >= 0:
            chosen.add(x)
    return chosen


def add_phases(storage: Storage, model: FlatModel, seed: int) -> None:
    phases = model.annotations.phases
    variables = list(chain.from_iterable(phase.variables for phase in phases))
    degrees = Counter[int]()
    if any(phase.variable_choice in _BY_DEGREE for phase in phases):
        degrees.update(chain.from_iterable(set(scope_of(c)) for c in model.constraints))
    lengths = np.array([len(phase.variables) for phase in phases], np.int64)
    ends, variable_choices, value_choices = (
        np.repeat(np.array(column, np.int64), lengths)
        for column in (np.cumsum(lengths), [p[1] for p in phases], [p[2] for p in phases])
    )
    degree = np.array([degrees[x] for x in variables], np.int64)
    storage.replace(phases=Phases(ends, variable_choices, value_choices, degree, new_rng(seed)))
    ordered = np.concatenate((np.array(variables, np.int64), storage.state.branching.variables))
    storage.replace("branching", variables=ordered)
