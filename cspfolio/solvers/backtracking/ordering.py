"""Variable ordering by weighted degree (wdeg), kept up to date as variables are assigned.

A future variable is one not yet assigned. A binary constraint counts towards a variable while its
other variable is future. A wider one always counts, and a failure shares its weight among the
future variables of its scope.
"""

from typing import NamedTuple

import numpy as np

from cspfolio.network.network import Arcs, Network, arc_sources, edge_count
from cspfolio.solvers.backtracking.domains import BLOCK_SHIFT, Domains
from cspfolio.solvers.backtracking.strategy import Strategy
from cspfolio.solvers.runtime.jit import inlined
from cspfolio.support.arrays import Bools, Floats, Longs

NO_VARIABLE = -1
_PLAIN, _S, _SINGLE_HALF, _COM = range(4)
_TREATMENTS = {"plain": _PLAIN, "S": _S, "singleHalf": _SINGLE_HALF, "Com": _COM}


class Ordering(NamedTuple):
    by_size: bool
    learns: bool
    by_varsin: bool
    treatment: int
    weight: Floats
    wdeg: Floats
    varsin: Floats
    """How many singletons the variable's last assignment made."""
    tie_break: Floats
    future: Bools
    past: Longs
    """A stack of the variables that left the future; its height is past[-1]."""
    block_best: Longs
    block_priority: Floats


def new_ordering(network: Network, strategy: Strategy) -> Ordering:
    variables = len(network.sizes)
    blocks = (variables >> BLOCK_SHIFT) + 1
    wdeg, varsin, tie_break = np.zeros((3, variables))
    return Ordering(
        by_size=strategy.var != "wdeg",
        learns=strategy.var not in ("dom", "dom/deg"),
        by_varsin=strategy.var.startswith("dom/wsdeg"),
        treatment=_TREATMENTS[strategy.treatment],
        weight=np.ones(edge_count(network)),
        wdeg=wdeg,
        varsin=varsin,
        tie_break=tie_break,
        future=np.ones(variables, bool),
        past=np.zeros(variables + 1, np.int64),
        block_best=np.zeros(blocks, np.int64),
        block_priority=np.zeros(blocks),
    )


def reset_ordering(
    ordering: Ordering, network: Network, strategy: Strategy, active: Bools, seed: int
) -> None:
    variables = len(active)
    wide = (network.tables, network.all_different, network.sums, network.elements)
    ends = [arc_sources(network)[active[network.arcs.neighbour]], *(c.variable for c in wide)]
    degree = np.bincount(np.concatenate(ends), minlength=variables)
    ordering.wdeg[:] = 1 if strategy.var == "dom" else degree
    ordering.weight[:] = 1
    ordering.varsin[:] = 0
    ordering.future[:] = active
    ordering.past[-1] = 0
    # Seed 0 keeps the order of declaration, which modellers often choose with care.
    ordering.tie_break[:] = 1
    if seed or strategy.var == "wdeg":
        ordering.tie_break[:] += 1e-9 * np.random.default_rng(seed).random(variables)


def rewind_ordering(ordering: Ordering, network: Network) -> None:
    """Put every variable back in the future. The constraints keep their weights."""
    arcs, is_past = network.arcs, np.zeros(len(ordering.future), bool)
    is_past[ordering.past[: ordering.past[-1]]] = True
    if ordering.learns:
        weights = ordering.weight[arcs.edge] * is_past[arc_sources(network)]
        ordering.wdeg[:] += np.bincount(arcs.neighbour, weights, len(is_past))
    ordering.future[is_past] = True
    ordering.past[-1] = 0


@inlined
def _add_wdeg(ordering: Ordering, domains: Domains, x: int, amount: float) -> None:
    ordering.wdeg[x] += amount
    domains.stale[x >> BLOCK_SHIFT] = True


@inlined
def _add_to_neighbours(
    ordering: Ordering, domains: Domains, arcs: Arcs, x: int, share: float
) -> None:
    """Add a share of the weights of x's constraints to its neighbours."""
    if ordering.learns:
        for arc in range(arcs.start[x], arcs.start[x + 1]):
            weight = ordering.weight[arcs.edge[arc]]
            _add_wdeg(ordering, domains, arcs.neighbour[arc], share * weight)


