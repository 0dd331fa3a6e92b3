"""Constraints on tasks and boxes."""

from collections.abc import Sequence

from cspfolio.flat import model as flat
from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.decomposition.scheduling import bound_loads, separate_boxes
from cspfolio.flat.expressions.posting import require, variable_of, variables_for
from cspfolio.flat.flattening.stating import meaning, state
from cspfolio.flat.tasks import least_positive
from cspfolio.problem.constraints.scheduling import Cumulative, NoOverlap
from cspfolio.problem.expressions.tree import Call, Expr, Var, all_of, call
from cspfolio.support import limits


@state.register
def _no_overlap(c: NoOverlap, builder: FlatBuilder) -> None:
    if c.zero_ignored and len(c.origins) > 2 and len(c.origins[0]) == 1:
        tasks = [_optional_task(builder, length) for (length,) in c.lengths]
        presences, lengths = zip(*tasks, strict=True)
        if _least(builder, presences) == 0 and _least(builder, lengths) >= 1:
            origins = variables_for(builder, (origin for (origin,) in c.origins))
            builder.post(flat.Cumulative(origins, lengths, presences, builder.constant(1)))
            return
    _post_boxes(c, builder)


def _optional_task(builder: FlatBuilder, length: Expr) -> tuple[int, int]:
    """A 0/1 variable for whether the length is not 0, and one that then equals the length."""
    conditions: list[Expr] = []
    match length:
        case Call("if", (presence, size, 0)):
            conditions, length = [presence], size
    x = variable_of(builder, length)
    if builder.domains[x].low == 0:
        conditions.append(call("lt", 0, Var(x)))
        x = variable_of(builder, call("max", Var(x), least_positive(builder.domains[x]) or 1))
    return variable_of(builder, all_of(conditions) if conditions else 1), x


def _post_boxes(c: NoOverlap, builder: FlatBuilder) -> None:
    domains, boxes = builder.domains, []
    for origin, sides in zip(c.origins, c.lengths, strict=True):
        lengths = variables_for(builder, sides)
        if not (c.zero_ignored and any(domains[x].low == domains[x].high == 0 for x in lengths)):
            boxes.append((variables_for(builder, origin), lengths))
    solid = [box for box in boxes if _least(builder, box[1]) >= 1]
    if len(solid) > 1:
        origins, lengths_by_axis = (
            tuple(zip(*part, strict=True)) for part in zip(*solid, strict=True)
        )
        builder.post(flat.NoOverlap(origins, lengths_by_axis))
    # The FlatModel's NoOverlap takes no side that may be 0.
    thin = [box for box in boxes if _least(builder, box[1]) < 1]
    separate_boxes(builder, thin, solid, c.zero_ignored)


@state.register
def _cumulative(c: Cumulative, builder: FlatBuilder) -> None:
    if c.condition.operator not in ("lt", "le"):
        require(builder, meaning(c, builder))
        return
    require(builder, c.condition.on(0))
    if not c.tasks:
        return
    origins, lengths, heights = (
        variables_for(builder, part) for part in zip(*c.tasks, strict=True)
    )
    lengths = tuple(
        x if builder.domains[x].low >= 0 else variable_of(builder, call("max", Var(x), 0))
        for x in lengths
    )
    limit = c.condition.terms[0]
    capacity = variable_of(builder, call("sub", limit, int(c.condition.operator == "lt")))
    builder.bound(capacity, 0, builder.domains[capacity].high)
    cumulative = flat.Cumulative(origins, lengths, heights, capacity)
    greatest_load = sum(builder.domains[x].high for x in heights)
    if _least(builder, heights) >= 0 and greatest_load <= limits.MAGNITUDE.most:
        builder.post(cumulative)
    else:
        bound_loads(cumulative, builder)


def _least(builder: FlatBuilder, variables: Sequence[int]) -> int:
    return min(builder.domains[x].low for x in variables)
