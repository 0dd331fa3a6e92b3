"""A FlatModel as the text of a CpModelProto, whose schema is OR-Tools' cp_model.proto."""

from collections.abc import Iterable, Sequence
from itertools import chain

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.decomposition import decomposed
from cspfolio.flat.model import (
    STAR,
    AllDifferent,
    Automaton,
    Circuit,
    Clause,
    Cost,
    Cumulative,
    Element,
    Extremum,
    FlatConstraint,
    FlatModel,
    Linear,
    Literal,
    NoOverlap,
    Product,
    Relation,
    Table,
)
from cspfolio.problem.domain import Domain
from cspfolio.solvers.child.integers import IntegerModel
from cspfolio.support.deadline import checkpoint

_KEPT = (Table, Element, Product, Extremum, AllDifferent, Automaton, NoOverlap, Cumulative, Circuit)


class Proto(IntegerModel):
    def __init__(self, model: FlatModel, cost: Cost | None) -> None:
        plain = decomposed(model, _KEPT, unless=_lacks_a_counterpart)
        super().__init__(plain.domains)
        self._constraints: list[str] = []
        self._intervals: dict[tuple[int, int], int] = {}
        self.magnitude = 0
        """No variable's value, and no partial sum, is further from zero than this."""
        for constraint in plain.constraints:
            checkpoint()
            self._post(constraint)
        self._weights, self.offset = self.sum_of(cost.terms, cost.coefficients) if cost else ({}, 0)
        self.offset += cost.offset if cost else 0
        """The cost less CP-SAT's objective. The proto would hold it as a float."""
        self._measure(self._weights)
        for x in range(len(self.domains)):
            self._measure({x: 1})

    def text(self, at_most: int | None = None, hint: Sequence[int] = ()) -> str:
        """With a limit on the cost, and values to try for the first variables."""
        parts = [f"variables{{{_domain(domain)}}}" for domain in self.domains]
        parts += (f"constraints{{{constraint}}}" for constraint in self._constraints)
        if self._weights:
            allowed = self.totals(self._weights, self.offset, None, at_most)
            limit = "" if at_most is None else _domain(allowed)
            parts.append(f"objective{{{_sum(self._weights)} {limit}}}")
        if hint:
            parts.append(f"solution_hint{{vars:{list(range(len(hint)))} values:{list(hint)}}}")
        return "\n".join(parts)

    def _post(self, constraint: FlatConstraint) -> None:
        match constraint:
            case Linear(terms, coefficients, low, high, enforcers):
                weights, constant = self.sum_of(terms, coefficients)
                allowed = self.totals(weights, constant, low, high)
                self._linear(weights, allowed, self._references(enforcers))
            case Clause(literals):
                self._add("bool_or", f"literals:{self._references(literals)}")
            case Table(variables, rows, is_allowed):
                values = f"values:{rows.ravel().tolist()} negated:{int(not is_allowed)}"
                self._add("table", _each("exprs", variables), values)
            case Element(index, start, items, result):
                ends = _affine("linear_index", index, -start), _affine("linear_target", result)
                self._add("element", *ends, _each("exprs", items))
            case Product(left, right, result):
                self._add("int_prod", _affine("target", result), _each("exprs", (left, right)))
            case Extremum(is_maximum, operands, result):
                sign = 1 if is_maximum else -1
                signed = (_affine("exprs", x, factor=sign) for x in operands)
                self._add("lin_max", _affine("target", result, factor=sign), *signed)
            case AllDifferent(variables, offsets):
                pairs = zip(variables, offsets, strict=True)
                self._add("all_diff", *(_affine("exprs", x, offset) for x, offset in pairs))
            case Automaton(variables, transitions, finals):
                tails, labels, heads = transitions.T.tolist()
                arcs = f"transition_tail:{tails} transition_label:{labels} transition_head:{heads}"
                states = f"starting_state:0 final_states:{list(map(int, finals))}"
                self._add("automaton", _each("exprs", variables), states, arcs)
            case NoOverlap([origins], [lengths]):
                self._add("no_overlap", f"intervals:{self._spans(origins, lengths)}")
            case NoOverlap(origins, lengths):
                across, up = map(self._spans, origins, lengths)
                self._add("no_overlap_2d", f"x_intervals:{across} y_intervals:{up}")
            case Cumulative(origins, lengths, heights, capacity):
                tasks = f"intervals:{self._spans(origins, lengths)}", _each("demands", heights)
                self._add("cumulative", _affine("capacity", capacity), *tasks)
            case Circuit(successors):
                self._circuit(successors)

    def _circuit(self, successors: tuple[int, ...]) -> None:
        arcs = [(i, j) for i, x in enumerate(successors) for j in self.domains[x]]
        chosen = self._references(Literal(successors[i], Relation.EQ, j) for i, j in arcs)
        tails, heads = [i for i, _ in arcs], [j for _, j in arcs]
        self._add("circuit", f"tails:{tails} heads:{heads} literals:{chosen}")
        # CP-SAT would let every vertex be left out.
        self._post(Clause(tuple(Literal(x, Relation.NE, i) for i, x in enumerate(successors))))

    def _spans(self, origins: Sequence[int], lengths: Sequence[int]) -> list[int]:
        """An interval is a constraint, to which others refer by its position."""
        tasks = list(zip(origins, lengths, strict=True))
        for origin, length in tasks:
            if (origin, length) not in self._intervals:
                end = self._end(origin, length)
                self._intervals[origin, length] = len(self._constraints)
                self._add("interval", _affine("start", origin), _affine("size", length), end)
        return [self._intervals[task] for task in tasks]

    def _end(self, origin: int, length: int) -> str:
        starts, sizes = self.domains[origin], self.domains[length]
        if sizes.size == 1:
            return _affine("end", origin, sizes.low)
        end = self.variable(Domain.between(starts.low + sizes.low, starts.high + sizes.high))
        self._post(Linear((origin, length, end), (1, 1, -1), 0, 0))
        return _affine("end", end)

    def _define(self, indicator: int, literal: Literal, allowed: Domain) -> None:
        x = literal.variable
        self._linear({x: 1}, allowed, [indicator])
        self._linear({x: 1}, self.domains[x] - allowed, [~indicator])

    def _linear(self, weights: dict[int, int], allowed: Domain, enforcers: list[int]) -> None:
        if allowed.size:
            self._measure(weights)
            body = f"linear{{{_sum(weights)} {_domain(allowed)}}}"
            self._constraints.append(f"enforcement_literal:{enforcers} {body}")
        else:
            self._add("bool_or", f"literals:{[~enforcer for enforcer in enforcers]}")

    def _measure(self, weights: dict[int, int]) -> None:
        sizes = (
            abs(w) * max(-self.domains[x].low, self.domains[x].high) for x, w in weights.items()
        )
        self.magnitude = max(self.magnitude, sum(sizes))

    def _references(self, literals: Iterable[Literal]) -> list[int]:
        """CP-SAT writes the negation of variable x as -x - 1."""
        return [int(x if sign else ~x) for x, sign in map(self.indicator, literals)]

    def _add(self, kind: str, *fields: str) -> None:
        self._constraints.append(f"{kind}{{{' '.join(fields)}}}")


def _lacks_a_counterpart(constraint: FlatConstraint, _builder: FlatBuilder) -> bool:
    match constraint:
        case Table(_, rows):
            return not rows.size or bool((rows == STAR).any())
        case AllDifferent(_, _, exceptions):
            return bool(exceptions)
        case Automaton(variables, transitions, finals):
            return not (variables and transitions.size and finals)
        case NoOverlap(origins):
            return len(origins) > 2
    return False


def _domain(domain: Domain) -> str:
    return f"domain:{list(map(int, chain.from_iterable(domain.intervals)))}"


def _sum(weights: dict[int, int]) -> str:
    return f"vars:{list(map(int, weights))} coeffs:{list(map(int, weights.values()))}"


def _affine(field: str, x: int, offset: int = 0, factor: int = 1) -> str:
    return f"{field}{{vars:{x} coeffs:{factor} offset:{offset}}}"


def _each(field: str, variables: Iterable[int]) -> str:
    return " ".join(_affine(field, x) for x in variables)
