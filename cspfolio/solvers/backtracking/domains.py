"""Bitset domains that can be undone, and the queue of variables that changed."""

from typing import NamedTuple

import numpy as np

from cspfolio.problem.literal import Relation
from cspfolio.solvers.runtime.bits import (
    FULL,
    ONE,
    ZERO,
    bit,
    has_bit,
    highest_bit,
    lowest_bit,
    popcount,
)
from cspfolio.solvers.runtime.jit import inlined
from cspfolio.support.arrays import Bools, Ints, Longs, Words, starts_of

TRAIL, HEAD, TAIL, CLOCK, SINGLETONS, CHECKS = range(6)

# What a propagator reports. UNSTABLE: running it again might remove more.
FAILED, STABLE, UNSTABLE = range(3)

BLOCK_SHIFT = 6
_QUEUE_WINDOW = 32


class Domains(NamedTuple):
    words: Words
    start: Longs
    size: Longs
    lost: Words
    """The values removed since the variable's neighbours were last revised; at first, all."""
    owner: Ints
    """The variable of each word."""
    trail_at: Ints
    trail_word: Words
    queue: Longs
    """A ring, as long as a power of two."""
    queued: Bools
    changed_at: Longs
    stale: Bools
    """For each block of 64 variables: the ordering must look at it again."""
    counters: Longs


def new_domains(sizes: Ints) -> Domains:
    variables = len(sizes)
    widths = (sizes.astype(np.int64) + 63) // 64
    # Each entry of the trail removes a value at least. Pages never reached cost no memory.
    most_entries = int(sizes.sum(dtype=np.int64))
    return Domains(
        words=np.zeros(widths.sum(), np.uint64),
        start=starts_of(widths),
        size=np.zeros(variables, np.int64),
        lost=np.zeros(widths.sum(), np.uint64),
        owner=np.repeat(np.arange(variables, dtype=np.int32), widths),
        trail_at=np.empty(most_entries, np.int32),
        trail_word=np.empty(most_entries, np.uint64),
        queue=np.zeros(1 << variables.bit_length(), np.int64),
        queued=np.zeros(variables, bool),
        changed_at=np.zeros(variables, np.int64),
        stale=np.ones((variables >> BLOCK_SHIFT) + 1, bool),
        counters=np.zeros(6, np.int64),
    )


def reset_domains(domains: Domains, sizes: Ints, active: Bools) -> None:
    """Fill the active domains and queue them.

    An inactive variable gets the size 1 and is not queued, so revision skips it.
    """
    domains.words[:] = FULL
    domains.words[domains.start[1:] - 1] >>= (-sizes % 64).astype(np.uint64)
    domains.lost[:] = domains.words
    domains.size[:] = np.where(active, sizes, 1)
    waiting = np.flatnonzero(active)
    domains.queue[: len(waiting)] = waiting
    domains.queued[:] = active
    domains.stale[:] = True
    domains.counters[[TRAIL, HEAD, TAIL]] = 0, 0, len(waiting)
    domains.counters[CLOCK] += 1
    domains.changed_at[:] = domains.counters[CLOCK]


def restrict_domains(domains: Domains, literals: Longs) -> None:
    """Just after a reset: keep the values that a cube allows. It empties no domain."""
    variables, relations, values = literals.T
    places, bits = domains.start[variables] + (values >> 6), ONE << (values & 63).astype(np.uint64)
    is_fixed = relations == Relation.EQ
    np.bitwise_and.at(domains.words, places[~is_fixed], ~bits[~is_fixed])
    domains.words[np.isin(domains.owner, variables[is_fixed])] = 0
    domains.words[places[is_fixed]] = bits[is_fixed]
    sizes = np.bincount(domains.owner, np.bitwise_count(domains.words))
    domains.size[:] = np.minimum(domains.size, sizes)


@inlined
def contains(domains: Domains, x: int, value: int) -> bool:
    return has_bit(domains.words, domains.start[x], value)


@inlined
def lowest_value(domains: Domains, x: int) -> int:
    first = at = domains.start[x]
    while domains.words[at] == ZERO:
        at += 1
    return int((at - first) * 64 + lowest_bit(domains.words[at]))


@inlined
def highest_value(domains: Domains, x: int) -> int:
    at = domains.start[x + 1] - 1
    while domains.words[at] == ZERO:
        at -= 1
    return int((at - domains.start[x]) * 64 + highest_bit(domains.words[at]))


