"""Let one variable stand for all that are equal to it."""

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.linear import LinearSum
from cspfolio.flat.model import Cost, FlatConstraint, FlatModel, Linear
from cspfolio.flat.scopes import renamed, renamed_terms, scope_of


def merge_equal_variables(model: FlatModel) -> FlatModel:
    """A replaced variable keeps its equality if it is stated, and is fixed if it is auxiliary."""
    pairs = [pair for pair in map(_equated, model.constraints) if pair]
    if not pairs:
        return model
    first = list(range(len(model.domains)))

    def root(x: int) -> int:
        while first[x] != x:
            first[x] = first[first[x]]
            x = first[x]
        return x

    for pair in pairs:
        smaller, larger = sorted(map(root, pair))
        first[larger] = smaller
    replaced = {x for pair in pairs for x in pair if root(x) != x}
    builder = FlatBuilder(model.domains, model.stated)
    for x in replaced:
        first[x] = root(x)
        builder.restrict(first[x], builder.domains[x])
    for c in model.constraints:
        if replaced.isdisjoint(scope_of(c)):
            builder.post(c)
        elif isinstance(c := renamed(c, first), Linear):
            builder.linear(LinearSum.of(c), c.low, c.high, c.enforcers)
        else:
            builder.post(c)
    for x in sorted(replaced):
        if x < model.stated:
            builder.restrict(x, builder.domains[first[x]])
            builder.linear(LinearSum([(1, first[x]), (-1, x)]), 0, 0)
        else:
            builder.bound(x, builder.domains[x].low, builder.domains[x].low)
    cost = model.cost
    return builder.model(
        cost and Cost(renamed_terms(cost.terms, first), cost.coefficients, cost.offset)
    )


def _equated(c: FlatConstraint) -> tuple[int, int] | None:
    if isinstance(c, Linear) and c.low == 0 == c.high and len(c.terms) == 2 and not c.enforcers:
        x, y = c.terms
        if isinstance(x, int) and isinstance(y, int) and sum(c.coefficients) == 0:
            return x, y
    return None
