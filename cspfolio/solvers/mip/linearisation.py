"""The inequalities that follow from the kernel's constraints and its bounds at the root.

A constraint that has no short linear form is left out, or gives only some of its consequences.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from cspfolio.flat.model import Product, Table
from cspfolio.solvers.lcg.core import clauses as c
from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.mip.conflicts import conflict_rows
from cspfolio.solvers.mip.cuts import LARGEST_ENTRY, LARGEST_SUM, Cuts, Row
from cspfolio.solvers.mip.functions import Function, numeric_columns
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint
from cspfolio.support.ragged import unrolled


def rows_of(engine: Engine, functions: list[Function], used: Longs) -> Cuts:
    """`used` has the variables that the program has in any case."""
    s, width = engine.storage.state, engine.storage.variable_count
    clauses = _clauses(s, width)
    listed = [*_strengthened(s, clauses), *_ranges(s, functions), *_products(engine)]
    tables = [c for c in engine.rewritten.of_kind[Table] if not numeric_columns(s, c)]
    parts = _rows(engine), clauses, _groups(s, width), Cuts.listed(width, listed)
    cuts = Cuts.joined([*parts, *conflict_rows(engine, tables)])
    return useful(engine, Cuts.joined([cuts, _values(s, np.append(cuts.matrix.indices, used))]))


def useful(engine: Engine, cuts: Cuts) -> Cuts:
    """Without the rows whose numbers are too large for floats, or that always hold."""
    root = engine.storage.state.root
    matrix, lows, highs = cuts.matrix.astype(float), root[::2] * 1.0, root[1::2] * -1.0
    sizes = abs(matrix)
    is_small = sizes @ np.maximum(abs(lows), abs(highs)) + abs(cuts.limits * 1.0) < LARGEST_SUM
    is_small &= (sizes > LARGEST_ENTRY).sum(axis=1) == 0
    most = matrix @ (lows + highs) + sizes @ (highs - lows)
    return cuts.only(np.flatnonzero(is_small & (most > 2.0 * cuts.limits)))


def _rows(engine: Engine) -> Cuts:
    """A Boolean enforcer that is false moves the limit out of reach."""
    s, width = engine.storage.state, engine.storage.variable_count
    rows, count = s.rows, len(s.rows.limit)
    row = np.repeat(np.arange(count), np.diff(rows.start))
    enforcer, value = rows.enforcer_view, rows.enforcer_value
    most = np.zeros(count, np.int64)
    np.add.at(most, row, rows.coefficient * -s.lower[rows.views ^ 1])
    is_certain = s.lower[enforcer] >= value
    is_usable = (-s.lower[enforcer ^ 1] == value) & (s.lower[enforcer] == value - 1)
    is_usable &= abs((most - rows.limit) * 1.0 * value) < LARGEST_SUM
    reach = np.where(is_usable, (most - rows.limit).clip(0), 0)
    is_usable |= is_certain
    is_usable[row[rows.views >> 1 == engine.cost.total >> 1]] = False
    parts = zip(
        (row, rows.views, rows.coefficient), (np.arange(count), enforcer, reach), strict=True
    )
    cuts = Cuts.of(width, rows.limit + reach * value, *map(np.concatenate, parts))
    return cuts.only(np.flatnonzero(is_usable))


def _clauses(s: State, width: int) -> Cuts:
    """The stated ones whose literals are all on two-valued variables."""
    arena, starts, end = s.clauses.arena[: s.now[r.MOVABLE]].tolist(), [], 0
    while end < len(arena):
        starts.append(end + c.HEADER)
        end += arena[end + c.END]
    firsts = np.array(starts, np.int64)
    row, place = unrolled((s.clauses.arena[firsts - c.HEADER + c.END] - c.HEADER) // 2)
    views, values = (s.clauses.arena[firsts[row] + 2 * place + cell] for cell in (0, 1))
    is_open = values <= -s.lower[views ^ 1]
    is_boolean = (s.lower[views] == values - 1) & (-s.lower[views ^ 1] == values)
    is_boolean &= abs(values) <= LARGEST_ENTRY
    unusable = np.bincount(row[is_open & ~is_boolean], minlength=len(firsts))
    row, views, values = row[is_boolean], views[is_boolean], values[is_boolean]
    limits = np.full(len(firsts), -1)
    np.subtract.at(limits, row, values - 1)
    cuts = Cuts.of(width, limits, row, views ^ 1, 1)
    # Where two literals have cancelled, the clause always holds.
    is_whole = np.diff(cuts.matrix.indptr) == np.bincount(row, minlength=len(firsts))
    return cuts.only(np.flatnonzero((unusable == 0) & is_whole))


def _groups(s: State, width: int) -> Cuts:
    """A member that is fixed has had its effect."""
    members, count = s.groups.member, max(len(s.groups.start) - 1, 0)
    is_open = s.lower[members] < -s.lower[members ^ 1]
    row = np.repeat(np.arange(count), np.diff(s.groups.start))[is_open]
    limits = np.ones(count, np.int64)
    np.add.at(limits, row, s.lower[members[is_open]])
    return Cuts.of(width, limits, row, members[is_open], 1)


def _values(s: State, used: Longs) -> Cuts:
    """A variable's equalities bound it. At most one holds; just one, if they are complete."""
    e, width = s.equalities, len(s.equalities.owner)
    equalities = np.flatnonzero(
        (e.owner >= 0) & np.isin(e.owner, e.owner[used]) & (s.lower[1::2] < 0)
    )
    owners, row = np.unique(e.owner[equalities], return_inverse=True)
    count, own = len(owners), np.arange(len(owners))
    parts = [
        Cuts.of(width, np.ones(count), row, 2 * equalities, 1),
        Cuts.of(width, -e.is_complete[owners], row, 2 * equalities + 1, 1),
    ]
    for side, sign in enumerate((1, -1)):
        # view >= its lower bound + the sum of (value - that bound) * equality
        lower = s.lower[2 * owners + side]
        rises = np.append(sign * e.value[equalities] - lower[row], np.ones(count, np.int64))
        views = np.append(2 * equalities, 2 * owners + 1 - side)
        bounds = Cuts.of(width, -lower, np.append(row, own), views, rises)
        parts.append(bounds.only(np.flatnonzero(np.isin(owners, used))))
    return Cuts.joined(parts)


