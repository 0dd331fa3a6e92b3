"""State a reading with the global constraints that are in it."""

from typing import NamedTuple

from cspfolio.plugin.reading.functions.expressions.nodes import Node
from cspfolio.plugin.reading.functions.expressions.shapes import is_plain, says_all_different
from cspfolio.plugin.reading.functions.reader import Conjunction
from cspfolio.plugin.reading.readings import Readings
from cspfolio.plugin.reading.rules import Rule
from cspfolio.plugin.translation.equality import Differences
from cspfolio.plugin.translation.expressions import Expressions
from cspfolio.plugin.translation.structures import resources
from cspfolio.plugin.translation.structures.diagrams import Diagram, diagram_of
from cspfolio.plugin.translation.structures.families import Family
from cspfolio.plugin.translation.structures.rows import table_of
from cspfolio.plugin.translation.structures.tasks import LoadSum, Sums
from cspfolio.plugin.translation.structures.tours import Tours
from cspfolio.plugin.translation.structures.walks import circuit_in
from cspfolio.plugin.translation.variables import Codes, Variables
from cspfolio.problem.constraints.automata import Automaton, Regular
from cspfolio.problem.constraints.circuit import Circuit
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.expressions.tree import Var, call
from cspfolio.problem.instance import Constraint

_LEAST_DEPTH = 9
"""A scan makes an expression that gets deeper with each variable."""
_MOST_IN_A_WINDOW = 3


class _Pending(NamedTuple):
    """A sum that may turn out to be one of many that make a resource."""

    load: LoadSum
    condition: Node
    expressions: Expressions
    rule: Rule


class _Scan(NamedTuple):
    conditions: set[Node]
    diagram: Diagram
    automaton: Automaton


class Recogniser:
    def __init__(self, variables: Variables, differences: Differences, tours: Tours) -> None:
        self._variables, self._differences, self._tours = variables, differences, tours
        self._pending: list[_Pending] = []
        self._scans: dict[int, _Scan | None] = {}
        self._impossible: dict[Node, bool] = {}

    def constraints(self, rule: Rule, reading: Conjunction, is_soft: bool) -> list[Constraint]:
        """Unless the rule is soft, `resources` gives the rest."""
        expressions = Expressions(self._variables, rule.variables)
        sums, conditions = Sums(expressions), reading.conditions
        found = [resources.of_profile(profile, sums) for profile in reading.profiles]
        if any(condition.depth > 2 and not _is_window(condition) for condition in conditions):
            conditions = self._without_walks_and_scans(rule, reading, is_soft, found)
        for condition in conditions:
            if not is_soft and (load := sums.load_sum(condition)):
                self._pending.append(_Pending(load, condition, expressions, rule))
            elif limit := self._tours.limit(condition, rule.variables):
                found.append(limit)
            else:
                table = table_of(condition, rule.variables, self._variables)
                found.append(table or expressions.constraint(condition))
        return found

    def resources(self) -> list[tuple[list[Rule], Constraint]]:
        """Once all the rules have been given. Each constraint comes after the rules it is from."""
        found, pending = [], self._pending
        for recognise in resources.at_starts, resources.at_times:
            replaced: set[int] = set()
            for constraint, numbers in recognise([each.load for each in pending]):
                found.append(([pending[number].rule for number in numbers], constraint))
                replaced.update(numbers)
            pending = [each for number, each in enumerate(pending) if number not in replaced]
        return found + [([p.rule], p.expressions.constraint(p.condition)) for p in pending]

    def resource_of(self, family: Family, readings: Readings) -> Constraint | None:
        reading, variables = family.reading(readings), family.rules[0].variables
        if not reading or reading.hazards or reading.profiles or not reading.is_exact:
            return None
        sums = Sums(Expressions(self._variables, variables), len(variables), len(family.values))
        load = sums.load_sum(reading.conditions[0]) if len(reading.conditions) == 1 else None
        return load and resources.for_all_times(load, sums)

    def is_impossible(self, hazard: Node, rule: Rule) -> bool:
        """Such as a missing transition from a state that is never reached."""
        if hazard not in self._impossible:
            diagram = None if hazard.depth < 2 else diagram_of([hazard], self._sizes(rule))
            self._impossible[hazard] = diagram is not None and diagram.is_empty
        return self._impossible[hazard]

    def _without_walks_and_scans(
        self, rule: Rule, reading: Conjunction, is_soft: bool, found: list[Constraint]
    ) -> list[Node]:
        conditions, scope = reading.conditions, rule.variables

        def differ(slots: list[int]) -> bool:
            counted = filter(None, map(says_all_different, conditions))
            plain = ({o.scope for o in c.operands if o.operator == "variable"} for c in counted)
            return any(each >= {(slot,) for slot in slots} for each in plain) or (
                not is_soft and self._differences.are_different([scope[slot] for slot in slots])
            )

        walk = circuit_in(conditions, differ)
        if walk and all(self._variables.codes[scope[s]] is Codes.VALUES for s in walk.variables):
            successors = [Var(scope[slot]) for slot in walk.variables]
            found.append(Circuit(successors, size=len(successors)))
            return [condition for condition in conditions if condition not in walk.conditions]
        if id(reading) not in self._scans:
            self._scans[id(reading)] = self._scan(rule, conditions)
        if (scan := self._scans[id(reading)]) is None:
            return conditions
        word = [Var(scope[slot]) for slot in scan.diagram.variables]
        never = Intension.of(call("eq", 0, 1))
        found.append(never if scan.diagram.is_empty else Regular(word, scan.automaton))
        return [condition for condition in conditions if condition not in scan.conditions]

    def _scan(self, rule: Rule, conditions: list[Node]) -> _Scan | None:
        """With the narrow conditions if those fit in too, since together they prune more."""
        deep = [c for c in conditions if _is_deep(c)]
        wide = [c for c in conditions if c in deep or not (_is_window(c) or is_plain(c))]
        tries = [c for c in conditions if c in wide or _is_window(c)], wide, deep
        for chosen in dict.fromkeys(map(tuple, tries)) if deep else ():
            if diagram := diagram_of(chosen, self._sizes(rule)):
                return _Scan(set(chosen), diagram, self._automaton(diagram, rule))
        return None

    def _automaton(self, diagram: Diagram, rule: Rule) -> Automaton:
        domains = [self._variables.instance.domains[rule.variables[s]] for s in diagram.variables]
        moves = (
            (f"q{level}_{state}", domains[level][at], f"q{level + 1}_{target}")
            for level, layer in enumerate(diagram.layers)
            for state, targets in enumerate(layer)
            for at, target in targets.items()
        )
        return Automaton.of(moves, "q0_0", [f"q{len(domains)}_0"])

    def _sizes(self, rule: Rule) -> list[int]:
        return [len(self._variables.domains[x]) for x in rule.variables]


def _is_window(condition: Node) -> bool:
    return condition.scope is not None and len(condition.scope) <= _MOST_IN_A_WINDOW


def _is_deep(condition: Node) -> bool:
    return condition.depth >= _LEAST_DEPTH and not _is_window(condition)
