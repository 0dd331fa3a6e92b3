"""Possible values and samples, from a session's live solver."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from cspfolio.plugin.asking.session import Allowed, Session
from cspfolio.portfolio.participant import Positions
from cspfolio.support.arrays import Longs

if TYPE_CHECKING:
    from cspfolio.solvers.lcg.incremental import IncrementalSolver

_MOST_LISTED_CELLS = 1 << 21
_LISTING_WORK = 20_000_000
_RECENT_SOLUTIONS = 8
_NEAR = 64
"""A value within this part of its range from its target is taken to have reached it."""


def possible_positions(session: Session, allowed: Allowed) -> list[list[int]]:
    """A value is first put into a few recent solutions, and only then asked for.

    Each question also aims at new values of all the other variables.
    """
    assumptions, domains = session.assumptions(allowed), session.rule_set.domains
    unseen = [dict.fromkeys(allowed.get(x, range(len(d)))) for x, d in enumerate(domains)]
    seen: list[list[int]] = [[] for _ in domains]
    verdict, solver = session.ask(assumptions)
    targets = solver.solution[: session.width].copy()

    recent: deque[tuple[Any, ...]] = deque(maxlen=_RECENT_SOLUTIONS)

    def note() -> None:
        positions = session.checked(solver.solution).tolist()
        recent.appendleft(session.rule_set.values_at(positions))
        for x, at in enumerate(positions):
            if at in unseen[x]:
                del unseen[x][at]
                seen[x].append(at)
                if unseen[x]:
                    targets[x] = session.code(x, next(iter(unseen[x])))

    if not verdict:
        return seen
    note()
    for x, left in enumerate(unseen):
        while left:
            code = session.code(x, at := next(iter(left)))
            if any(session.stays_a_solution(values, x, at) for values in recent):
                del left[at]
                seen[x].append(at)
            elif session.ask([*assumptions, (x, ((code, code),))], targets)[0]:
                note()
            else:
                del left[at]
    return list(map(sorted, seen))


def sampled_positions(
    session: Session, allowed: Allowed, count: int, seed: int
) -> Iterator[Positions]:
    """Its solvers are new ones, since what the live one has learned would change the result."""
    rng, assumptions = np.random.default_rng(seed), session.assumptions(allowed)
    (solver := session.solver()).impose(assumptions)
    if (rows := solver.listed(_MOST_LISTED_CELLS, _LISTING_WORK)) is not None:
        solutions = iter(rows[rng.permutation(len(rows))[:count]])
    else:
        (solver := session.solver()).impose(assumptions)
        solutions = _spread(solver, session, count, rng)
    return (tuple(session.checked(solution).tolist()) for solution in solutions)


def _spread(
    solver: IncrementalSolver, session: Session, count: int, rng: np.random.Generator
) -> Iterator[Longs]:
    """Each is the solution nearest to random targets, with the variables in a random order."""
    width, seen = session.width, set[bytes]()
    if not solver.solve([]):
        return
    lows, highs = solver.engine.lows[:width].copy(), solver.engine.highs[:width].copy()
    while len(seen) < count:
        solver.shuffle(rng)
        targets = rng.integers(lows, highs, endpoint=True)
        if not solver.solve([], targets):
            return
        # A target out of reach gives the nearest bound, so it is drawn again on the near side.
        values = solver.solution[:width]
        if (missed := abs(values - targets) > (highs - lows) // _NEAR).any():
            ends = np.where(values < targets, (lows, values), (values, highs))
            solver.shuffle(rng)
            solver.solve(
                [], np.where(missed, rng.integers(ends[0], ends[1], endpoint=True), values)
            )
        if (key := solver.solution.tobytes()) in seen:
            solver.exclude(solver.solution[:width])
        else:
            seen.add(key)
            yield solver.solution
