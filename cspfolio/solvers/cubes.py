"""A search that several workers divide among them. Importing this does not import numba."""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from cspfolio.solvers.search import Search
from cspfolio.support.arrays import Bools, Longs


class Cube(NamedTuple):
    """The part of a search space in which some literals hold."""

    literals: Longs
    """A row each: a variable, a Relation and a value, as the solver numbers them."""
    share: float
    """An estimate of its part of the whole tree."""


WHOLE = Cube(np.zeros((0, 3), np.int64), 1.0)


class Branch(NamedTuple):
    """What is left of a cube: a guiding path (Zhang, Bonacina and Hsiang, 1996).

    That is the cube of all its literals, and for each open one, the cube of its negation and the
    literals before it. They are disjoint.
    """

    literals: Longs
    is_open: Bools
    share: float

    @staticmethod
    def below(
        cube: Cube, decisions: Longs = WHOLE.literals, is_open: Bools | None = None
    ) -> "Branch":
        opened = np.zeros(len(cube.literals) + len(decisions), bool)
        opened[len(cube.literals) :] = False if is_open is None else is_open
        return Branch(np.concatenate((cube.literals, decisions)), opened, cube.share)

    def beside(self, at: int, share: float) -> Cube:
        """The other side of one literal."""
        literals = self.literals[: at + 1].copy()
        literals[at, 1] ^= 1  # Opposite Relations differ in their last bit.
        return Cube(literals, share)

    def cubes(self) -> list[Cube]:
        places = np.flatnonzero(self.is_open).tolist()
        share = self.share / (len(places) + 1)
        return [*(self.beside(at, share) for at in places), Cube(self.literals, share)]


class Divisible(Search):
    """Searches of one form, with the same settings and seed, can take each other's cubes.

    After `take`, `Progress.exhausted` speaks of that cube alone, and a bound still of the whole.
    """

    @abstractmethod
    def take(self, cube: Cube) -> None:
        """Before the first slice, or once exhausted: search this cube, keeping what it learned."""

    @abstractmethod
    def cut(self) -> Cube | None:
        """Give up a large part of its cube that it has not searched, if it has one just now."""

    @abstractmethod
    def rest(self) -> Branch:
        """It has exactly the solutions of its cube that are neither reported nor given up."""
