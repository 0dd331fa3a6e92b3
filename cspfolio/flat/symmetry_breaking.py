"""Of the solutions that a symmetry maps to one another, keep the least and few others."""

from dataclasses import replace

from cspfolio.flat.builder import BOOLEAN
from cspfolio.flat.literals import GT
from cspfolio.flat.model import Clause, Extremum, FlatConstraint, FlatModel, Linear, Literal
from cspfolio.problem.annotations import Swap
from cspfolio.problem.domain import Domain


def with_symmetry_broken(model: FlatModel) -> FlatModel:
    """For the symmetries that presolve has noted."""
    annotations = model.annotations
    if not (annotations.interchangeable or annotations.swaps):
        return model
    domains, constraints = list(model.domains), list(model.constraints)
    if annotations.interchangeable:
        constraints += _value_precedence(annotations.interchangeable, domains)
    for swap in annotations.swaps:
        constraints += _lexicographic_order(swap, domains)
    annotations = annotations._replace(interchangeable=(), swaps=())
    return replace(model, domains=domains, constraints=constraints, annotations=annotations)


def _value_precedence(variables: tuple[int, ...], domains: list[Domain]) -> list[FlatConstraint]:
    """Each value first appears after those below it (Law and Lee, 2004)."""
    greatest, added = variables[0], list[FlatConstraint]()
    values = domains[greatest]
    domains[greatest] = Domain.between(values.low, values.low)
    for x in variables[1:]:
        added.append(Linear((x, greatest), (1, -1), None, 1))
        added.append(Extremum(True, (greatest, x), len(domains)))
        greatest = len(domains)
        domains.append(values)
    return added


def _lexicographic_order(swap: Swap, domains: list[Domain]) -> list[FlatConstraint]:
    """In the first pair that differs, the first variable is the lesser."""
    added, tied = list[FlatConstraint](), tuple[Literal, ...]()
    for pair in swap[:-1]:
        still_tied = Literal(len(domains), GT, 0)
        domains.append(BOOLEAN)
        added.append(Linear(pair, (1, -1), None, 0, tied))
        added.append(Linear(pair, (1, -1), None, -1, (*tied, ~still_tied)))
        added.append(Linear(pair, (1, -1), 0, None, (still_tied,)))
        added += [Clause((~still_tied, literal)) for literal in tied]
        tied = (still_tied,)
    return [*added, Linear(swap[-1], (1, -1), None, 0, tied)]
