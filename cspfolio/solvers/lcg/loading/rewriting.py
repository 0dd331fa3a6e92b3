"""Restates a FlatModel in what the kernel has: sums, clauses and a few propagators.

Every new variable is determined by the old ones, so counts do not change.
"""

from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from cspfolio.flat.decomposition import decomposed
from cspfolio.flat.model import (
    STAR,
    AllDifferent,
    Circuit,
    Clause,
    Cumulative,
    Element,
    Extremum,
    FlatConstraint,
    FlatModel,
    Linear,
    Literal,
    NoOverlap,
    Product,
    Relation,
    Table,
)
from cspfolio.problem.domain import Domain
from cspfolio.solvers.lcg.loading.small_tables import Template, as_clauses
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

_NATIVE = {Table, Element, Product, Extremum, AllDifferent, NoOverlap, Cumulative, Circuit}

_ENCODED_SIZE = 4096  # The most values that get equalities for a table's sake alone.
_DISTINCT_SIZE = 1024  # The same for an all-different,
_DISTINCT_VALUES = 1 << 20  # and for all its variables together.
_WIDE = 1 << 14  # From this width on, bounds might crawl round a cycle.
_PAIRED_TASKS = 200
_PAIRED_BOXES = 40
_ELEMENT_CLAUSES = 1 << 18


def _equals(variable: int, value: int) -> Literal:
    return Literal(variable, Relation.EQ, value)


