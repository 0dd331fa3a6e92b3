"""The loop of conflict-driven clause learning.

Enumeration stores no blocking clauses. After a solution, it flips the last decision that is not yet
flipped, and never again jumps below that level (Gebser, Kaufmann and Schaub, 2007). Assumptions
count as flipped.
"""

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail as t
from cspfolio.solvers.lcg.core.analysis import explain_conflict, find_core, learn
from cspfolio.solvers.lcg.core.branching import branch, decay, keep_longest_trail
from cspfolio.solvers.lcg.core.clauses import HEADER, has_room_for_watches, reduce_clauses
from cspfolio.solvers.lcg.core.propagation import backtrack, propagate
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.propagators.dual_row import propagate_dual_row
from cspfolio.solvers.runtime.jit import inlined, kernel
from cspfolio.support.arrays import Longs

FIRST_REDUCTION = 2000
_REDUCTION_GROWTH = 100
_PERCENT_KEPT = 50
CELLS_BETWEEN_REDUCTIONS = 1 << 21

_LEAST_RESTART_INTERVAL = 20
_GLUE_MARGIN = 1.1
_GOING_ON = -1


@kernel
def run(s: State, pause_at: int, found: Longs) -> int:
    """Search until the work done reaches `pause_at`, or something happens that the caller must see.

    Enumeration counts solutions in SOLUTIONS, and pauses when they fill `found`, if it has rows.
    """
    now = s.now
    while not now[r.IS_REFUTED]:
        outcome = r.CONFLICT if now[r.FAILED_VIEW] >= 0 else propagate(s, pause_at)
        if outcome == r.CONFLICT:
            outcome = _resolve(s)
        elif outcome == r.FIXED_POINT:
            outcome = _extend(s)
        if outcome == r.SOLVED and now[r.ENUMERATES]:
            if len(found):
                for variable in range(found.shape[1]):
                    found[now[r.SOLUTIONS], variable] = s.lower[2 * variable]
            now[r.SOLUTIONS] += 1
            now[r.WORK] += found.shape[1]
            if not _flip(s, now[r.LEVEL]):
                return r.EXHAUSTED
            if now[r.SOLUTIONS] == len(found):
                return r.PAUSED
        elif outcome != _GOING_ON:
            return outcome
    return r.EXHAUSTED


@kernel
def cancel(s: State) -> None:
    """Undo every decision."""
    backtrack(s, 0)


@inlined
def _resolve(s: State) -> int:
    now, reals = s.now, s.reals
    room = len(s.clauses.arena) - now[r.ARENA_TOP]
    if room < HEADER + 2 * now[r.EVENTS] or not has_room_for_watches(s):
        return r.NEEDS_ROOM
    if now[r.REASONS] > now[r.REASON_ROOM]:
        return r.NEEDS_ROOM
    now[r.CONFLICTS] += 1
    level = explain_conflict(s) if now[r.LEVEL] > 0 else 0
    if level <= now[r.FLOOR]:
        now[r.IS_REFUTED] = level == 0
        return _GOING_ON if _flip(s, level) else r.EXHAUSTED
    if now[r.VALUE_RULE] == r.LONGEST_TRAIL_TARGET:
        keep_longest_trail(s)
    glue = learn(s, level)
    now[r.CONFLICT_LEVELS] += level
    now[r.GLUES] += glue
    decay(s)
    reals[r.RECENT_GLUE] += (glue - reals[r.RECENT_GLUE]) / min(now[r.CONFLICTS], 32)
    reals[r.USUAL_GLUE] += (glue - reals[r.USUAL_GLUE]) / min(now[r.CONFLICTS], 4096)
    return _GOING_ON


@inlined
def _flip(s: State, level: int) -> bool:
    """No solution is left under the decisions up to this level: take the next branch, if any."""
    while level > 0 and s.levels[level * t.LEVEL_RECORD + r.IS_FLIPPED]:
        level -= 1
    if level == 0:
        return False
    decision = s.levels[level * t.LEVEL_RECORD + r.EVENTS]
    backtrack(s, level - 1)
    t.decide(s, s.trail.views[decision] ^ 1, 1 - s.trail.value[decision])
    _raise_floor(s)
    return True


