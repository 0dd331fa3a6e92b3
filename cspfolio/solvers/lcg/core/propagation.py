"""Propagating to a fixed point, undoing it, and explaining it."""

from cspfolio.solvers.lcg.core import queues as q
from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail as t
from cspfolio.solvers.lcg.core.branching import restore_popped
from cspfolio.solvers.lcg.core.clauses import END, HEADER, propagate_clauses
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.propagators.all_different import propagate_all_different
from cspfolio.solvers.lcg.propagators.at_most_one import propagate_groups
from cspfolio.solvers.lcg.propagators.binary_table import (
    explain_binary_table,
    propagate_binary_table,
)
from cspfolio.solvers.lcg.propagators.boxes import propagate_boxes
from cspfolio.solvers.lcg.propagators.circuit import propagate_circuit
from cspfolio.solvers.lcg.propagators.connectivity import propagate_connectivity
from cspfolio.solvers.lcg.propagators.cumulative import explain_cumulative, propagate_cumulative
from cspfolio.solvers.lcg.propagators.element import explain_element, propagate_element
from cspfolio.solvers.lcg.propagators.energy import propagate_energy
from cspfolio.solvers.lcg.propagators.equality import (
    explain_bound,
    explain_gap,
    propagate_equalities,
    toggle_presence,
)
from cspfolio.solvers.lcg.propagators.extremum import propagate_extremum
from cspfolio.solvers.lcg.propagators.linear import (
    explain_row,
    give_back_slack,
    propagate_row,
    take_slack,
)
from cspfolio.solvers.lcg.propagators.matching import propagate_matching
from cspfolio.solvers.lcg.propagators.product import propagate_product
from cspfolio.solvers.lcg.propagators.table import explain_table, propagate_table
from cspfolio.solvers.runtime.jit import inlined, routine


@routine
def propagate(s: State, pause_at: int) -> int:
    """FIXED_POINT, CONFLICT, NEEDS_ROOM or PAUSED. A propagator runs when no event is waiting."""
    now = s.now
    while now[r.WORK] < pause_at:
        if now[r.HEAD] < now[r.EVENTS]:
            if _propagate_event(s, now[r.HEAD]):
                continue
        else:
            if now[r.LEVEL] == 0 and now[r.EVENTS] > _ROOT_EVENTS + len(s.lower):
                t.clear_trail(s)
            entry = q.dequeue(s)
            if entry < 0:
                return r.FIXED_POINT
            if _run(s, entry):
                continue
            q.enqueue(s, entry)
        return r.CONFLICT if now[r.FAILED_VIEW] >= 0 else r.NEEDS_ROOM
    return r.PAUSED


_ROOT_EVENTS = 1 << 16


@inlined
def _propagate_event(s: State, event: int) -> bool:
    view, old, new = s.trail.views[event], s.trail.old[event], s.trail.value[event]
    # These may be repeated after a lack of room. The counters below change exactly once.
    if not (
        propagate_clauses(s, view, old, new)
        and propagate_groups(s, view)
        and propagate_equalities(s, view, old, new)
    ):
        return False
    take_slack(s, view, new - old)
    owner = s.equalities.owner[view >> 1]
    if owner < 0:
        q.wake(s, view >> 1, view & 1)
    else:
        if view & 1:
            toggle_presence(s, view >> 1, 1)
        q.wake(s, owner, q.ASSIGNMENT - (view & 1))
    s.now[r.HEAD] = event + 1
    s.now[r.PROPAGATIONS] += 1
    s.now[r.WORK] += 10
    return True


@inlined
def _run(s: State, entry: int) -> bool:
    s.now[r.WORK] += 4
    if entry >= len(s.propagators.kind):
        return propagate_row(s, entry - len(s.propagators.kind))
    kind, at = s.propagators.kind[entry], s.propagators.start[entry]
    if kind == q.BINARY_TABLE:
        return propagate_binary_table(s, at)
    if kind == q.EXTREMUM:
        return propagate_extremum(s, at)
    if kind == q.PRODUCT:
        return propagate_product(s, at)
    if kind == q.ELEMENT:
        return propagate_element(s, at)
    if kind == q.TABLE:
        return propagate_table(s, at)
    if kind == q.BOXES:
        return propagate_boxes(s, at)
    if kind == q.MATCHING:
        return propagate_matching(s, at)
    if kind == q.CIRCUIT:
        return propagate_circuit(s, at)
    if kind == q.CONNECTIVITY:
        return propagate_connectivity(s, at)
    if kind == q.CUMULATIVE:
        return propagate_cumulative(s, at)
    if kind == q.ENERGY:
        return propagate_energy(s, at)
    return propagate_all_different(s, at)


@routine
def explain(s: State, view: int, value: int, reason: int, time: int) -> None:
    """Push literals that were true before event `time`, and imply (view, value)."""
    kind, number = reason & t.KIND_MASK, reason >> t.KIND_BITS
    if kind == t.BY_CLAUSE:
        arena = s.clauses.arena
        for at in range(number + HEADER, number + arena[number + END], 2):
            if arena[at] != view:
                t.because(s, arena[at] ^ 1, 1 - arena[at + 1])
    elif kind == t.BY_ROW:
        explain_row(s, number, view ^ 1, 1 - value, time)
    elif kind == t.BY_BROKEN_ROW:
        explain_row(s, number, -1, 0, time)
    elif kind == t.STATED:
        t.explain_stated(s, number)
    elif kind == t.BY_BOOLEAN:
        t.because_lower(s, number)
    elif kind == t.BY_BOUND:
        explain_bound(s, view >> 1, number)
    elif kind == t.BY_GAP:
        explain_gap(s, view, value, time)
    elif kind == t.BY_TABLE:
        explain_table(s, number, view >> 1, time)
    elif kind == t.BY_BINARY_TABLE:
        explain_binary_table(s, number, view >> 1, time)
    elif kind == t.BY_ELEMENT:
        explain_element(s, number, view & 1, value, time)
    elif kind == t.BY_TIMETABLE:
        explain_cumulative(s, number, time)


@routine
def backtrack(s: State, level: int) -> None:
    """Undo the levels above this one, and save the phases of their variables."""
    now, trail, phase, p = s.now, s.trail, s.branching.phase, s.propagators
    if level >= now[r.LEVEL]:
        return
    record = (level + 1) * t.LEVEL_RECORD
    for event in range(now[r.EVENTS] - 1, s.levels[record + r.EVENTS] - 1, -1):
        view, value, old = trail.views[event], trail.value[event], trail.old[event]
        variable = view >> 1
        s.lower[view] = old
        s.last[view] = trail.previous[event]
        phase[variable] = min(phase[variable], -value) if view & 1 else max(phase[variable], value)
        if event < now[r.HEAD]:
            give_back_slack(s, view, value - old)
            if view & 1 and s.equalities.owner[variable] >= 0:
                toggle_presence(s, variable, -1)
    for saved in range(now[r.SAVED_CELLS] - 1, s.levels[record + r.SAVED_CELLS] - 1, -1):
        p.cells[p.saved_at[saved]] = p.saved_word[saved]
    restore_popped(s, s.levels[record + r.POPPED])
    while q.dequeue(s) >= 0:
        pass
    for register in range(r.RESTORED):
        now[register] = s.levels[record + register]
    now[r.LEVEL] = level
    now[r.HEAD] = now[r.EVENTS]
    now[r.OPEN_REASON] = now[r.REASONS]
    now[r.FAILED_VIEW] = -1
