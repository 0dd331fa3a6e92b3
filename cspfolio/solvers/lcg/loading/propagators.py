"""Lays out the data of the propagators, as their files describe it."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np

from cspfolio.flat.model import (
    AllDifferent,
    Circuit,
    Cumulative,
    Element,
    Extremum,
    NoOverlap,
    Product,
    Table,
)
from cspfolio.flat.tasks import least_positive
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg.core import queues as q
from cspfolio.solvers.lcg.core.state import State
from cspfolio.solvers.lcg.loading import tables
from cspfolio.solvers.lcg.loading.inequalities import add_queue_entries
from cspfolio.solvers.lcg.loading.rewriting import Rewriting
from cspfolio.solvers.lcg.propagators import connectivity, energy, matching, table
from cspfolio.solvers.lcg.storage import Storage, interleaved
from cspfolio.support.arrays import Longs, Words, starts_of
from cspfolio.support.deadline import checkpoint
from cspfolio.support.limits import LOWERED_BYTES
from cspfolio.support.ragged import unrolled

_FULL = 2**64 - 1
_LARGEST_ENERGY = 2**61
_MOST_ENERGY_TASKS = 400
_MOST_CONNECTED_ARCS = 50_000


def add_propagators(storage: Storage, model: Rewriting) -> None:
    layout = _Layout(storage, model)
    for kind in (Table, Element, Extremum, Product, AllDifferent, NoOverlap, Cumulative, Circuit):
        add = getattr(layout, kind.__name__.lower())
        for constraint in model.of_kind[kind]:
            checkpoint()
            add(constraint)
    for resource in model.resources + model.implied_resources:
        checkpoint()
        layout.energy(resource)
    layout.store()


def arcs_of(s: State, successors: Longs) -> tuple[Longs, Longs, Longs]:
    """For each arc of a circuit: its tail, its head and its equality."""
    tails, places = unrolled(s.equalities.size[successors])
    arcs = s.equalities.first[successors][tails] + places
    return tails, s.equalities.value[arcs], arcs


def _bounds(variables: Iterable[int]) -> list[int]:
    return [4 * x + change for x in variables for change in (q.LOWER, q.UPPER)]


class _Layout:
    def __init__(self, storage: Storage, model: Rewriting) -> None:
        self._storage, self._domains, self._encoded = storage, model.domains, model.encoded
        self._kinds: list[int] = []
        self._starts: list[int] = []
        self._data: list[int] = []
        self._cells: list[int] = []
        self._changes: list[int] = []
        self._change_counts: list[int] = []
        self._masks: list[Words] = [np.zeros(0, np.uint64)]
        self._mask_count = 0
        self._shared: dict[tuple[int, bool, tuple[Domain, ...]], Any] = {}

    def _add(self, kind: int, data: list[int], changes: list[int]) -> None:
        self._kinds.append(kind)
        self._starts.append(len(self._data))
        self._data += data
        self._changes += changes
        self._change_counts.append(len(changes))
        self._storage.longest_data = max(self._storage.longest_data, len(data))

    def _add_masks(self, masks: Words) -> int:
        self._masks.append(masks.reshape(-1))
        self._mask_count += masks.size
        LOWERED_BYTES.enforce(8 * self._mask_count)
        return self._mask_count - masks.size

    def store(self) -> None:
        storage = self._storage
        changes: Longs = np.array(self._changes, np.int64)
        subscribers = np.repeat(np.arange(len(self._kinds)), self._change_counts)
        storage.replace(
            "propagators",
            kind=np.array(self._kinds, np.int64),
            start=np.array(self._starts, np.int64),
            data=np.array(self._data, np.int64),
            masks=np.concatenate(self._masks),
            cells=np.array(self._cells, np.uint64),
            first_subscriber=starts_of(np.bincount(changes, minlength=4 * storage.variable_count)),
            subscriber=subscribers[np.argsort(changes, kind="stable")],
        )
        add_queue_entries(storage, len(self._kinds))

    def table(self, c: Table) -> None:
        domains = tuple(self._domains[x] for x in c.variables)
        key = id(c.rows), c.allowed, domains
        if len(domains) == 2 and (not c.allowed or tables.suits_matrix(domains)):
            if key not in self._shared:
                arcs = tables.arcs(c, domains)
                self._shared[key] = [(self._add_masks(masks), most) for masks, most in arcs]
            for side, (start, most) in enumerate(self._shared[key]):
                pruned, other = c.variables[side], c.variables[1 - side]
                if most:
                    data = [pruned, other, start, most]
                    self._add(q.BINARY_TABLE, data, [4 * other + q.REMOVAL])
            return
        if key not in self._shared:
            count, columns = tables.columns(c, domains)
            self._shared[key] = count, [(self._add_masks(m), int(m[-1].any())) for m in columns]
        self._compact_table(c.variables, *self._shared[key])

    def _compact_table(
        self, variables: tuple[int, ...], rows: int, masks: list[tuple[int, int]]
    ) -> None:
        at, words = len(self._data), tables.words_for(rows)
        data = [len(variables), words, len(self._cells), 1]
        self._cells += [words, *_ones(rows, words)]
        residues = first_residue = at + table.HEADER + len(variables) * table.COLUMN + words
        # An explanation stops once it is complete, so the cheap columns come first.
        columns = zip(variables, masks, strict=True)
        for x, (start, has_stars) in sorted(columns, key=lambda c: self._domains[c[0]].size):
            size = self._domains[x].size
            data += (x, start, len(self._cells), residues, has_stars, at)
            self._cells += _ones(size, tables.words_for(size))
            residues += size + 1
        data += range(words)
        data += [0] * (residues - first_residue)
        self._add(q.TABLE, data, [4 * x + q.REMOVAL for x in variables])

    def element(self, c: Element) -> None:
        items = [c.items[i - c.start] for i in self._domains[c.index]]
        unfixed = {x for x in items if self._domains[x].size > 1}
        changes = [4 * c.index + q.REMOVAL, 4 * c.index + q.ASSIGNMENT]
        self._add(q.ELEMENT, [c.index, c.result, *items], changes + _bounds({c.result, *unfixed}))

    def extremum(self, c: Extremum) -> None:
        side, operands = int(not c.is_maximum), list(dict.fromkeys(c.operands))
        data = [len(operands), *(2 * x + side for x in (c.result, *operands))]
        self._add(q.EXTREMUM, data, [4 * c.result + side, *(4 * x + 1 - side for x in operands)])

    def product(self, c: Product) -> None:
        variables = [c.left, c.right, c.result]
        self._add(q.PRODUCT, variables, _bounds(variables))

    def alldifferent(self, c: AllDifferent) -> None:
        is_optional = self._encoded.issuperset(c.variables)
        if is_optional and (c.exceptions or len(c.variables) < 3):
            return
        if is_optional:
            self._matching(c)
        data = [len(c.variables), int(is_optional), 0, 0]
        for side, sign in enumerate((1, -1)):
            pairs = zip(c.variables, c.offsets, strict=True)
            data += (number for x, offset in pairs for number in (2 * x + side, sign * offset))
        self._add(q.ALL_DIFFERENT, data, _bounds(c.variables))

    def _matching(self, c: AllDifferent) -> None:
        pairs = list(zip(c.variables, c.offsets, strict=True))
        low = min(self._domains[x].low + offset for x, offset in pairs)
        high = max(self._domains[x].high + offset for x, offset in pairs)
        if 3 < len(set(c.variables)) == len(pairs) <= high - low + 1 <= matching.SPAN:
            data = [len(pairs), 0, 0]
            data += (n for x, offset in pairs for n in (x, offset - low, matching.UNMATCHED))
            self._add(q.MATCHING, data, [4 * x + q.REMOVAL for x in c.variables])

    def nooverlap(self, c: NoOverlap) -> None:
        data = [len(c.origins[0]), len(c.origins), *[1] * len(c.origins[0])]
        for box in zip(*map(zip, c.origins, c.lengths), strict=True):
            for origin, length in box:
                data += (2 * origin, 2 * length, 0, 0, 0)
        rising = [4 * x + q.LOWER for x in set().union(*c.lengths)]
        self._add(q.BOXES, data, _bounds(set().union(*c.origins)) + rising)

    def cumulative(self, c: Cumulative) -> None:
        size, tasks = len(c.origins), zip(c.origins, c.lengths, c.heights, strict=True)
        data = [size, 2 * c.capacity, *(2 * x for task in tasks for x in task), *range(2 * size)]
        rising = [4 * x + q.LOWER for x in {*c.lengths, *c.heights}]
        self._add(q.CUMULATIVE, data, [*_bounds(c.origins), *rising, 4 * c.capacity + q.UPPER])

    def energy(self, c: Cumulative) -> None:
        """The tasks of which no two fit side by side are a machine."""
        domains = self._domains
        tasks = list(zip(c.origins, c.lengths, c.heights, strict=True))
        if not 2 < len(tasks) <= _MOST_ENERGY_TASKS:
            return
        tasks.sort(key=lambda task: -least_positive(domains[task[2]]))
        most, heights = domains[c.capacity].high, [least_positive(domains[h]) for *_, h in tasks]
        exclusive = 1 + sum(a + b > most for a, b in pairwise(heights) if b)
        reach = max(max(-domains[x].low, domains[x].high) + domains[n].high for x, n, _ in tasks)
        total = sum(domains[n].high * max(domains[h].high, 1) for _, n, h in tasks)
        if 2 * reach * (most + 1) + total >= _LARGEST_ENERGY:
            return
        if exclusive > 2:
            self._energy(tasks[:exclusive], energy.MACHINE, [])
        if len(tasks) > exclusive:
            self._energy(tasks, 2 * c.capacity, [4 * c.capacity + q.UPPER])

    def _energy(self, tasks: list[tuple[int, int, int]], capacity: int, changes: list[int]) -> None:
        size, (origins, lengths, heights) = len(tasks), zip(*tasks, strict=True)
        data = [size, capacity, 0, 0, *(2 * x for task in tasks for x in task)]
        rising = [4 * x + q.LOWER for x in {*lengths, *heights}]
        data += [*range(size)] * 2
        self._add(q.ENERGY, data, _bounds(origins) + rising + changes)

    def circuit(self, c: Circuit) -> None:
        changes = [4 * x + q.ASSIGNMENT for x in c.successors]
        self._add(q.CIRCUIT, [len(c.successors), *c.successors], changes)
        self._storage.longest_data = max(self._storage.longest_data, 2 * len(c.successors))
        if sum(self._domains[x].size for x in c.successors) <= _MOST_CONNECTED_ARCS:
            self._connectivity(np.array(c.successors))

    def _connectivity(self, successors: Longs) -> None:
        tails, heads, arcs = arcs_of(self._storage.state, successors)
        size, loops = len(successors), np.full(len(successors), -1)
        loops[tails[heads == tails]] = arcs[heads == tails]
        first = len(self._data) + connectivity.HEADER + size + 2 * (size + 1)
        starts, pairs = [], []
        for side, (near, far) in enumerate(((tails, heads), (heads, tails))):
            order, degrees = np.argsort(near, kind="stable"), np.bincount(near, minlength=size)
            starts.append(first + 2 * (side * len(arcs) + starts_of(degrees)))
            pairs.append(interleaved(arcs[order], far[order]))
        data = np.concatenate(([size, 0, 0], loops, *starts, *pairs)).tolist()
        self._add(q.CONNECTIVITY, data, (4 * successors + q.REMOVAL).tolist())


def _ones(count: int, words: int) -> list[int]:
    return [_FULL] * (words - 1) + [_FULL >> (64 * words - count)]
