"""Tiny problems that, between them, make each solver call every one of its kernels."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from cspfolio.flat import model as flat
from cspfolio.network.network import Costs, Network
from cspfolio.network.packing import Slots, frozen, pack_arcs, pack_tables, pack_views
from cspfolio.problem.domain import Domain

WIDE_KINDS = ("sums", "tables", "elements", "all_different")
"""Fields of a Network, each with a sample of its name."""
_VARIABLES = 8


def ring(size: int = 3) -> Network:
    """Each variable differs from the next."""
    pairs = [*((x, x + 1) for x in range(_VARIABLES - 1)), (0, _VARIABLES - 1)]
    none, no_bounds = pack_views([]), frozen([], np.int64)
    return Network(
        sizes=frozen([size] * _VARIABLES, np.int32),
        stated=_VARIABLES,
        arcs=pack_arcs(_VARIABLES, dict.fromkeys(pairs, ~np.eye(size, dtype=bool))),
        tables=pack_tables([]),
        all_different=none,
        sums=none,
        sum_low=no_bounds,
        sum_high=no_bounds,
        elements=none,
        cliques=none,
    )


def network_with_costs() -> tuple[Network, Costs]:
    """One whose optimum takes so long to prove that every way to lower a cost is tried."""
    pairs = dict.fromkeys(combinations(range(_VARIABLES), 2), ~np.eye(12, dtype=bool))
    network = ring(12)._replace(arcs=pack_arcs(_VARIABLES, pairs))
    return network, Costs(pack_views([(range(_VARIABLES), [np.arange(12)] * _VARIABLES)]), 0)


def _plain_view(*scope: int) -> Slots:
    return scope, [np.arange(3)] * len(scope)


def _tables() -> Network:
    tables = [(scope, np.eye(len(scope), dtype=np.int32)) for scope in ([0, 2, 4], [0, 2, 4, 6])]
    return ring()._replace(tables=pack_tables(tables))


def _sum() -> Network:
    low, high = frozen([2], np.int64), frozen([4], np.int64)
    return ring()._replace(sums=pack_views([_plain_view(0, 2, 4)]), sum_low=low, sum_high=high)


NETWORKS: dict[str, Callable[[], Network]] = {
    "small": ring,
    "large": lambda: ring(40),
    "sums": _sum,
    "tables": _tables,
    "elements": lambda: ring()._replace(elements=pack_views([_plain_view(0, 1, 2, 3, 4)])),
    "all_different": lambda: ring()._replace(all_different=pack_views([_plain_view(0, 2, 4)])),
}
"""The dense engines take the small one, and not the large."""


def flat_model(with_cost: bool) -> flat.FlatModel:
    """A soluble model with a constraint of each kind that a solver may keep whole."""
    is_zero = [flat.Literal(x, flat.Relation.EQ, 0) for x in range(16)]
    domains = [*[Domain.between(0, 2)] * 15, Domain.of([1]), Domain.between(0, 1000)]
    constraints: list[flat.FlatConstraint] = [
        flat.Circuit((0, 1, 2)),
        flat.AllDifferent((3, 4, 5), (0, 0, 0)),
        flat.Element(3, 0, (0, 1, 2), 6),
        flat.Product(4, 5, 7),
        flat.Extremum(True, (6, 7), 8),
        flat.Table((8, 9, 10), np.array([[0, 1, 2], [1, 2, 0], [2, 0, 1]], np.int64)),
        flat.Automaton((10, 11), np.array([[0, 0, 0], [0, 1, 1], [1, 2, 0]], np.int64), (0, 1)),
        flat.NoOverlap(((11, 12),), ((15, 15),)),
        flat.Cumulative((12, 13, 14), (15, 15, 15), (15, 15, 15), 15),
        flat.Clause((is_zero[0], is_zero[13], ~is_zero[14])),
        flat.Linear((9, 13, 16), (3, 2, 1), 500, None, (~is_zero[4],)),
    ]
    cost = flat.Cost((0, 4, 9, 14, 16), (1, -300, 2, -1, 1)) if with_cost else None
    return flat.FlatModel(domains, len(domains), constraints, cost)
