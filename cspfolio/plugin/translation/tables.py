"""Tabulate rules, within a budget, and only once where they are provably the same."""

import math
from collections.abc import Hashable
from itertools import combinations, islice, product
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from cspfolio.plugin.reading.functions.reader import Conjunction
from cspfolio.plugin.reading.readings import Readings, slots_of
from cspfolio.plugin.reading.rules import Rule, ValueLists
from cspfolio.plugin.reading.strings import Expression
from cspfolio.plugin.translation.equality import all_different, equality_keys
from cspfolio.plugin.translation.grids import where_all_hold
from cspfolio.plugin.translation.variables import Variables
from cspfolio.plugin.translation.vectorised import evaluated
from cspfolio.problem.constraints.table import Table
from cspfolio.problem.instance import Constraint
from cspfolio.support.arrays import Bools

MOST_CALLS_FOR_A_TABLE = 1 << 20
_MOST_CELLS = 1 << 26
_MOST_CELLS_OF_A_STRING = 1 << 22
_MOST_ROWS = 1 << 21
_MOST_CALLS = 1 << 25
_CELLS_WORTH_VECTORISING = 256
_VECTORISED_CELLS_PER_CALL = 16
_MOST_AXES = 32
# Up to here, "different" on a pair would become the very same bit matrix.
_SMALL_PAIR_CELLS = 1 << 16


class _Relation(NamedTuple):
    table: Table | None
    """None if it says no more than that the values are all different."""
    raised: bool


class Tabulator:
    """A method that takes a reading lists that, which must be exact, in place of the rule."""

    def __init__(self, variables: Variables, readings: Readings) -> None:
        self._variables, self._domains, self._key = variables, variables.domains, readings.key
        self._relations: dict[Hashable, _Relation | None] = {}
        self._calls = 0

    def cells(self, rule: Rule) -> int:
        """Exact only as far as it matters."""
        sizes = (size for x in rule.variables if (size := len(self._domains[x])) > 1)
        return math.prod(islice(sizes, _MOST_AXES))

    def cost(self, rule: Rule, reading: Conjunction | None) -> int:
        """About how many calls of a small function its table would take now."""
        cells, is_vectorised = self.cells(rule), bool(reading) or self._vectorises(rule)
        most = _MOST_CELLS if is_vectorised else MOST_CALLS_FOR_A_TABLE
        if cells > most or self._calls > _MOST_CALLS:
            return 0
        is_known = (self._key(rule), bool(reading)) in self._relations
        return 0 if is_known else cells // _VECTORISED_CELLS_PER_CALL if is_vectorised else cells

    def constraint(self, rule: Rule, reading: Conjunction | None) -> Constraint | None:
        """None if the table would cost too much."""
        if self.cells(rule) > _MOST_CELLS:
            return None
        if (key := (self._key(rule), bool(reading))) not in self._relations:
            allowed = None if self._calls > _MOST_CALLS else self._allowed(rule, reading)
            self._relations[key] = None if allowed is None else self._relation(rule, allowed)
        if (relation := self._relations[key]) is None:
            return None
        rule.has_raised |= relation.raised
        if relation.table is None:
            return all_different(rule.variables, self._variables)
        return Table(self._varying(rule) or [0], relation.table.tuples, relation.table.supports)

    def _varying(self, rule: Rule) -> list[int]:
        return [x for x in rule.variables if len(self._domains[x]) > 1]

    def _vectorises(self, rule: Rule) -> bool:
        is_worth_it = _CELLS_WORTH_VECTORISING <= self.cells(rule) <= _MOST_CELLS_OF_A_STRING
        return isinstance(rule, Expression) and is_worth_it and len(rule.variables) <= _MOST_AXES

    def _allowed(self, rule: Rule, reading: Conjunction | None) -> Bools | None:
        columns, cells = [self._domains[x] for x in rule.variables], self.cells(rule)
        if reading:
            self._calls += cells // _VECTORISED_CELLS_PER_CALL
            return where_all_hold(reading.conditions, list(map(len, columns)))
        if isinstance(rule, Expression) and self._vectorises(rule):
            self._calls += cells // _VECTORISED_CELLS_PER_CALL
            grid = np.ix_(*(np.arange(len(column)) for column in columns))
            if (allowed := evaluated(rule, self._domains, grid)) is not None:
                return allowed
        if cells > MOST_CALLS_FOR_A_TABLE:
            return None
        self._calls += cells
        rows = product(*columns)
        repeats = len(rule.scope) > len(columns)
        verdicts = rule.verdicts(map(itemgetter(*slots_of(rule)), rows) if repeats else rows)
        return np.frombuffer(bytes(verdicts), bool)

    def _relation(self, rule: Rule, allowed: Bools) -> _Relation | None:
        if not (scope := self._varying(rule)):
            # A table needs a column. Without rows, any variable serves.
            return _Relation(Table([0], np.zeros((0, 1), np.int64), not allowed), rule.has_raised)
        allowed = allowed.reshape([len(self._domains[x]) for x in scope])
        if _says_different(allowed, [self._domains[x] for x in rule.variables]):
            return _Relation(None, rule.has_raised)
        if _MOST_ROWS < np.count_nonzero(allowed) < allowed.size - _MOST_ROWS:
            return None
        return _Relation(self._variables.table(scope, allowed), rule.has_raised)


def _says_different(allowed: Bools, columns: ValueLists) -> bool:
    worth_it = len(columns) > 2 or (len(columns) == 2 and allowed.size > _SMALL_PAIR_CELLS)
    if not worth_it or allowed.ndim < len(columns) or (keys := equality_keys(columns)) is None:
        return False
    different = np.ones(allowed.shape, bool)
    for i, j in combinations(range(len(columns)), 2):
        others = [axis for axis in range(len(columns)) if axis not in (i, j)]
        different &= np.expand_dims(keys[i][:, None] != keys[j], others)
        if (allowed > different).any():
            return False
    return np.array_equal(allowed, different)
