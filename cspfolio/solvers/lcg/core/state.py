"""The arrays of the kernel.

Variable x has two *views*: 2x is x, and 2x + 1 is -x. So every bound is a lower bound. A *literal*
is a pair (view, value), and says view >= value. Its negation is (view ^ 1, 1 - value). Literals
stand in clauses as they are, so none is ever created, and a Boolean is a variable like any other.
An *event* is one rise of one view's bound.
"""

from typing import NamedTuple

from cspfolio.support.arrays import Floats, Ints, Longs, Words


class Trail(NamedTuple):
    """By event, in the order in which they happened."""

    views: Longs
    value: Longs
    old: Longs
    previous: Longs
    """The view's event before this one, or -1."""
    reason: Longs
    level: Longs
    repeats: Longs
    """How many earlier events the view has at this level."""
    mark: Longs
    needed: Longs
    """During analysis: the weakest bound that does this event's part in the conflict."""


class Buckets(NamedTuple):
    """By view. Neighbouring literals share a *bucket*, which has a watch list and an activity.

    Literal (view, value) is in bucket first[view] + ((value - origin[view]) >> shift[view]).
    """

    first: Longs
    origin: Longs
    shift: Longs


class Clauses(NamedTuple):
    arena: Longs
    lists: Ints
    """By bucket: a record for the watches that wake when one of its literals becomes true."""
    pool: Ints


class Equalities(NamedTuple):
    """By variable. An *equality* is a Boolean variable that says owner = value."""

    owner: Longs
    """-1 for a variable that is no equality."""
    value: Longs
    first: Longs
    """The equalities of x are first[x] up to first[x] + size[x], by rising value."""
    size: Longs
    is_complete: Longs
    """Every value of the domain has an equality."""
    removed: Longs
    """How many of the equalities are false, by the propagated events."""
    first_word: Longs
    present: Words
    """From first_word[x] on, a bit for each equality of x that is not counted in `removed`."""


class Rows(NamedTuple):
    """Linear inequalities: if the enforcer is true, the sum of coefficient * view <= limit."""

    start: Longs
    limit: Longs
    slack: Longs
    """The limit less the least sum, by the propagated events."""
    widest: Longs
    enforcer_view: Longs
    enforcer_value: Longs
    views: Longs
    """By term, like the next two. A row's terms come by falling span."""
    coefficient: Longs
    """Positive."""
    span: Longs
    """The coefficient times the width that the variable had when the row was added."""
    first_use: Longs
    """By view: where its uses begin in the next two. An enforcer's has the coefficient 0."""
    use_row: Longs
    use_coefficient: Longs


class Groups(NamedTuple):
    """Sets of two-valued views, of which at most one takes its greater value."""

    start: Longs
    member: Longs
    first_use: Longs
    use_group: Longs
    use_position: Longs


class Propagators(NamedTuple):
    kind: Longs
    start: Longs
    data: Longs
    """From start[p] on, the numbers that propagator p's file describes."""
    masks: Words
    """Bitsets that never change, shared between equal tables."""
    cells: Words
    """Words that backtracking restores, from the next two."""
    saved_at: Longs
    saved_word: Words
    first_subscriber: Longs
    """By 4 * variable + change."""
    subscriber: Longs
    following: Longs
    """Links of the queues, by propagator and then by row."""
    ends: Longs
    """The first and the last entry of each queue."""
    scratch: Longs
    scratch_words: Words


class Branching(NamedTuple):
    activity: Floats
    """By bucket, like the next five. Only the buckets of even views are used."""
    variable: Longs
    split: Longs
    """The bound of the bucket that was last in a conflict."""
    position: Longs
    heap: Longs
    popped: Longs
    weight: Floats
    """By variable, like the next two."""
    phase: Longs
    target: Longs
    candidates: Longs
    """The variables that are chosen by weight."""
    variables: Longs
    """All but the equalities, in the order in which they are fixed when no rule has a choice."""
    assumptions: Longs


class DualRow(NamedTuple):
    """The sum of coefficient * view over the first DUAL_TERMS is at most DUAL_LIMIT."""

    views: Longs
    coefficient: Longs


class Phases(NamedTuple):
    """The modeller's search. Its variables begin `Branching.variables`, and each has an entry."""

    end: Longs
    """Where its phase ends."""
    variable_choice: Longs
    value_choice: Longs
    degree: Longs
    rng: Words


class Analysis(NamedTuple):
    learned: Longs
    """The events of the new clause, the asserting one first; or those of a core."""
    marked: Longs
    level_stamp: Longs
    frames: Longs
    held: Longs
    """By view: its event in the new clause, or -1."""
    sum: Longs
    """By variable: its coefficient in a sum of rows."""


class State(NamedTuple):
    now: Longs
    reals: Floats
    lower: Longs
    """By view, like the next two."""
    root: Longs
    """The bound before the first event of the trail."""
    last: Longs
    """The latest event, or -1."""
    levels: Longs
    """By level: the registers as they were before its decision."""
    reasons: Longs
    trail: Trail
    buckets: Buckets
    clauses: Clauses
    equalities: Equalities
    rows: Rows
    dual_row: DualRow
    groups: Groups
    propagators: Propagators
    branching: Branching
    phases: Phases
    analysis: Analysis
