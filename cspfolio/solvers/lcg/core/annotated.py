"""Decisions in the order that the modeller's annotations give.

Branching is binary: after each decision, the variable is chosen anew. A variable that lacks an
equality for some value is judged by its bounds, and is split where a rule asks for an inner value.
"""

from cspfolio.problem.annotations import ValueChoice, VariableChoice
from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.core.trail import decide, is_fixed, upper
from cspfolio.solvers.lcg.propagators.equality import first_reaching, is_absent
from cspfolio.solvers.runtime.jit import inlined, routine
from cspfolio.solvers.runtime.rng import random_below

# Kernels take plain integers.
_INPUT_ORDER, _FIRST_FAIL, _ANTI_FIRST_FAIL, _SMALLEST, _LARGEST = map(int, [*VariableChoice][:5])
_OCCURRENCE, _MOST_CONSTRAINED, _MAX_REGRET, _DOM_W_DEG = map(int, [*VariableChoice][5:])
_MIN, _MAX, _MEDIAN, _MIDDLE, _RANDOM, _SPLIT, _REVERSE_SPLIT = map(int, [*ValueChoice][:7])
_INTERVAL, _NOT_MIN, _NOT_MAX = map(int, [*ValueChoice][7:])
_MOST_DRAWN = 2**31 - 1


@routine
def follow_annotations(s: State) -> bool:
    """Make a decision. False if every annotated variable is fixed."""
    variables, phases, now = s.branching.variables, s.phases, s.now
    while now[r.CURSOR] < len(phases.end) and is_fixed(s, variables[now[r.CURSOR]]):
        now[r.CURSOR] += 1
        now[r.WORK] += 1
    first = best = now[r.CURSOR]
    if first >= len(phases.end):
        return False
    choice = phases.variable_choice[first]
    if choice != _INPUT_ORDER:
        now[r.WORK] += 2 * (phases.end[first] - first)
        least = _rank(s, first, choice)
        for at in range(first + 1, phases.end[first]):
            if not is_fixed(s, variables[at]):
                rank = _rank(s, at, choice)
                if rank < least:
                    best, least = at, rank
    _decide_value(s, variables[best], phases.value_choice[first])
    return True


@inlined
def _size(s: State, variable: int) -> int:
    if s.equalities.is_complete[variable]:
        return int(s.equalities.size[variable] - s.equalities.removed[variable])
    return int(upper(s, 2 * variable) - s.lower[2 * variable] + 1)


@routine
def _rank(s: State, at: int, choice: int) -> float:
    """The least comes first."""
    variable = s.branching.variables[at]
    low, size = s.lower[2 * variable], _size(s, variable)
    if choice == _FIRST_FAIL:
        return float(size)
    if choice == _ANTI_FIRST_FAIL:
        return float(-size)
    if choice == _SMALLEST:
        return float(low)
    if choice == _LARGEST:
        return float(-upper(s, 2 * variable))
    if choice == _OCCURRENCE:
        return float(-s.phases.degree[at])
    if choice == _MOST_CONSTRAINED:
        return float(size + 1 / (2 + s.phases.degree[at]))
    if choice == _MAX_REGRET:
        return float(low - _value_at(s, variable, 1))
    return float(-s.branching.weight[variable] / size)


@routine
def _value_at(s: State, variable: int, position: int) -> int:
    """Among the values that are left, from 0."""
    if not s.equalities.is_complete[variable]:
        return int(s.lower[2 * variable] + position)
    first = equality = first_reaching(s, 2 * variable, s.lower[2 * variable])
    while position > 0:
        equality += 1
        if not is_absent(s, equality):
            position -= 1
    s.now[r.WORK] += equality - first
    return int(s.equalities.value[equality])


@inlined
def _decide_value(s: State, variable: int, choice: int) -> None:
    view, size = 2 * variable, _size(s, variable)
    low, high = s.lower[view], upper(s, view)
    middle = low + ((high - low) >> 1)
    if choice == _MIN:
        decide(s, view + 1, -low)
    elif choice == _MAX:
        decide(s, view, high)
    elif choice == _NOT_MIN:
        decide(s, view, low + 1)
    elif choice == _NOT_MAX:
        decide(s, view + 1, 1 - high)
    elif choice == _REVERSE_SPLIT:
        decide(s, view, middle + 1)
    elif choice == _SPLIT:
        decide(s, view + 1, -middle)
    elif choice == _INTERVAL:
        decide(s, view + 1, -(middle if size > high - low else _end_of_interval(s, variable)))
    elif choice == _MIDDLE:
        _decide_near(s, variable, low + high)
    else:
        position = (size - 1) >> 1
        if choice == _RANDOM:
            position = random_below(s.phases.rng, min(size, _MOST_DRAWN))
        _decide_near(s, variable, 2 * _value_at(s, variable, position))


@inlined
def _end_of_interval(s: State, variable: int) -> int:
    """Of the first interval. The variable has complete equalities, and a hole."""
    values, equality = s.equalities.value, first_reaching(s, 2 * variable, s.lower[2 * variable])
    while values[equality + 1] == values[equality] + 1 and not is_absent(s, equality + 1):
        equality += 1
    return int(values[equality])


@routine
def _decide_near(s: State, variable: int, doubled: int) -> None:
    """On the value nearest to half of `doubled`, or the less of two."""
    view, value = 2 * variable, doubled >> 1
    if not s.equalities.is_complete[variable]:
        if value - s.lower[view] <= upper(s, view) - value:
            decide(s, view + 1, -value)
        else:
            decide(s, view, value)
        return
    values = s.equalities.value
    below, above = first_reaching(s, view + 1, -value), first_reaching(s, view, value)
    while is_absent(s, below):
        below -= 1
    while is_absent(s, above):
        above += 1
    decide(s, 2 * (below if values[below] + values[above] >= doubled else above), 1)
