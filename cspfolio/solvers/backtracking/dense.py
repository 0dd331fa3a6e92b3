"""MAC with dom/wdeg on small binary networks, with all the domains in one vector.

A variable revises every neighbour at once: the union of its values' support vectors is intersected
with the domains. Each depth keeps its own copy of them, so there is nothing to undo.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cspfolio.network.network import Network, arc_sources, count_of, is_binary
from cspfolio.problem.literal import Relation
from cspfolio.solvers.backtracking import counters as t
from cspfolio.solvers.backtracking.strategy import Strategy
from cspfolio.solvers.backtracking.value_choice import initial_preferences
from cspfolio.solvers.cubes import WHOLE, Branch, Cube
from cspfolio.solvers.runtime import simd
from cspfolio.solvers.runtime.bits import FULL, ONE, ZERO, bit, lowest_bit, popcount
from cspfolio.solvers.runtime.jit import bind, inlined, kernel
from cspfolio.solvers.runtime.simd import Vector, popcounts, splat
from cspfolio.support.arrays import Bools, Floats, Ints, Longs

Vectors = NDArray[np.uint32]

LANES = 64
_LANE_BITS = 32
_ALL_VALUES = 2**_LANE_BITS - 1
# Sixty-four weights must add up within 31 bits.
_MAX_WEIGHT = 1 << 24


class Dense(NamedTuple):
    supports: Vectors
    """Row 32x + a: the values that x = a allows to each variable."""
    weights: Vectors
    domains: Vectors
    """Row d: the domains at depth d, with the assignment made there already refuted."""
    most_conflicts: Vectors
    """For each variable: the most of its values that one value of a neighbour excludes."""
    variable: Longs
    """At each depth: the variable that has changed since the domains were last consistent."""
    shares: Floats
    """At each depth: the part of the whole tree that is left there, if all values weigh alike."""
    preferred: Longs
    counters: Longs


def suits(network: Network, strategy: Strategy) -> bool:
    """Whether the network is small enough, and the strategy asks for nothing that this lacks."""
    plain = strategy.val == "first" and strategy.restarts in ("auto", "none")
    plain &= strategy.is_tuned and strategy.last_conflict != "true"
    needs_matching = strategy.is_on(strategy.cliques) and count_of(network.cliques) > 0
    small = len(network.sizes) <= LANES and network.sizes.max(initial=0) <= _LANE_BITS
    return plain and not needs_matching and bool(small) and is_binary(network)


def _aligned(rows: int) -> Vectors:
    return simd.aligned_zeros(rows * LANES).view(np.uint32).reshape(rows, LANES)


class DenseEngine:
    def __init__(self, network: Network) -> None:
        self._network = network
        self.counters = np.zeros(t.COUNTERS, np.int64)
        self._state = Dense(
            supports=_aligned(LANES * _LANE_BITS),
            weights=_aligned(LANES),
            domains=_aligned(LANES + 1),
            most_conflicts=_aligned(1),
            variable=np.zeros(LANES + 1, np.int64),
            shares=np.zeros(LANES + 1),
            preferred=np.zeros(LANES, np.int64),
            counters=self.counters,
        )
        self.run, self.preferred = bind(_search, self._state), self._state.preferred

    def take(self, cube: Cube) -> None:
        state = self._state
        variables, relations, values = cube.literals.T
        bits = (1 << values).astype(np.uint32)
        state.domains[0] = self._whole
        np.bitwise_and.at(
            state.domains[0], variables, np.where(relations == Relation.EQ, bits, ~bits)
        )
        state.variable[0], state.shares[0] = -1, cube.share
        self.counters[t.DEPTH] = 0

    def cut(self) -> Cube | None:
        """All that is left at depth 0. The other depths move up."""
        state = self._state
        if self.counters[t.DEPTH] == 0:
            return None
        cube = Cube(_removals(self._whole, state.domains[0]), float(state.shares[0]))
        for by_depth in (state.domains, state.variable, state.shares):
            by_depth[:-1] = by_depth[1:]
        self.counters[t.DEPTH] -= 1
        return cube

    def rest(self) -> Branch:
        state, above, pieces = self._state, self._whole, []
        for depth, x in enumerate(state.variable[: self.counters[t.DEPTH]].tolist()):
            node, chosen = state.domains[depth].copy(), int(state.domains[depth + 1, x])
            node[x] |= chosen
            pieces += [
                _removals(above, node),
                np.array([[x, Relation.EQ, chosen.bit_length() - 1]]),
            ]
            above, node[x] = node, chosen
        literals = np.concatenate(
            [*pieces, _removals(above, state.domains[self.counters[t.DEPTH]])]
        )
        return Branch(literals, literals[:, 1] == Relation.EQ, self.share_left())

    def share_left(self) -> float:
        return float(self._state.shares[: self.counters[t.DEPTH] + 1].sum())

    def reset(self, active: Bools, seed: int) -> None:
        network, state = self._network, self._state
        arcs, sizes, sources = network.arcs, network.sizes, arc_sources(network)
        within = active[sources] & active[arcs.neighbour]
        x, y, rows = sources[within], arcs.neighbour[within], arcs.rows[within]
        arc, value = np.nonzero(np.arange(_LANE_BITS) < sizes[x][:, None])
        state.supports[:] = _ALL_VALUES
        state.supports[x[arc] * _LANE_BITS + value, y[arc]] = arcs.bits[rows[arc] + value]
        state.weights[:] = 0
        state.weights[x, y] = 1
        self._whole = np.ones(LANES, np.uint32)
        self._whole[: len(sizes)] = np.where(active, (1 << sizes.astype(np.int64)) - 1, 1)
        state.most_conflicts[0] = 0
        conflicts = sizes[y[arc]] - np.bitwise_count(arcs.bits[rows[arc] + value])
        np.maximum.at(state.most_conflicts[0], y[arc], conflicts.astype(np.uint32))
        state.preferred[: len(sizes)] = initial_preferences(sizes, seed)
        self.take(WHOLE)


def _removals(before: Vectors, after: Vectors) -> Longs:
    lost = (before & ~after)[:, None] >> np.arange(_LANE_BITS) & 1
    variables, values = np.nonzero(lost)
    return np.stack((variables, np.full(len(values), Relation.NE), values), axis=1)


@kernel
def _search(state: Dense, steps: int, solutions: Ints) -> int:
    """As in `tree`, without restarts."""
    counters = state.counters
    for _ in range(steps):
        depth = counters[t.DEPTH]
        if _propagate(state, depth):
            domains = _row(state.domains, depth)
            future = simd.greater(popcounts(domains), splat(1, LANES))
            if future != ZERO:
                _decide(state, depth, domains, future)
                continue
            _report(state, depth, solutions)
        else:
            counters[t.FAILURES] += 1
        if depth == 0:
            return t.EXHAUSTED
        counters[t.DEPTH] -= 1
        counters[t.REFUTATIONS] += 1
        if 0 < len(solutions) == counters[t.STORED]:
            break
    return t.PAUSED


@inlined
def _row(vectors: Vectors, row: int) -> Vector:
    return simd.load(vectors, row * LANES, LANES)


@inlined
def _lowest_lane(keys: Vector, mask: np.uint64) -> int:
    """The lane of the lowest key under the mask. The last six bits of a key must be zero."""
    numbered = keys | simd.lane_numbers(LANES)
    return simd.least(simd.where(mask, numbered, splat(2**31 - 1, LANES))) & (LANES - 1)


@inlined
def _propagate(state: Dense, depth: int) -> bool:
    row = state.domains[depth]
    domains = _row(state.domains, depth)
    zeros = splat(0, LANES)
    most_conflicts = _row(state.most_conflicts, 0)
    queue = FULL if state.variable[depth] < 0 else bit(state.variable[depth])
    while queue != ZERO:
        x = _lowest_lane(popcounts(domains) << splat(6, LANES), queue)
        values, supported = np.uint64(row[x]), zeros
        state.counters[t.CHECKED] += popcount(values)
        while values != ZERO:
            supports = _row(state.supports, x * _LANE_BITS + lowest_bit(values))
            supported = supported | supports
            values &= values - ONE
        revised = domains & supported
        emptied = simd.equal(revised, zeros)
        if emptied != ZERO:
            _weigh(state.weights, x, lowest_bit(emptied))
            return False
        changed = ~simd.equal(revised, domains)
        # A variable with more values than any neighbour's value excludes has nothing to remove.
        queue = (queue ^ bit(x)) | (changed & ~simd.greater(popcounts(revised), most_conflicts))
        domains = revised
        simd.store(row, 0, domains)
    return True


@inlined
def _weigh(weights: Vectors, x: int, y: int) -> None:
    weights[x, y] += np.uint32(1)
    weights[y, x] += np.uint32(1)
    if weights[x, y] > _MAX_WEIGHT:
        for one in range(LANES):
            for other in range(LANES):
                weights[one, other] -= weights[one, other] >> np.uint32(1)


@inlined
def _decide(state: Dense, depth: int, domains: Vector, future: np.uint64) -> None:
    wdeg, left = splat(0, LANES), future
    while left != ZERO:
        wdeg = wdeg + _row(state.weights, lowest_bit(left))
        left &= left - ONE
    x = _lowest_lane(simd.ratios(popcounts(domains), wdeg) & splat(-LANES, LANES), future)
    values, chosen = np.uint64(state.domains[depth, x]), bit(state.preferred[x])
    if values & chosen == ZERO:
        chosen = bit(lowest_bit(values))
    simd.store(state.domains, (depth + 1) * LANES, domains)
    state.domains[depth + 1, x], state.domains[depth, x] = chosen, values ^ chosen
    state.shares[depth + 1] = state.shares[depth] / popcount(values)
    state.shares[depth] -= state.shares[depth + 1]
    state.variable[depth] = state.variable[depth + 1] = x
    state.counters[t.DEPTH] += 1
    state.counters[t.DECISIONS] += 1


@inlined
def _report(state: Dense, depth: int, solutions: Ints) -> None:
    state.counters[t.SOLUTIONS] += 1
    if len(solutions) > 0:
        for x in range(solutions.shape[1]):
            solutions[state.counters[t.STORED], x] = lowest_bit(np.uint64(state.domains[depth, x]))
        state.counters[t.STORED] += 1
