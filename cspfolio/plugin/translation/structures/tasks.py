"""Tasks on a resource, and the terms of a sum that say whether one is running."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from cspfolio.plugin.reading.functions.expressions.evaluation import listed_values
from cspfolio.plugin.reading.functions.expressions.nodes import (
    FALSE,
    Node,
    flattened,
    weighted_terms,
)
from cspfolio.plugin.translation.expressions import Expressions
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.scheduling import Activity, Cumulative, if_present
from cspfolio.problem.expressions.tree import Expr, all_of, call, total

_MOST_GAPS = 100


class Atom(NamedTuple):
    """A term that is no sum."""

    expression: Expr
    low: int
    high: int


class Form(NamedTuple):
    """A linear form. Equal ones are equal tuples, whichever function they were read from."""

    weights: frozenset[tuple[Atom, int]] = frozenset()
    offset: int = 0

    def plus(self, other: Form | int, factor: int = 1) -> Form:
        if isinstance(other, int):
            return Form(self.weights, self.offset + factor * other)
        weights = dict(self.weights)
        for atom, weight in other.weights:
            weights[atom] = weights.get(atom, 0) + factor * weight
        kept = frozenset(pair for pair in weights.items() if pair[1])
        return Form(kept, self.offset + factor * other.offset)

    @property
    def low(self) -> int:
        return self.offset + sum(w * (atom.low if w > 0 else atom.high) for atom, w in self.weights)

    @property
    def high(self) -> int:
        return self.offset + sum(w * (atom.high if w > 0 else atom.low) for atom, w in self.weights)

    @property
    def expression(self) -> Expr:
        pairs = sorted(self.weights, key=repr)
        terms = [a.expression if w == 1 else call("mul", w, a.expression) for a, w in pairs]
        terms += [self.offset] * bool(self.offset or not terms)
        return terms[0] if len(terms) == 1 else total(terms)

    def weight_of(self, atom: Atom) -> int:
        return 1 if (atom, 1) in self.weights else -1 if (atom, -1) in self.weights else 0


class Task(NamedTuple):
    origin: Form
    end: Form
    height: Form
    presence: frozenset[Expr] = frozenset()

    @property
    def activity(self) -> Activity:
        is_present = all_of(sorted(self.presence, key=repr)) if self.presence else 1
        length, height = self.end.plus(self.origin, -1), self.height.expression
        return Activity(self.origin.expression, length.expression, if_present(is_present, height))


class Term(NamedTuple):
    """It adds its height if each of `tests` is at most 0, and each of `presence` holds."""

    tests: frozenset[Form]
    height: Form
    presence: frozenset[Expr]

    def as_task(self, time: Atom) -> Task | None:
        """If it says origin <= time < end."""
        by_sign = {test.weight_of(time): test for test in self.tests}
        if len(self.tests) != 2 or by_sign.keys() != {1, -1}:
            return None
        now = Form(frozenset([(time, 1)]))
        return Task(by_sign[-1].plus(now), now.plus(1).plus(by_sign[1], -1), *self[1:])


class LoadSum(NamedTuple):
    """The terms add up to at most the limit."""

    terms: list[Term]
    limit: Form


class Sums:
    """Takes apart a reading's conditions. `time` is a further variable, of `times` values."""

    def __init__(self, expressions: Expressions, time: int | None = None, times: int = 0) -> None:
        self._expressions, self._time, self._times = expressions, time, times
        self._atoms: dict[Node, Atom] = {}
        self.of_time: dict[Atom, Sequence[int]] = {}
        """The atoms that depend on that variable alone, each with its values."""
        self.choices: dict[Atom, set[Form]] = {}
        """The atoms that it picks from a list, as in `starts[j]`, each with what it can pick."""

    def load_sum(self, condition: Node) -> LoadSum | None:
        if condition.operator not in ("le", "lt") or (
            condition.scope is not None and len(condition.scope) < 3
        ):
            return None
        weights, offset = weighted_terms((1, condition.operands[0]), (-1, condition.operands[1]))
        of_time = {node: -w for node, w in weights.items() if node.scope == (self._time,)}
        parts = [(w, *_factors(node)) for node, w in weights.items() if node not in of_time]
        if not any(sum(c.operator in ("le", "lt") for c in tests) > 1 for _, tests, _ in parts):
            return None
        try:
            terms = [self._term(*each) for each in parts]
            limit = self._form_of(of_time, -offset - (condition.operator == "lt"))
        except LookupError:
            return None
        always = [
            term for term in terms if not (term.tests or term.presence or term.height.weights)
        ]
        limit = limit.plus(sum(term.height.offset for term in always), -1)
        return LoadSum([term for term in terms if term not in always], limit)

    def form(self, *weighted: tuple[int, Node]) -> Form:
        """Raises LookupError for an expression that mixes the time with other variables."""
        return self._form_of(*weighted_terms(*weighted))

    def mentions_time(self, form: Form) -> bool:
        return any(atom in self.of_time or atom in self.choices for atom, _ in form.weights)

    def _term(self, weight: int, conditions: list[Node], factor: Node | None) -> Term:
        height = self.form((weight, factor)) if factor else Form(offset=weight)
        tests, presence = [], []
        for condition in conditions:
            if condition.operator in ("le", "lt"):
                a, b = condition.operands
                tests.append(self.form((1, a), (-1, b)).plus(condition.operator == "lt"))
            else:
                self._atom(condition)
                presence.append(self._expressions.condition(condition))
        if height.low < 0 or self.mentions_time(height):
            raise LookupError
        return Term(frozenset(test for test in tests if test.high > 0), height, frozenset(presence))

    def _form_of(self, weights: Mapping[Node, int], offset: int) -> Form:
        atoms: Counter[Atom] = Counter()
        for node, weight in weights.items():
            atoms[self._atom(node)] += weight
        return Form(frozenset(pair for pair in atoms.items() if pair[1]), offset)

    def _atom(self, node: Node) -> Atom:
        if node not in self._atoms:
            if node.scope == (self._time,) and node.data is not None and not node.is_condition:
                atom = Atom(f"{node.operator} {len(self.of_time)}", node.low, node.high)
                self.of_time[atom] = node.data
            elif node.operator == "element" and node.operands[0].scope == (self._time,):
                atom = Atom(f"element {len(self.choices)}", node.low, node.high)
                places = listed_values(node.operands[0], {self._time: self._times})  # type: ignore[arg-type]
                self.choices[atom] = {self.form((1, node.operands[1 + at])) for at in places}
            elif self._time is not None and (node.scope is None or self._time in node.scope):
                raise LookupError
            else:
                atom = Atom(self._expressions.number(node), node.low, node.high)
            self._atoms[node] = atom
        return self._atoms[node]


