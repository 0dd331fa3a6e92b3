"""Optimise exactly, with solvers that see only a relaxation, or a float objective rounded.

Their optimum may break a rule, or be the true one only to within the rounding. So it is excluded,
and they start again, until their bound is no better than the best true cost.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from typing import Any

from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Rule
from cspfolio.portfolio.participant import Batch, Participant, Positions
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import Result
from cspfolio.portfolio.solvers import Solvers
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.expressions.tree import Var, any_of, call
from cspfolio.problem.instance import Instance
from cspfolio.support.errors import Unsupported

_MOST_TIES = 16


class RefinedSolvers(Participant):
    def __init__(
        self, instance: Instance, rule_set: RuleSet, request: Request, admit: Callable[[Any], Any]
    ) -> None:
        assert rule_set.objective is not None
        self._instance, self._rule_set, self._stated = instance, rule_set, rule_set.objective
        self._request, self._admit = request, admit
        self._solvers = Solvers(instance, request, self._admitted)
        self._nogoods: list[dict[int, int]] = []
        """Each has the positions of some variables, which no solution that is still wanted has."""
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
                    self._note(row)
                self._note_bound()
                yield batch
            self._note_bound()
            self.exhausted = self._bound >= self._cost
            if solvers.exhausted and not self.exhausted:
                self._exclude_the_tie(solvers.best())
            if (solvers.exhausted or solvers.gave_up) and not self.exhausted:
                self._start_again()

    def tell(self, solution: Positions) -> None:
        self._note(solution)
        if not self.work:
            self._solvers.tell(solution)

    def result(self) -> Result:
        result, bound = self._solvers.result(), min(self._bound, self._cost)
        result.bound = self._stated.value_of(bound) if math.isfinite(bound) else None
        return result

    def best(self) -> Positions | None:
        return self._solvers.best()

    def close(self) -> None:
        self._solvers.close()

    def _note(self, solution: Sequence[int]) -> None:
        self._cost = min(self._cost, self._rule_set.cost(self._rule_set.values_at(solution)))

    def _note_bound(self) -> None:
        if (bound := self._solvers.bound()) is not None:
            self._bound = max(self._bound, self._stated.value_of(bound))

    def _admitted(self, rows: Any) -> Any:
        """An optimising run offers one row at a time."""
        if not len(kept := self._admit(rows)):
            values = self._rule_set.values_at(row := rows[0].tolist())
            broken = [r for r in self._rule_set.rules if not r.admits([values[x] for x in r.scope])]
            self._nogoods += [_nogood([rule], row) for rule in broken]
        return kept

    def _exclude_the_tie(self, optimum: Sequence[int] | None) -> None:
        """And so every solution that differs from it only where the objective does not look."""
        rules = [self._stated.function, *(r for soft in self._stated.soft for r in soft.rules)]
        if optimum is None or not (nogood := _nogood(filter(None, rules), optimum)):
            self.exhausted = True
            return
        self._ties += 1
        if self._ties > _MOST_TIES:
            raise Unsupported("many solutions are the best to within the rounding of floats")
        self._nogoods.append(nogood)

    def _start_again(self) -> None:
        if not self._nogoods:
            self.gave_up = True
            return
        instance = self._instance = copy(self._instance)
        instance.constraints = list(instance.constraints)
        for nogood in self._nogoods:
            values = {x: instance.domains[x][position] for x, position in nogood.items()}
            instance.add(Intension.of(any_of(call("ne", Var(x), v) for x, v in values.items())))
        self._nogoods = []
        self._solvers = Solvers(instance, self._request, self._admitted)


def _nogood(rules: Iterable[Rule], positions: Sequence[int]) -> dict[int, int]:
    return {x: positions[x] for rule in rules for x in rule.variables}