@inlined
def _raise_floor(s: State) -> None:
    s.levels[s.now[r.LEVEL] * t.LEVEL_RECORD + r.IS_FLIPPED] = 1
    s.now[r.FLOOR] = s.now[r.LEVEL]


@inlined
def _extend(s: State) -> int:
    """At a fixed point: tidy up, and then assume or decide a literal."""
    now = s.now
    if now[r.LEVEL] == 0:
        t.clear_trail(s)
    is_late = now[r.WORK] >= now[r.WORK_LIMIT] and now[r.CONFLICTS] >= now[r.LEAST_CONFLICTS]
    if is_late or now[r.CONFLICTS] >= now[r.CONFLICT_LIMIT]:
        return r.LIMIT_REACHED
    if now[r.EVENTS] == len(s.trail.views):
        return r.NEEDS_ROOM
    if _is_time_to_restart(s):
        _restart(s)
    if now[r.CONFLICTS] >= now[r.NEXT_REDUCTION] or now[r.ARENA_TOP] > now[r.ARENA_LIMIT]:
        reduce_clauses(s, _PERCENT_KEPT)
        now[r.REDUCTIONS] += 1
        interval = FIRST_REDUCTION + _REDUCTION_GROWTH * now[r.REDUCTIONS]
        now[r.NEXT_REDUCTION] = now[r.CONFLICTS] + interval
        now[r.ARENA_LIMIT] = now[r.ARENA_TOP] + CELLS_BETWEEN_REDUCTIONS
    while now[r.ASSUMED] < now[r.ASSUMPTIONS]:
        at = 2 * now[r.ASSUMED]
        view, value = s.branching.assumptions[at], s.branching.assumptions[at + 1]
        if t.is_false(s, view, value):
            find_core(s, view, value)
            return r.ASSUMPTIONS_FAILED
        if s.lower[view] < value:
            t.decide(s, view, value)
            if now[r.ENUMERATES]:
                _raise_floor(s)
            return _GOING_ON
        now[r.ASSUMED] += 1
    view, value = now[r.SUGGESTED_VIEW], now[r.SUGGESTED_VALUE]
    if now[r.RELAXES]:
        if propagate_dual_row(s):
            return _GOING_ON
        if now[r.RELAXED_AT] != now[r.DECISIONS] + now[r.CONFLICTS]:
            now[r.RELAXED_AT] = now[r.DECISIONS] + now[r.CONFLICTS]
            now[r.SUGGESTED_VIEW], now[r.SUGGESTED_VALUE] = now[r.ZERO], 0
            return r.NEEDS_RELAXATION
    if now[r.RELAXES] and s.lower[view] < value <= t.upper(s, view):
        t.decide(s, view, value)
    elif not branch(s):
        return r.SOLVED
    now[r.DECISIONS] += 1
    return _GOING_ON


@inlined
def _is_time_to_restart(s: State) -> bool:
    conflicts = s.now[r.CONFLICTS] - s.now[r.LAST_RESTART]
    if s.now[r.RESTART_UNIT]:
        return bool(conflicts >= s.now[r.RESTART_UNIT] * s.now[r.LUBY_TERM])
    is_worse = s.reals[r.RECENT_GLUE] > _GLUE_MARGIN * s.reals[r.USUAL_GLUE]
    return bool(is_worse and conflicts >= _LEAST_RESTART_INTERVAL)


@inlined
def _restart(s: State) -> None:
    """Undo the decisions that are neither assumptions nor below the floor."""
    now = s.now
    level = now[r.LEVEL]
    while (
        level > now[r.FLOOR] and s.levels[level * t.LEVEL_RECORD + r.ASSUMED] == now[r.ASSUMPTIONS]
    ):
        level -= 1
    backtrack(s, level)
    now[r.RESTARTS] += 1
    now[r.LAST_RESTART] = now[r.CONFLICTS]
    if now[r.RESTART_UNIT] == 0:
        return
    # Knuth's reluctant doubling gives the Luby sequence.
    if now[r.LUBY_COUNT] & -now[r.LUBY_COUNT] == now[r.LUBY_TERM]:
        now[r.LUBY_COUNT] += 1
        now[r.LUBY_TERM] = 1
    else:
        now[r.LUBY_TERM] *= 2
