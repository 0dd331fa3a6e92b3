"""Rules as the arguments that python-constraint's solvers take.

A rule goes in as one of the library's own classes where that class is right, and otherwise as a
function. A custom constraint goes in as the user's own object.
"""

import math
import pickle
from collections.abc import Callable, Hashable
from contextlib import suppress
from operator import eq, ge, le
from typing import Any, NamedTuple

import constraint as library

from cspfolio.plugin.constraints.base import WithReferences
from cspfolio.plugin.reading.affine import are_integers
from cspfolio.plugin.reading.bounded_sum import BoundedSum
from cspfolio.plugin.reading.custom import Custom, LibraryDomains, watching_of
from cspfolio.plugin.reading.errors import NotPicklable
from cspfolio.plugin.reading.global_rule import GlobalRule
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Different, Rule
from cspfolio.plugin.reading.strings import Expression
from cspfolio.plugin.reading.totals import LAST_VARIABLE, Count, Product
from cspfolio.support.deadline import checkpoint

# Version 1.4 has no products, and its sums take every term to be positive.
_IS_VERSION_2 = hasattr(library, "MaxProdConstraint")
_PRODUCTS = {eq: "ExactProdConstraint", ge: "MinProdConstraint", le: "MaxProdConstraint"}

Pair = tuple[Any, Any]
"""A constraint object and the names of its variables."""


class Arguments(NamedTuple):
    domains: dict[Hashable, Any]
    constraints: list[Pair]
    watching: dict[Hashable, list[Pair]]


def library_form(rule_set: RuleSet, is_timed: bool = False, picklable: bool = False) -> Arguments:
    """A domain is empty if the library's own pruning has shown that there is no solution."""
    names = rule_set.names
    variables = dict(zip(names, rule_set.domains, strict=True))
    domains = LibraryDomains(variables, rule_set.prototypes).new()
    constraints, built_in = [], []
    for rule in rule_set.rules:
        checkpoint()
        if isinstance(rule, Custom):
            constraints.append((rule.constraint, rule.given))
        elif isinstance(rule, GlobalRule):
            constraints.append((WithReferences(rule.constraint, rule.given), list(rule.numbers)))
        elif own := _own_class(rule, rule_set):
            constraints.append((own[0], [names[x] for x in own[1]]))
            built_in.append(constraints[-1])
        else:
            function = _picklable(rule) if picklable else _function(rule, rule_set, is_timed)
            constraints.append((function, [names[x] for x in rule.scope]))
    watching = watching_of(names, constraints)
    for constraint, scope in built_in:
        checkpoint()
        if all(domains[name] for name in scope):
            constraint.preProcess(scope, domains, constraints, watching)
    if is_timed:
        for name, pairs in watching.items():
            pairs.append((_keep_time, [name]))
    return Arguments(domains, constraints, watching)


def _own_class(rule: Rule, rule_set: RuleSet) -> Pair | None:
    """One of the library's constraints with the rule's meaning, and the variables' numbers."""
    if len(rule.variables) < len(rule.scope) or len(rule.scope) < 2:
        return None
    columns = [rule_set.domains[x] for x in rule.scope]
    if isinstance(rule, Different | Count):
        with suppress(TypeError):
            hash(tuple(map(tuple, columns)))
            if isinstance(rule, Different):
                return library.AllDifferentConstraint(), rule.scope
            stated = rule.source[0]
            is_built_in = type(stated).__module__ == library.Constraint.__module__
            if is_built_in and type(stated._set) in (set, frozenset, list, tuple, range):
                return stated, rule.scope
        return None
    # Forward checking is all that a sum or a product could do for a pair.
    is_pair = isinstance(rule, Expression) and len(rule.scope) == 2
    if type(rule) is Rule or is_pair or not are_integers(columns):
        return None
    return _own_sum(rule, rule_set) or _own_product(rule, rule_set)


def _own_sum(rule: Rule, rule_set: RuleSet) -> Pair | None:
    # The library fails on a sum of one variable that it leaves without values.
    if (affine := rule.affine()) is None or len(affine.coefficients) < 2:
        return None
    scope, factors = list(affine.coefficients), list(affine.coefficients.values())
    is_signed = min(factors) < 0 or any(min(rule_set.domains[x]) < 0 for x in scope)
    if is_signed and not _IS_VERSION_2:
        return None
    multipliers = None if set(factors) == {1} else factors
    if affine.high == math.inf:
        return library.MinSumConstraint(affine.low, multipliers), scope
    kind = library.ExactSumConstraint if affine.low == affine.high else library.MaxSumConstraint
    return kind(affine.high, multipliers), scope


def _own_product(rule: Rule, rule_set: RuleSet) -> Pair | None:
    product = rule.as_product(rule_set.domains) if isinstance(rule, Expression) else rule
    if not (_IS_VERSION_2 and isinstance(product, Product) and product.relation in _PRODUCTS):
        return None
    scope = product.scope
    if product.target is LAST_VARIABLE or len(set(scope)) < len(scope):
        return None
    if type(product.target) is not int or any(min(rule_set.domains[x]) < 1 for x in scope):
        return None
    return getattr(library, _PRODUCTS[product.relation])(product.target), scope


def _function(rule: Rule, rule_set: RuleSet, is_timed: bool) -> Any:
    test = (lambda *values: rule.admits(values)) if is_timed else _untimed_admits(rule)
    function = library.FunctionConstraint(test)
    bounded = rule.linear(rule_set.domains) if len(rule.variables) > 2 else None
    return function if bounded is None else _Bounded(function, bounded, rule_set)


def _untimed_admits(rule: Rule) -> Callable[..., bool]:
    test = rule.test

    def admits(*values: Any) -> bool:
        try:
            return not not test(*values)  # noqa: SIM208 (quicker than a call of bool)
        except Exception:
            rule.has_raised = True
            return True

    return admits


def _picklable(rule: Rule) -> Any:
    if isinstance(rule, Expression):
        text = f"def r({', '.join(rule.numbers)}): return ({rule.parsed.text}\n)"
        return library.CompilableFunctionConstraint(text)
    try:
        pickle.dumps(rule.test)
    except Exception as error:
        raise NotPicklable(f"this solver needs strings or picklable functions: {error}") from None
    return library.FunctionConstraint(rule.test)


def _keep_time(*_: Any) -> bool:
    checkpoint()
    return True


class _Bounded(library.Constraint):  # type: ignore[misc]
    """A function that also fails as soon as its sum is out of reach."""

    def __init__(self, function: Any, bounded: BoundedSum, rule_set: RuleSet) -> None:
        self._function, self._low, self._high = function, bounded.low, bounded.high
        self._terms = []
        for (x,), term in bounded.terms:
            by_identity = dict(zip(map(id, rule_set.domains[x]), term, strict=True))
            is_listed = type(rule_set.domains[x]) is list
            known = by_identity if is_listed else {}
            self._terms.append((rule_set.names[x], known, min(term), max(term)))

    def __call__(
        self, variables: Any, domains: Any, assignments: Any, forwardcheck: Any = False
    ) -> Any:
        least = most = 0
        for name, by_identity, smallest, largest in self._terms:
            term = by_identity.get(id(assignments[name])) if name in assignments else None
            least += smallest if term is None else term
            most += largest if term is None else term
        in_reach = least <= self._high and most >= self._low
        return in_reach and self._function(variables, domains, assignments, forwardcheck)
