"""Optional tasks in a FlatModel.

A Cumulative's task is absent where its height is 0. A machine with optional tasks is therefore a
Cumulative of capacity 1 whose heights are 0 or 1.
"""

from collections.abc import Sequence

from cspfolio.flat.model import Cumulative
from cspfolio.problem.domain import Domain


def least_positive(domain: Domain) -> int:
    """0 if the domain has no positive value."""
    return domain.within(1, domain.high).low


def is_machine(c: Cumulative, domains: Sequence[Domain]) -> bool:
    """It says exactly that no two present tasks overlap, and every length is at least 1."""
    capacity, heights = domains[c.capacity], [domains[x] for x in c.heights]
    if any(h.low < 0 or h.high > capacity.low for h in heights):
        return False
    lowest = sorted(filter(None, map(least_positive, heights)))[:2]
    return sum(lowest) > capacity.high and all(domains[x].low >= 1 for x in c.lengths)
