"""Choosing decisions: by the activity of bounds, or by a variable's weight over its domain size.

The heap holds the buckets that have been in a conflict. One that is popped goes on a stack, and
returns to the heap when the level at which it was popped is undone.
"""

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core.annotated import follow_annotations
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.core.trail import bucket_of, decide, is_crawling, is_fixed, upper
from cspfolio.solvers.lcg.propagators.equality import first_reaching, is_absent
from cspfolio.solvers.runtime.jit import inlined, routine

OUTSIDE = -1
_POPPED = -2

_ACTIVITY_DECAY = 0.95
_WEIGHT_DECAY = 0.999
_HUGE = 1e100

# How many unfixed candidates a choice by weight compares, as the main rule and as the second.
_WINDOW = 2048
_SHORT_WINDOW = 128


@routine
def _sift_up(s: State, bucket: int, at: int) -> None:
    b = s.branching
    while at > 0 and b.activity[b.heap[(at - 1) >> 1]] < b.activity[bucket]:
        b.heap[at] = b.heap[(at - 1) >> 1]
        b.position[b.heap[at]] = at
        at = (at - 1) >> 1
    b.heap[at] = bucket
    b.position[bucket] = at


@inlined
def _insert(s: State, bucket: int) -> None:
    s.now[r.HEAP_SIZE] += 1
    _sift_up(s, bucket, s.now[r.HEAP_SIZE] - 1)


@inlined
def _pop(s: State) -> None:
    b, now = s.branching, s.now
    top, size = b.heap[0], now[r.HEAP_SIZE] - 1
    now[r.HEAP_SIZE] = size
    now[r.WORK] += 12
    bucket, at = b.heap[size], 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        if child + 1 < size and b.activity[b.heap[child + 1]] > b.activity[b.heap[child]]:
            child += 1
        if b.activity[b.heap[child]] <= b.activity[bucket]:
            break
        b.heap[at] = b.heap[child]
        b.position[b.heap[at]] = at
        at = child
    b.heap[at] = bucket
    b.position[bucket] = at
    b.position[top] = OUTSIDE
    if now[r.LEVEL] > 0:
        b.position[top] = _POPPED
        b.popped[now[r.POPPED]] = top
        now[r.POPPED] += 1


@inlined
def restore_popped(s: State, kept: int) -> None:
    for at in range(kept, s.now[r.POPPED]):
        _insert(s, s.branching.popped[at])


@routine
def bump(s: State, view: int, value: int) -> None:
    """Take note that a literal had a part in a conflict."""
    b, variable = s.branching, view >> 1
    split = 1 - value if view & 1 else value
    bucket = bucket_of(s, 2 * variable, split)
    b.split[bucket] = split
    b.activity[bucket] += s.reals[r.ACTIVITY_STEP]
    if b.position[bucket] >= 0:
        _sift_up(s, bucket, b.position[bucket])
    elif b.position[bucket] == OUTSIDE:
        _insert(s, bucket)
    owner = s.equalities.owner[variable]
    b.weight[variable if owner < 0 else owner] += s.reals[r.WEIGHT_STEP]


@inlined
def decay(s: State) -> None:
    reals, b = s.reals, s.branching
    reals[r.ACTIVITY_STEP] /= _ACTIVITY_DECAY
    reals[r.WEIGHT_STEP] /= _WEIGHT_DECAY
    if reals[r.ACTIVITY_STEP] > _HUGE:
        reals[r.ACTIVITY_STEP] /= _HUGE
        for bucket in range(len(b.activity)):
            b.activity[bucket] /= _HUGE
    if reals[r.WEIGHT_STEP] > _HUGE:
        reals[r.WEIGHT_STEP] /= _HUGE
        for variable in range(len(b.weight)):
            b.weight[variable] /= _HUGE


@routine
def branch(s: State) -> bool:
    """Make a decision. False if every variable is fixed."""
    b, now = s.branching, s.now
    if now[r.VARIABLE_RULE] == r.BY_ANNOTATIONS and follow_annotations(s):
        return True
    by_activity = now[r.VARIABLE_RULE] == r.BY_ACTIVITY
    while by_activity and now[r.HEAP_SIZE] > 0:
        variable, split = b.variable[b.heap[0]], b.split[b.heap[0]]
        if s.lower[2 * variable] < split <= upper(s, 2 * variable):
            if _preferred(s, variable) >= split:
                decide(s, 2 * variable, split)
            else:
                decide(s, 2 * variable + 1, 1 - split)
            return True
        _pop(s)
    variable = _heaviest(s, _SHORT_WINDOW if by_activity else _WINDOW)
    while variable < 0 and now[r.CURSOR] < len(b.variables):
        if is_fixed(s, b.variables[now[r.CURSOR]]):
            now[r.CURSOR] += 1
            now[r.WORK] += 1
        else:
            variable = b.variables[now[r.CURSOR]]
    if variable >= 0:
        _assign(s, variable)
    return bool(variable >= 0)


@inlined
def _preferred(s: State, variable: int) -> int:
    if s.now[r.VALUE_RULE] == r.SAVED_PHASE:
        return int(s.branching.phase[variable])
    owner = s.equalities.owner[variable]
    if owner < 0:
        return int(s.branching.target[variable])
    return 1 if s.branching.target[owner] == s.equalities.value[variable] else 0


@inlined
def _heaviest(s: State, window: int) -> int:
    """The unfixed candidate with the most weight for each value, or -1."""
    candidates, e, now = s.branching.candidates, s.equalities, s.now
    best, best_score = -1, -1.0
    at = start = fixed = now[r.FIXED_CANDIDATES]
    while at < min(now[r.CANDIDATES], fixed + window):
        variable = candidates[at]
        size = 1 - s.lower[2 * variable] - s.lower[2 * variable + 1]
        if size == 1:
            candidates[at], candidates[fixed] = candidates[fixed], variable
            fixed += 1
        else:
            if e.is_complete[variable]:
                size = e.size[variable] - e.removed[variable]
            score = s.branching.weight[variable] / size
            if score > best_score or (score == best_score and variable < best):
                best, best_score = variable, score
        at += 1
    now[r.FIXED_CANDIDATES] = fixed
    now[r.WORK] += at - start
    return best


@inlined
def _assign(s: State, variable: int) -> None:
    """Decide that the variable takes the value nearest to its preferred one, or approaches it."""
    view = 2 * variable
    low, high = s.lower[view], upper(s, view)
    value = min(max(_preferred(s, variable), low), high)
    if s.equalities.is_complete[variable]:
        equality = first_reaching(s, view, value)
        while is_absent(s, equality):
            equality += 1
        decide(s, 2 * equality, 1)
    elif is_crawling(s, view) or is_crawling(s, view + 1):
        middle = low + ((high - low) >> 1)
        if value <= middle:
            decide(s, view + 1, -middle)
        else:
            decide(s, view, middle + 1)
    elif value < high:
        decide(s, view + 1, -value)
    else:
        decide(s, view, value)


@inlined
def keep_longest_trail(s: State) -> None:
    """At a conflict: aim at the bounds of the earlier levels, if they are the most so far."""
    target, trail = s.branching.target, s.trail
    events = s.levels[s.now[r.LEVEL] * (r.RESTORED + 1) + r.EVENTS]
    if events > s.now[r.LONGEST_TRAIL]:
        s.now[r.LONGEST_TRAIL] = events
        for event in range(events):
            x, value = trail.views[event] >> 1, trail.value[event]
            target[x] = min(target[x], -value) if trail.views[event] & 1 else max(target[x], value)
