"""Give each variable its part. Part 0 is set aside first, and the last is what all splits leave."""

from dataclasses import dataclass

import numpy as np

from cspfolio.support.arrays import Ints, Longs

_UNPLACED = -1
_FARTHEST_AUXILIARY = 4


@dataclass(frozen=True)
class Splitter:
    """Scopes are as `incidences` gives them."""

    alpha: float
    k: int
    rng: np.random.Generator

    def of_form(self, scopes: Ints, count: int, stated_scopes: Ints | None, stated: int) -> Longs:
        """Split the stated variables by the stated constraints; the form's others follow them."""
        if stated_scopes is None:
            return self.split(scopes, count)
        return with_auxiliaries(self.split(_distinct(stated_scopes, stated), stated), scopes, count)

    def split(self, scopes: Ints, count: int) -> Longs:
        """A constraint adds 1 to a variable's degree for each of its others that remains."""
        part_of, remaining = np.full(count, self.k), np.ones(count, np.bool_)
        for part in range(self.k):
            constraint, variable = scopes = scopes[:, remaining[scopes[1]]]
            degrees = np.bincount(variable, np.bincount(constraint)[constraint] - 1, count)
            shuffled = self.rng.permutation(np.flatnonzero(remaining))
            by_degree = shuffled[np.argsort(degrees[shuffled], kind="stable")]
            left = by_degree[: round(self.alpha * len(by_degree))]
            part_of[left], remaining[left] = part, False
        # Empty parts get no number.
        return np.unique(part_of, return_inverse=True)[1]


def _distinct(scopes: Ints, count: int) -> Ints:
    keys = scopes[0].astype(np.int64) * count + scopes[1]
    return scopes[:, np.unique(keys, return_index=True)[1]]


def with_auxiliaries(stated_parts: Longs, scopes: Ints, count: int) -> Longs:
    """An auxiliary goes to the innermost part that one of its constraints lies within.

    Any choice is sound. This one keeps a stated constraint whole when its variables share a part.
    """
    last = stated_parts.max(initial=0)
    part_of = np.pad(stated_parts, (0, count - len(stated_parts)), constant_values=_UNPLACED)
    constraint, variable = scopes
    for _ in range(_FARTHEST_AUXILIARY):
        is_placed = part_of[variable] != _UNPLACED
        if is_placed.all():
            break
        outermost = np.full(constraint.max() + 1, last + 1)
        np.minimum.at(outermost, constraint[is_placed], part_of[variable[is_placed]])
        is_reached = ~is_placed & (outermost[constraint] <= last)
        np.maximum.at(part_of, variable[is_reached], outermost[constraint[is_reached]])
    return np.where(part_of == _UNPLACED, last, part_of)
