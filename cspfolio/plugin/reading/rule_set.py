"""Variables and rules, and the last word on a solution."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import compress
from operator import getitem
from typing import TYPE_CHECKING, Any

from cspfolio.plugin.reading.bounded_sum import unbounded
from cspfolio.plugin.reading.built_in import AddedFunction
from cspfolio.plugin.reading.objective import SeveralObjectives, StatedObjective, is_number
from cspfolio.plugin.reading.rules import Member, Rule, Statement
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import InputError

if TYPE_CHECKING:
    from cspfolio.plugin.reading.readings import Readings

_MOST_LISTED = 1 << 12
MOST_VALUES_TESTED = 1 << 20
"""A rule is never called on every value of a larger range."""


@dataclass
class RuleSet:
    names: list[Hashable]
    domains: list[Sequence[Any]]
    """Each is a list, or a long range."""
    rules: list[Rule]
    objective: StatedObjective | None = None
    """Only when the best solution is asked for."""
    prototypes: Mapping[Hashable, Any] = field(default_factory=dict)
    """The domains that the user gave as objects of a subclass of Domain."""

    @cached_property
    def readings(self) -> "Readings":
        """Shared by all who read the rules. The domains must not change once it is in use."""
        from cspfolio.plugin.reading.readings import Readings

        return Readings(self.domains)

    def narrow(self) -> bool:
        """Apply and drop the rules on one variable or none. False if no solution can be left."""
        if not (self.names and all(self.domains)):
            # To the library, a problem without variables has no solution.
            return False
        kept = []
        if range in map(type, self.domains):
            self.rules = [rule for rule in self.rules if not self._narrows_a_range(rule)]
        for rule in self.rules:
            if not rule.variables:
                if not rule.admits(()):
                    return False
            elif len(rule.variables) > 1 or is_huge(domain := self.domains[rule.scope[0]]):
                kept.append(rule)
                continue
            else:
                verdicts = rule.verdicts(zip(*[domain] * len(rule.scope), strict=True))
                self.domains[rule.scope[0]] = list(compress(domain, verdicts))
            if rule.has_raised:
                kept.append(rule)
        self.rules = kept
        return all(self.domains)

    def _narrows_a_range(self, rule: Rule) -> bool:
        """Apply a rule on one range without trying each value, if its form allows."""
        if len(rule.variables) != 1 or type(domain := self.domains[rule.scope[0]]) is not range:
            return False
        if affine := rule.affine():
            self.domains[rule.scope[0]] = stored(affine.allowed(domain))
            return True
        if isinstance(rule, Member) and rule.inside and _is_listed_integers(rule.container):
            members = {value for value in rule.container if value in domain}
            self.domains[rule.scope[0]] = sorted(members, key=domain.index)
            return True
        return False

    def shuffle(self, seed: int) -> None:
        """Reorder the values, so that even a solver without randomness finds another solution.

        Equal domains stay equal, and so go on sharing their tables.
        """
        from random import Random

        order = cache(lambda size: Random(seed).sample(range(size), size))
        for x, domain in enumerate(self.domains):
            checkpoint()
            if type(domain) is not range:
                self.domains[x] = [domain[position] for position in order(len(domain))]

    def values_at(self, positions: Iterable[int]) -> tuple[Any, ...]:
        return tuple(map(getitem, self.domains, positions))

    def confirms(self, values: Sequence[Any], rules: Iterable[Rule]) -> bool:
        """Whether the rules hold. If only an exception stands in the way, it is raised."""
        failure = None
        for rule in rules:
            checkpoint()
            try:
                if not rule.test(*[values[x] for x in rule.scope]):
                    return False
            except Exception as error:
                failure = failure or (error, rule)
        if failure is None:
            return True
        raise self._located(*failure, values, "a constraint")

    def confirms_raised(self, values: Sequence[Any]) -> bool:
        """`confirms`, for a solution of a search that let exceptions pass."""
        return self.confirms(values, [rule for rule in self.rules if rule.has_raised])

    def cost(self, values: Sequence[Any]) -> Any:
        """A solution's cost, by the user's own functions."""
        assert self.objective is not None
        penalty = sum(w for rules, w in self.objective.soft if not self.confirms(values, rules))
        if (function := self.objective.function) is None:
            return penalty
        try:
            value = function.test(*[values[x] for x in function.scope])
            if isinstance(value, tuple) and value and all(map(is_number, value)):
                raise SeveralObjectives(len(value))
            if type(value) is not int and not is_number(value):
                raise InputError(f"{value!r} is not a number")
        except Exception as error:
            self._located(error, function, values, "the objective")
            raise
        return penalty - unbounded(value) if self.objective.maximize else penalty + unbounded(value)

    def broken_by(self, values: Sequence[Any]) -> list[Statement]:
        broken = (r for r in self.rules if not r.admits([values[x] for x in r.scope]))
        return [as_added(source) for source in {id(r.source): r.source for r in broken}.values()]

    def _located(self, error: Exception, rule: Rule, values: Sequence[Any], what: str) -> Exception:
        place = ", ".join(f"{self.names[x]}={values[x]!r}" for x in rule.variables)
        return _with_remark(error, f"in {what}, with {place or 'no variables'}")


def is_long_range(values: Any) -> bool:
    return type(values) is range and bool(values[_MOST_LISTED:])


def is_huge(domain: Sequence[Any]) -> bool:
    return type(domain) is range and len(domain) > MOST_VALUES_TESTED


def stored(values: Sequence[Any]) -> Sequence[Any]:
    return values if is_long_range(values) else list(values)


def _is_listed_integers(container: Any) -> bool:
    return type(container) in (list, tuple, set, frozenset) and set(map(type, container)) <= {int}


def as_added(statement: Statement) -> Statement:
    constraint, variables = statement
    return (constraint._func if type(constraint) is AddedFunction else constraint), variables


def _with_remark(error: Exception, remark: str) -> Exception:
    """Keep the class, so that the user's `except` clauses still apply."""
    if error.args == (str(error),):
        error.args = (f"{error} ({remark})",)
    if remark not in str(error):
        error.add_note(remark)
    return error
