"""The vertices of a circuit lie in one strongly connected component of its remaining arcs.

A vertex that a visited one cannot reach, or be reached from, is a loop. The reason is the arcs that
no longer leave the reached set (Francis and Stuckey, "Explaining circuit propagation", 2014). It
prunes no arc within the component.

Data: a header, and the equality of each vertex's loop or -1. Then, for the arcs and for their
reverses, where each vertex's begin in the data, and one more; and the pairs (equality, head).
"""

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail as t
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.propagators.equality import is_absent, is_taken
from cspfolio.solvers.lcg.propagators.resting import end_rest, is_resting
from cspfolio.solvers.runtime.jit import inlined, routine
from cspfolio.support.arrays import Longs

SIZE, REST, _, HEADER = range(4)


@routine
def propagate_connectivity(s: State, at: int) -> bool:
    if is_resting(s, at + REST):
        return True
    data, events, rest = s.propagators.data, s.now[r.EVENTS], end_rest(s, at + REST)
    size = data[at + SIZE]
    loops, root = data[at + HEADER : at + HEADER + size], 0
    while root < size and loops[root] >= 0 and not is_absent(s, loops[root]):
        root += 1
    for side in range(2 if root < size else 0):
        starts = data[at + HEADER + size + side * (size + 1) :]
        is_reached = s.propagators.scratch[:size]
        _mark_reached(s, starts, root, is_reached)
        if not _leave_out_the_rest(s, starts, loops, root, is_reached):
            return False
    if s.now[r.EVENTS] == events:
        data[at + REST] = rest
    return True


@inlined
def _mark_reached(s: State, starts: Longs, root: int, is_reached: Longs) -> None:
    data, size = s.propagators.data, len(is_reached)
    queue = s.propagators.scratch[size:]
    for vertex in range(size):
        is_reached[vertex] = vertex == root
    queue[0], done, count = root, 0, 1
    while done < count < size:
        vertex, done = queue[done], done + 1
        s.now[r.WORK] += 4 + ((starts[vertex + 1] - starts[vertex]) >> 1)
        for arc in range(starts[vertex], starts[vertex + 1], 2):
            if not is_reached[data[arc + 1]] and not is_absent(s, data[arc]):
                is_reached[data[arc + 1]] = 1
                queue[count], count = data[arc + 1], count + 1


@inlined
def _leave_out_the_rest(
    s: State, starts: Longs, loops: Longs, root: int, is_reached: Longs
) -> bool:
    """All the loops share the reason of the first."""
    first = s.now[r.EVENTS]
    for vertex in range(len(loops)):
        loop = loops[vertex]
        if is_reached[vertex] or (loop >= 0 and is_taken(s, loop)):
            continue
        view = 2 * loop if loop >= 0 else s.now[r.ZERO]
        if s.now[r.EVENTS] > first:
            holds = t.tighten(s, view, 1, s.trail.reason[first])
        else:
            _because_closed(s, starts, is_reached)
            if loops[root] >= 0:
                t.because(s, 2 * loops[root] + 1, 0)
            holds = t.imply(s, view, 1)
        if not holds:
            return False
    return True


@inlined
def _because_closed(s: State, starts: Longs, is_reached: Longs) -> None:
    data = s.propagators.data
    for vertex in range(len(is_reached)):
        if is_reached[vertex]:
            for arc in range(starts[vertex], starts[vertex + 1], 2):
                if not is_reached[data[arc + 1]]:
                    t.because(s, 2 * data[arc] + 1, 0)