@inlined
def leave_future(ordering: Ordering, domains: Domains, arcs: Arcs, x: int) -> None:
    ordering.future[x] = False
    domains.stale[x >> BLOCK_SHIFT] = True
    ordering.past[ordering.past[-1]] = x
    ordering.past[-1] += 1
    _add_to_neighbours(ordering, domains, arcs, x, -1.0)


@inlined
def undo_ordering(ordering: Ordering, domains: Domains, arcs: Arcs, mark: int) -> None:
    for place in range(mark, ordering.past[-1]):
        x = ordering.past[place]
        ordering.future[x] = True
        domains.stale[x >> BLOCK_SHIFT] = True
        _add_to_neighbours(ordering, domains, arcs, x, 1.0)
    ordering.past[-1] = mark


@inlined
def weigh_arc(ordering: Ordering, domains: Domains, arcs: Arcs, x: int, arc: int) -> None:
    if ordering.learns:
        y = arcs.neighbour[arc]
        ordering.weight[arcs.edge[arc]] += 1
        _add_wdeg(ordering, domains, x, 1.0 if ordering.future[y] else 0.0)
        _add_wdeg(ordering, domains, y, 1.0 if ordering.future[x] else 0.0)


@inlined
def weigh_scope(ordering: Ordering, domains: Domains, scope: Longs) -> None:
    """After a failure: the smaller a variable's domain has become, the more weight it gains."""
    if ordering.learns:
        open_count = 0
        for x in scope:
            open_count += ordering.future[x]
        for x in scope:
            if ordering.future[x]:
                _add_wdeg(ordering, domains, x, 4.0 / (open_count * max(domains.size[x], 0.5)))


@inlined
def is_candidate(ordering: Ordering, domains: Domains, x: int) -> bool:
    smallest = 1 if ordering.treatment == _PLAIN else 2
    return bool(ordering.future[x] & (domains.size[x] >= smallest))


@inlined
def select_variable(ordering: Ordering, domains: Domains, arcs: Arcs) -> int:
    """The candidate with the highest wdeg / dom, or NO_VARIABLE when all are fixed."""
    earlier = ordering.past[-1]
    if ordering.treatment in (_S, _SINGLE_HALF):
        _drop_singletons(ordering, domains, arcs)
    halved = ordering.past[earlier : ordering.past[-1] if ordering.treatment == _SINGLE_HALF else 0]
    for x in halved:
        _add_to_neighbours(ordering, domains, arcs, x, 0.5)
    best, highest = NO_VARIABLE, -1.0
    for block in range(len(domains.stale)):
        if domains.stale[block]:
            _rank_block(ordering, domains, block)
        if ordering.block_priority[block] > highest:
            best, highest = ordering.block_best[block], ordering.block_priority[block]
    for x in halved:
        _add_to_neighbours(ordering, domains, arcs, x, -0.5)
    return best


@inlined
def _block_range(domains: Domains, block: int) -> tuple[int, int]:
    return block << BLOCK_SHIFT, min((block + 1) << BLOCK_SHIFT, len(domains.size))


@inlined
def _drop_singletons(ordering: Ordering, domains: Domains, arcs: Arcs) -> None:
    for block in range(len(domains.stale)):
        if domains.stale[block]:
            first, stop = _block_range(domains, block)
            for x in range(first, stop):
                if (domains.size[x] == 1) & ordering.future[x]:
                    leave_future(ordering, domains, arcs, x)


@inlined
def _rank_block(ordering: Ordering, domains: Domains, block: int) -> None:
    best, highest = NO_VARIABLE, -1.0
    first, stop = _block_range(domains, block)
    for x in range(first, stop):
        if is_candidate(ordering, domains, x):
            degree = ordering.wdeg[x] + (ordering.varsin[x] if ordering.by_varsin else 0.0)
            priority = degree * ordering.tie_break[x]
            if ordering.by_size:
                priority /= domains.size[x]
            if priority > highest:
                best, highest = x, priority
    ordering.block_best[block], ordering.block_priority[block] = best, highest
    domains.stale[block] = False