def _factors(node: Node) -> tuple[list[Node], Node | None]:
    """The conditions without which it is 0, and its value under them if that is not 1."""
    if node.operator == "if" and node.operands[2] is FALSE:
        return flattened("and", node.operands[:1]), node.operands[1]
    if node.operator == "mul" and any(operand.is_condition for operand in node.operands):
        test, other = sorted(node.operands, key=lambda operand: not operand.is_condition)
        (first, _), (second, value) = _factors(test), _factors(other)
        return [*first, *second], value
    return (flattened("and", [node]), None) if node.is_condition else ([], node)


def cumulative(tasks: Iterable[Task], limits: Mapping[int, int]) -> Cumulative | None:
    """The load at each of these times is within its limit. Fixed tasks take up the difference."""
    tasks = list(tasks)
    first, last = min(t.origin.low for t in tasks), max(t.origin.high for t in tasks)
    if min(limits.values()) < 0 or last - first > 4 * len(limits) + _MOST_GAPS:
        return None
    # The load never rises after the last origin, so a time there needs no limit of its own.
    gaps = (time for time in range(first, last + 1) if time not in limits)
    room = {t: sum(k.height.high for k in tasks if k.origin.low <= t < k.end.high) for t in gaps}
    capacity = max([*limits.values(), *room.values()])
    activities = [task.activity for task in tasks]
    runs = groupby(enumerate(sorted(limits)), lambda pair: (pair[1] - pair[0], limits[pair[1]]))
    for (_, limit), run in runs:
        if limit < capacity:
            times = [time for _, time in run]
            activities.append(Activity(times[0], len(times), capacity - limit))
    return Cumulative(activities, Condition("le", capacity))
