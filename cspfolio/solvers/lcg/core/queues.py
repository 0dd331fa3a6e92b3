"""The rows and propagators that are waiting to run, in a queue for each degree of cost."""

from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.runtime.jit import inlined

# The kinds of propagator, cheap ones first.
BINARY_TABLE, EXTREMUM, PRODUCT, ELEMENT, TABLE, BOXES = range(6)
CIRCUIT, CUMULATIVE, ALL_DIFFERENT, MATCHING, CONNECTIVITY, ENERGY = range(6, 12)

# What a propagator subscribes to, for a variable. The last two need its equalities.
LOWER, UPPER, REMOVAL, ASSIGNMENT = range(4)

QUEUES = 4
IDLE = -2
LAST = -1


@inlined
def enqueue(s: State, entry: int) -> None:
    """An entry is a propagator, or the number of propagators plus a row."""
    following, ends, kinds = s.propagators.following, s.propagators.ends, s.propagators.kind
    if following[entry] == IDLE:
        queue = 0
        if entry < len(kinds):
            queue = 1 + (kinds[entry] >= TABLE) + (kinds[entry] >= CIRCUIT)
        if ends[2 * queue] == LAST:
            ends[2 * queue] = entry
        else:
            following[ends[2 * queue + 1]] = entry
        ends[2 * queue + 1] = entry
        following[entry] = LAST


@inlined
def dequeue(s: State) -> int:
    """The next entry, or -1."""
    following, ends = s.propagators.following, s.propagators.ends
    for queue in range(QUEUES):
        entry = ends[2 * queue]
        if entry != LAST:
            ends[2 * queue] = following[entry]
            following[entry] = IDLE
            return int(entry)
    return -1


@inlined
def wake(s: State, variable: int, change: int) -> None:
    first, key = s.propagators.first_subscriber, 4 * variable + change
    for at in range(first[key], first[key + 1]):
        enqueue(s, s.propagators.subscriber[at])
