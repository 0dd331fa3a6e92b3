"""State a clique of variables that must differ, if the cost depends on their values.

It takes as many values as it has members, which bounds a count of values or a maximum, as in graph
colouring. Clause learning alone needs exponential time to see that. This keeps every solution.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import reduce

from cspfolio.flat.linear import LinearSum, excess_of
from cspfolio.flat.literals import values_where
from cspfolio.flat.model import STAR, AllDifferent, Clause, Formula, Linear, Table
from cspfolio.flat.scopes import variables_of
from cspfolio.presolve.cliques import grown
from cspfolio.presolve.shared_sums import defined_place
from cspfolio.presolve.working_model import WorkingModel
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.evaluation import predicate

_SMALLEST = 4
_WIDEST = 1000


def state_largest_clique(model: WorkingModel) -> None:
    cost = _expanded_cost(model)
    with model.half_of_the_budget():
        clique = sorted(_large_clique(model, cost))
    if len(clique) >= _SMALLEST:
        uses = (model.numbered[number] for number in model.uses[clique[0]])
        stated = (c.variables for c in uses if isinstance(c, AllDifferent) and c.is_plain)
        if not any(map(set(clique).issubset, stated)):
            model.post(AllDifferent(tuple(clique), (0,) * len(clique)))
        _count_used_values(model, clique, cost)


def _large_clique(model: WorkingModel, cost: LinearSum) -> list[int]:
    """Among the variables that share a constraint with one of the cost."""
    numbers = {number for x in variables_of(cost.weights) for number in model.uses[x]}
    near = {x for number in numbers for x in model.scopes[number]}
    unlike = _differences(model, {x for x in near if 2 < model.domains[x].size <= _WIDEST})
    clique: list[int] = []
    for first in sorted(unlike, key=lambda x: (-len(unlike[x]), x)):
        if len(unlike[first]) < max(len(clique), _SMALLEST - 1) or not model.has_budget():
            break
        clique = max(clique, grown(model, first, unlike[first], unlike), key=len)
    return clique


def _expanded_cost(model: WorkingModel) -> LinearSum:
    """An equal sum, in which a variable that an equation defines gives way to its definition."""
    cost = LinearSum().plus(1, model.cost)
    for number in sorted({number for x in model.cost_variables for number in model.uses[x]}):
        c = model.numbered[number]
        if isinstance(c, Linear) and (at := defined_place(model, c)) is not None:
            times = cost.weights.get(c.terms[at], 0) // c.coefficients[at]
            cost.include(-times, excess_of(c))
    return cost.simplified(model.domains)


def _differences(model: WorkingModel, variables: set[int]) -> dict[int, set[int]]:
    unlike: dict[int, set[int]] = defaultdict(set)
    known: dict[object, bool] = {}
    for number in {number for x in variables for number in model.uses[x]}:
        c = model.numbered[number]
        if isinstance(c, AllDifferent) and c.is_plain:
            differs = True
        elif isinstance(c, Table | Formula) and len(variables.intersection(c.variables)) == 2:
            relation = (id(c.rows), c.allowed) if isinstance(c, Table) else (c.template, c.result)
            x, y = (model.domains[x] for x in c.variables[:2])
            if (key := (relation, x, y)) not in known:
                known[key] = len(c.variables) == 2 and _forbids_equal_values(model, c, x & y)
            differs = known[key]
        else:
            continue
        members = variables.intersection(c.variables)
        if differs and model.has_budget(len(members) ** 2 // 16):
            for member in members:
                unlike[member] |= members - {member}
    return unlike


def _forbids_equal_values(model: WorkingModel, c: Table | Formula, shared: Domain) -> bool:
    if not model.has_budget(shared.size // 4):
        return False
    if isinstance(c, Formula):
        return c.result is None and not any(predicate(c.template)((v, v)) for v in shared)
    if STAR in c.rows:
        return False
    listed = set(c.rows[c.rows[:, 0] == c.rows[:, 1], 0].tolist())
    return listed.isdisjoint(shared) if c.allowed else listed.issuperset(shared)


def _count_used_values(model: WorkingModel, clique: Sequence[int], cost: LinearSum) -> None:
    """Where taking a value implies a literal of the cost, their number replaces those literals."""
    implied, priced = defaultdict(list), set(variables_of(cost.weights))
    for x in clique:
        pairs = [
            c.literals
            for number in model.uses[x]
            if isinstance(c := model.numbered[number], Clause) and len(c.literals) == 2
        ]
        consequences = defaultdict(set)
        for own, other in (pair if pair[0].variable == x else pair[::-1] for pair in pairs):
            if other.variable in priced:
                for value in values_where(model.domains[x], ~own):
                    consequences[value].add(other)
        for value in model.domains[x]:
            implied[value].append(consequences[value])
    paid, free = LinearSum(), 0
    for each in implied.values():
        if common := reduce(set.intersection, each):
            paid.add(1, min(common))
        else:
            free += 1
    paid = paid.simplified(model.domains)
    price = min((cost.weights.get(term, 0) // n for term, n in paid.weights.items()), default=0)
    least, most = paid.span(model.domains)
    if price > 0 and least < len(clique) - free <= most:
        paid.add(-1, model.new_variable(Domain.between(len(clique) - free, most)))
        model.linear(paid, 0, 0)
        model.set_cost(cost.plus(-price, paid).simplified(model.domains))
