"""Read a Problem as it was written, without altering it."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any

import constraint as library

from cspfolio.plugin.constraints.base import GlobalConstraint, WithReferences
from cspfolio.plugin.reading import custom
from cspfolio.plugin.reading.built_in import READERS, is_plain_function, names_read
from cspfolio.plugin.reading.errors import UnknownVariable
from cspfolio.plugin.reading.global_rule import GlobalRule
from cspfolio.plugin.reading.objective import SoftRules, StatedObjective
from cspfolio.plugin.reading.rule_set import RuleSet, stored
from cspfolio.plugin.reading.rules import Member, Rule, Statement
from cspfolio.portfolio.choices import Choices, numbered, restricted
from cspfolio.support.deadline import checkpoint


@dataclass
class Preferences:
    """The objective and the soft constraints, as the user stated them."""

    objective: Statement | None = None
    maximize: bool = False
    soft: list[tuple[Statement, Any]] = field(default_factory=list)
    """Each with its weight."""
    soft_priority: int = -1


class Snapshot:
    """A copy of the variables, and the statements about them."""

    def __init__(
        self,
        variables: Mapping[Hashable, Any],
        statements: Iterable[Statement],
        is_preprocessed: bool = False,
        preferences: Preferences | None = None,
    ) -> None:
        self.variables: dict[Hashable, Sequence[Any]] = {}
        self.prototypes: dict[Hashable, Any] = {}
        for name, domain in variables.items():
            # The library's solvers leave values hidden when they stop at a solution.
            hidden = getattr(domain, "_hidden", ())
            self.variables[name] = domain if type(domain) is range else [*domain, *hidden]
            if type(domain) not in _PLAIN_DOMAINS and isinstance(domain, library.Domain):
                self.prototypes[name] = domain
        self.statements = list(statements)
        self.is_preprocessed = is_preprocessed
        self.preferences = preferences
        self.names: dict[int, Hashable] = {}
        """Of the statements that have one, by their `id`."""

    def assuming(self, assumptions: Choices | None) -> "Snapshot":
        """With narrower domains."""
        if not (chosen := numbered(assumptions, self.variables, "assume")):
            return self
        narrower = copy(self)
        narrower.variables = {
            name: stored(restricted(domain, chosen[x])) if x in chosen else domain
            for x, (name, domain) in enumerate(self.variables.items())
        }
        return narrower

    @classmethod
    def of(cls, problem: Any, optimise: bool = False) -> "Snapshot":
        stated = getattr(problem, "_stated_preferences", None) if optimise else None
        preferences = stated if stated and (stated.objective or stated.soft) else None
        if problem._getArgs.__module__.partition(".")[0] in ("constraint", "cspfolio"):
            strings = [(text, None) for text in getattr(problem, "_str_constraints", ())]
            snapshot = cls(problem._variables, problem._constraints + strings, False, preferences)
            if named := getattr(problem, "_named", None):
                texts = {
                    e[0]: name for name, added in named.items() for e in added if type(e[0]) is str
                }
                snapshot.names = {id(e): name for name, added in named.items() for e in added}
                snapshot.names |= {id(e): texts[e[0]] for e in strings if e[0] in texts}
            return snapshot
        # A subclass has its own say in what a solver gets.
        domains, constraints, _ = problem._getArgs()
        return cls(domains or {}, constraints or (), True, preferences if domains else None)

    def rule_set(self) -> RuleSet:
        return _Reader(self).rule_set()


_PLAIN_DOMAINS = (library.Domain, custom.ExactDomain)


class _Reader:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._numbers = {name: x for x, name in enumerate(snapshot.variables)}
        self._variables = snapshot.variables
        self._customs: list[tuple[Any, Any, Statement]] = []

    def rule_set(self) -> RuleSet:
        snapshot = self._snapshot
        rules, self._variables = self._read_all(snapshot.statements, snapshot.is_preprocessed)
        domains = list(self._variables.values())
        return RuleSet(list(self._numbers), domains, rules, self._objective(), snapshot.prototypes)

    def _objective(self) -> StatedObjective | None:
        if (preferences := self._snapshot.preferences) is None:
            return None
        soft = [SoftRules(self._soft_rules(each), weight) for each, weight in preferences.soft]
        soft = [each for each in soft if each.weight]
        if (statement := preferences.objective) is None:
            return StatedObjective(soft=soft)
        function, given = statement
        if isinstance(function, str):
            from cspfolio.plugin.reading.parsed_string import ParsedString
            from cspfolio.plugin.reading.strings import Expression

            rule: Rule = Expression(ParsedString(function, self._numbers), statement)
        else:
            rule = Rule(self._scope(self._names(given), "the objective"), function, statement)
        return StatedObjective(rule, preferences.maximize, soft, preferences.soft_priority)

    def _soft_rules(self, statement: Statement) -> list[Rule]:
        """A value that its `preProcess` removes stays, and breaks the constraint."""
        rules, variables = self._read_all([statement])
        if variables is not self._variables:
            pruned = (name for name in variables if variables[name] != self._variables[name])
            rules += [Member(self._numbers[n], variables[n], True, statement) for n in pruned]
        return rules

    def _read_all(
        self, statements: Iterable[Statement], is_preprocessed: bool = False
    ) -> tuple[list[Rule], dict[Hashable, Sequence[Any]]]:
        """The rules, with the custom ones last, and the domains as their `preProcess` left them."""
        rules: list[Rule] = []
        variables, self._customs = self._variables, []
        for statement in statements:
            checkpoint()
            rules += self._read(statement[0], statement[1], statement)
        if not self._customs:
            return rules, variables
        prototypes = self._snapshot.prototypes
        if not is_preprocessed and any(custom.has_preprocess(*c[:2]) for c in self._customs):
            waiting, self._customs = self._customs, []
            sources = {(id(constraint), id(given)): source for constraint, given, source in waiting}
            pruned = custom.LibraryDomains(variables, prototypes).new()
            for constraint, given, original in custom.preprocessed(
                pruned, [c[:2] for c in waiting]
            ):
                source = sources.get((id(original), id(given)), (original, given))
                rules += self._read(constraint, given, source)
            variables = {name: list(pruned[name]) for name in variables}
            prototypes.update({name: pruned[name] for name in prototypes})
        domains = custom.LibraryDomains(variables, prototypes)
        for constraint, given, source in self._customs:
            scope = self._scope(given, type(constraint).__name__)
            rules.append(custom.Custom(constraint, given, scope, domains, source))
        return rules, variables

    def _read(self, constraint: Any, given: Any, source: Statement) -> Iterable[Rule]:
        """A custom constraint gives no rule yet, and is set aside."""
        if isinstance(constraint, str):
            from cspfolio.plugin.reading.strings import string_rules

            return string_rules(constraint, self._numbers, source)
        if type(constraint) is WithReferences:
            constraint, given = constraint.constraint, constraint.given
        if isinstance(constraint, GlobalConstraint):
            return [self._global_rule(constraint, given, source)]
        given, kind = self._names(given), type(constraint)
        if is_plain_function(constraint):
            return [Rule(self._scope(given, "function"), constraint._func, source)]
        scope = self._scope(names_read(constraint, given), kind.__name__)
        if kind in READERS:
            return READERS[kind](constraint, scope, source)
        if kind is getattr(library, "CompilableFunctionConstraint", None):
            function = library.compile_to_function(constraint)._func
            return self._read(
                library.FunctionConstraint(function, constraint._assigned), given, source
            )
        self._customs.append((constraint, given, source))
        return ()

    def _global_rule(self, constraint: GlobalConstraint, given: Any, source: Statement) -> Rule:
        # To the library an empty list means every variable, but a machine may have no task.
        given = list(given or ()) if constraint._arity == 0 else list(self._names(given))
        self._scope(given, type(constraint).__name__)
        constraint._validate(given, self._snapshot.variables, not self._snapshot.is_preprocessed)
        return GlobalRule(constraint, given, self._numbers, source)

    def _names(self, given: Any) -> Any:
        return list(self._numbers) if given is None or len(given) == 0 else given

    def _scope(self, names: Iterable[Hashable], what: str) -> list[int]:
        try:
            return [self._numbers[name] for name in names]
        except KeyError as missing:
            raise UnknownVariable(missing.args[0], f"{what} on {names!r}") from None
