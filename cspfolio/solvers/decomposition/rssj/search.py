"""The paper's recursion, unrolled: solve every part, then join them in the opposite order.

A search of some parts leaves out the constraints that tie them to the others, so if it is
exhausted, the whole has no solution.
"""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from cspfolio.solvers.search import Progress, Search
from cspfolio.support.arrays import Bools, Floats, Ints, Longs

UNSOLVED = -(2**63)
"""The value of a variable until its part is solved."""


class Half(Search):
    """The solver of the parts, or of the joins. A solution has a column for every variable."""

    is_slow_to_focus = False

    @abstractmethod
    def focus(self, active: Bools, values: Longs) -> None:
        """Begin a search of the active variables, from those values that are not UNSOLVED."""


class PartSolver(Half):
    """A complete search, which weighs the variables that are in its conflicts."""

    @property
    @abstractmethod
    def conflicts(self) -> int:
        """Of the first search, while it lasts."""

    @abstractmethod
    def abandon(self) -> Floats:
        """End a search that is under way. Returns the weight that each variable has gained."""


class Rssj(Search):
    """One Half may be both `solver` and `joiner`, and then joins with what the parts taught it."""

    def __init__(
        self, part_of: Longs, solver: Half, joiner: Half, core_first: bool = False
    ) -> None:
        self._parts = int(part_of.max(initial=0)) + 1
        self._solver, self._joiner = solver, joiner
        self._values = np.full(len(part_of), UNSOLVED, np.int64)
        self._solved = self._joined = 0
        self._pending = self._searches(part_of, core_first)
        self._focus(*next(self._pending))

    def advance(self, steps: int) -> Progress:
        """Every part and every join gets `steps`, so easy ones do not cut a slice short."""
        while (progress := self._half.advance(steps)).solutions is not None:
            active = np.flatnonzero(self._active)
            self._values[active] = progress.solutions[0, active]
            if (following := next(self._pending, None)) is None:
                return Progress(self._values[None])
            self._focus(*following)
            if self._half.is_slow_to_focus:
                return Progress()
        return progress

    def stats(self) -> dict[str, int | float]:
        return {
            "decisions": self._solver.stats().get("decisions", 0),
            "steps": self._joiner.stats().get("steps", 0),
            "parts": self._parts,
            "parts_solved": self._solved,
            "parts_joined": self._joined,
        }

    def best(self) -> Ints | Longs | None:
        return self._joiner.best() if self._joined == self._parts > 1 else None

    def _searches(self, part_of: Longs, core_first: bool) -> Iterator[tuple[Half, Bools]]:
        for part in sorted(range(self._parts), reverse=core_first):
            yield self._solver, part_of == part
            self._solved += 1
        self._joined = 1
        for part in reversed(range(self._parts - 1)):
            self._joined += 1
            yield self._joiner, part_of >= part

    def _focus(self, half: Half, active: Bools) -> None:
        self._half, self._active = half, active
        half.focus(active, self._values)
