"""Starts the search that a goal needs."""

from cspfolio.flat.model import FlatModel
from cspfolio.flat.symmetry_breaking import with_symmetry_broken
from cspfolio.solvers.lcg.branch_and_bound import BranchAndBound
from cspfolio.solvers.lcg.engine import Engine
from cspfolio.solvers.lcg.search import Enumeration, Satisfaction
from cspfolio.solvers.search import Goal, Search


def start_lcg(
    model: FlatModel, goal: Goal, seed: int, search: str = "alternate", direction: str = "both"
) -> Search:
    model = with_symmetry_broken(model)
    engine = Engine(model, seed, with_cost=goal is Goal.BEST, is_exact=search == "annotated")
    if search == "annotated" and not engine.is_annotated:
        search = "alternate"
    if goal is Goal.BEST:
        return BranchAndBound(engine, search, direction)
    return Satisfaction(engine, search) if goal is Goal.ONE else Enumeration(engine, search, goal)
