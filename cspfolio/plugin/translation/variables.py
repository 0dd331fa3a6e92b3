"""The integer variables that stand for the user's, and the auxiliaries that those determine."""

from collections.abc import Hashable, Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np

from cspfolio.plugin.reading.fingerprints import domain_key
from cspfolio.plugin.reading.rules import ValueLists
from cspfolio.problem.constraints.table import Table
from cspfolio.problem.expressions.tree import Call, Expr, Var, call
from cspfolio.problem.instance import Instance
from cspfolio.support.arrays import Bools, Longs, distinct
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import Unsupported

MOST_LISTED = 1 << 20
"""The values of a longer range are never listed."""
_LARGEST_KEPT = 2**60
# `at` lists a number for every code from 0 up, which pays unless most codes are unused.
_MOST_REMEMBERED_VALUES = 64
_MOST_UNUSED_CODES = 64


class Codes(Enum):
    """How a variable's integers stand for its values."""

    VALUES = auto()
    """Each is its value."""
    SYMBOLS = auto()
    """Equal values have equal integers, in all such variables."""
    POSITIONS = auto()


class Auxiliary(NamedTuple):
    """The name of a variable that the user did not state."""

    number: int

    def __str__(self) -> str:
        return f"auxiliary{self.number}"


class Variables:
    """Position i of a domain of `instance` stands for position i of the user's domain."""

    def __init__(self, names: Sequence[Hashable], domains: ValueLists) -> None:
        self.instance = Instance()
        self.domains: list[Sequence[Any]] = []
        """The user's values. Equal domains are one object."""
        self.codes: list[Codes] = []
        self._symbols: dict[Any, int] = {}
        self._arrays: dict[int, Longs] = {}
        self._relations: dict[Hashable, Longs] = {}
        self._terms: dict[tuple[int, bytes], Expr] = {}
        self._functions: dict[Hashable, int] = {}
        known: dict[Hashable, tuple[Sequence[Any], Codes, Sequence[int]]] = {}
        for name, domain in zip(names, domains, strict=True):
            checkpoint()
            if (key := domain_key(domain)) not in known:
                known[key] = domain, *self._coded(domain)
            shared, codes, integers = known[key]
            self.domains.append(shared)
            self.codes.append(codes)
            self.instance.add_variable(name, integers)

    def integers(self, x: int) -> Longs:
        domain = self.instance.domains[x]
        if id(domain) not in self._arrays:
            self._arrays[id(domain)] = np.fromiter(domain, np.int64, len(domain))
        return self._arrays[id(domain)]

    def term(self, x: int, numbers: Sequence[int] | Longs) -> Expr:
        """An expression that equals numbers[i] where x has its i-th value."""
        shown = np.asarray(numbers, np.int64)
        if len(shown) > _MOST_REMEMBERED_VALUES:
            return self._term(x, shown)
        if (key := (x, shown.tobytes())) not in self._terms:
            self._terms[key] = self._term(x, shown)
        return self._terms[key]

    def _term(self, x: int, shown: Longs) -> Expr:
        codes = self.integers(x)
        if (affine := _affine(x, codes, shown)) is not None:
            return affine
        if shown.min() == 0 and shown.max() == 1:
            return _membership(x, codes, shown == 1)
        if codes.min() < 0 or codes.max() >= 2 * len(codes) + _MOST_UNUSED_CODES:
            return Var(self.function_of([x], shown))
        listed = np.full(codes.max() + 1, shown[0])
        listed[codes] = shown
        return Call("at", (Var(x), *listed.tolist()))

    def function_of(self, scope: Sequence[int], outcomes: Longs) -> int:
        """An auxiliary that takes outcomes[i] in the scope's i-th assignment."""
        rows = self._shared(
            np.column_stack([*self._columns(scope, np.arange(len(outcomes))), outcomes])
        )
        key = id(rows), *scope
        if key not in self._functions:
            result = self._functions[key] = self.auxiliary(_compact(distinct(outcomes).tolist()))
            self.instance.add(Table([*scope, result], rows))
        return self._functions[key]

    def auxiliary(self, values: Sequence[int]) -> int:
        """The caller must leave it exactly one value in every solution."""
        return self.instance.add_variable(Auxiliary(len(self.instance.names)), values)

    def table(self, scope: Sequence[int], allowed: Bools) -> Table:
        """Allows the scope's i-th assignment if allowed.flat[i]. It lists the shorter side."""
        supports = 2 * np.count_nonzero(allowed) <= allowed.size
        cells = np.flatnonzero(allowed if supports else ~allowed)
        return Table(
            scope, self._shared(np.column_stack(self._columns(scope, cells))), bool(supports)
        )

    def _columns(self, scope: Sequence[int], cells: Longs) -> list[Longs]:
        """The integers of some assignments, numbered in the order of `itertools.product`."""
        columns = []
        for x in reversed(scope):
            checkpoint()
            cells, positions = np.divmod(cells, len(self.instance.domains[x]))
            columns.append(self.integers(x)[positions])
        return columns[::-1]

    def _shared(self, rows: Longs) -> Longs:
        known = self._relations.setdefault((rows.shape, hash(rows.tobytes())), rows)
        return known if known is rows or np.array_equal(known, rows) else rows

    def _coded(self, domain: Sequence[Any]) -> tuple[Codes, Sequence[int]]:
        if isinstance(domain, range) and all(
            abs(end) < _LARGEST_KEPT for end in (domain.start, domain.stop)
        ):
            return Codes.VALUES, domain
        positions = Codes.POSITIONS, range(len(domain))
        if isinstance(domain, range) and len(domain) > MOST_LISTED:
            raise Unsupported(f"the solvers take no long range that reaches {_LARGEST_KEPT:,}")
        try:
            if len(set(domain)) < len(domain):
                return positions
            is_whole = set(map(type, domain)) <= {int, bool, np.int64}
            if is_whole and min(domain) > -_LARGEST_KEPT and max(domain) < _LARGEST_KEPT:
                return Codes.VALUES, _compact(list(map(int, domain)))
            symbols = [self._symbols.setdefault(value, len(self._symbols)) for value in domain]
        except (TypeError, ValueError):
            return positions
        return (Codes.SYMBOLS, _compact(symbols)) if len(set(symbols)) == len(domain) else positions


def _compact(integers: list[int]) -> Sequence[int]:
    consecutive = range(integers[0], integers[0] + len(integers))
    return consecutive if integers == list(consecutive) else integers


def _membership(x: int, codes: Longs, is_member: Bools) -> Expr:
    lists_members = 2 * np.count_nonzero(is_member) <= len(codes)
    listed = sorted(codes[is_member == lists_members].tolist())
    operators = ("ne", "eq") if len(listed) == 1 else ("notin", "in")
    return call(operators[bool(lists_members)], Var(x), *listed)


def _affine(x: int, codes: Longs, shown: Longs) -> Expr | None:
    """slope * x + offset, if that gives the numbers."""
    if (shown == shown[0]).all():
        return int(shown[0])
    slope = (int(shown[1]) - int(shown[0])) // (int(codes[1]) - int(codes[0]))
    offset = int(shown[0]) - slope * int(codes[0])
    overflows = abs(slope) * int(abs(codes).max()) + abs(offset) > 4 * max(
        int(abs(shown).max()), 2**40
    )
    if overflows or not np.array_equal(slope * codes + offset, shown):
        return None
    scaled = Var(x) if slope == 1 else call("mul", slope, Var(x))
    return call("add", scaled, offset) if offset else scaled
