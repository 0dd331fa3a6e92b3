"""Cubes as the engine's assumptions, so that the clauses that it learns hold in all of them."""

import numpy as np

from cspfolio.problem.literal import Relation
from cspfolio.solvers.cubes import WHOLE, Branch, Cube, Divisible
from cspfolio.solvers.lcg.engine import Engine, Literals
from cspfolio.support.arrays import Longs


class Dividing(Divisible):
    """For a search that restarts, and gives `assumed` to each episode."""

    engine: Engine
    cube = WHOLE

    @property
    def assumed(self) -> Literals:
        variables, relations, values = self.cube.literals.T
        is_upper = relations == Relation.LE
        return Literals(2 * variables + is_upper, np.where(is_upper, -values, values + 1))

    def cut(self) -> Cube | None:
        """At the first decision, which the solver's own weights or activities chose."""
        decisions, _ = self.engine.branch()
        if len(decisions.views) == 0 or self.engine.assumptions < len(self.cube.literals):
            return None
        branch = Branch.below(self.cube, rows_of(decisions)[:1])
        self.cube = Cube(branch.literals, branch.share / 2)
        self.engine.end_episode()
        return branch.beside(len(branch.literals) - 1, self.cube.share)

    def rest(self) -> Branch:
        return Branch.below(self.cube)


def rows_of(literals: Literals) -> Longs:
    views, values = literals
    relations = np.where(views & 1, Relation.LE, Relation.GT)
    return np.stack((views >> 1, relations, np.where(views & 1, -values, values - 1)), axis=1)
