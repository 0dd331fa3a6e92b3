"""Find the most constrained part of a Network, by removing its least constrained variables.

This is Charikar's greedy algorithm for the densest subgraph, in the rounds of Bahmani, Kumar and
Vassilvitskii. A constraint weighs -log2 of the share that it allows, and a variable log2 of its
domain size, so that the density of a set of variables is Gent's constrainedness, kappa.
"""

from typing import NamedTuple

import numpy as np

from cspfolio.network import looseness
from cspfolio.network.network import Network, arc_sources, edge_count
from cspfolio.support.arrays import Floats, Ints, Longs
from cspfolio.support.deadline import checkpoint

_SHARE_OF_A_ROUND = 1 / 8
_DECIMALS = 9
"""Rounding hides the order in which weights were added."""


class Peeling(NamedTuple):
    """A remainder is the variables that are left before a round, with the constraints among them.

    A variable of one value is in no remainder, and its constraints do without it.
    """

    order: Longs
    """The variables as they were removed, so that each remainder is a suffix."""
    sizes: Longs
    """Of each remainder. The first is the whole network, even if that is empty."""
    kappas: Floats

    @property
    def peak(self) -> int:
        """The first remainder with the greatest kappa."""
        return int(self.kappas.argmax())

    @property
    def core(self) -> Longs:
        """The variables of the peak."""
        return self.order[len(self.order) - self.sizes[self.peak] :]


def peel(network: Network) -> Peeling:
    """Each round removes the lowest weighted degrees, and all that tie with them."""
    bits, weights = np.log2(network.sizes), -looseness.of_constraints(network)
    constraint, variable = _scopes(network)
    is_free = bits[variable] > 0
    constraint, variable = constraint[is_free], variable[is_free]
    left, removed, sizes, kappas = np.flatnonzero(bits), [], [], []
    if not len(left):
        return Peeling(left, np.zeros(1, np.int64), np.zeros(1))
    is_removed = np.zeros(len(bits), np.bool_)
    while len(left):
        checkpoint()
        sizes.append(len(left))
        kappas.append(weights.sum() / bits[left].sum())
        degrees = np.bincount(variable, weights[constraint], len(bits))[left] / bits[left]
        by_degree = np.argsort(degrees := degrees.round(_DECIMALS), kind="stable")
        highest = degrees[by_degree[int(_SHARE_OF_A_ROUND * len(left))]]
        going, left = np.split(left[by_degree], [np.count_nonzero(degrees <= highest)])
        removed.append(going)
        is_removed[going] = True
        is_whole = np.ones(len(weights), np.bool_)
        is_whole[constraint[is_removed[variable]]] = False
        stays = is_whole[constraint]
        constraint, variable = (np.cumsum(is_whole) - 1)[constraint[stays]], variable[stays]
        weights = weights[is_whole]
    return Peeling(np.concatenate(removed), np.array(sizes), np.round(kappas, _DECIMALS))


def _scopes(network: Network) -> tuple[Longs, Ints]:
    """Each place in a scope: its constraint, numbered as in `of_constraints`, and its variable."""
    sources, targets = arc_sources(network), network.arcs.neighbour
    pairs = np.column_stack((sources, targets))[sources < targets]
    wide = looseness.wide_constraints(network).values()
    arities = [np.full(edge_count(network), 2), *(np.diff(kind.start) for kind in wide)]
    arity = np.concatenate(arities)
    variables = np.concatenate([pairs.ravel(), *(kind.variable for kind in wide)])
    return np.repeat(np.arange(len(arity)), arity), variables
