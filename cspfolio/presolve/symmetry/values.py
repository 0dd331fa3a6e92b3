"""Find variables whose values are interchangeable, such as colours, or equal bins or machines.

Other variables may belong to a value, as a load belongs to its bin, and then move with it. Which
ones do is guessed. The guess counts only if a swap and a rotation of the values, which generate
all their permutations, each map the model onto itself.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from cspfolio.flat.literals import values_where
from cspfolio.flat.model import (
    AllDifferent,
    Clause,
    Cost,
    Extremum,
    FlatConstraint,
    FlatModel,
    Formula,
    Linear,
    Literal,
    Table,
    Term,
)
from cspfolio.flat.scopes import scope_of
from cspfolio.presolve.symmetry.relations import Relations
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint

_WIDEST = 20_000
_DEEPEST = 5
"""A variable belongs to a value through no more constraints than this."""


class ValueSymmetry(NamedTuple):
    variables: tuple[int, ...]
    """They have one interval as their domain. The most constrained come first."""
    low: int
    belonging: Longs
    """A row for each value: its stated variables."""

    def in_order(self, solution: Longs) -> Longs:
        """The equivalent solution in which the values first appear in rising order."""
        positions = solution[list(self.variables)] - self.low
        if not set(positions.tolist()) <= set(range(len(self.belonging))):
            # A hint need not be a solution.
            return solution
        old = list(dict.fromkeys([*positions.tolist(), *range(len(self.belonging))]))
        result = solution.copy()
        result[list(self.variables)] = np.argsort(old)[positions] + self.low
        result[self.belonging] = solution[self.belonging[old]]
        return result


class _NoSymmetryError(Exception):
    pass


def value_symmetry(
    model: FlatModel, scopes: list[Sequence[int]], order: list[int], protected: Collection[int]
) -> ValueSymmetry | None:
    """Of the largest set of stated variables that have one domain and are in no sum."""
    sums = [c for c in (*model.constraints, model.cost) if isinstance(c, Linear | Cost)]
    numbers = {term for c in sums for term in c.terms if isinstance(term, int)}
    groups = defaultdict(list)
    for x in order:
        domain = model.domains[x]
        if 2 < domain.size <= _WIDEST and len(domain.lows) == 1 and x not in numbers:
            groups[domain].append(x)
    if not groups:
        return None
    domain, variables = max(groups.items(), key=lambda group: len(group[1]))
    if len(variables) < 3 or any(x in protected for x in variables):
        return None
    try:
        belonging = _Renaming(model, scopes, variables).checked_families()
    except _NoSymmetryError:
        return None
    if any(y in protected for y in belonging.flat):
        return None
    stated = belonging[:, belonging[0] < model.stated]
    return ValueSymmetry(_clique_first(model, variables), domain.low, stated)


class _Renaming:
    def __init__(self, model: FlatModel, scopes: list[Sequence[int]], variables: list[int]) -> None:
        self._model, self._variables = model, set(variables)
        self._domain = model.domains[variables[0]]
        self._scopes = scopes
        self._literals: dict[Literal, tuple[bool, int]] = {}
        self._relations = Relations(model)
        self._indifferent: set[Hashable] = set()

    def checked_families(self) -> Longs:
        """A row for each value: the variables that belong to it. Raises _NoSymmetryError."""
        model, values = self._model, list(self._domain)
        families = self._families()
        kinds = {tuple((model.domains[y], y < model.stated) for y in each) for each in families}
        if len(kinds) > 1:
            raise _NoSymmetryError
        images = []
        for order in values, [values[1], values[0], *values[2:]], [*values[1:], values[0]]:
            moved = [y for value in order for y in families[value - values[0]]]
            to = dict(zip(chain(*families), moved, strict=True))
            images.append(self._image(dict(zip(values, order, strict=True)), to))
            if images[-1] != images[0]:
                raise _NoSymmetryError
        return np.array(families, np.int64)

    def _families(self) -> list[list[int]]:
        """A variable belongs to a value if it is in constraints on that value, and on no other."""
        named = [self._named_values(c) for c in self._model.constraints]
        owners: dict[int, set[int]] = {x: set() for x in self._variables}
        for _ in range(_DEEPEST):
            checkpoint()
            found: dict[int, set[int]] = defaultdict(set)
            for values, scope in zip(named, self._scopes, strict=True):
                if unknown := [y for y in scope if y not in owners]:
                    known = [each for y in scope if len(each := owners.get(y, ())) == 1]
                    for y in unknown if len(own := values.union(*known)) == 1 else ():
                        found[y] |= own
            if not found:
                break
            owners |= found
        families: dict[int, list[int]] = {value: [] for value in self._domain}
        for y in sorted(y for y in owners if len(owners[y]) == 1):
            families[min(owners[y])].append(y)
        return list(families.values())

    def _named_values(self, c: FlatConstraint) -> set[int]:
        """Raises _NoSymmetryError if it uses the variables in a way that cannot be renamed."""
        if isinstance(c, Linear | Clause):
            terms = c.literals if isinstance(c, Clause) else c.terms + c.enforcers
            own = [p for p in terms if isinstance(p, Literal) and p.variable in self._variables]
            return {self._as_equality(literal)[1] for literal in own}
        if not (self._variables.isdisjoint(scope_of(c)) or self._is_indifferent(c)):
            raise _NoSymmetryError
        return set()

    def _as_equality(self, literal: Literal) -> tuple[bool, int]:
        """Whether it says "equal" or "not equal", and to which value."""
        if (key := literal._replace(variable=0)) not in self._literals:
            true, false = (values_where(self._domain, each) for each in (key, ~key))
            if 1 not in (true.size, false.size):
                raise _NoSymmetryError
            self._literals[key] = true.size == 1, (true if true.size == 1 else false).low
        return self._literals[key]

    def _is_indifferent(self, c: FlatConstraint) -> bool:
        """No renaming of the values changes it."""
        scope = scope_of(c)
        is_renamed = tuple(x in self._variables for x in scope)
        if isinstance(c, AllDifferent):
            return all(is_renamed) and c.is_plain
        if not isinstance(c, Table | Formula):
            return False
        if (rows := self._relations.rows_of(c)) is None:
            return False
        if (rows, is_renamed) not in self._indifferent:
            low, size = self._domain.low, self._domain.size
            swap, rotation = [1, 0, *range(2, size)], [*range(1, size), 0]
            for to in swap, rotation:
                for row in rows:
                    cells = zip(row, is_renamed, strict=True)
                    if tuple(to[v - low] + low if moves else v for v, moves in cells) not in rows:
                        return False
            self._indifferent.add((rows, is_renamed))
        return True

    def _image(self, values: dict[int, int], to: dict[int, int]) -> set[Hashable]:
        """The cost and the constraints that a renaming can change, whatever their order."""

        def term(t: Term) -> Hashable:
            if isinstance(t, int):
                return to.get(t, t)
            if t.variable in self._variables:
                is_equal, value = self._as_equality(t)
                return t.variable, is_equal, values[value]
            return to.get(t.variable, t.variable), t.relation, t.value

        def total(terms: Sequence[Term], coefficients: Sequence[int]) -> Hashable:
            return frozenset(Counter(zip(map(term, terms), coefficients, strict=True)).items())

        cost = self._model.cost
        image: set[Hashable] = {cost and ("cost", total(cost.terms, cost.coefficients))}
        for c, scope in zip(self._model.constraints, self._scopes, strict=True):
            if isinstance(c, Clause):
                image.add(frozenset(map(term, c.literals)))
            elif isinstance(c, Linear):
                enforcers = frozenset(map(term, c.enforcers))
                image.add((total(c.terms, c.coefficients), c.low, c.high, enforcers))
            elif isinstance(c, Extremum):
                image.add((c.is_maximum, frozenset(map(term, c.operands)), term(c.result)))
            elif isinstance(c, Formula):
                image.add((c.template, c.result is None, *map(term, scope)))
            elif not to.keys().isdisjoint(scope):
                raise _NoSymmetryError
        return image


def _clique_first(model: FlatModel, variables: list[int]) -> tuple[int, ...]:
    """The largest set that must differ comes first, since the order then fixes its values."""
    members = set(variables)
    cliques = (set(c.variables) for c in model.constraints if isinstance(c, AllDifferent))
    clique = max(filter(members.issuperset, cliques), key=len, default=set[int]())
    return tuple(sorted(variables, key=lambda x: x not in clique))
