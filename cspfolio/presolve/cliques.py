"""Count a clique of rewards, of which at most one can be had, as one. This keeps every solution.

See Ignatiev, Morgado and Marques-Silva, "RC2: an efficient MaxSAT solver" (2019), on at-most-one
constraints among soft literals.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import TypeVar

from cspfolio.flat.builder import BOOLEAN
from cspfolio.flat.linear import LinearSum
from cspfolio.flat.literals import GT, LE, truth_on
from cspfolio.flat.model import Clause, FlatConstraint, Linear, Literal, Term
from cspfolio.presolve.working_model import WorkingModel

Vertex = TypeVar("Vertex", int, Literal)


def merge_exclusive_rewards(model: WorkingModel) -> None:
    """A new 0/1 variable, the sum of the clique, takes over the least reward from each member."""
    cost = model.cost.simplified(model.domains)
    rewards: dict[Literal, int] = defaultdict(int)
    for term, weight in cost.weights.items():
        if literal := _literal_of(model, term, weight < 0):
            rewards[literal] += abs(weight)
    rivals = _rivals(model, rewards)
    for first in sorted(rivals, key=lambda literal: (-rewards[literal], len(rivals[literal]))):
        candidates = {p for p in rivals[first] if rewards[p] and rewards[first]}
        if len(clique := grown(model, first, candidates, rivals)) > 1:
            reward = min(rewards[literal] for literal in clique)
            excess = LinearSum([(-1, model.new_variable(BOOLEAN)), *((1, p) for p in clique)])
            model.linear(excess, 0, 0)
            cost.include(reward, excess)
            for literal in clique:
                rewards[literal] -= reward
    model.set_cost(_without_opposites(cost.simplified(model.domains)))


def grown(
    model: WorkingModel, first: Vertex, candidates: set[Vertex], edges: Mapping[Vertex, set[Vertex]]
) -> list[Vertex]:
    """A clique, among these neighbours of `first`. Each next member keeps the most candidates."""
    clique = [first]
    while candidates and model.has_budget(len(candidates) + len(candidates) ** 2 // 128):
        clique.append(max(candidates, key=lambda v: (len(candidates & edges[v]), v)))
        candidates = candidates & edges[clique[-1]]
    return clique


def _without_opposites(cost: LinearSum) -> LinearSum:
    """With one term for a literal and its negation."""
    result = LinearSum(constant=cost.constant)
    for term, weight in cost.weights.items():
        if isinstance(term, Literal) and ~term in result.weights:
            result.constant += weight
            result.add(-weight, ~term)
        else:
            result.add(weight, term)
    return result


def _literal_of(model: WorkingModel, term: Term, truth: bool) -> Literal | None:
    """That a 0/1 term has this truth. A 0/1 variable has just two such literals."""
    if isinstance(term, int):
        return Literal(term, GT if truth else LE, 0) if model.domains[term] == BOOLEAN else None
    if model.domains[term.variable] == BOOLEAN and truth_on(BOOLEAN, term) is None:
        return _literal_of(model, term.variable, term.holds({term.variable: 1}) == truth)
    return term if truth else ~term


def _rivals(model: WorkingModel, rewards: dict[Literal, int]) -> dict[Literal, set[Literal]]:
    """For each reward, those that a constraint rules out beside it."""
    rivals: dict[Literal, set[Literal]] = defaultdict(set)
    variables = {literal.variable for literal in rewards}
    for number in sorted({number for x in variables for number in model.uses[x]}):
        if len(variables.intersection(model.scopes[number])) < 2:
            continue
        for exclusive in _at_most_ones(model, model.numbered[number]):
            members = {literal for literal in exclusive if literal in rewards}
            if len(members) > 1 and model.has_budget(len(members) ** 2 // 16):
                for literal in members:
                    rivals[literal] |= members - {literal}
    return rivals


def _at_most_ones(model: WorkingModel, c: FlatConstraint) -> Iterator[list[Literal | None]]:
    if isinstance(c, Clause) and len(c.literals) == 2:
        yield [_literal_of(model, literal, False) for literal in c.literals]
    elif isinstance(c, Linear) and not c.enforcers and model.has_budget(len(c.terms)):
        total = LinearSum.of(c)
        least, most = total.span(model.domains)
        for sign, bound, extreme in ((1, c.high, least), (-1, c.low, most)):
            if bound is not None:
                yield [
                    _literal_of(model, term, sign * weight > 0)
                    for term, weight in total.weights.items()
                    if 2 * abs(weight) > sign * (bound - extreme)
                ]
