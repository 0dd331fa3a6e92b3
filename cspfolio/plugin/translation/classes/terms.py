"""The Instance's terms for the variables and arguments of one of cspfolio's constraint classes."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import singledispatch
from typing import Any, TypeVar

from cspfolio.plugin.constraints.arguments import LISTED_VALUES, Number
from cspfolio.plugin.constraints.base import GlobalConstraint
from cspfolio.plugin.reading.global_rule import GlobalRule
from cspfolio.plugin.translation.variables import Codes, Variables
from cspfolio.problem.expressions.tree import Expr, Var
from cspfolio.problem.instance import Constraint
from cspfolio.support.deadline import checkpoint

T = TypeVar("T")


class RuleTerms:
    def __init__(
        self, rule: GlobalRule, variables: Variables, is_soft: bool, shared: dict[Hashable, Any]
    ) -> None:
        self._constraint, self._shared = rule.constraint, shared
        self.given, self.numbers, self.variables = rule.given, rule.numbers, variables
        self.is_soft = is_soft
        """If so, an auxiliary variable needs one value even where the rule is broken."""

    def values(self, name: Hashable) -> Sequence[Any]:
        checkpoint()
        domain = self.variables.domains[self.numbers[name]]
        LISTED_VALUES.enforce(len(domain))
        return domain

    def are_plain(self, names: Iterable[Hashable]) -> bool:
        """The Instance's integers are the variables' own values."""
        return all(self.variables.codes[self.numbers[name]] is Codes.VALUES for name in names)

    def plain(self, name: Hashable) -> Var:
        return Var(self.numbers[name])

    def mapped(self, name: Hashable, function: Callable[[Any], int]) -> Expr:
        """A term that equals the function of the variable's value."""
        return self.variables.term(self.numbers[name], list(map(function, self.values(name))))

    def number(self, number: Number) -> Expr:
        if isinstance(number, int):
            return number
        if number.through is None and self.are_plain([number.variable]):
            return self.plain(number.variable)
        return self.mapped(number.variable, number._number)

    def keyed(
        self, letter: Callable[[Any], Hashable] = lambda value: value
    ) -> tuple[list[Expr], dict[Any, int]]:
        """A term for each given variable, and the integer that such a term has for each letter."""
        distinct = {id(domain): domain for domain in map(self.values, self.given)}
        pairs = dict.fromkeys((letter(v), v) for domain in distinct.values() for v in domain)
        keys = {found: key for key, found in enumerate(dict(iter(pairs)))}
        if self.are_plain(self.given) and len(keys) == len(pairs) == len({v for _, v in pairs}):
            return list(map(self.plain, self.given)), {found: int(v) for found, v in pairs}
        return [self.mapped(name, lambda v: keys[letter(v)]) for name in self.given], keys

    def shared(self, compute: Callable[[], T]) -> T:
        """Computed once for all uses of this constraint object on variables of these domains."""
        domains = (id(self.variables.domains[self.numbers[name]]) for name in self.given)
        if (key := (id(self._constraint), *domains)) not in self._shared:
            self._shared[key] = compute()
        result: T = self._shared[key]
        return result


@singledispatch
def translated(constraint: GlobalConstraint, terms: RuleTerms) -> list[Constraint]:
    raise NotImplementedError
