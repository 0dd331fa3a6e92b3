"""The numbers variable[i] + offset[i] are distinct: Hall sets, by a matching (Regin, 1994).

A reason is the values that the variables of one Hall set have lost (Downing, Feydy and Stuckey,
"Explaining alldifferent", 2012). It takes no exceptions, and only numbers below SPAN, so that a set
of them is one integer. Groups state the constraint too, so it may rest.

Data: a header, and a record for each variable. They are distinct, and have complete equalities.
"""

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail as t
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.propagators.equality import because_absent, equality_of, is_absent
from cspfolio.solvers.lcg.propagators.resting import end_rest, is_resting
from cspfolio.solvers.runtime.jit import inlined, routine
from cspfolio.support.arrays import Longs

SIZE, REST, _, HEADER = range(4)
VARIABLE, OFFSET, MATCH, RECORD = range(4)
UNMATCHED = -1
SPAN = 63


@routine
def propagate_matching(s: State, at: int) -> bool:
    if is_resting(s, at + REST):
        return True
    data, events, rest = s.propagators.data, s.now[r.EVENTS], end_rest(s, at + REST)
    size, scratch = data[at + SIZE], s.propagators.scratch
    records = data[at + HEADER : at + HEADER + RECORD * size]
    domains, holders = scratch[:size], scratch[size : size + SPAN]
    spare = scratch[size + SPAN :]
    _read_domains(s, records, domains, holders)
    for i in range(size):
        if records[RECORD * i + MATCH] == UNMATCHED and not _augment(
            s, records, domains, holders, spare, i
        ):
            return False
    if not _leave_hall_sets(s, records, domains, spare):
        return False
    if s.now[r.EVENTS] == events:
        data[at + REST] = rest
    return True


@inlined
def _read_domains(s: State, records: Longs, domains: Longs, holders: Longs) -> None:
    """Each variable's set of numbers, and what is left of the last run's matching."""
    e = s.equalities
    for number in range(SPAN):
        holders[number] = UNMATCHED
    for i in range(len(domains)):
        x, offset = records[RECORD * i + VARIABLE], records[RECORD * i + OFFSET]
        numbers = 1 << (s.lower[2 * x] + offset)
        if not t.is_fixed(s, x):
            for equality in range(e.first[x], e.first[x] + e.size[x]):
                numbers |= (0 if is_absent(s, equality) else 1) << (e.value[equality] + offset)
            s.now[r.WORK] += e.size[x]
        domains[i], match = numbers, records[RECORD * i + MATCH]
        if match != UNMATCHED and numbers >> match & 1:
            holders[match] = i
        else:
            records[RECORD * i + MATCH] = UNMATCHED


@inlined
def _augment(
    s: State, records: Longs, domains: Longs, holders: Longs, spare: Longs, start: int
) -> bool:
    """Match one more variable along a shortest alternating path, or fail."""
    size = len(domains)
    queue, parents = spare[:size], spare[size:]
    queue[0], head, tail, seen = start, 0, 1, 0
    while head < tail:
        i, head = queue[head], head + 1
        fresh, number = domains[i] & ~seen, 0
        seen |= fresh
        while fresh:
            if fresh & 1:
                parents[number] = i
                if holders[number] == UNMATCHED:
                    while number != UNMATCHED:
                        i = holders[number] = parents[number]
                        records[RECORD * i + MATCH], number = number, records[RECORD * i + MATCH]
                    return True
                queue[tail], tail = holders[number], tail + 1
            fresh, number = fresh >> 1, number + 1
    _because_within(s, records, start, seen)
    _because_hall_set(s, records, seen)
    return t.fail(s)


@inlined
def _leave_hall_sets(s: State, records: Longs, domains: Longs, spare: Longs) -> bool:
    """If a variable's alternating paths reach only matched numbers, those are a Hall set."""
    size = len(domains)
    reach, count, matched = spare[:size], 0, 0
    for i in range(size):
        reach[i] = domains[i]
        matched |= 1 << records[RECORD * i + MATCH]
        if domains[i] & (domains[i] - 1):
            spare[size + count], count = i, count + 1
    unfixed = spare[size : size + count]
    s.now[r.WORK] += 8 * size + count * count
    for k in unfixed:  # Warshall's transitive closure.
        match, onward = records[RECORD * k + MATCH], reach[k]
        for i in unfixed:
            reach[i] |= onward & -(reach[i] >> match & 1)
    for k in unfixed:
        if reach[k] & ~matched:
            continue
        match = records[RECORD * k + MATCH]
        for i in unfixed:
            if domains[i] >> match & 1 and not reach[k] >> records[RECORD * i + MATCH] & 1:
                x, offset = records[RECORD * i + VARIABLE], records[RECORD * i + OFFSET]
                _because_hall_set(s, records, reach[k])
                if not t.imply(s, 2 * equality_of(s, x, match - offset) + 1, 0):
                    return False
    return True


@routine
def _because_hall_set(s: State, records: Longs, numbers: int) -> None:
    """The variables that are matched to these numbers can take no others."""
    for i in range(len(records) // RECORD):
        match = records[RECORD * i + MATCH]
        if match != UNMATCHED and numbers >> match & 1:
            _because_within(s, records, i, numbers)


@routine
def _because_within(s: State, records: Longs, i: int, numbers: int) -> None:
    e, x, offset = s.equalities, records[RECORD * i + VARIABLE], records[RECORD * i + OFFSET]
    s.now[r.WORK] += e.size[x]
    for equality in range(e.first[x], e.first[x] + e.size[x]):
        if not numbers >> (e.value[equality] + offset) & 1:
            because_absent(s, equality)
