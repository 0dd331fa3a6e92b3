"""Of the solutions that differ only in the names of interchangeable values, keep one."""

from dataclasses import replace

from cspfolio.flat.model import Extremum, FlatConstraint, FlatModel, Linear
from cspfolio.problem.domain import Domain


def with_values_in_order(model: FlatModel) -> FlatModel:
    """Each value first appears after those below it (Law and Lee's value precedence, 2004)."""
    if not (variables := model.annotations.interchangeable):
        return model
    domains, added = list(model.domains), list[FlatConstraint]()
    low, high, greatest = domains[variables[0]].low, domains[variables[0]].high, variables[0]
    domains[greatest] = Domain.between(low, low)
    for x in variables[1:]:
        added.append(Linear((x, greatest), (1, -1), None, 1))
        added.append(Extremum(True, (greatest, x), len(domains)))
        greatest = len(domains)
        domains.append(Domain.between(low, high))
    constraints, annotations = model.constraints + added, model.annotations
    annotations = annotations._replace(interchangeable=())
    return replace(model, domains=domains, constraints=constraints, annotations=annotations)
