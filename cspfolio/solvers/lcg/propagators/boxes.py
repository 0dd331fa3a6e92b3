"""Any two boxes are apart: in some dimension, one ends before the other begins.

This is the pairwise filtering of diffn (Beldiceanu and Contejean, 1994), on bounds: when all ways
for two boxes to be apart but one are ruled out, that one is enforced. It does not sweep over the
regions that several boxes forbid together, and leaves areas to the implied cumulatives.

Data: a header, a flag for each box, and a record for each box and dimension. A box is flagged from
when its bounds differ from its records' until a run prunes nothing. Only its pairs are looked at.
"""

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail as t
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.runtime.jit import inlined, routine

SIZE, DIMENSIONS, HEADER = range(3)
# A record: two views, and the bounds last seen.
ORIGIN, LENGTH, EARLIEST, LATEST, SHORTEST, RECORD = range(6)


@routine
def propagate_boxes(s: State, at: int) -> bool:
    data, events = s.propagators.data, s.now[r.EVENTS]
    size, width = data[at + SIZE], RECORD * data[at + DIMENSIONS]
    flags, first = data[at + HEADER :], at + HEADER + size
    s.now[r.WORK] += size * width >> 1
    for k in range(size):
        flags[k] |= _has_changed(s, first + k * width, width)
    for k in range(size):
        if flags[k]:
            s.now[r.WORK] += size * width >> 2
            for other in range(size):
                is_due = other > k or not flags[other]
                if is_due and not _keep_apart(s, first + k * width, first + other * width, width):
                    return False
    if s.now[r.EVENTS] == events:
        for k in range(size):
            flags[k] = 0
    return True


@inlined
def _has_changed(s: State, box: int, width: int) -> bool:
    """Also brings the box's records up to date."""
    data, has_changed = s.propagators.data, False
    for record in range(box, box + width, RECORD):
        origin = data[record + ORIGIN]
        bounds = s.lower[origin], t.upper(s, origin), s.lower[data[record + LENGTH]]
        if bounds != (data[record + EARLIEST], data[record + LATEST], data[record + SHORTEST]):
            data[record + EARLIEST], data[record + LATEST], data[record + SHORTEST] = bounds
            has_changed = True
    return has_changed


@inlined
def _may_precede(s: State, earlier: int, later: int) -> bool:
    data = s.propagators.data
    end = s.lower[data[earlier + ORIGIN]] + s.lower[data[earlier + LENGTH]]
    return bool(end <= t.upper(s, data[later + ORIGIN]))


@inlined
def _keep_apart(s: State, box: int, other: int, width: int) -> bool:
    ways, earlier, later = 0, box, other
    for axis in range(0, width, RECORD):
        if _may_precede(s, box + axis, other + axis):
            ways, earlier, later = ways + 1, box + axis, other + axis
        if _may_precede(s, other + axis, box + axis):
            ways, earlier, later = ways + 1, other + axis, box + axis
        if ways > 1:
            return True
    if ways == 0:
        _because_ruled_out(s, box, other, width, -1)
        return t.fail(s)
    # The views origin, length and -(later origin) total at most 0, so any two bound the third.
    data = s.propagators.data
    views = data[earlier + ORIGIN], data[earlier + LENGTH], data[later + ORIGIN] ^ 1
    for k in range(3):
        pruned, second, third = views[k] ^ 1, views[(k + 1) % 3], views[(k + 2) % 3]
        bound = s.lower[second] + s.lower[third]
        if bound > s.lower[pruned]:
            _because_ruled_out(s, box, other, width, earlier)
            t.because_lower(s, second)
            t.because_lower(s, third)
            if not t.narrow(s, pruned, bound):
                return False
    return True


@routine
def _because_ruled_out(s: State, box: int, other: int, width: int, exempt: int) -> None:
    """[origin >= a], [length >= b] and [later origin < a + b], for each way but one record's."""
    data = s.propagators.data
    for axis in range(0, width, RECORD):
        for earlier, later in ((box + axis, other + axis), (other + axis, box + axis)):
            if earlier != exempt:
                origin, length = data[earlier + ORIGIN], data[earlier + LENGTH]
                negated = data[later + ORIGIN] ^ 1
                # The slack goes to the bound that rose last, which the conflict is likely about.
                least = s.lower[origin]
                if s.last[origin] > s.last[negated]:
                    least = 1 - s.lower[negated] - s.lower[length]
                t.because(s, origin, least)
                t.because_lower(s, length)
                t.because(s, negated, 1 - least - s.lower[length])