def _strengthened(s: State, clauses: Cuts) -> Iterator[Row]:
    """If each Boolean of a row implies one literal, the row has no room while that is false."""
    pairs = clauses.only(np.flatnonzero(np.diff(clauses.matrix.indptr) == 2)).matrix
    implied = defaultdict(set)
    for a, b in (2 * pairs.indices + (pairs.data < 0)).reshape(-1, 2).tolist():
        implied[a].add(b ^ 1)
        implied[b].add(a ^ 1)
    rows = s.rows
    is_certain = s.lower[rows.enforcer_view] >= rows.enforcer_value
    for row in np.flatnonzero(is_certain & (np.diff(rows.start) > 2)).tolist() if implied else ():
        terms = slice(rows.start[row], rows.start[row + 1])
        views, coefficients = rows.views[terms], rows.coefficient[terms]
        unfixed = views[s.lower[views] < -s.lower[views ^ 1]].tolist()
        if all(view in implied for view in unfixed):
            counts = Counter(other for view in unfixed for other in implied[view])
            least = int(coefficients @ s.lower[views])
            room = int(rows.limit[row]) - least
            for view in [view for view, count in counts.items() if count == len(unfixed)][:1]:
                if abs(limit := least - room * int(s.lower[view])) < LARGEST_SUM:
                    yield [*views, view], [*coefficients, -room], limit


def _ranges(s: State, functions: list[Function]) -> Iterator[Row]:
    for f in functions:
        checkpoint()
        for side, least in enumerate(f.least):
            view = 2 * f.result + side
            yield [*2 * f.equalities, view ^ 1], [*least - s.lower[view], 1], -s.lower[view]


def _products(engine: Engine) -> Iterator[Row]:
    s = engine.storage.state
    for product in engine.rewritten.of_kind[Product]:
        for flip_left, flip_right in np.ndindex(2, 2):
            # McCormick: (a - its lower bound) * (b - its lower bound) >= 0
            a, b = 2 * product.left + flip_left, 2 * product.right + flip_right
            result = 2 * product.result + (flip_left ^ flip_right)
            yield [a, b, result], [s.lower[b], s.lower[a], -1], s.lower[a] * s.lower[b]
