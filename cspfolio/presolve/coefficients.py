"""Shrink coefficients that are larger than an inequality needs. This keeps every solution.

It tightens the linear relaxation. See Achterberg et al., "Presolve reductions in mixed integer
programming" (2020), section 3.3.
"""

from cspfolio.flat.linear import LinearSum
from cspfolio.flat.model import Linear
from cspfolio.presolve.working_model import WorkingModel


def tighten_coefficients(model: WorkingModel) -> None:
    for number, c in model.recent_constraints():
        if type(c) is not Linear or (c.low is None) == (c.high is None):
            continue
        largest = max(map(abs, c.coefficients), default=0)
        if largest <= 1 or not model.has_budget(len(c.terms)):
            continue
        # As total >= 0, which the least total misses by `lack`.
        total = LinearSum(constant=c.high if c.low is None else -c.low)
        total.include(-1 if c.low is None else 1, LinearSum.of(c))
        lack = -total.span(model.domains)[0]
        if not 0 < lack < largest:
            continue
        # One step from a term's worst value is enough, with a weight of `lack` as with more.
        for term, weight in total.weights.items():
            total.weights[term] = max(-lack, min(weight, lack))
        total.constant -= total.span(model.domains)[0] + lack
        with model.replacing(number):
            model.linear(total, 0, None, c.enforcers)
