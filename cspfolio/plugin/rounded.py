"""Optimise a float objective exactly, with solvers that see it rounded to integers.

The rounded optimum need not be the true one. So it is excluded, and the solvers start again, until
their bound, less the rounding error, is no better than the best true cost.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from typing import Any

from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.portfolio.participant import Batch, Participant, Positions
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import Result
from cspfolio.portfolio.solvers import Solvers
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.expressions.tree import Var, any_of, call
from cspfolio.problem.instance import Instance
from cspfolio.support.errors import Unsupported

_MOST_TIES = 16


class RoundedSolvers(Participant):
    def __init__(
        self, instance: Instance, rule_set: RuleSet, request: Request, admit: Callable[[Any], Any]
    ) -> None:
        """The instance's objective is a RoundedObjective."""
        assert rule_set.objective is not None
        self._instance, self._rule_set = copy(instance), rule_set
        self._request, self._admit = request, admit
        self._stated = rule_set.objective
        self._solvers = Solvers(self._instance, request, admit)
        self._ties = 0
        self._cost: Any = math.inf
        self._bound: Any = -math.inf
        """On the true cost of the solutions that are not excluded."""

    def batches(self, until: float) -> Iterator[Batch]:
        while self.work < until and not (self.exhausted or self.gave_up):
            solvers = self._solvers
            self.work += 1
            for batch in solvers.batches(solvers.work + solvers.stride):
                for row in batch if isinstance(batch, list) else batch.tolist():
                    self.tell(tuple(row))
                yield batch
            if (bound := solvers.bound()) is not None:
                self._bound = max(self._bound, self._stated.value_of(bound))
            self.gave_up = solvers.gave_up
            self.exhausted = self._bound >= self._cost
            if solvers.exhausted and not self.exhausted:
                self._exclude(solvers.best())

    def tell(self, solution: Positions) -> None:
        self._cost = min(self._cost, self._rule_set.cost(self._rule_set.values_at(solution)))

    def result(self) -> Result:
        result, bound = self._solvers.result(), min(self._bound, self._cost)
        result.bound = self._stated.value_of(bound) if math.isfinite(bound) else None
        return result

    def best(self) -> Positions | None:
        return self._solvers.best()

    def close(self) -> None:
        self._solvers.close()

    def _exclude(self, optimum: Sequence[int] | None) -> None:
        """And so every solution that differs from it only where the objective does not look."""
        rules = filter(
            None, [self._stated.function, *(r for s in self._stated.soft for r in s.rules)]
        )
        scope = sorted({x for rule in rules for x in rule.variables})
        if optimum is None or not scope:
            self.exhausted = True
            return
        self._ties += 1
        if self._ties > _MOST_TIES:
            raise Unsupported("many solutions are the best to within the rounding of floats")
        domains = self._instance.domains
        differs = any_of(call("ne", Var(x), domains[x][optimum[x]]) for x in scope)
        self._solvers.close()
        self._instance = copy(self._instance)
        self._instance.constraints = [*self._instance.constraints, Intension.of(differs)]
        self._solvers = Solvers(self._instance, self._request, self._admit)
