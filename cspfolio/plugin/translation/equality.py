"""Translate equality and difference, on values of any kind."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from cspfolio.plugin.reading.functions.expressions.evaluation import listed_values
from cspfolio.plugin.reading.functions.expressions.nodes import Node
from cspfolio.plugin.reading.rules import Equal, ValueLists
from cspfolio.plugin.translation.variables import MOST_LISTED, Codes, Variables
from cspfolio.problem.constraints.all_different import DistinctTerms
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.expressions.tree import Var, call
from cspfolio.problem.instance import Constraint
from cspfolio.support.arrays import Longs
from cspfolio.support.deadline import checkpoint


class Differences:
    """Which pairs of variables the Instance keeps different."""

    def __init__(self, variables: Variables) -> None:
        self._variables = variables
        self._groups: dict[int, set[int]] = defaultdict(set)

    def note(self, constraint: Constraint) -> None:
        if isinstance(constraint, DistinctTerms) and not constraint.exceptions:
            for term in constraint.terms:
                if isinstance(term, Var):
                    self._groups[term.number].add(id(constraint))

    def are_different(self, variables: Sequence[int]) -> bool:
        return bool(set.intersection(*(self._groups[x] for x in variables)))

    def exclude(self, condition: Node, variables: Sequence[int]) -> bool:
        """Whether it holds only for equal values, as the lack of a distance from a to a does."""
        if condition.scope is None or len(condition.scope) != 2:
            return False
        x, y = (variables[slot] for slot in condition.scope)
        sizes = [len(self._variables.domains[z]) for z in variables]
        cells = math.prod(sizes[slot] for slot in condition.scope)
        if self._groups[x].isdisjoint(self._groups[y]) or cells > MOST_LISTED:
            return False
        differ = self._variables.integers(x)[:, None] != self._variables.integers(y)
        return not (np.array(listed_values(condition, sizes), bool) & differ.ravel()).any()


def all_different(scope: Sequence[int], variables: Variables) -> DistinctTerms | None:
    if {variables.codes[x] for x in scope} in ({Codes.VALUES}, {Codes.SYMBOLS}):
        return DistinctTerms([Var(x) for x in scope])
    keys = equality_keys([variables.domains[x] for x in scope])
    return None if keys is None else DistinctTerms(list(map(variables.term, scope, keys)))


def equal(rule: Equal, variables: Variables) -> Intension | None:
    x, y = rule.scope
    if variables.codes[x] is variables.codes[y] is Codes.VALUES:
        return Intension.of(call("eq", Var(x), Var(y)))
    columns = variables.domains[x], variables.domains[y]
    if (keys := equality_keys(columns)) is None:
        return None
    # NaN is not equal to itself.
    reflexive = np.array(rule.verdicts(zip(columns[0], columns[0], strict=True)))
    left, right = variables.term(x, np.where(reflexive, keys[0], -1)), variables.term(y, keys[1])
    return Intension.of(call("eq", left, right))


def equality_keys(domains: ValueLists) -> list[Longs] | None:
    """Numbers that are equal for equal values; None if the values cannot be compared.

    As in a set, a value is always equal to itself.
    """
    if max(map(len, domains), default=0) > MOST_LISTED:
        return None
    known: dict[Any, int] = {}
    keys: dict[int, Longs] = {}
    try:
        for domain in domains:
            checkpoint()
            if id(domain) not in keys:
                numbers = [known.setdefault(value, len(known)) for value in domain]
                keys[id(domain)] = np.array(numbers, np.int64)
    except TypeError:
        return _by_comparison(domains)
    return [keys[id(domain)] for domain in domains]


def _by_comparison(domains: ValueLists) -> list[Longs] | None:
    known: list[Any] = []
    keys = [np.zeros(len(domain), np.int64) for domain in domains]
    for domain, numbers in zip(domains, keys, strict=True):
        for position, value in enumerate(domain):
            checkpoint()
            known.append(value)
            try:
                numbers[position] = known.index(value)
            except Exception:
                return None
            if numbers[position] < len(known) - 1:
                known.pop()
    return keys
