"""Choose a standard constraint for each rule, and gather them in an Instance."""

from collections.abc import Generator, Iterator, Mapping, Sequence
from copy import copy
from itertools import chain
from typing import Any, TypeVar

from cspfolio.plugin.reading.bounded_sum import BoundedSum
from cspfolio.plugin.reading.functions.expressions.shapes import is_piecewise_linear, is_plain
from cspfolio.plugin.reading.functions.reader import Conjunction
from cspfolio.plugin.reading.global_rule import GlobalRule
from cspfolio.plugin.reading.objective import StatedObjective
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Different, Equal, Rule
from cspfolio.plugin.reading.strings import Expression
from cspfolio.plugin.reading.totals import Total
from cspfolio.plugin.translation.classes import Classes
from cspfolio.plugin.translation.equality import Differences, all_different, equal
from cspfolio.plugin.translation.expressions import Expressions
from cspfolio.plugin.translation.objective import translated_objective
from cspfolio.plugin.translation.obstacles import MAY_RAISE, obstacle_of
from cspfolio.plugin.translation.structures.families import families
from cspfolio.plugin.translation.structures.recogniser import Recogniser
from cspfolio.plugin.translation.structures.tours import Tours
from cspfolio.plugin.translation.sums import linear_sum, unrolled
from cspfolio.plugin.translation.tables import Tabulator
from cspfolio.plugin.translation.variables import MOST_LISTED, Variables
from cspfolio.problem.constraints.combination import Combination
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.expressions.tree import Var, all_of, any_of, call
from cspfolio.problem.instance import Constraint, Instance, Values
from cspfolio.problem.objective import Objective
from cspfolio.support.deadline import checkpoint

T = TypeVar("T")
Work = Generator[int, None, T]
"""Before each costly step, it yields about how many calls of a small function that is worth."""

_SMALL_TABLE_CELLS = 1 << 12
# Up to here a table is quick to make, and it prunes more than an expression's parts do.
_MODERATE_TABLE_CELLS = 1 << 16
_MOST_CELLS_OF_A_PRODUCT = 1 << 22
_MOST_VALUES_IN_A_TERM = 1 << 12
_CALLS_TO_READ_A_VARIABLE = 50
_CALLS_PER_RUNNING_TOTAL = 100


class Check(Constraint):
    """A rule, on the user's values. Where the rule raises it holds, until it is confirmed."""

    __slots__ = ("_rule", "scope")

    def __init__(self, rule: Rule) -> None:
        self.scope, self._rule = rule.scope, rule

    def holds(self, values: Values) -> bool:
        return self._rule.admits([values[x] for x in self.scope])

    def holds_for_all(self, columns: Mapping[int, Sequence[Any]]) -> bool:
        return all(self._rule.verdicts(zip(*(columns[x] for x in self.scope), strict=True)))


