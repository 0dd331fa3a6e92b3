"""A modeller's advice on how to search. It never changes what the solutions are."""

from enum import IntEnum
from typing import Any, NamedTuple


class VariableChoice(IntEnum):
    """Which unfixed variable to branch on, by MiniZinc's names. Ties go to the first."""

    INPUT_ORDER = 0
    FIRST_FAIL = 1  # The fewest values.
    ANTI_FIRST_FAIL = 2
    SMALLEST = 3  # The least lower bound.
    LARGEST = 4  # The greatest upper bound.
    OCCURRENCE = 5  # The most constraints.
    MOST_CONSTRAINED = 6  # The fewest values, and then the most constraints.
    MAX_REGRET = 7  # The widest gap between its two least values.
    DOM_W_DEG = 8  # The fewest values for its part in conflicts.


class ValueChoice(IntEnum):
    """What to try first, by MiniZinc's names."""

    INDOMAIN_MIN = 0
    INDOMAIN_MAX = 1
    INDOMAIN_MEDIAN = 2
    INDOMAIN_MIDDLE = 3  # The value nearest to the mean of the bounds.
    INDOMAIN_RANDOM = 4
    INDOMAIN_SPLIT = 5  # The lower half.
    INDOMAIN_REVERSE_SPLIT = 6
    INDOMAIN_INTERVAL = 7  # The first interval, or the lower half if there is only one.
    OUTDOMAIN_MIN = 8  # Any value but the least.
    OUTDOMAIN_MAX = 9


class Phase(NamedTuple):
    """A part of a search, which lasts until its variables are fixed."""

    variables: tuple[int, ...]
    variable_choice: VariableChoice = VariableChoice.INPUT_ORDER
    value_choice: ValueChoice = ValueChoice.INDOMAIN_MIN


Swap = tuple[tuple[int, int], ...]
"""Pairs of variables. If all exchange their values, a solution becomes another of equal cost."""


class Annotations(NamedTuple):
    """Over stated variables, so it holds for an Instance and its FlatModel alike."""

    phases: tuple[Phase, ...] = ()
    warm_start: tuple[tuple[int, int], ...] = ()
    """Pairs of a variable and the value that it should try first."""
    defined: tuple[int, ...] = ()
    """The variables that are said to follow from others."""
    interchangeable: tuple[int, ...] = ()
    """Set by presolve alone: variables whose values may be renamed, all together."""
    swaps: tuple[Swap, ...] = ()
    """Set by presolve alone."""

    @staticmethod
    def from_json(content: Any) -> "Annotations":
        """From the lists that `json` makes of one."""
        phases, warm_start, defined, interchangeable, swaps = content
        return Annotations(
            tuple(Phase(tuple(xs), VariableChoice(a), ValueChoice(b)) for xs, a, b in phases),
            tuple((x, value) for x, value in warm_start),
            tuple(defined),
            tuple(interchangeable),
            tuple(tuple((x, y) for x, y in swap) for swap in swaps),
        )
