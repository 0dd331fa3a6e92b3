"""The model that the passes change in place, with the constraints of each variable at hand."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from cspfolio.flat.builder import FlatBuilder
from cspfolio.flat.linear import LinearSum
from cspfolio.flat.model import Clause, FlatConstraint, FlatModel, Linear
from cspfolio.flat.scopes import scope_of, variables_of
from cspfolio.flat.simplification.bounds import NARROWING, narrow, restate
from cspfolio.presolve.postsolve import Elimination
from cspfolio.problem.domain import Domain
from cspfolio.support.deadline import checkpoint

# A unit of work takes about two microseconds.
_LEAST_BUDGET = 10_000
_MOST_BUDGET = 400_000


class WorkingModel(FlatBuilder):
    """Each constraint has a number. Work is counted in the variables of the constraints visited.

    A pass looks only at `recent` and `recent_variables`, which the round before has changed. It
    checks `has_budget` between reductions, so the model is whole whenever the budget ends.
    """

    def __init__(self, model: FlatModel, protected: Collection[int]) -> None:
        super().__init__(model.domains, model.stated)
        self.numbered: dict[int, FlatConstraint] = dict(enumerate(model.constraints))
        self.scopes: list[Sequence[int]] = list(map(scope_of, model.constraints))
        self.uses: list[set[int]] = [set() for _ in model.domains]
        for number, scope in enumerate(self.scopes):
            for x in scope:
                self.uses[x].add(number)
        self.set_cost(LinearSum.of(model.cost) if model.cost else LinearSum())
        self.protected = protected
        """Stated variables that keep every value that they have in some best solution."""
        self.defined = set(model.annotations.defined)
        self.eliminations: list[Elimination] = []
        self.budget = min(_LEAST_BUDGET + 3 * sum(map(len, self.scopes)), _MOST_BUDGET)
        self.edits = 0
        self.recent: Sequence[int] = range(len(self.scopes))
        self.recent_variables: Sequence[int] = range(len(self.domains))
        self._original = model
        self._ranks = list(self.recent)
        """Where each constraint goes in the result: `jump` reads definitions from their order."""
        self._rank: int | None = None
        self._first_new = len(self.scopes)
        self._changed_variables: set[int] = set()
        # Flattening may fix a variable after it has restated the variable's constraints.
        self.narrowed = [
            x for x, domain in enumerate(self.domains) if domain.size == 1 and self.is_in_rows(x)
        ]

    def has_budget(self, work: int = 0) -> bool:
        """Charges the work too."""
        checkpoint()
        self.budget -= work
        return self.budget > 0

    @contextmanager
    def half_of_the_budget(self) -> Iterator[None]:
        """For a search that could use any amount. The passes after it keep the other half."""
        kept = self.budget // 2
        self.budget -= kept
        yield
        self.budget = max(self.budget, 0) + kept

    def set_cost(self, cost: LinearSum) -> None:
        self.cost, self.cost_variables = cost, set(variables_of(cost.weights))

    def is_in_rows(self, x: int) -> bool:
        """It is in sums and clauses alone."""
        return all(type(self.numbered[number]) in (Linear, Clause) for number in self.uses[x])

    def recent_constraints(self) -> Iterator[tuple[int, FlatConstraint]]:
        numbered = self.numbered
        return ((number, numbered[number]) for number in self.recent if number in numbered)

    def next_round(self) -> bool:
        """False at a fixed point."""
        self.recent = range(self._first_new, len(self.scopes))
        self.recent_variables = sorted(self._changed_variables)
        self._first_new, self._changed_variables = len(self.scopes), set()
        return bool(self.recent or self.recent_variables)

    def new_variable(self, domain: Domain) -> int:
        self.uses.append(set())
        return super().new_variable(domain)

    def post(self, constraint: FlatConstraint) -> None:
        number, scope = len(self.scopes), scope_of(constraint)
        self.numbered[number] = constraint
        self.scopes.append(scope)
        self._ranks.append(number if self._rank is None else self._rank)
        for x in scope:
            self.uses[x].add(number)
        self._changed_variables.update(scope)
        self.edits += 1

    def remove(self, number: int) -> FlatConstraint:
        scope = self.scopes[number]
        for x in scope:
            self.uses[x].discard(number)
        self._changed_variables.update(scope)
        self.budget -= len(scope)
        self.edits += 1
        return self.numbered.pop(number)

    @contextmanager
    def replacing(self, number: int) -> Iterator[FlatConstraint]:
        """Removes the constraint. What is posted meanwhile takes its place in the order."""
        self._rank = self._ranks[number]
        yield self.remove(number)
        self._rank = None

    def may_eliminate(self, x: int, value: LinearSum) -> bool:
        """Solvers report only stated variables, so postsolve cannot read an auxiliary one."""
        if x >= self.stated:
            return True
        return x not in self.protected and max(variables_of(value.weights)) < self.stated

    def eliminate(self, x: int, value: LinearSum) -> None:
        """For a variable that is no longer in any constraint or in the cost."""
        if x < self.stated:
            self.eliminations.append(Elimination(x, value, self.domains[x]))
        self.bound(x, self.domains[x].low, self.domains[x].low)

    def propagate(self) -> None:
        """Narrow the domains to a fixed point, and restate the constraints that this touches."""
        while self.narrowed and self.has_budget():
            woken = {number for x in set(self.narrowed) for number in self.uses[x]}
            self._changed_variables.update(self.narrowed)
            self.narrowed = []
            for number in sorted(woken):
                if isinstance(self.numbered[number], NARROWING) and self.has_budget():
                    with self.replacing(number) as constraint:
                        narrow(self, constraint)
                        restate(self, constraint)

    def result(self) -> FlatModel:
        original = self._original
        order = sorted(self.numbered, key=self._ranks.__getitem__)
        return replace(
            original,
            domains=self.domains,
            constraints=[self.numbered[number] for number in order],
            cost=original.cost and self.cost.as_cost(self.domains),
            annotations=original.annotations._replace(defined=tuple(sorted(self.defined))),
        )
