"""Rules that a wide function implies, and that the Python search can prune with."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import combinations
from typing import Any

from cspfolio.plugin.reading.affine import Affine
from cspfolio.plugin.reading.bounded_sum import BoundedSum, Term
from cspfolio.plugin.reading.functions.expressions.evaluation import compiled, listed_values
from cspfolio.plugin.reading.functions.expressions.nodes import Node, weighted_terms
from cspfolio.plugin.reading.functions.expressions.shapes import says_all_different
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Different, Rule, ValueLists

# For all rules together: about a twentieth of a second. Translation reads what takes longer.
BRIEF_STEPS = 30_000
_MOST_READ = 200
_LEAST_STEPS = 3
"""For each variable."""
_MOST_VALUES = 1 << 12
_MOST_NARROW_RULES = 1_000
_WIDEST_NARROW = 4


class ImpliedSum(Rule):
    """low <= the total of weight * term <= high, where each term is on one of the variables."""

    def __init__(self, whole: "_Whole", weights: dict[Node, int], low: Any, high: Any) -> None:
        self._low, self._high = low, high
        self._weights, self._whole = weights, whole
        self._slots = sorted({_scope(term)[0] for term in weights})
        self._terms: dict[int, list[int]] = {}
        if self.affine() is None:
            for term, weight in weights.items():
                (slot,), values = _scope(term), listed_values(term, whole.sizes)
                before = self._terms.get(slot, [0] * len(values))
                self._terms[slot] = [a + weight * b for a, b in zip(before, values, strict=True)]
        super().__init__([whole.variables[s] for s in self._slots], self._holds, whole.source)

    def affine(self) -> Affine | None:
        if any(
            term.operator != "variable" or not self._whole.is_plain(term) for term in self._weights
        ):
            return None
        variables = self._whole.variables
        factors = {variables[_scope(term)[0]]: weight for term, weight in self._weights.items()}
        return Affine(factors, self._low, self._high)

    def linear(self, domains: ValueLists) -> BoundedSum | None:
        terms = [
            Term((self._whole.variables[slot],), values) for slot, values in self._terms.items()
        ]
        return BoundedSum(terms, self._low, self._high, exact=True) if terms else None

    def _holds(self, *values: Any) -> bool:
        given = dict(zip(self._slots, values, strict=True))
        if self._terms:
            place = self._whole.place
            total = sum(term[place[slot](given[slot])] for slot, term in self._terms.items())
        else:
            total = sum(weight * given[_scope(term)[0]] for term, weight in self._weights.items())
        return bool(self._low <= total <= self._high)


class _Whole:
    """The variables of the rule that was read."""

    def __init__(self, rule: Rule, domains: ValueLists) -> None:
        self.variables, self.source = rule.variables, rule.source
        self._columns = [domains[x] for x in rule.variables]
        self.sizes = list(map(len, self._columns))
        self.place = list(map(_finder, self._columns))
        """For each variable: from one of its domain's own objects to its position."""

    def is_plain(self, variable: Node) -> bool:
        """Its values are ints."""
        column = self._columns[_scope(variable)[0]]
        return type(column) is range or all(type(value) in (int, bool) for value in column)

    def sum(self, weights: dict[Node, int], low: Any, high: Any) -> ImpliedSum | None:
        if not weights or any(term.scope is None or len(term.scope) != 1 for term in weights):
            return None
        is_affine = all(term.operator == "variable" for term in weights)
        is_short = all(self.sizes[_scope(term)[0]] <= _MOST_VALUES for term in weights)
        return ImpliedSum(self, weights, low, high) if is_affine or is_short else None

    def narrow_rule(self, slots: Sequence[int], holds: Callable[..., Any]) -> Rule:
        """`holds` takes positions."""
        finders = [self.place[slot] for slot in slots]

        def test(*values: Any) -> Any:
            return holds(*[find(value) for find, value in zip(finders, values, strict=True)])

        return Rule([self.variables[slot] for slot in slots], test, self.source)


def implied_rules(rules: Sequence[Rule], rule_set: RuleSet) -> list[Rule]:
    """They rule out only assignments for which one of the rules is false."""
    readings, domains = rule_set.readings, rule_set.domains
    implied: list[Rule] = []
    keys: dict[Hashable, int] = {}
    for rule in rules:
        keys[readings.key(rule)] = len(rule.variables)
        if len(keys) > _MOST_READ:
            return implied
    if _LEAST_STEPS * sum(keys.values()) > BRIEF_STEPS:
        return implied
    for rule in rules:
        if (reading := readings.conjunction(rule, BRIEF_STEPS / len(keys))) and not reading.hazards:
            whole = _Whole(rule, domains)
            for condition in reading.conditions[:_MOST_NARROW_RULES]:
                implied += _rules_for(condition, whole)
    return implied


def as_sum(function: Rule, sign: int, rule_set: RuleSet) -> ImpliedSum | None:
    """sign * an objective's value is the total of the result's terms, less its upper bound."""
    quantity = rule_set.readings.quantity(function, BRIEF_STEPS)
    if quantity is None or quantity.is_float or quantity.infinity:
        return None
    weights, offset = weighted_terms((sign, quantity.node))
    return _Whole(function, rule_set.domains).sum(weights, -math.inf, -offset)


def _rules_for(condition: Node, whole: _Whole) -> Iterator[Rule]:
    if counted := says_all_different(condition):
        yield from _differences(counted.operands, whole)
    elif condition.operator in ("eq", "le", "lt") and (bounded := _bounded(condition, whole)):
        yield bounded
    elif (scope := condition.scope) and len(scope) <= min(_WIDEST_NARROW, len(whole.sizes) - 1):
        yield whole.narrow_rule(scope, compiled(condition, scope, whole.sizes))


def _bounded(comparison: Node, whole: _Whole) -> Rule | None:
    weights, offset = weighted_terms((1, comparison.operands[0]), (-1, comparison.operands[1]))
    low = -offset if comparison.operator == "eq" else -math.inf
    return whole.sum(weights, low, -offset - (comparison.operator == "lt"))


def _differences(terms: Sequence[Node], whole: _Whole) -> Iterator[Rule]:
    terms = [term for term in terms if term.scope is not None and len(term.scope) == 1]
    slots = [_scope(term)[0] for term in terms]
    if all(term.operator == "variable" for term in terms):
        yield Different([whole.variables[slot] for slot in slots], whole.source)
    elif len(terms) ** 2 <= 2 * _MOST_NARROW_RULES and max(whole.sizes) <= _MOST_VALUES:
        keys = [listed_values(term, whole.sizes) for term in terms]
        for (x, a), (y, b) in combinations(zip(slots, keys, strict=True), 2):
            if x != y:
                yield whole.narrow_rule((x, y), lambda i, j, a=a, b=b: a[i] != b[j])


def _scope(node: Node) -> tuple[int, ...]:
    assert node.scope is not None
    return node.scope


def _finder(domain: Sequence[Any]) -> Callable[[Any], int]:
    if type(domain) is range:
        return domain.index
    positions = {id(value): position for position, value in enumerate(domain)}
    return lambda value: positions[id(value)]
