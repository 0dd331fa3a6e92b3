"""State what was read from a function as expressions and constraints of the Instance."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cspfolio.plugin.reading.functions.expressions.nodes import (
    FALSE,
    Node,
    postorder,
    weighted_terms,
)
from cspfolio.plugin.reading.functions.expressions.shapes import says_all_different
from cspfolio.plugin.translation.variables import Codes, Variables
from cspfolio.problem.constraints.all_different import DistinctTerms
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.counting import NValues
from cspfolio.problem.constraints.element import Element, Index
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.expressions.tree import (
    COMPARISONS,
    CONNECTIVES,
    Call,
    Expr,
    Var,
    call,
    total,
)
from cspfolio.problem.instance import Constraint
from cspfolio.support.deadline import checkpoint

# An expression is a tree, so a part that is used again is copied, unless it gets a variable.
_MOST_COPIED = 40
_MOST_HEIGHT = 24
_MIRRORED = {"eq": "eq", "ne": "ne", "lt": "gt", "le": "ge"}


class _Stated(NamedTuple):
    expression: Expr
    size: int = 1
    height: int = 0


class Expressions:
    """Variable i of the nodes is scope[i]. Auxiliaries are defined for every assignment."""

    def __init__(self, variables: Variables, scope: Sequence[int]) -> None:
        self._variables, self._scope = variables, scope
        self._stated: dict[Node, _Stated] = {}

    def number(self, node: Node) -> Expr:
        # Deep parts are stated from the bottom up, which keeps the recursion shallow.
        for part in postorder([node], self._deep_operands)[:-1]:
            if part.operator != "add":
                self._part(part)
        return self._part(node).expression

    def condition(self, node: Node) -> Expr:
        return _as_condition(self.number(node))

    def constraint(self, node: Node) -> Constraint:
        is_negated = node.operator == "eq" and node.operands[1] is FALSE
        if (listed := node.operands[0] if is_negated else node).operator == "lookup":
            allowed = np.array(listed.data, bool) != is_negated
            return self._variables.table(self._variables_of(listed), allowed)
        if node.operator in _MIRRORED:
            counted, other = node.operands
            operator = node.operator
            if other.operator == "distinct":
                counted, other, operator = other, counted, _MIRRORED[operator]
            if counted.operator == "distinct":
                terms = list(map(self.number, counted.operands))
                if says_all_different(node):
                    return DistinctTerms(terms)
                return NValues(terms, Condition(operator, self.number(other)))
        return Intension.of(self.condition(node))

    def _deep_operands(self, node: Node) -> list[Node]:
        return [o for o in node.operands if o.depth > _MOST_HEIGHT and o not in self._stated]

    def _part(self, node: Node) -> _Stated:
        checkpoint()
        is_new = node not in self._stated
        stated = self._state(node) if is_new else self._stated[node]
        if stated.height > _MOST_HEIGHT or (stated.size > _MOST_COPIED and not is_new):
            result = self._auxiliary(node)
            self._variables.instance.add(Intension.of(call("eq", result, stated.expression)))
            stated = _Stated(result)
        self._stated[node] = stated
        return stated

    def _state(self, node: Node) -> _Stated:
        if not node.operands:
            return _Stated(self._leaf(node))
        if node.operator == "add":
            weights, offset = weighted_terms((1, node))
            parts = list(map(self._part, weights))
            pairs = zip(weights.values(), (part.expression for part in parts), strict=True)
            terms = [term if weight == 1 else call("mul", weight, term) for weight, term in pairs]
            expression: Expr = total([*terms, offset] if offset else terms) if terms else offset
        else:
            parts = list(map(self._part, node.operands))
            expression = self._operation(node, [part.expression for part in parts])
        if not isinstance(expression, Call):
            return _Stated(expression)
        size, height = sum(part.size for part in parts), max(part.height for part in parts)
        return _Stated(expression, size + 1, height + 1)

    def _operation(self, node: Node, operands: list[Expr]) -> Expr:
        match node.operator:
            case "and" | "or":
                return call(node.operator, *map(_as_condition, operands))
            case "if":
                return call("if", _as_condition(operands[0]), *operands[1:])
            case "floordiv" | "mod":
                return self._division(node, *operands)
            case "element":
                result = self._auxiliary(node)
                chosen = Element(operands[1:], Index(operands[0]), Condition("eq", result))
                self._variables.instance.add(chosen)
                return result
            case "distinct":
                result = self._auxiliary(node)
                self._variables.instance.add(NValues(operands, Condition("eq", result)))
                return result
        return call(node.operator, *operands)

    def _division(self, node: Node, dividend: Expr, divisor: Expr) -> Expr:
        """The Instance's division rounds towards zero, and Python's rounds down."""
        a, b = node.operands
        if a.low >= 0 and b.low >= 0:
            return call("div" if node.operator == "floordiv" else "mod", dividend, divisor)
        if b.is_constant and b.low > 0:
            # A multiple of the divisor lifts the dividend clear of zero.
            lift = -(a.low // b.low)
            lifted = call("add", dividend, lift * b.low)
            quotient = call("sub", call("div", lifted, divisor), lift)
            return quotient if node.operator == "floordiv" else call("mod", lifted, divisor)
        remainder = call("mod", call("add", call("mod", dividend, divisor), divisor), divisor)
        if node.operator == "floordiv":
            remainder = call("div", call("sub", dividend, remainder), divisor)
        result = self._auxiliary(node)
        self._variables.instance.add(Intension.of(call("eq", result, remainder)))
        return result

    def _leaf(self, node: Node) -> Expr:
        if node.is_constant:
            return int(node.low)
        x, *others = scope = self._variables_of(node)
        if node.operator == "variable" and self._variables.codes[x] is Codes.VALUES:
            return Var(x)
        if not others:
            return self._variables.term(x, node.data)
        return Var(self._variables.function_of(scope, np.array(node.data, np.int64)))

    def _variables_of(self, node: Node) -> list[int]:
        return [self._scope[slot] for slot in node.scope or ()]

    def _auxiliary(self, node: Node) -> Var:
        return Var(self._variables.auxiliary(range(node.low, node.high + 1)))


def _as_condition(expression: Expr) -> Expr:
    is_one = isinstance(expression, Call) and expression.operator in COMPARISONS | CONNECTIVES
    return expression if is_one else call("ne", expression, 0)
