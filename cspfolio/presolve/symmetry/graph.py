"""A model as a coloured graph, whose automorphisms are symmetries of its variables.

A constraint is a label and a set of members, in no order. A member is a label and a sequence of
variables: one term of a sum, or the origin, length and height of one task.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, count, repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cspfolio.flat import model as flat
from cspfolio.flat.model import FlatConstraint, FlatModel, Term
from cspfolio.flat.scopes import scope_of
from cspfolio.presolve.symmetry.relations import Relation, Relations
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

# A unit of work is one place of a variable in one round of refinement, or about 25 ns.
_BUDGET = 4_000_000
_FOR_A_ROUND = 2000
_SLOWER_IN_PYTHON = 30

Colours = NDArray[np.uint64]
Member = tuple[Hashable, Sequence[int]]


class _Node(NamedTuple):
    label: int
    members: list[tuple[int, tuple[int, ...]]]

    def renamed(self, to: Mapping[int, int]) -> Hashable:
        members = ((label, *[to.get(x, x) for x in xs]) for label, xs in self.members)
        return self.label, *sorted(members)


class Graph:
    """Equal constants count as one variable. Refinement stops early once `budget` is spent."""

    def __init__(self, model: FlatModel, protected: Collection[int]) -> None:
        number: defaultdict[Hashable, int] = defaultdict(count(1).__next__)
        constants: dict[int, int] = {}
        same = [
            constants.setdefault(domain.low, x) if domain.size == 1 else x
            for x, domain in enumerate(model.domains)
        ]
        self._nodes = [
            _Node(number[label], listed)
            for label, members in _described(model)
            if (listed := [(number[kind], tuple([same[x] for x in xs])) for kind, xs in members])
        ]
        kinds = (
            x if domain.size == 1 or x in protected else (domain, x < model.stated)
            for x, domain in enumerate(model.domains)
        )
        self.colours = _mixed([number["variable", kind] for kind in kinds])
        self.budget = _BUDGET
        members = [member for node in self._nodes for member in node.members]
        self._labels = _mixed([node.label for node in self._nodes])
        self._member_labels = _mixed([label for label, _ in members])
        self._variables = np.fromiter(chain.from_iterable(xs for _, xs in members), np.int64)
        self._places = _mixed([at for _, xs in members for at in range(len(xs))])
        self._node_of = _owners(len(node.members) for node in self._nodes)
        self._member_of = _owners(len(xs) for _, xs in members)
        self._forms: set[Hashable] = set()

    def refined(self, colours: Colours) -> Colours:
        """Colour refinement, by hashing: variables keep one colour while their neighbours do."""
        classes = 0
        while self.budget > 0 and (now := len(np.unique(colours))) > classes:
            checkpoint()
            classes = now
            self.budget -= len(self._variables) + 2 * len(colours) + _FOR_A_ROUND
            cells = _mixed(colours[self._variables] + self._places)
            members = _joined(self._member_labels, self._member_of, cells)
            members += _joined(self._labels, self._node_of, members)[self._node_of]
            cells = _mixed(members[self._member_of] + self._places)
            colours = _joined(colours, self._variables, cells)
        return colours

    def is_automorphism(self, to: Mapping[int, int]) -> bool:
        """Exact, for a permutation of variables. It lists only those that it moves."""
        moved, images = list(to), list(to.values())
        if not np.array_equal(self.colours[moved], self.colours[images]):
            return False
        self._forms = self._forms or {node.renamed({}) for node in self._nodes}
        touched = self._node_of[self._member_of[np.isin(self._variables, moved)]]
        nodes = [self._nodes[number] for number in np.unique(touched).tolist()]
        self.budget -= _SLOWER_IN_PYTHON * sum(len(node.members) for node in nodes)
        return all(node.renamed(to) in self._forms for node in nodes)


def _described(model: FlatModel) -> Iterator[tuple[Hashable, Iterable[Member]]]:
    relations, is_symmetric = Relations(model), cache(_is_symmetric)
    if model.cost is not None:
        yield "cost", _terms(model.cost.terms, model.cost.coefficients)
    for c in model.constraints:
        if isinstance(c, flat.Linear):
            # As upper bounds, so that a sum and its negation look alike.
            for sign, bound in (1, c.high), (-1, c.low):
                if bound is not None:
                    terms = _terms(c.terms, [sign * a for a in c.coefficients])
                    enforcers = _terms(c.enforcers, repeat("enforcer"))
                    yield ("at most", sign * bound), chain(terms, enforcers)
        elif isinstance(c, flat.Table | flat.Formula) and len(c.variables) == 2:
            rows = relations.rows_of(c)
            if rows is not None and is_symmetric(rows):
                are_forbidden = isinstance(c, flat.Table) and not c.allowed
                yield (rows, are_forbidden), _terms(scope_of(c), ("operand", "operand", "result"))
            else:
                yield _with_members(c)
        else:
            yield _with_members(c)


def _with_members(c: FlatConstraint) -> tuple[Hashable, Iterable[Member]]:
    detail: Hashable = None
    members: Iterable[Member] = [(0, scope_of(c))]
    match c:
        case flat.Clause():
            members = _terms(c.literals, repeat(0))
        case flat.AllDifferent():
            detail, members = c.exceptions, _terms(c.variables, c.offsets)
        case flat.Extremum():
            detail, members = c.is_maximum, [(1, [c.result]), *_terms(c.operands, repeat(0))]
        case flat.DistinctLists():
            members = zip(repeat(0), c.lists)
        case flat.NoOverlap():
            members = zip(repeat(0), zip(*c.origins, *c.lengths, strict=True))
        case flat.Cumulative():
            tasks = zip(c.origins, c.lengths, c.heights, strict=True)
            members = [(1, [c.capacity]), *zip(repeat(0), tasks)]
        case flat.Table():
            detail = id(c.rows), c.allowed
        case flat.Formula():
            detail = c.template, c.result is None
        case flat.Element():
            detail = c.start
        case flat.Automaton():
            detail = id(c.transitions), c.finals
        case _:
            assert isinstance(c, flat.Product | flat.Circuit)
    return (type(c).__name__, detail), members


def _terms(terms: Iterable[Term], labels: Iterable[Hashable]) -> Iterator[Member]:
    for term, label in zip(terms, labels, strict=False):
        yield (label, [term]) if isinstance(term, int) else ((label, *term[1:]), term[:1])


def _is_symmetric(rows: Relation) -> bool:
    """In its first two columns."""
    return all((b, a, *rest) in rows for a, b, *rest in rows)


def _owners(sizes: Iterable[int]) -> Longs:
    counts = np.fromiter(sizes, np.int64)
    return np.repeat(np.arange(len(counts)), counts)


def _joined(labels: Colours, owners: Longs, parts: Colours) -> Colours:
    """A hash of each label with its parts, whatever their order."""
    totals = labels.copy()
    np.add.at(totals, owners, parts)
    return _mixed(totals)


def _mixed(numbers: Colours | list[int]) -> Colours:
    """A bijection that scatters its arguments."""
    mixed: Colours = (np.asarray(numbers, np.uint64) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    mixed ^= mixed >> np.uint64(32)
    return mixed
