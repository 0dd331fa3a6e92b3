"""The numbers variable[i] + offset[i] are distinct: Hall intervals, on bounds.

Data: a header, the pairs (view, offset), and the same negated. A pass takes the numbers by rising
upper bound, and gives each the first free value from its lower bound on. A block of given values
that ends at the upper bound is a Hall interval, which later numbers must leave.

Where groups over the equalities state the constraint too, this one is optional, and may rest.
"""

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail as t
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.propagators.bisection import count_up_to
from cspfolio.solvers.lcg.propagators.resting import end_rest, is_resting
from cspfolio.solvers.runtime.jit import inlined, routine
from cspfolio.support.arrays import Longs

SIZE, IS_OPTIONAL, REST, _, HEADER = range(5)


@routine
def propagate_all_different(s: State, at: int) -> bool:
    if is_resting(s, at + REST):
        return True
    data, events, rest = s.propagators.data, s.now[r.EVENTS], end_rest(s, at + REST)
    size = data[at + SIZE]
    for side in range(2):
        start = at + HEADER + 2 * size * side
        if not _raise_bounds(s, data[start : start + 2 * size]):
            return False
    if data[at + IS_OPTIONAL] and s.now[r.EVENTS] == events:
        data[at + REST] = rest
    return True


@inlined
def _raise_bounds(s: State, pairs: Longs) -> bool:
    size, scratch = len(pairs) >> 1, s.propagators.scratch
    _sort_by_upper_bound(s, pairs)
    # Blocks and Hall intervals are each disjoint, and in rising order.
    firsts, lasts = scratch[:size], scratch[size : 2 * size]
    hall_firsts, hall_lasts = scratch[2 * size : 3 * size], scratch[3 * size : 4 * size]
    blocks = halls = 0
    s.now[r.WORK] += 8 * size
    for k in range(size):
        view, offset = pairs[2 * k], pairs[2 * k + 1]
        hall = count_up_to(hall_firsts, halls, s.lower[view] + offset) - 1
        if hall >= 0 and s.lower[view] + offset <= hall_lasts[hall]:
            first, last = hall_firsts[hall], hall_lasts[hall]
            _because_inside(s, pairs[: 2 * k], first, last)
            t.because(s, view, first - offset)
            if not t.imply(s, view, last + 1 - offset):
                return False
        low = s.lower[view] + offset
        block = count_up_to(firsts, blocks, low) - 1
        if block >= 0 and low <= lasts[block] + 1:
            lasts[block] += 1
        else:
            block += 1
            for moved in range(blocks, block, -1):
                firsts[moved], lasts[moved] = firsts[moved - 1], lasts[moved - 1]
            firsts[block] = lasts[block] = low
            blocks += 1
        if block + 1 < blocks and firsts[block + 1] == lasts[block] + 1:
            lasts[block] = lasts[block + 1]
            blocks -= 1
            for moved in range(block + 1, blocks):
                firsts[moved], lasts[moved] = firsts[moved + 1], lasts[moved + 1]
        if lasts[block] == t.upper(s, view) + offset:
            halls = count_up_to(hall_firsts, halls, firsts[block] - 1) + 1
            hall_firsts[halls - 1], hall_lasts[halls - 1] = firsts[block], lasts[block]
    return True


@inlined
def _because_inside(s: State, pairs: Longs, first: int, last: int) -> None:
    for at in range(0, len(pairs), 2):
        view, offset = pairs[at], pairs[at + 1]
        if s.lower[view] + offset >= first and t.upper(s, view) + offset <= last:
            t.because(s, view, first - offset)
            t.because(s, view ^ 1, offset - last)


@inlined
def _sort_by_upper_bound(s: State, pairs: Longs) -> None:
    """By insertion, since the order of the last run is nearly right."""
    for start in range(2, len(pairs), 2):
        view, offset, at = pairs[start], pairs[start + 1], start
        while at > 0 and t.upper(s, pairs[at - 2]) + pairs[at - 1] > t.upper(s, view) + offset:
            pairs[at], pairs[at + 1] = pairs[at - 2], pairs[at - 1]
            at -= 2
        pairs[at], pairs[at + 1] = view, offset
        s.now[r.WORK] += (start - at) >> 1
