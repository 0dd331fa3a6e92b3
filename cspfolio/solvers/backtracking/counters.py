"""Positions in the array of counters that a search kernel shares with Python."""

from cspfolio.support.arrays import Longs

DECISIONS, REFUTATIONS, FAILURES, CHECKED, SOLUTIONS, STORED, DEPTH, CUTOFF = range(8)
# The variable whose assignment is yet to be propagated, and the last one whose assignment failed.
JUST_ASSIGNED, LAST_CONFLICT = 8, 9
STEPS = 10
ROOT = 11  # The decisions before it on the branch are never undone.
COUNTERS = 12

# Why a kernel returned. SOLVED is for optimising alone, and comes with a restart.
PAUSED, EXHAUSTED, RESTARTED, SOLVED = range(4)


def stats_of(counters: Longs) -> dict[str, int]:
    return {
        "decisions": int(counters[DECISIONS]),
        "nodes": int(counters[DECISIONS] + counters[REFUTATIONS]),
        "failures": int(counters[FAILURES]),
        "checks": int(counters[CHECKED]),
    }
