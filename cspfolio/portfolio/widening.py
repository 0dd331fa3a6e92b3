"""A plan for any number of workers, from one for a few."""

from collections import Counter

from cspfolio.adapters import Goal
from cspfolio.adapters.registry import BUILT_IN, parse_spec
from cspfolio.models.plan import Plan, Schedule, Turn, shares_of


def divides(spec: str, goal: Goal) -> bool:
    parsed = parse_spec(spec)
    return parsed.adapter._divides(parsed.settings, goal)


def replicable(plan: Plan, goal: Goal) -> dict[str, float]:
    """The solvers that gain from further workers, each with its largest share of one.

    A complete search must divide its tree for that. A local search needs only another seed.
    """
    shares: dict[str, float] = {}
    for schedule in plan:
        for spec, share in schedule.shares.items():
            parsed = parse_spec(spec)
            is_local = parsed.name in BUILT_IN and not parsed.adapter.complete
            if divides(spec, goal) or (is_local and not parsed.adapter._has_threads):
                shares[spec] = max(share, shares.get(spec, 0))
    return shares


def resized(plan: Plan, workers: int, goal: Goal) -> Plan:
    """Each further worker runs one replicable solver, and the shares decide how many run each."""
    if workers < len(plan):
        return tuple(_merged(plan[first::workers]) for first in range(workers))
    shares, further = replicable(plan, goal), Counter[str]()
    for _ in range(workers - len(plan) if shares else 0):
        spec = max(shares, key=lambda spec: shares[spec] / (2 * further[spec] + 1))
        further[spec] += 1
        plan += (Schedule((Turn(spec, 1.0),)),)
    return plan


def _merged(schedules: Plan) -> Schedule:
    openings = tuple(turn for schedule in schedules for turn in schedule.opening)
    return Schedule(tuple(map(Turn._make, shares_of(schedules).items())), openings)
