"""Rules from strings, and the sums and products that they spell."""

import ast
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice, product, starmap
from operator import ge, gt, le, lt
from typing import Any, TypeGuard, cast

from cspfolio.plugin.reading.affine import Affine, affine_of
from cspfolio.plugin.reading.bounded_sum import (
    BoundedSum,
    Relation,
    Term,
    bounded,
    is_precise,
    unbounded,
)
from cspfolio.plugin.reading.parsed_string import RELATIONS, ParsedString
from cspfolio.plugin.reading.rules import Rule, Statement, ValueLists
from cspfolio.plugin.reading.totals import LAST_VARIABLE, Product
from cspfolio.support.deadline import checkpoint
from cspfolio.support.limits import SUM_MAGNITUDE

_ROWS_PER_CHECKPOINT = 256
_MIRRORED: dict[Relation, Relation] = {lt: gt, le: ge, gt: lt, ge: le}


def string_rules(text: str, numbers: Mapping[Hashable, int], source: Statement) -> list[Rule]:
    return [Expression(part, source) for part in ParsedString(text, numbers).conjuncts()]


class Expression(Rule):
    def __init__(self, parsed: ParsedString, source: Statement) -> None:
        self.parsed = parsed
        self.numbers, test = parsed.compiled(parsed.tree)
        super().__init__(list(self.numbers.values()), test, source)

    def verdicts(self, rows: Iterable[Sequence[Any]]) -> list[bool]:
        """A string is quick, so the clock can wait for many rows."""
        verdicts: list[bool] = []
        remaining = iter(rows)
        while chunk := list(islice(remaining, _ROWS_PER_CHECKPOINT)):
            checkpoint()
            try:
                verdicts += list(map(bool, starmap(self.test, chunk)))
            except Exception:
                verdicts += super().verdicts(chunk)
        return verdicts

    def linear(self, domains: ValueLists) -> BoundedSum | None:
        if (comparison := self._comparison()) is None:
            return None
        left, relation, right = comparison
        summands = list(self._summands(left, 1))
        if not isinstance(right, ast.Constant):
            summands += self._summands(right, -1)
        terms, reach, may_wrap = [], 0, False
        for node, factor in summands:
            if (term := self._term(node, domains)) is None:
                return None
            may_wrap |= any(kind.__name__ == "int64" for kind in set(map(type, term.values)))
            values = list(map(unbounded, term.values))
            try:
                reach += int(max(map(abs, values), default=0)) + 1
                terms.append(Term(term.scope, [factor * value for value in values]))
            except (ArithmeticError, TypeError, ValueError):
                return None
        if may_wrap and reach * _growth(self.parsed.tree) >= SUM_MAGNITUDE.most:
            return None
        return bounded(terms, relation, right.value if isinstance(right, ast.Constant) else 0)

    def affine(self) -> Affine | None:
        if (comparison := self._comparison()) is None:
            return None
        left, relation, right = comparison
        summands, target = [], 0
        for node, factor in (*self._summands(left, 1), *self._summands(right, -1)):
            if isinstance(node, ast.Name) and node.id in self.numbers:
                summands.append((self.numbers[node.id], factor))
            elif type(factor) is int and (constant := self._integer(node)) is not None:
                target -= factor * constant
            else:
                return None
        return affine_of(summands, relation, target)

    def _integer(self, node: ast.expr) -> int | None:
        """The value of a part without variables, such as `10**9`, if it is an integer."""
        if isinstance(node, ast.Constant):
            return node.value if type(node.value) is int else None
        term = None if self.parsed.variables_in(node) else self._term(node, ())
        return term.values[0] if term and type(term.values[0]) is int else None

    def as_product(self, domains: ValueLists) -> Product | None:
        """`a * b * c <= 100` and its like, on integers."""
        comparison = self._comparison()
        if comparison is None or any(type(v) is not int for x in self.scope for v in domains[x]):
            return None
        left, relation, right = comparison
        if not isinstance(left, ast.BinOp):
            left, relation, right = right, _MIRRORED.get(relation, relation), left
        factors = []
        while isinstance(left, ast.BinOp) and isinstance(left.op, ast.Mult):
            factors.append(left.right)
            left = left.left
        target: Any = right.value if isinstance(right, ast.Constant) else LAST_VARIABLE
        nodes = [left, *factors, *([right] if target is LAST_VARIABLE else [])]
        scope = [self.numbers.get(getattr(node, "id", ""), -1) for node in nodes]
        return None if -1 in scope else Product(scope, relation, target, self.source)

    def _comparison(self) -> tuple[ast.expr, Relation, ast.expr] | None:
        match self.parsed.tree:
            case ast.Compare(left=left, ops=[sign], comparators=[right]):
                if type(sign) in RELATIONS and self.parsed.is_separable:
                    return left, RELATIONS[type(sign)], right
        return None

    def _summands(self, root: ast.expr, sign: int) -> Iterator[tuple[ast.expr, Any]]:
        """The parts whose total is `root`, each with its constant factor."""
        pending: list[tuple[ast.expr, Any]] = [(root, sign)]
        while pending:
            node, factor = pending.pop()
            match node:
                case ast.BinOp(left, ast.Add(), right):
                    pending += (left, factor), (right, factor)
                case ast.BinOp(left, ast.Sub(), right):
                    pending += (left, factor), (right, -factor)
                case ast.UnaryOp(ast.USub(), operand):
                    pending.append((operand, -factor))
                case ast.BinOp(ast.Constant(by), ast.Mult(), part) if _is_moderate(by):
                    pending.append((part, factor * by))
                case ast.BinOp(part, ast.Mult(), ast.Constant(by)) if _is_moderate(by):
                    pending.append((part, factor * by))
                case ast.BinOp(part, ast.Div(), ast.Constant(by)) if _is_moderate(by):
                    pending.append((part, factor / by))
                case ast.Call(ast.Name("sum"), [ast.List(parts) | ast.Tuple(parts)], []) if (
                    "sum" not in self.numbers and not any(isinstance(p, ast.Starred) for p in parts)
                ):
                    pending += ((part, factor) for part in parts)
                case _:
                    yield node, factor

    def _term(self, node: ast.expr, domains: ValueLists) -> Term | None:
        variables, function = self.parsed.compiled(node)
        columns = [domains[x] for x in variables.values()]
        if len(columns) > 1:
            return None
        values = []
        for arguments in product(*columns):
            checkpoint()
            try:
                value = function(*arguments)
                # A narrow numpy integer, or a string, would not multiply as a number does.
                if not is_precise(type(value)):
                    return None
                values.append(value)
            except Exception:
                return None
        return Term(tuple(variables.values()), values)


def _growth(tree: ast.expr) -> int:
    """The most that constant factors can multiply a part by."""
    most, pending = 1, [(cast(ast.AST, tree), 1)]
    while pending:
        node, factor = pending.pop()
        parts = list(ast.iter_child_nodes(node))
        if isinstance(getattr(node, "op", None), ast.Mult):
            constants = (getattr(part, "value", None) for part in parts)
            factor *= max([1, *(abs(by) for by in constants if type(by) is int)])
        most = max(most, factor)
        pending += ((part, factor) for part in parts)
    return most


def _is_moderate(constant: Any) -> TypeGuard[float]:
    return type(constant) in (int, float) and 1e-12 < abs(constant) < 1e12
