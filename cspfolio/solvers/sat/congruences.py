"""Refute a model by counting modulo 2 or 3, which takes clause learning exponential time.

There is a 0-1 unknown for each value of a variable, and for each row of a short table. Domains,
permutations, sums and tables give linear equations on them. The classic argument by colours, that
dominoes cannot tile a board without two opposite corners, is a combination of such equations.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from math import comb

import numpy as np

from cspfolio.flat.literals import values_where
from cspfolio.flat.model import AllDifferent, Element, FlatModel, Linear, Literal, Table
from cspfolio.flat.scopes import variables_of
from cspfolio.network.network import ANY, EXEMPT, Network, each_edge, each_view
from cspfolio.solvers.sat.cnf import Cnf
from cspfolio.solvers.sat.elimination import Equation, is_inconsistent
from cspfolio.solvers.sat.packed import Packable, is_packed, packed
from cspfolio.solvers.sat.variables import Variables
from cspfolio.support.arrays import Ints, Longs, distinct
from cspfolio.support.deadline import checkpoint

_MOST_CONSTRAINTS = 10_000
_MOST_VALUES = 256
_MOST_UNKNOWNS = 20_000
_MOST_CELLS = 200_000
_ROWS_PER_VALUE = 2
_MOST_LOOKUPS = 100
_EFFORT = 300_000


def is_refuted_by_counting(model: FlatModel) -> bool:
    """For a prepared model. The effort is bounded, so False says nothing."""
    if len(model.constraints) > _MOST_CONSTRAINTS:
        return False
    variables = Variables(Cnf(), model.domains)
    system, to_pack = _System(variables), list[Packable](_implied_differences(model))
    for constraint in model.constraints:
        checkpoint()
        if isinstance(constraint, Linear):
            if constraint.low != constraint.high or constraint.low is None or constraint.enforcers:
                continue
            if pairs := _as_pairs(constraint, variables):
                to_pack.append(pairs)
            else:
                system.add_sum(constraint, constraint.low)
        elif isinstance(constraint, Table) and not is_packed(constraint, variables):
            if constraint.allowed and system.suits(constraint.variables, len(constraint.rows)):
                rows = variables.position_rows(constraint.variables, constraint.rows)
                system.add_table(constraint.variables, rows)
        elif isinstance(constraint, Packable) and system.suits(constraint.variables):
            to_pack.append(constraint)
    system.add_network(packed(variables, to_pack))
    equations = sorted(system.equations, key=len)
    return any(is_inconsistent(equations, modulus, _EFFORT) for modulus in (2, 3))


def _implied_differences(model: FlatModel) -> Iterator[AllDifferent]:
    """Indices that find different constants in one list differ, and may form a permutation."""
    lookups = defaultdict(list)
    for each in model.constraints:
        if isinstance(each, Element) and model.domains[each.result].size == 1:
            lookups[each.items].append(each)
    budget = _MOST_CONSTRAINTS
    for found in lookups.values():
        if len(found) > _MOST_LOOKUPS or (budget := budget - len(found) ** 2 // 2) <= 0:
            continue
        # Presolve may have put one variable, with two starts, in the place of two.
        pairs = [
            (a, b)
            for a, b in combinations(found, 2)
            if model.domains[a.result] != model.domains[b.result]
            or (a.index == b.index and a.start != b.start)
        ]
        for group in [found] if len(pairs) == comb(len(found), 2) else pairs:
            yield AllDifferent(tuple(e.index for e in group), tuple(-e.start for e in group))


def _as_pairs(equality: Linear, variables: Variables) -> Table | None:
    """An equation of two small variables as a table, which says far more of their values."""
    scope = tuple(term for term in equality.terms if isinstance(term, int))
    if (
        len(equality.terms) != 2
        or len(scope) != 2
        or variables.sizes[[*scope]].max() > _MOST_VALUES
    ):
        return None
    (left, right), (a, b) = map(variables.values, scope), equality.coefficients
    i, j = np.nonzero(a * left[:, None] + b * right == equality.low)
    return Table(scope, np.column_stack((left[i], right[j])))


class _System:
    """Equations are dropped once there are too many, which is always sound."""

    def __init__(self, variables: Variables) -> None:
        self.equations: list[Equation] = []
        self._variables = variables
        self._firsts: dict[int, int] = {}
        self._unknowns, self._cells = 1, 0

    def suits(self, scope: Sequence[int], rows: int = 0) -> bool:
        sizes = [self._variables.domains[x].size for x in scope]
        has_room = self._unknowns < _MOST_UNKNOWNS and self._cells < _MOST_CELLS
        is_short = rows <= _ROWS_PER_VALUE * sum(sizes)
        return has_room and is_short and max(sizes, default=0) <= _MOST_VALUES

    def add_sum(self, linear: Linear, total: int) -> None:
        scope = variables_of(linear.terms)
        if self.suits(scope):
            equation: Equation = defaultdict(int, {0: -total})
            for term, x, a in zip(linear.terms, scope, linear.coefficients, strict=True):
                domain = self._variables.domains[x]
                where = values_where(domain, term) if isinstance(term, Literal) else None
                for unknown, value in enumerate(domain, self._first(x)):
                    equation[unknown] += a * (value if where is None else value in where)
            self._add(equation)

    def add_table(self, scope: Sequence[int], rows: Ints | Longs) -> None:
        """One row is chosen, and a value is taken exactly when a row that has it is."""
        firsts = list(map(self._first, scope))
        first_row = self._new_unknowns(len(rows))
        for x, first, column in zip(scope, firsts, rows.T.tolist(), strict=True):
            if ANY not in column:
                equations = [{first + at: -1} for at in range(self._variables.domains[x].size)]
                for row, position in enumerate(column, first_row):
                    equations[position][row] = 1
                for equation in equations:
                    self._add(equation)

    def add_network(self, network: Network) -> None:
        for views in network.all_different, network.cliques:
            for scope, keys in each_view(network, views):
                if self.suits(scope):
                    self._add_permutation(scope, keys)
        for x, y, allowed in each_edge(network):
            if self.suits((x, y), int(np.count_nonzero(allowed))):
                self.add_table((x, y), np.argwhere(allowed))

    def _add_permutation(self, scope: Sequence[int], keys: Sequence[Longs]) -> None:
        """With as many keys as variables, each key is shown once."""
        shown = distinct(np.concatenate(keys))
        if len(shown) == len(scope) and shown[0] != EXEMPT:
            equations: defaultdict[int, Equation] = defaultdict(lambda: defaultdict(int, {0: -1}))
            for x, own in zip(scope, keys, strict=True):
                for unknown, key in enumerate(own.tolist(), self._first(x)):
                    equations[key][unknown] += 1
            for equation in equations.values():
                self._add(equation)

    def _first(self, x: int) -> int:
        """The unknown of a variable's least value."""
        if x not in self._firsts:
            self._firsts[x] = self._new_unknowns(self._variables.domains[x].size)
        return self._firsts[x]

    def _new_unknowns(self, count: int) -> int:
        """The first of some unknowns, exactly one of which is 1."""
        self._unknowns += count
        self._add({0: -1} | dict.fromkeys(range(self._unknowns - count, self._unknowns), 1))
        return self._unknowns - count

    def _add(self, equation: Equation) -> None:
        self._cells += len(equation)
        self.equations.append(equation)
