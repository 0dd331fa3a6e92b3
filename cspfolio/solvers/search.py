"""A search that runs in slices. Importing this module imports neither numba nor numpy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from cspfolio.support.arrays import Ints, Longs


class Goal(StrEnum):
    ONE = "one"
    ALL = "all"
    COUNT = "count"
    BEST = "best"
    """Solutions of ever lower cost."""


@dataclass(frozen=True)
class Progress:
    """What one slice of a search found."""

    solutions: Ints | Longs | None = None
    """New solutions, a row each: value indices for a Network, values for a FlatModel.

    Columns past the stated variables are ignored. For Goal.BEST, each costs less than any before.
    """
    counted: int = 0
    """For Goal.COUNT alone: new solutions that were counted, but are not in `solutions`."""
    exhausted: bool = False
    """It is proved that there is no solution besides those reported.

    For Goal.BEST: that none costs less than the best one that the search has found or been told.
    """
    gave_up: bool = False
    """The search ended without such a proof."""
    bound: int | None = None
    """For Goal.BEST alone: it is proved that no solution at all costs less than this."""


class Outlook(NamedTuple):
    """What a search can tell of its prospects. It guides the scheduler, and proves nothing."""

    explored: float = 0.0
    """An estimate of the share of its tree that is behind it, or zero if it has none."""
    violations: int | None = None
    """For local search: the fewest violated constraints so far."""


class Search(ABC):
    """One run of a solver, which the caller advances in slices."""

    @abstractmethod
    def advance(self, steps: int) -> Progress:
        """Do about `steps` more units of work, and pause.

        The solver picks the unit, and keeps it well under a tenth of a second; the caller adapts
        `steps` to the clock. What is found must not depend on where the pauses fall. A search is
        not advanced after it is exhausted, gave up, or found the solution that Goal.ONE asks for.
        """

    @abstractmethod
    def stats(self) -> dict[str, int | float]:
        """Counters so far: `decisions` for tree search, `steps` for local search, and more."""

    def outlook(self) -> Outlook:
        return Outlook()

    def best(self) -> Ints | Longs | None:
        """The full assignment with the fewest conflicts so far, if the solver keeps one."""
        return None

    def tell(self, cost: int, solution: Ints | Longs) -> None:  # noqa: B027 (optional)
        """For Goal.BEST: take note of a checked solution that another solver found.

        The row is like those of `Progress.solutions`, over the stated variables.
        """

    def suggest(self, variables: Longs, values: Longs) -> None:  # noqa: B027 (optional)
        """Before the first slice: values to try first for some stated variables, as in a row.

        They are in the variables' domains, but need not be part of any solution.
        """

    def close(self) -> None:  # noqa: B027 (optional)
        """Release what the search holds, and end any process that it started."""
