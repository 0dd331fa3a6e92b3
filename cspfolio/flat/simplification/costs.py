"""Let the cost be the sum that defines its variable. Cores and local moves need its terms."""

from dataclasses import replace

from cspfolio.flat.linear import LinearSum, excess_of, is_equation
from cspfolio.flat.model import FlatModel, Linear
from cspfolio.flat.scopes import scope_of
from cspfolio.support.deadline import checkpoint


def expand_cost(model: FlatModel) -> FlatModel:
    """For a cost of one variable that the modeller calls defined. The variable keeps its sum.

    A bound on the sum does not reach the variable, so nothing else may constrain that from below.
    """
    cost = model.cost
    if cost is None or len(cost.terms) != 1 or cost.terms[0] not in model.annotations.defined:
        return model
    x, sign = cost.terms[0], cost.coefficients[0]
    checkpoint()
    match [c for c in model.constraints if x in scope_of(c)]:
        case [Linear() as c] if is_equation(c):
            excess = excess_of(c)
        case _:
            return model
    if abs(weight := excess.weights.get(x, 0)) != 1:
        return model
    stated = LinearSum([(sign, x)], cost.offset)
    least = stated.span(model.domains)[0]
    expanded = stated.plus(-sign * weight, excess).simplified(model.domains)
    if x in expanded.weights or expanded.span(model.domains)[0] < least:
        return model
    return replace(model, cost=expanded.as_cost(model.domains))
