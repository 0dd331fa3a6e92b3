"""The latest inequality that the linear relaxation has proved: its bound and its reduced costs.

It holds everywhere, but the next one overwrites it, so its reasons are stated at once.
"""

from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core import trail as t
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.runtime.jit import inlined, routine


@routine
def propagate_dual_row(s: State) -> bool:
    """Whether it pruned or failed. All its prunings share one reason."""
    now, views, coefficients = s.now, s.dual_row.views, s.dual_row.coefficient
    size, slack, events = now[r.DUAL_TERMS], now[r.DUAL_LIMIT], now[r.EVENTS]
    now[r.WORK] += 2 * size
    for term in range(size):
        slack -= coefficients[term] * s.lower[views[term]]
    if slack < 0:
        _because_bounds(s, -slack - 1)
        t.fail(s)
        return bool(now[r.FAILED_VIEW] >= 0)
    for term in range(size):
        view = views[term]
        if coefficients[term] * (t.upper(s, view) - s.lower[view]) > slack:
            most = s.lower[view] + slack // coefficients[term]
            if now[r.EVENTS] > events:
                t.tighten(s, view ^ 1, -most, s.trail.reason[events])
                continue
            _because_bounds(s, 0)
            if not t.imply(s, view ^ 1, -most):
                break
    return bool(now[r.EVENTS] > events)


@inlined
def _because_bounds(s: State, surplus: int) -> None:
    """The terms come by rising coefficient, so the surplus leaves out as many as it can."""
    for term in range(s.now[r.DUAL_TERMS]):
        view, coefficient = s.dual_row.views[term], s.dual_row.coefficient[term]
        given_up = min(surplus // coefficient, s.lower[view] - s.root[view])
        surplus -= given_up * coefficient
        t.because(s, view, s.lower[view] - given_up)
