"""Find a model's symmetries, and map a solution to an equivalent one that is in order.

Values and variables are ordered by one sequence of the variables. The least solution in that
sequence then satisfies both orders at once (Crawford, Ginsberg, Luks and Roy, 1996).
"""

from collections import Counter
from collections.abc import Collection
from itertools import repeat
from typing import NamedTuple

import numpy as np

from cspfolio.flat.model import FlatModel, Linear
from cspfolio.flat.scopes import scope_of
from cspfolio.presolve.symmetry.values import ValueSymmetry, value_symmetry
from cspfolio.presolve.symmetry.variables import swaps_of
from cspfolio.problem.annotations import Swap
from cspfolio.support.arrays import Longs

_LARGEST = 20_000
"""Terms in the model. No search proves anything about a larger one of this kind."""


class Symmetry(NamedTuple):
    values: ValueSymmetry | None = None
    swaps: tuple[Swap, ...] = ()

    def in_order(self, solution: Longs) -> Longs:
        """Each step gives a lesser solution, so this ends."""
        swaps = [np.transpose(swap) for swap in self.swaps]
        while True:
            before = solution
            solution = self.values.in_order(solution) if self.values else solution.copy()
            for first, second in swaps:
                if solution[first].tolist() > solution[second].tolist():
                    solution[first], solution[second] = solution[second], solution[first]
            if np.array_equal(solution, before):
                return solution


def symmetry_of(model: FlatModel, protected: Collection[int]) -> Symmetry:
    """None of it changes a `protected` variable."""
    if len(model.constraints) > _LARGEST or model.refuted:
        return Symmetry()
    scopes = list(map(scope_of, model.constraints))
    if sum(map(len, scopes)) > _LARGEST:
        return Symmetry()
    weights = Counter[int]()
    for c, scope in zip(model.constraints, scopes, strict=True):
        sizes = map(abs, c.coefficients) if isinstance(c, Linear) else repeat(1)
        for x, size in zip(scope, sizes, strict=False):
            weights[x] += size
    # An order prunes the most if the most constrained variables come first.
    order = sorted(range(model.stated), key=lambda x: -weights[x])
    if values := value_symmetry(model, scopes, order, protected):
        order = list(dict.fromkeys([*values.variables, *order]))
    return Symmetry(values, swaps_of(model, order, protected))
