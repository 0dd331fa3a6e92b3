"""Each constraint form as an XCSP3 element."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from cspfolio.formats.functional import spelled
from cspfolio.formats.xcsp3.constraints import META, is_boolean
from cspfolio.problem.constraints.all_different import DistinctLists, DistinctTerms
from cspfolio.problem.constraints.automata import Precedence, Regular, Stretch
from cspfolio.problem.constraints.base import Condition, Terms
from cspfolio.problem.constraints.channel import Channel, OneHot
from cspfolio.problem.constraints.circuit import Circuit
from cspfolio.problem.constraints.clause import Clause
from cspfolio.problem.constraints.combination import Combination
from cspfolio.problem.constraints.comparison import AllEqual, Instantiation, Lex, Ordered
from cspfolio.problem.constraints.counting import Cardinality, Count, NValues
from cspfolio.problem.constraints.element import Element, Extremum, Index, MatrixElement
from cspfolio.problem.constraints.extremum_position import ExtremumPosition
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.constraints.reified import Primitive, Reified
from cspfolio.problem.constraints.scheduling import Cumulative, NoOverlap
from cspfolio.problem.constraints.sums import BinPacking, Sum
from cspfolio.problem.constraints.table import STAR, SymbolicTable, Table
from cspfolio.problem.expressions.tree import Expr, Var, call
from cspfolio.problem.instance import Constraint
from cspfolio.problem.lex_objective import LexObjective
from cspfolio.problem.objective import Objective
from cspfolio.support import limits
from cspfolio.support.errors import Unsupported


def tag(name: str, *content: str, **attributes: object) -> str:
    """Content and attributes that are empty, false or zero are left out."""
    given = "".join(f' {key}="{value}"' for key, value in attributes.items() if value)
    return " ".join(filter(None, [f"<{name}{given}>", *content, f"</{name}>"]))


class Markup:
    def __init__(self, names: Sequence[str], domains: Sequence[Sequence[Any]]) -> None:
        self._names = names
        self._domains = domains

    def objective(self, objective: Objective) -> str:
        """It must have no soft constraints."""
        sense = "maximize" if objective.maximize else "minimize"
        terms, weights = objective.terms or [0], objective.coefficients
        if isinstance(objective, LexObjective):
            return tag(sense, self._words(terms), type="lex")
        if any(weight != 1 for weight in weights):
            return tag(sense, self._list(terms), self._tag("coeffs", weights), type=objective.kind)
        is_expression = len(terms) == 1 and objective.kind != "nValues"
        return tag(sense, self._words(terms), type=not is_expression and objective.kind)

    def of(self, c: Constraint) -> str:
        match c:
            case Combination():
                return self._combination(c)
            case Primitive():
                return tag("intension", self._words([c.expression]))
            case Reified():
                truth = Intension.of(c.truth.expression)
                return self.of(Combination("imp" if c.is_half else "iff", [truth, c.constraint]))
            case Table() | SymbolicTable():
                return tag("extension", self._list(map(Var, c.scope)), tuples_of(c))
            case Intension():
                return tag("intension", self._words([c.expression]))
            case Clause(scope=()):
                return tag("intension", "eq(0,1)")
            case Clause():
                signed = zip(map(Var, c.scope), c.signs, strict=True)
                return tag("clause", self._words(x if on else call("not", x) for x, on in signed))
            case DistinctTerms():
                return tag("allDifferent", self._list(c.terms), self._except(c.exceptions))
            case DistinctLists():
                excepted = tag("except", self._rows(c.exceptions)) if c.exceptions else ""
                return tag("allDifferent", *map(self._list, c.lists), excepted)
            case AllEqual():
                return tag("allEqual", self._words(c.terms))
            case Instantiation():
                return tag("instantiation", self._list(c.terms), self._tag("values", c.given))
            case Ordered():
                gaps = self._tag("lengths", c.gaps) if any(gap != 0 for gap in c.gaps) else ""
                return tag("ordered", self._list(c.terms), gaps, tag("operator", c.operator))
            case Lex():
                return tag("lex", *map(self._list, c.lists), tag("operator", c.operator))
        return self._language(c) or self._counting(c) or self._connection(c) or self._resource(c)

    def _combination(self, c: Combination) -> str:
        match c.operator, c.parts:
            case "iff", [Clause(scope=[x], signs=[True]), part] if is_boolean(self._domains[x]):
                return self._reified(part, "reifiedBy", x)
            case "imp", [Clause(scope=[x], signs=[True]), part] if is_boolean(self._domains[x]):
                return self._reified(part, "hreifiedFrom", x)
            case "imp", [part, Clause(scope=[x], signs=[True])] if is_boolean(self._domains[x]):
                return self._reified(part, "hreifiedTo", x)
        name = next(name for name, (operator, _) in META.items() if operator == c.operator)
        return tag(name, *map(self.of, c.parts))

    def _reified(self, c: Constraint, way: str, x: int) -> str:
        # An element takes one such attribute.
        text = tag("and", self.of(c)) if isinstance(c, Combination) else self.of(c)
        return text.replace(">", f' {way}="{self._names[x]}">', 1)

    def _language(self, c: Constraint) -> str:
        match c:
            case Regular(automaton=(targets, start, finals)):
                moves = [(*key, target) for key, reached in targets.items() for target in reached]
                ends = tag("start", start), tag("final", *sorted(finals))
                moved = tag("transitions", self._rows(moves))
                return tag("regular", self._list(c.terms), moved, *ends)
            case Stretch():
                parts = [
                    self._tag("values", c.widths),
                    tag("widths", *map(span, c.widths.values())),
                ]
                if c.patterns is not None:
                    parts.append(tag("patterns", self._rows(sorted(c.patterns))))
                return tag("stretch", self._list(c.terms), *parts)
            case Precedence():
                order = self._tag("values", c.order, covered=c.covered and "true")
                return tag("precedence", self._list(c.terms), order)
        return ""

    def _counting(self, c: Constraint) -> str:
        match c:
            case Sum():
                is_plain = all(weight == 1 for weight in c.coefficients)
                weights = "" if is_plain else self._tag("coeffs", c.coefficients)
                return tag("sum", self._list(c.terms), weights, self._condition(c.condition))
            case Count():
                counted = self._tag("values", c.counted)
                return tag("count", self._list(c.terms), counted, self._condition(c.condition))
            case NValues():
                excepted = self._except(c.exceptions)
                return tag("nValues", self._list(c.terms), excepted, self._condition(c.condition))
            case Cardinality():
                counted = self._tag("values", c.counted, closed=c.closed and "true")
                occurs = tag("occurs", *map(self._operand, c.occurs))
                return tag("cardinality", self._list(c.terms), counted, occurs)
        return ""

    def _connection(self, c: Constraint) -> str:
        match c:
            case Element():
                return tag("element", self._indexed(c.items, c.index), self._value(c.condition))
            case MatrixElement():
                starts = {"startRowIndex": c.row.start, "startColIndex": c.column.start}
                matrix = tag("matrix", self._rows(c.rows), **starts)
                index = self._tag("index", [c.row.term, c.column.term])
                return tag("element", matrix, index, self._value(c.condition))
            case Extremum():
                condition = self._condition(c.condition) if c.condition else ""
                return tag(f"{c.kind}imum", self._indexed(c.terms, c.index), condition)
            case ExtremumPosition():
                parts = self._list(c.terms, c.start), self._condition(c.condition)
                return tag(f"{c.kind}imumArg", *parts, rank=c.rank != "any" and c.rank)
            case Channel():
                lists = dict.fromkeys(map(self._list, (c.forward, c.backward), c.starts))
                return tag("channel", *lists)
            case OneHot():
                value = self._tag("value", [c.index.term])
                return tag("channel", self._list(c.flags, c.index.start), value)
            case Circuit():
                size = "" if c.size is None else self._tag("size", [c.size])
                return tag("circuit", self._list(c.successors, c.start), size)
        return ""

    def _resource(self, c: Constraint) -> str:
        match c:
            case NoOverlap():
                parts = (
                    tag("origins", self._boxes(c.origins)),
                    tag("lengths", self._boxes(c.lengths)),
                )
                return tag("noOverlap", *parts, zeroIgnored=not c.zero_ignored and "false")
            case Cumulative():
                names = enumerate(("origins", "lengths", "heights"))
                columns = [self._tag(name, [task[i] for task in c.tasks]) for i, name in names]
                return tag("cumulative", *columns, self._condition(c.condition))
            case BinPacking():
                sizes = self._tag("sizes", c.sizes)
                return tag("binPacking", self._list(c.bins), sizes, self._loads(c.loads))
        raise Unsupported(f"XCSP3 cannot state a constraint of the kind {type(c).__name__}")

    def _words(self, terms: Iterable[Expr], separator: str = " ") -> str:
        return separator.join(spelled(term, self._names) for term in terms)

    def _tag(self, name: str, terms: Iterable[Expr], **attributes: object) -> str:
        return tag(name, self._words(terms), **attributes)

    def _list(self, terms: Iterable[Expr], start: int = 0) -> str:
        return self._tag("list", terms, startIndex=start)

    def _except(self, values: Iterable[Expr]) -> str:
        return self._tag("except", values) if values else ""

    def _rows(self, rows: Iterable[Iterable[Expr]]) -> str:
        return "".join(f"({self._words(row, ',')})" for row in rows)

    def _boxes(self, boxes: Sequence[Terms]) -> str:
        is_flat = all(len(box) == 1 for box in boxes)
        return self._words(box[0] for box in boxes) if is_flat else self._rows(boxes)

    def _indexed(self, items: Terms, index: Index | None) -> str:
        if index is None:
            return self._list(items)
        pointer = self._tag("index", [index.term], rank=index.rank != "any" and index.rank)
        return f"{self._list(items, index.start)} {pointer}"

    def _operand(self, condition: Condition) -> str:
        if isinstance(condition.operand, range) and condition.operand:
            return span(condition.operand)
        if isinstance(condition.operand, range | frozenset):
            return "{" + self._words(sorted(condition.operand), ",") + "}"
        return self._words(condition.terms)

    def _pair(self, condition: Condition) -> str:
        return f"({condition.operator},{self._operand(condition)})"

    def _condition(self, condition: Condition) -> str:
        return tag("condition", self._pair(condition))

    def _value(self, condition: Condition) -> str:
        is_plain = condition.operator == "eq"
        return self._tag("value", condition.terms) if is_plain else self._condition(condition)

    def _loads(self, loads: Condition | list[Condition]) -> str:
        if not isinstance(loads, list):
            return self._condition(loads)
        for operator, name in (("le", "limits"), ("eq", "loads")):
            if all(condition.operator == operator for condition in loads):
                return tag(name, *map(self._operand, loads))
        return tag("conditions", *map(self._pair, loads))


def span(values: range) -> str:
    return f"{values.start}..{values.stop - 1}"


def tuples_of(table: Table | SymbolicTable) -> str:
    """Integer tuples are sorted and distinct, as the format asks."""
    arity = len(table.scope)
    shape = "%s " if arity == 1 else f"({','.join(['%s'] * arity)})"
    if isinstance(table, Table):
        rows = np.unique(table.tuples, axis=0)
        limits.INTEGER_IN_FILE.enforce(int(np.abs(rows[rows != STAR]).max(initial=0)) + 1)
        text = (shape * len(rows) % tuple(rows.ravel().tolist())).replace(str(STAR), "*")
    else:
        cells = ["*" if cell is None else cell for row in table.tuples for cell in row]
        text = shape * len(table.tuples) % tuple(cells)
    return tag("supports" if table.supports else "conflicts", text.rstrip())
