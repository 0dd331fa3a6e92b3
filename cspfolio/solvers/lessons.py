"""What searches on different workers pass to each other. Importing this does not import numba."""

from abc import abstractmethod
from typing import NamedTuple

from cspfolio.solvers.search import Search
from cspfolio.support.arrays import Longs


class Lesson(NamedTuple):
    """Clauses that hold outside any cube too. A bound on a variable is one of a single literal."""

    literals: Longs
    """A row each: the number of its clause, from 0, and then the literal as the solver has it."""
    below: int | None
    """They hold in the solutions that cost less than this; with None, in all."""


class Learner(Search):
    """Searches of one solver, form and goal can take each other's lessons, whatever their seeds."""

    @abstractmethod
    def lesson(self) -> Lesson | None:
        """What it has learned since the last one, if that is worth a message."""

    @abstractmethod
    def learn(self, lesson: Lesson) -> None: ...

    def raise_bound(self, cost: int) -> None:
        """For Goal.BEST: another solver has proved that no solution costs less."""
