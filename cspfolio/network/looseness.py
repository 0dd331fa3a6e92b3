"""How many of its assignments a constraint allows, as log2 of their share.

Exact for binary constraints and for tables whose rows do not overlap; estimated for the rest.
"""

import math

import numpy as np

from cspfolio.network.network import ANY, Network, Tables, Views, arc_sources
from cspfolio.support.arrays import Floats, Longs, starts_of
from cspfolio.support.deadline import checkpoint

_LEAST_SHARE = 1e-12


def wide_constraints(network: Network) -> dict[str, Tables | Views]:
    return {
        "table": network.tables,
        "all_different": network.all_different,
        "sum": network.sums,
        "element": network.elements,
    }


def of_constraints(network: Network) -> Floats:
    """The binary ones, as `pair_counts` orders them, and then the `wide_constraints`."""
    allowed, height, width = pair_counts(network)
    of_pairs = np.log2(np.maximum(allowed / (height * width), _LEAST_SHARE))
    wide = (of_tables, of_all_different, of_sums, of_elements)
    return np.concatenate([of_pairs, *(of_kind(network) for of_kind in wide)])


def pair_counts(network: Network) -> tuple[Longs, Longs, Longs]:
    """For each arc to a later variable: the pairs that it allows, and its two domain sizes."""
    arcs, sources, sizes = network.arcs, arc_sources(network), network.sizes.astype(np.int64)
    forward = sources < arcs.neighbour
    rows, height, width = (
        arcs.rows[forward],
        sizes[sources[forward]],
        sizes[arcs.neighbour[forward]],
    )
    allowed_before = starts_of(np.bitwise_count(arcs.bits))
    words = height * ((width + 63) // 64)
    return allowed_before[rows + words] - allowed_before[rows], height, width


def of_tables(network: Network) -> Floats:
    tables = network.tables
    bits = np.log2(network.sizes[tables.variable])
    looseness = np.log2(tables.height) - _totals(tables, bits)
    stars_before = starts_of(tables.cells == ANY)
    ends = tables.cells_at + tables.height * np.diff(tables.start)
    known: dict[tuple[int, bytes], float] = {}
    for c in np.flatnonzero(stars_before[ends] > stars_before[tables.cells_at]).tolist():
        checkpoint()
        column_bits = bits[tables.start[c] : tables.start[c + 1]]
        if (key := (tables.cells_at[c], column_bits.tobytes())) not in known:
            rows = tables.cells[tables.cells_at[c] : ends[c]].reshape(-1, len(column_bits))
            known[key] = np.logaddexp2.reduce(-((rows != ANY) @ column_bits))
        looseness[c] = known[key]
    return np.minimum(looseness, 0)


def key_counts(network: Network, views: Views) -> Longs:
    """For each all-different, the keys that its variables share."""
    if not len(views.variable):
        return np.zeros(0, np.int64)
    begins, first, slot = np.unique(views.map_at, return_index=True, return_inverse=True)
    bounds = np.column_stack((begins, begins + network.sizes[views.variable[first]])).ravel()
    highest = np.maximum.reduceat(np.append(views.maps, 0), bounds)[::2]
    counts: Longs = np.maximum.reduceat(highest[slot], views.start[:-1]) + 1
    return np.maximum(counts, 1)


def of_all_different(network: Network) -> Floats:
    """As if each variable could show every key: the birthday problem."""
    views = network.all_different
    arity = np.diff(views.start)
    keys = np.repeat(np.maximum(key_counts(network, views), arity), arity)
    taken = np.arange(len(views.variable)) - np.repeat(views.start[:-1], arity)
    return _totals(views, np.log2(1 - taken / keys))


def of_sums(network: Network) -> Floats:
    """As if the total were normally distributed, by the logistic approximation."""
    sums = network.sums
    terms, sizes = sums.maps.astype(float), network.sizes[sums.variable]
    bounds, slot = np.unique(sums.map_at, return_inverse=True)
    mean, square = (np.add.reduceat(part, bounds)[slot] / sizes for part in (terms, terms**2))
    centre = _totals(sums, mean)
    deviation = np.sqrt(np.maximum(_totals(sums, square - mean**2), 1e-6))

    ends = np.array([network.sum_low - 0.5, network.sum_high + 0.5])
    below, up_to = np.tanh(math.sqrt(2 / math.pi) * (ends - centre) / deviation) / 2
    looseness: Floats = np.log2(np.maximum(up_to - below, _LEAST_SHARE))
    return looseness


def of_elements(network: Network) -> Floats:
    """The other variables leave the result one value."""
    elements = network.elements
    return -np.log2(network.sizes[elements.variable[elements.start[:-1] + 1]])


def _totals(constraints: Tables | Views, per_slot: Floats) -> Floats:
    return np.add.reduceat(per_slot, constraints.start[:-1])
