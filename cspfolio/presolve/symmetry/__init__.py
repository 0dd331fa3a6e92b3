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
"""Variables, or terms, in a model. Breaking symmetry serves proofs, and a larger one has few."""
_GREATEST = 2**60
"""An order takes differences of variables, which must fit in a sum."""


class Symmetry(NamedTuple):
    values: ValueSymmetry | None = None
    swaps: tuple[Swap, ...] = ()

    def in_order(self, solution: Longs) -> Longs:
        """Each step gives a lesser solution, so this ends."""
        while True:
            before = solution
            values = (self.values.in_order(solution) if self.values else solution).tolist()
            is_sorted = False
            while not is_sorted:
                is_sorted = not sum(_put_in_order(values, swap) for swap in self.swaps)
            if np.array_equal(solution := np.array(values, np.int64), before):
                return solution


NO_SYMMETRY = Symmetry()


def symmetry_of(model: FlatModel, protected: Collection[int]) -> Symmetry:
    """None of it changes a `protected` variable."""
    if max(len(model.domains), len(model.constraints)) > _LARGEST or model.refuted:
        return NO_SYMMETRY
    if any(max(-domain.low, domain.high) > _GREATEST for domain in model.domains):
        return NO_SYMMETRY
    scopes = list(map(scope_of, model.constraints))
    if sum(map(len, scopes)) > _LARGEST:
        return NO_SYMMETRY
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


def _put_in_order(values: list[int], swap: Swap) -> bool:
    """Returns whether that took the swap."""
    if is_needed := next((values[x] > values[y] for x, y in swap if values[x] != values[y]), False):
        for x, y in swap:
            values[x], values[y] = values[y], values[x]
    return is_needed
