"""Try a literal both ways, and keep what follows either way. This keeps every solution.

Only conditions on the cost's variables are tried, since their bounds give the cost's. Clause
learning finds the rest far faster than Python can. See Savelsbergh, "Preprocessing and probing
techniques for mixed integer programming problems" (1994).
"""

from cspfolio.flat.builder import Refuted
from cspfolio.flat.model import Linear, Literal
from cspfolio.flat.simplification.bounds import narrow
from cspfolio.presolve.working_model import WorkingModel
from cspfolio.problem.domain import Domain

_WORK_PER_TRIAL = 200


def probe(model: WorkingModel) -> None:
    for literal in _conditions(model):
        if model.truth(literal) is not None or not model.has_budget():
            continue
        if_true, if_false = _trial(model, literal), _trial(model, ~literal)
        if if_true is None or if_false is None:
            model.clause([~literal if if_true is None else literal])
        else:
            for x in if_true.keys() & if_false.keys():
                model.restrict(x, if_true[x] | if_false[x])


def _conditions(model: WorkingModel) -> list[Literal]:
    conditions: dict[int, Literal] = {}
    for x in model.cost_variables.intersection(model.recent_variables):
        if model.domains[x].size > 2:
            for number in model.uses[x]:
                c = model.numbered[number]
                if isinstance(c, Linear) and len(c.enforcers) == 1:
                    conditions[c.enforcers[0].variable] = c.enforcers[0]
    return list(conditions.values())


def _trial(model: WorkingModel, literal: Literal) -> dict[int, Domain] | None:
    """The domains that the literal narrows, or None if it is false. The model stays as it was."""
    earlier, model.narrowed = model.narrowed, []
    before = model.domains.copy()
    model.budget -= len(before) // 200
    try:
        model.clause([literal])
        _propagate_briefly(model)
        return {x: model.domains[x] for x in model.narrowed}
    except Refuted:
        return None
    finally:
        model.domains, model.narrowed = before, earlier


def _propagate_briefly(model: WorkingModel) -> None:
    """Breadth first: `narrowed` grows as it is read."""
    end = model.budget - _WORK_PER_TRIAL
    for x in model.narrowed:
        for number in sorted(model.uses[x]):
            if model.budget < end:
                return
            model.budget -= len(model.scopes[number])
            narrow(model, model.numbered[number])
