"""Lets a propagator sit out calls while it prunes nothing, if others state its constraint too.

Its data has two cells for this, at `at`: the length of its rest, and the calls since it last ran.
"""

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.runtime.jit import inlined

_LONGEST_REST = 200


@inlined
def is_resting(s: State, at: int) -> bool:
    data = s.propagators.data
    data[at + 1] += 1
    return bool(data[at + 1] <= data[at] >> 2 and s.now[r.LEVEL] > 0)


@inlined
def end_rest(s: State, at: int) -> int:
    """As a run begins. Returns the next rest, for `data[at]`, should the run prune nothing."""
    data = s.propagators.data
    longer = min(data[at] + 1, _LONGEST_REST)
    data[at] = data[at + 1] = 0
    return int(longer)
