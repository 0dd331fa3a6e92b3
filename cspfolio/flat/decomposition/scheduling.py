"""No-overlap as disjunctions, and cumulative as a sum for each time that matters."""

from collections.abc import Iterator, Sequence
from itertools import chain, combinations, product

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.expressions.arithmetic import union_of
from cspfolio.flat.expressions.posting import literal_of, require, sum_of
from cspfolio.flat.linear import LinearSum
from cspfolio.flat.model import Cumulative, NoOverlap
from cspfolio.flat.tasks import is_machine
from cspfolio.problem.expressions.tree import Expr, Var, any_of, call
from cspfolio.support import limits

Box = tuple[Sequence[int], Sequence[int]]
"""An origin and a length in each dimension."""

# Past this many terms times their values, a sum for each time is too much.
_TIMETABLE_CELLS = 1 << 23


def separate_all_boxes(c: NoOverlap, builder: FlatBuilder) -> None:
    boxes = zip(zip(*c.origins, strict=True), zip(*c.lengths, strict=True), strict=True)
    separate_boxes(builder, list(boxes), [], zero_ignored=False)


def separate_boxes(
    builder: FlatBuilder, boxes: Sequence[Box], others: Sequence[Box], zero_ignored: bool
) -> None:
    """Keep the boxes apart from each other, and from the others."""
    limits.DECOMPOSITION.enforce((len(boxes) + len(others)) * sum(len(box[0]) for box in boxes))

    def before(first: Box, second: Box) -> Iterator[Expr]:
        for origin, length, other in zip(*first, second[0], strict=True):
            yield _before(builder, origin, length, other)

    for a, b in chain(combinations(boxes, 2), product(boxes, others)):
        sides = [x for x in (*a[1], *b[1]) if zero_ignored and 0 in builder.domains[x]]
        require(
            builder, any_of([*before(a, b), *before(b, a), *(call("eq", Var(x), 0) for x in sides)])
        )


def limit_resource(c: Cumulative, builder: FlatBuilder) -> None:
    if not is_machine(c, builder.domains):
        bound_loads(c, builder)
        return
    limits.DECOMPOSITION.enforce(len(c.origins) ** 2)
    tasks = zip(c.origins, c.lengths, c.heights, strict=True)
    for (x, m, g), (y, n, h) in combinations(tasks, 2):
        absent = [call("le", Var(z), 0) for z in (g, h) if builder.domains[z].low == 0]
        require(builder, any_of([_before(builder, x, m, y), _before(builder, y, n, x), *absent]))


def bound_loads(c: Cumulative, builder: FlatBuilder) -> None:
    """This also takes negative heights."""
    domains = builder.domains
    tasks = list(zip(c.origins, c.lengths, c.heights, strict=True))
    spans = [range(domains[o].low, domains[o].high + domains[n].high) for o, n, _ in tasks]
    cells = sum(len(span) * domains[o].size for span, o in zip(spans, c.origins, strict=True))
    times: list[Expr]
    # A load peaks where a task starts, or where one of negative height ends.
    if cells <= _TIMETABLE_CELLS and all(domains[length].size == 1 for length in c.lengths):
        releasing = [(o, domains[n].low) for o, n, height in tasks if domains[height].low < 0]
        ends = {start + length for origin, length in releasing for start in domains[origin]}
        times = sorted(ends.union(union_of(builder, c.origins)))
    else:
        times = [Var(origin) for origin in c.origins]
        times += [call("add", Var(o), Var(n)) for o, n, height in tasks if domains[height].low < 0]
    limits.DECOMPOSITION.enforce(len(times) * len(tasks))
    for time in times:
        excess = LinearSum([(-1, c.capacity)])
        for (origin, length, height), span in zip(tasks, spans, strict=True):
            if isinstance(time, int) and time not in span:
                continue
            end = call("add", Var(origin), _term(builder, length))
            is_running = call("and", call("le", Var(origin), time), call("lt", time, end))
            if domains[height].size == 1:
                excess.add(domains[height].low, literal_of(builder, is_running))
            else:
                excess.include(1, sum_of(builder, call("mul", Var(height), is_running)))
        builder.linear(excess, None, 0)


def _before(builder: FlatBuilder, origin: int, length: int, other: int) -> Expr:
    return call("le", call("add", Var(origin), _term(builder, length)), Var(other))


def _term(builder: FlatBuilder, x: int) -> Expr:
    domain = builder.domains[x]
    return domain.low if domain.size == 1 else Var(x)
