"""What earlier solves of similar instances suggest for the brief tries and the plan."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cspfolio.features.catalogue import FLAT_FEATURES
from cspfolio.models.plan import Evidence, Plan, Schedule, Turn, shares_of
from cspfolio.models.run_store import Store
from cspfolio.models.runs import Run

Shares = dict[str, float]

_SIZES = ("flat_variables", "flat_search_bits", "flat_constraints", "flat_literals", "cost_terms")
_SCALES = np.array(
    [3.0 if name.endswith("_share") else 0.3 if name in _SIZES else 0.5 for name in FLAT_FEATURES]
)
"""Instances of one kind differ in size far more than in what they are made of."""
_RADIUS = 1.0
"""The distance between signatures over which similarity falls by a factor of e."""
_FADING = 0.85
"""The part of its weight that a solve keeps for each later one that is just like the instance."""
_MOST_SOLVES = 16
_LEAST_WEIGHT = 0.02
_EASY_SECONDS = 0.1
"""A solve that took this long says half as much about a plan as a long one."""
_PRIOR_SOLVES = 0.5
"""The plan without a history counts as this many solves."""
_KEPT = 0.1
"""The part of its planned share that a solver keeps, whatever the history says."""
_EXPOSURE = 0.5
"""Added to the share of the time that a solver has had, so that a lucky win is not overrated."""
_EXPLORING = 0.5
"""The wins that an undecided solve spreads over the solvers."""
_SHARPNESS = 2
"""Shares go by this power of the rate of wins."""
_MARGIN = 2.0
"""On the time in which a solver has won."""
_LONGEST_TRY = 1.0
_SHORTEST_TRY = 0.02


def signature(features: Mapping[str, float | None]) -> bytes:
    """A point for an instance, from the features that every run has before its first search."""
    values = np.nan_to_num(np.array([features.get(name) for name in FLAT_FEATURES], float))
    return np.asarray(_SCALES * np.log1p(np.abs(values)), "<f4").tobytes()


class Solve(NamedTuple):
    weight: float
    runs: Sequence[Run]

    @property
    def seconds(self) -> float:
        return sum(run.seconds for run in self.runs)

    @property
    def credits(self) -> Shares:
        """A proof or an answer counts as much as all the improvements, and each as all before."""
        earned: Shares = defaultdict(float)
        improvements = sorted((cost, run.solver) for run in self.runs for _, cost in run.costs)
        for rank, (_, solver) in enumerate(improvements, 1):
            earned[solver] += 0.5**rank
        for run in self.runs:
            if run.outcome.decides:
                earned[run.solver] += 1
        return _normalised(earned)


class Experience(NamedTuple):
    solves: Sequence[Solve] = ()

    @staticmethod
    def of(store: Store, features: Mapping[str, float | None], optimises: bool) -> "Experience":
        own = signature(features)
        keys, signatures = store.solves(optimises, len(own))
        points = np.frombuffer(signatures, "<f4").reshape(len(keys), len(_SCALES))
        similarity = np.exp(-np.abs(points - np.frombuffer(own, "<f4")).sum(axis=1) / _RADIUS)
        weights = similarity * _FADING ** (np.cumsum(similarity**2) - similarity**2)
        nearest = np.argsort(-weights, kind="stable")[:_MOST_SOLVES]
        nearest = nearest[weights[nearest] >= _LEAST_WEIGHT]
        return Experience([Solve(float(weights[at]), store.runs(keys[at])) for at in nearest])

    @property
    def solvers(self) -> set[str]:
        return {run.solver for solve in self.solves for run in solve.runs}

    def tries(self, usual: Shares, usable: Collection[str]) -> Shares:
        """Longer for the solvers that have won quickly, and shorter for the others."""
        total = _PRIOR_SOLVES + sum(solve.weight for solve in self.solves)
        chances: Shares = defaultdict(float)
        longest: Shares = defaultdict(float)
        for weight, runs in self.solves:
            for run in runs:
                if run.outcome.decides and run.seconds < _LONGEST_TRY and run.solver in usable:
                    chances[run.solver] += weight / total
                    longest[run.solver] = max(longest[run.solver], _MARGIN * run.seconds)
        tries = {spec: seconds * _PRIOR_SOLVES / total for spec, seconds in usual.items()}
        for spec, chance in chances.items():
            wanted = min(max(longest[spec], max(usual.values(), default=0)), _LONGEST_TRY)
            tries[spec] = tries.get(spec, 0) + min(2 * chance, 1) * wanted
        ranked = sorted(tries, key=lambda spec: -chances.get(spec, 0))
        return {spec: tries[spec] for spec in ranked if tries[spec] >= _SHORTEST_TRY}

    def plan(self, usual: Plan, usable: Collection[str]) -> Plan:
        """Each solver stays on its worker. One that the plan lacks joins the last worker."""
        planned = shares_of(usual)
        shares = self._shares(planned, usable)
        factors = {spec: shares[spec] / share for spec, share in planned.items()}
        cycles = [{s: v * factors[s] for s, v in each.shares.items()} for each in usual]
        cycles[-1] |= {s: share * len(usual) for s, share in shares.items() if s not in planned}
        return tuple(
            Schedule(
                tuple(map(Turn._make, cycle.items())),
                tuple(Turn(s, v * min(factors.get(s, 1), 1)) for s, v in schedule.opening),
            )
            for schedule, cycle in zip(usual, cycles, strict=True)
        )

    def revising(
        self, usual: Plan, replan: Callable[[Plan, Evidence], Plan], usable: Collection[str]
    ) -> Callable[[Plan, Evidence], Plan]:
        """`replan` sees only its own plans, or else the history would count once more each time."""
        searched_before: Counter[str] = Counter()

        def revised(_: Plan, evidence: Evidence) -> Plan:
            nonlocal usual, searched_before
            searched = sum(map(Counter, evidence.searched), Counter[str]())
            if usual is not (usual := replan(usual, evidence)):
                searched_before = searched
            # The scheduler grants the openings of each new plan, so they must not come twice.
            had = searched - searched_before
            return tuple(
                Schedule(cycle, tuple(Turn(s, v - had[s]) for s, v in opening if v > had[s]))
                for cycle, opening in self._after(evidence.spent).plan(usual, usable)
            )

        return revised

    def _after(self, spent: float) -> "Experience":
        """A solve says less about an instance that has already taken longer."""
        return Experience(
            [
                s._replace(weight=s.weight * (s.seconds / (s.seconds + spent or 1)) ** 2)
                for s in self.solves
            ]
        )

    def _shares(self, planned: Shares, usable: Collection[str]) -> Shares:
        """By wins for the time had, so that to lose with little time counts for little.

        A solve that nobody won speaks for every usable solver, and so for those that had least.
        """
        prior = _normalised({spec: share ** (1 / _SHARPNESS) for spec, share in planned.items()})
        wins = defaultdict(float, {spec: _PRIOR_SOLVES * v for spec, v in prior.items()})
        had: Shares = defaultdict(float)
        total = _PRIOR_SOLVES
        for solve in self.solves:
            seconds = solve.seconds
            stake = solve.weight * seconds / (seconds + _EASY_SECONDS)
            total += stake
            for run in solve.runs:
                had[run.solver] += stake * run.seconds / (seconds or 1)
            credits = solve.credits or {s: _EXPLORING / len(usable) for s in usable}
            for spec, credit in credits.items():
                if spec in planned or spec in usable:
                    wins[spec] += stake * credit
        rates = {spec: won / (had[spec] / total + _EXPOSURE) for spec, won in wins.items()}
        learned = _normalised({spec: rate**_SHARPNESS for spec, rate in rates.items()})
        return {s: (1 - _KEPT) * v + _KEPT * planned.get(s, 0) for s, v in learned.items()}


def _normalised(amounts: Mapping[str, float]) -> Shares:
    total = sum(amounts.values())
    return {spec: amount / total for spec, amount in amounts.items() if amount}
