"""The ways to search, and the order in which they take turns."""

from collections.abc import Iterator
from itertools import count

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.engine import UNLIMITED, Candidates, Engine, Style

FOCUSED = Style(r.BY_ACTIVITY, r.SAVED_PHASE, 0)
STABLE = Style(r.BY_ACTIVITY, r.LONGEST_TRAIL_TARGET, 512)
WEIGHTED = Style(r.BY_WEIGHT, r.TARGET, 50)
GUIDED = Style(r.BY_ACTIVITY, r.TARGET, 50)
WIDELY_WEIGHTED = WEIGHTED._replace(candidates=Candidates.STATED)
GREEDY = WEIGHTED._replace(candidates=Candidates.COST)
ANNOTATED = Style(r.BY_ANNOTATIONS, r.TARGET, UNLIMITED)  # It never restarts.

_TURNS = {
    "alternate": (WEIGHTED, FOCUSED, STABLE),
    "activity": (FOCUSED, STABLE),
    "weight": (WEIGHTED,),
}
_FIRST_TURN = 1_000_000
_PASSES = 20


def turn_work(engine: Engine, round_number: int) -> int:
    """Rounds get longer, and the first is long enough to fix every variable some times."""
    s = engine.storage.state
    size = 10 * len(s.lower) + len(s.rows.views) + len(s.propagators.data)
    return (_FIRST_TURN + _PASSES * size) * (round_number + 1)


def turns(engine: Engine, search: str) -> Iterator[tuple[Style, int]]:
    """For a search for any solution: each episode's style and work. It sets their targets."""
    first_targets = engine.storage.state.branching.target.copy()
    if search == "annotated":
        yield ANNOTATED, UNLIMITED
    advised = [ANNOTATED] if engine.is_annotated and search == "alternate" else []
    for round_number in count():
        for style in (*advised, *_TURNS[search]):
            b = engine.storage.state.branching
            if style is STABLE:
                b.target[:] = b.phase
            elif style is WEIGHTED and round_number % 3 == 2:
                b.target[:] = engine.rng.integers(engine.lows, engine.highs, endpoint=True)
            elif style is WEIGHTED:
                b.target[: len(first_targets)] = first_targets
            is_wide = style is WEIGHTED and round_number % 2 == 1
            yield WIDELY_WEIGHTED if is_wide else style, turn_work(engine, round_number)