@inlined
def list_values(domains: Domains, x: int, into: Longs) -> int:
    """Write the values of x into a buffer, rising, and return how many there are."""
    return list_bits(domains.words, domains.start[x], domains.start[x + 1], into)


@inlined
def list_bits(words: Words, first: int, stop: int, into: Longs) -> int:
    count = 0
    for at in range(first, stop):
        word = words[at]
        while word != ZERO:
            into[count] = (at - first) * 64 + lowest_bit(word)
            word &= word - ONE
            count += 1
    return count


@inlined
def discard(domains: Domains, x: int, at: int, removed: np.uint64) -> None:
    """Remove the values `removed`, which are present and not none, from word `at` of x."""
    counters = domains.counters
    top = counters[TRAIL]
    domains.trail_at[top] = at
    domains.trail_word[top] = removed
    counters[TRAIL] += 1
    domains.words[at] ^= removed
    domains.lost[at] |= removed
    domains.size[x] -= popcount(removed)
    counters[SINGLETONS] += domains.size[x] == 1
    domains.changed_at[x] = counters[CLOCK]
    domains.stale[x >> BLOCK_SHIFT] = True
    domains.queue[counters[TAIL] & (len(domains.queue) - 1)] = x
    counters[TAIL] += not domains.queued[x]
    domains.queued[x] = True


@inlined
def remove(domains: Domains, x: int, value: int) -> None:
    at = domains.start[x] + (value >> 6)
    if domains.words[at] & bit(value) != ZERO:
        discard(domains, x, at, bit(value))


@inlined
def assign(domains: Domains, x: int, value: int) -> None:
    home = domains.start[x] + (value >> 6)
    for at in range(domains.start[x], domains.start[x + 1]):
        removed = domains.words[at] & (~bit(value) if at == home else FULL)
        if removed != ZERO:
            discard(domains, x, at, removed)


@inlined
def keep_between(domains: Domains, x: int, start: int, stop: int) -> None:
    """Keep the values from `start` up to, but not including, `stop`."""
    for at in range(domains.start[x], domains.start[x + 1]):
        base = (at - domains.start[x]) * 64
        removed = domains.words[at] & (_below(start - base) | ~_below(stop - base))
        if removed != ZERO:
            discard(domains, x, at, removed)


@inlined
def first_from(terms: Longs, sign: int, bound: int) -> int:
    """The first value whose term, times the sign that makes the terms rise, reaches the bound."""
    start, stop = 0, len(terms)
    while start < stop:
        middle = (start + stop) >> 1
        start, stop = (middle + 1, stop) if sign * terms[middle] < bound else (start, middle)
    return start


@inlined
def _below(position: int) -> np.uint64:
    return FULL if position >= 64 else bit(max(position, 0)) - ONE


@inlined
def undo_domains(domains: Domains, mark: int) -> None:
    for entry in range(mark, domains.counters[TRAIL]):
        at, removed = domains.trail_at[entry], domains.trail_word[entry]
        x = domains.owner[at]
        domains.words[at] |= removed
        domains.lost[at] = ZERO
        domains.size[x] += popcount(removed)
        domains.stale[x >> BLOCK_SHIFT] = True
    domains.counters[TRAIL] = mark


@inlined
def has_changes(domains: Domains) -> bool:
    return bool(domains.counters[HEAD] < domains.counters[TAIL])


@inlined
def pop_smallest(domains: Domains) -> int:
    """Dequeue the smallest domain near the front: it prunes most, and fails soonest."""
    head, ring = domains.counters[HEAD], len(domains.queue) - 1
    best = 1 << 62
    for ahead in range(min(domains.counters[TAIL] - head, _QUEUE_WINDOW)):
        x = domains.queue[(head + ahead) & ring]
        best = min(best, domains.size[x] * _QUEUE_WINDOW + ahead)
    place = (head + (best & (_QUEUE_WINDOW - 1))) & ring
    x = domains.queue[place]
    domains.queue[place] = domains.queue[head & ring]
    domains.queued[x] = False
    domains.counters[HEAD] += 1
    return int(x)


@inlined
def forget_changes(domains: Domains) -> None:
    for place in range(domains.counters[HEAD], domains.counters[TAIL]):
        domains.queued[domains.queue[place & (len(domains.queue) - 1)]] = False
    domains.counters[HEAD] = domains.counters[TAIL]