class Translator:
    """The rule set's variables are the first of `instance`, and determine the rest."""

    def __init__(self, rule_set: RuleSet) -> None:
        self._rule_set = rule_set
        self._variables = Variables(rule_set.names, rule_set.domains)
        self._domains = self._variables.domains
        self._readings = rule_set.readings
        self._tables = Tabulator(self._variables, self._readings)
        self._differences = Differences(self._variables)
        self._tours = Tours(self._variables, self._differences)
        self._recogniser = Recogniser(self._variables, self._differences, self._tours)
        self._classes = Classes(self._variables)
        self._original = Instance()
        self._original.names, self._original.domains = rule_set.names, self._domains
        self.instance = self._variables.instance
        self.instance.original = self._original
        self.became: dict[Rule, list[Constraint]] = {}
        self.left_over: list[Rule] = []
        """The rules that the instance does not enforce in full."""
        self.black_boxes: dict[Rule, str] = {}
        """Those of which it lacks more than how floats round, and such soft rules, with why."""
        self.is_tight = True
        """No hard rule is a black box."""

    def steps(self) -> Iterator[int]:
        """Translate the rules, the small ones first. It yields as Work does."""
        rules = self._rule_set.rules
        for alike in families(rules):
            for family in alike:
                yield _CALLS_TO_READ_A_VARIABLE * len(family.rules[0].scope)
                if not (resource := self._recogniser.resource_of(family, self._readings)):
                    break
                self._add(family.rules, [resource])
        for rule in sorted((rule for rule in rules if rule not in self.became), key=self._effort):
            checkpoint()
            if (constraints := (yield from self._exactly(rule))) is None:
                self.left_over.append(rule)
                constraints = self._implied_by(rule)
            self._add([rule], constraints)
        for sources, constraint in self._recogniser.resources():
            self._add(sources, [constraint])
        left_over = set(self.left_over)
        self._original.constraints += [Check(rule) for rule in rules if rule not in left_over]

    def objective_steps(self) -> Iterator[int]:
        """After the rules. The instance is left without one if it cannot be translated."""
        if (stated := self._rule_set.objective) is not None:
            self.instance.objective = yield from self._objective(stated)

    def finish(self) -> None:
        """All the steps of both kinds."""
        for _ in chain(self.steps(), self.objective_steps()):
            pass

    def _add(self, rules: Sequence[Rule], constraints: list[Constraint]) -> None:
        for rule in rules:
            self.became.setdefault(rule, []).extend(constraints)
        for constraint in constraints:
            self._differences.note(constraint)
            self.instance.add(constraint)

    def optional(self, rules: Sequence[Rule]) -> int | None:
        """A new variable that imposes the rules where it is 1. None if that cannot be exact."""
        switch = self._variables.auxiliary(range(2))
        for rule in rules:
            work = self._exactly(rule, is_soft=True)
            try:
                while True:
                    next(work)
            except StopIteration as end:
                constraints = end.value
            reading = self._readings.conjunction(rule) if self._readings.is_known(rule) else None
            if constraints is None or rule.has_raised or (reading and reading.hazards):
                return None
            is_on = Intension.of(call("eq", Var(switch), 1))
            self._add([rule], [Combination("imp", [is_on, each]) for each in constraints])
        return switch

    def candidates(self) -> Instance:
        """The instance without its checks, which would be wasted on rows that are then dropped."""
        unchecked = copy(self.instance)
        unchecked.original = copy(self._original)
        unchecked.original.constraints = []
        return unchecked

    def _objective(self, stated: StatedObjective) -> Work[Objective | None]:
        soft: list[Constraint] = []
        for rules, _ in stated.soft:
            parts: list[Constraint] = []
            for rule in rules:
                if (constraints := (yield from self._exactly(rule, is_soft=True))) is None:
                    self.black_boxes[rule] = self._obstacle(rule)
                    return None
                parts += constraints
                self.became[rule] = constraints
            soft.append(parts[0] if len(parts) == 1 else Combination("and", parts))
        return translated_objective(stated, soft, self._readings, self._tours)

    def _obstacle(self, rule: Rule) -> str:
        reading = self._readings.conjunction(rule)
        is_rounded = reading is not None and not reading.is_exact and not reading.hazards
        cause = "its verdict depends on how floats round" if is_rounded else MAY_RAISE
        return obstacle_of(rule, self._readings) or cause

    def _effort(self, rule: Rule) -> int:
        return 0 if isinstance(rule, Different | GlobalRule) else self._tables.cells(rule)

    def _exactly(self, rule: Rule, is_soft: bool = False) -> Work[list[Constraint] | None]:
        """Where a soft rule raises, its verdict does not matter: the cost raises too."""
        if isinstance(rule, GlobalRule):
            return self._classes.constraints(rule, is_soft)
        if constraint := self._by_equality(rule) or self._by_sum(rule, _MOST_VALUES_IN_A_TERM):
            return [constraint]
        is_small = self._tables.cells(rule) <= _SMALL_TABLE_CELLS
        if is_small and (constraint := (yield from self._table(rule))):
            return [constraint]
        reading = yield from self._reading(rule)
        if reading and (not reading.is_exact or (not is_soft and self._may_raise(rule, reading))):
            reading = None
        has_long_range = not self._is_listable(rule, _MOST_VALUES_IN_A_TERM)
        if not reading and has_long_range and (constraint := self._by_sum(rule, MOST_LISTED)):
            return [constraint]
        is_listed = not reading or self._is_better_listed(rule, reading)
        if is_listed and (constraint := (yield from self._by_listing(rule, reading))):
            return [constraint]
        if reading is None:
            return None
        return self._recogniser.constraints(rule, reading, is_soft)

    def _implied_by(self, rule: Rule) -> list[Constraint]:
        """Constraints that every solution keeps, and so does every assignment that may raise."""
        reading = self._readings.conjunction(rule)
        is_read = reading is not None and not self._may_raise(rule, reading)
        if not is_read and (linear := self._linear(self._as_total(rule))):
            return [linear_sum(linear, self._variables)]
        if not is_read:
            self.is_tight, self.black_boxes[rule] = False, self._obstacle(rule)
        if reading is not None and is_read:
            return self._recogniser.constraints(rule, reading, is_soft=False)
        if reading is None or not reading.conditions:
            return []
        expressions = Expressions(self._variables, rule.variables)
        holds = all_of(map(expressions.condition, reading.conditions))
        return [Intension.of(any_of([*map(expressions.condition, reading.hazards), holds]))]

    def _by_equality(self, rule: Rule) -> Constraint | None:
        if isinstance(rule, Different):
            return all_different(rule.scope, self._variables)
        return equal(rule, self._variables) if isinstance(rule, Equal) else None

    def _by_sum(self, rule: Rule, most_values: int) -> Constraint | None:
        """A sum whose terms have one variable each. A small pair is sooner found as a table."""
        is_small_pair = len(rule.variables) <= 2 and self._tables.cells(rule) <= _SMALL_TABLE_CELLS
        if is_small_pair and not isinstance(rule, Total):
            return None
        linear = self._linear(rule, most_values)
        return linear_sum(linear, self._variables) if linear and linear.exact else None

    def _by_listing(self, rule: Rule, reading: Conjunction | None) -> Work[Constraint | None]:
        """List the rule's assignments, or its running totals."""
        is_short = (
            not isinstance(rule, Total) and self._tables.cells(rule) <= _MOST_CELLS_OF_A_PRODUCT
        )
        if not is_short and isinstance(total := self._as_total(rule), Total):
            yield _CALLS_PER_RUNNING_TOTAL * len(total.scope)
            if last := unrolled(total, self._variables):
                return last
        return (yield from self._table(rule, reading))

    def _table(self, rule: Rule, reading: Conjunction | None = None) -> Work[Constraint | None]:
        if cost := self._tables.cost(rule, reading):
            yield cost
        return self._tables.constraint(rule, reading)

    def _reading(self, rule: Rule) -> Work[Conjunction | None]:
        if not self._readings.is_known(rule):
            yield _CALLS_TO_READ_A_VARIABLE * len(rule.scope)
        return self._readings.conjunction(rule)

    def _is_better_listed(self, rule: Rule, reading: Conjunction) -> bool:
        is_global = reading.profiles or all(map(is_plain, reading.conditions))
        if is_global or not self._is_listable(rule, MOST_LISTED):
            return False
        is_moderate = self._tables.cells(rule) <= _MODERATE_TABLE_CELLS
        return is_moderate or not is_piecewise_linear(reading.conditions)

    def _may_raise(self, rule: Rule, reading: Conjunction) -> bool:
        return not all(
            self._differences.exclude(hazard, rule.variables)
            or self._recogniser.is_impossible(hazard, rule)
            for hazard in reading.hazards
        )

    def _linear(self, rule: Rule, most_values: int = MOST_LISTED) -> BoundedSum | None:
        return rule.linear(self._domains) if self._is_listable(rule, most_values) else None

    def _as_total(self, rule: Rule) -> Rule:
        if isinstance(rule, Expression) and self._is_listable(rule, MOST_LISTED):
            return rule.as_product(self._domains) or rule
        return rule

    def _is_listable(self, rule: Rule, most_values: int) -> bool:
        domains = (self._domains[x] for x in rule.variables)
        return all(type(domain) is not range or len(domain) <= most_values for domain in domains)