class Rewriting:
    def __init__(self, model: FlatModel) -> None:
        self.domains = list(model.domains)
        self.of_kind: dict[type, list[Any]] = defaultdict(list)
        """The constraints. A sum has at most one enforcer; an extremum's sums are stated apart."""
        self.encoded: set[int] = set()
        """The variables that need an equality for each value."""
        self.resources: list[Cumulative] = []
        """The constraints on tasks, whichever way they are propagated."""
        self.implied_resources: list[Cumulative] = []
        self._constants: dict[int, int] = {}
        self._conjunctions: dict[tuple[Literal, ...], Literal] = {}
        # The rows are kept so that their id is not used again.
        self._templates: dict[object, tuple[Template | None, Longs]] = {}
        self._elements: list[Element] = []
        self._declined: list[FlatConstraint] = []
        self._take(model.constraints, _NATIVE)
        declined, self._declined = self._declined, []
        self._take(declined, set())
        self._link_elements()

    @property
    def is_refuted(self) -> bool:
        return not all(domain.size for domain in self.domains)

    def _take(self, constraints: list[FlatConstraint], keep: set[type]) -> None:
        if not constraints or self.is_refuted:
            return
        model = decomposed(FlatModel(self.domains, len(self.domains), constraints), keep=keep)
        self.domains = list(model.domains)
        clauses, sums = self.of_kind[Clause], self.of_kind[Linear]
        for constraint in model.constraints:
            if type(constraint) is Clause:
                clauses.append(constraint)
            elif type(constraint) is Linear and len(constraint.enforcers) < 2:
                sums.append(constraint)
            else:
                checkpoint()
                getattr(self, f"_{type(constraint).__name__.lower()}")(constraint)

    def _variable(self, low: int, high: int) -> int:
        self.domains.append(Domain.between(low, high))
        return len(self.domains) - 1

    def _constant(self, value: int) -> int:
        if value not in self._constants:
            self._constants[value] = self._variable(value, value)
        return self._constants[value]

    def _clause(self, *literals: Literal) -> None:
        self.of_kind[Clause].append(Clause(literals))

    def _difference(self, x: int, y: int, low: int | None, high: int | None, *on: Literal) -> None:
        self.of_kind[Linear].append(Linear((x, y), (1, -1), low, high, on))

    def _is_wide(self, variable: int) -> bool:
        return self.domains[variable].high - self.domains[variable].low >= _WIDE

    def _linear(self, c: Linear) -> None:
        if c.enforcers not in self._conjunctions:
            both = self._conjunctions[c.enforcers] = _equals(self._variable(0, 1), 1)
            self._clause(both, *(~literal for literal in c.enforcers))
            for literal in c.enforcers:
                self._clause(~both, literal)
        enforcers = (self._conjunctions[c.enforcers],)
        self.of_kind[Linear].append(Linear(c.terms, c.coefficients, c.low, c.high, enforcers))

    def _table(self, c: Table) -> None:
        if c.allowed:
            for column, x in enumerate(c.variables):
                if self.domains[x].size > _ENCODED_SIZE and STAR not in c.rows[:, column]:
                    self.domains[x] &= Domain.of(np.unique(c.rows[:, column]).tolist())
        domains = tuple(self.domains[x] for x in c.variables)
        if not all(domain.size for domain in domains):
            return
        key = id(c.rows), c.allowed, domains
        if key not in self._templates:
            self._templates[key] = as_clauses(c, domains), c.rows
        largest = max((domain.size for domain in domains), default=0)
        if (template := self._templates[key][0]) is not None:
            for clause in template:
                self._clause(*[Literal(c.variables[k], how, value) for k, how, value in clause])
        elif not c.allowed and (len(c.variables) != 2 or largest > _ENCODED_SIZE):
            for row in c.rows.tolist():
                pairs = zip(c.variables, row, strict=True)
                self._clause(*(Literal(x, Relation.NE, v) for x, v in pairs if v != STAR))
        elif largest > max(_ENCODED_SIZE, len(c.rows)) or not c.variables:
            self._declined.append(c)
        else:
            self.encoded.update(c.variables)
            self.of_kind[Table].append(c)

    def _element(self, c: Element) -> None:
        self.domains[c.index] = self.domains[c.index].within(c.start, c.start + len(c.items) - 1)
        self.encoded.add(c.index)
        self._elements.append(c)

    def _link_elements(self) -> None:
        """Elements prune inside the result's bounds too, if it has equalities anyway."""
        budget, tables = _ELEMENT_CLAUSES, {}
        for c in self._elements:
            checkpoint()
            result = self.domains[c.result]
            choices = [(i, c.items[i - c.start]) for i in self.domains[c.index]]
            is_encoded = c.result in self.encoded or result.size <= 2
            if is_encoded and all(self.domains[item].size == 1 for _, item in choices):
                pairs = tuple((i, self.domains[item].low) for i, item in choices)
                if pairs not in tables:
                    tables[pairs] = np.array(pairs, np.int64).reshape(-1, 2)
                self._table(Table((c.index, c.result), tables[pairs]))
                continue
            if result.size == 1:
                for i, item in choices:
                    self._clause(~_equals(c.index, i), _equals(item, result.low))
                continue
            self.of_kind[Element].append(c)
            if is_encoded and result.size > 2 and len(choices) * result.size <= budget:
                budget -= len(choices) * result.size
                for i, item in choices:
                    self._link_values(~_equals(c.index, i), item, c.result)
            elif self._is_wide(c.result):
                for i, item in choices:
                    if self._is_wide(item):
                        self._difference(item, c.result, 0, 0, _equals(c.index, i))

    def _link_values(self, unless: Literal, x: int, y: int) -> None:
        for value in self.domains[y]:
            self._clause(unless, ~_equals(y, value), _equals(x, value))
            if value in self.domains[x]:
                self._clause(unless, ~_equals(x, value), _equals(y, value))

    def _product(self, c: Product) -> None:
        for factor, other in ((c.left, c.right), (c.right, c.left)):
            if self.domains[factor].size <= 2 and self._is_wide(other):
                for value in self.domains[factor]:
                    case = Linear((other, c.result), (value, -1), 0, 0, (_equals(factor, value),))
                    self.of_kind[Linear].append(case)
        self.of_kind[Product].append(c)

    def _extremum(self, c: Extremum) -> None:
        self.of_kind[Extremum].append(c)
        pairs = [(c.result, x) if c.is_maximum else (x, c.result) for x in c.operands]
        for greater, less in pairs:
            self._difference(greater, less, 0, None)
        if self._is_wide(c.result):
            # Cycles are found among rows alone.
            reaches = [_equals(self._variable(0, 1), 1) for _ in pairs]
            self._clause(*reaches)
            for (greater, less), literal in zip(pairs, reaches, strict=True):
                self._difference(greater, less, None, 0, literal)
                self._difference(greater, less, 1, None, ~literal)

    def _alldifferent(self, c: AllDifferent) -> None:
        sizes = [self.domains[x].size for x in c.variables]
        if len(sizes) < 2:
            return
        if max(sizes) <= _DISTINCT_SIZE and sum(sizes) <= _DISTINCT_VALUES:
            self.encoded.update(c.variables)
        elif c.exceptions:
            self._declined.append(c)
            return
        self.of_kind[AllDifferent].append(c)

    def _nooverlap(self, c: NoOverlap) -> None:
        if len(c.origins) != 1:
            # A Boolean for each way to be apart gives better clauses, while they are few.
            is_paired = len(c.origins[0]) <= _PAIRED_BOXES
            (self._declined if is_paired else self.of_kind[NoOverlap]).append(c)
            if len(c.origins) == 2 and len(c.origins[0]) > 2:
                self._project(c, 0)
                self._project(c, 1)
            return
        origins, lengths = c.origins[0], c.lengths[0]
        one = self._constant(1)
        resource = Cumulative(origins, lengths, (one,) * len(origins), one)
        if len(origins) > _PAIRED_TASKS:
            self._cumulative(resource)
            return
        self.resources.append(resource)
        for i, j in combinations(range(len(origins)), 2):
            is_first = _equals(self._variable(0, 1), 1)
            for a, b, literal in ((i, j, is_first), (j, i, ~is_first)):
                terms = (origins[a], lengths[a], origins[b])
                self.of_kind[Linear].append(Linear(terms, (1, 1, -1), None, 0, (literal,)))

    def _project(self, c: NoOverlap, along: int) -> None:
        """Implied: the boxes that one line crosses fit side by side."""
        origins, widths = c.origins[1 - along], c.lengths[1 - along]
        first = min(self.domains[x].low for x in origins)
        ends = zip(origins, widths, strict=True)
        room = max(self.domains[x].high + self.domains[w].high for x, w in ends) - first
        if max(room, sum(self.domains[w].high for w in widths)) < 2**61:
            resource = Cumulative(c.origins[along], c.lengths[along], widths, self._constant(room))
            self.implied_resources.append(resource)
            self.of_kind[Cumulative].append(resource)

    def _cumulative(self, c: Cumulative) -> None:
        self.resources.append(c)
        self.of_kind[Cumulative].append(c)

    def _circuit(self, c: Circuit) -> None:
        self.encoded.update(c.successors)
        self._clause(*(~_equals(x, vertex) for vertex, x in enumerate(c.successors)))
        self.of_kind[AllDifferent].append(AllDifferent(c.successors, (0,) * len(c.successors)))
        self.of_kind[Circuit].append(c)
