"""Score optimisation runs: by how soon they found good solutions, and by proof."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from cspfolio.models.runs import Profile, Run
from cspfolio.training.markdown import markdown

VIRTUAL_BEST = "virtual best"

Costs = Sequence[tuple[float, int]]


class Trace(NamedTuple):
    """One strategy on one instance."""

    costs: Costs = ()
    proved_at: float = math.inf


def primal_gap(cost: int, best: int) -> float:
    """From 0, at the best cost known, to 1."""
    return 0.0 if cost == best else min(1.0, abs(cost - best) / max(abs(cost), abs(best)))


def primal_integral(costs: Costs, best: int, cutoff: float) -> float:
    """The mean of the gap over the time up to the cut-off. Before any solution, the gap is 1."""
    gaps = [(0.0, 1.0), *((at, primal_gap(cost, best)) for at, cost in costs), (cutoff, 0.0)]
    return sum(gap * (end - at) for (at, gap), (end, _) in pairwise(gaps)) / cutoff


@dataclass(frozen=True)
class OptimisationScores:
    profiles: list[Profile]
    cutoff: float
    traces: dict[str, list[Trace]]
    """For each solver and the virtual best, a trace for each instance."""

    remark = (
        "The primal integral is the mean gap to the best value found, over time and over the "
        "instances that have a solution: 0 is that value at once, and 1 is no solution."
    )

    @property
    def title(self) -> str:
        return f"Optimisation: cut-off {self.cutoff:g} s, {len(self.profiles)} instances"

    def with_best(self, strategy: str) -> list[tuple[Costs, int]]:
        """On each instance that has a solution: the strategy's costs, and the best one found."""
        pairs = zip(self.traces[strategy], self.traces[VIRTUAL_BEST], strict=True)
        return [(trace.costs, ideal.costs[-1][1]) for trace, ideal in pairs if ideal.costs]

    def primal_integral(self, strategy: str) -> float:
        integrals = [primal_integral(*pair, self.cutoff) for pair in self.with_best(strategy)]
        return fmean(integrals or [1.0])

    def ranking(self) -> list[str]:
        return sorted(self.traces, key=self.primal_integral)

    def rows(self) -> Iterator[tuple[str, ...]]:
        yield "strategy", "a solution", "the best value", "proved", "primal integral"
        for strategy in self.ranking():
            found = [costs[-1][1] == best for costs, best in self.with_best(strategy) if costs]
            proved = sum(trace.proved_at < math.inf for trace in self.traces[strategy])
            counts = map(str, (len(found), sum(found), proved))
            yield strategy, *counts, f"{self.primal_integral(strategy):.3f}"

    def __str__(self) -> str:
        return markdown(self.title, self.rows(), self.remark)


def scores_of(profiles: Sequence[Profile], runs: Sequence[Run]) -> OptimisationScores | None:
    """Of several seeds, the run with the median primal integral stands for all."""
    optimised = {profile.key for profile in profiles if profile.objective}
    repeats: dict[str, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
    if not (runs := [run for run in runs if run.instance in optimised]):
        return None
    for run in runs:
        repeats[run.instance][run.solver].append(run)
    cutoff, solvers = max(run.time_limit for run in runs), sorted({run.solver for run in runs})
    profiles = [profile for profile in profiles if profile.key in repeats]
    traces: dict[str, list[Trace]] = {name: [] for name in (VIRTUAL_BEST, *solvers)}
    for profile in profiles:
        made = repeats[profile.key]
        best = min((c for each in made.values() for r in each for _, c in r.costs), default=0)
        for solver in solvers:
            traces[solver].append(_median(made[solver], best, cutoff))
        traces[VIRTUAL_BEST].append(envelope([traces[solver][-1] for solver in solvers]))
    return OptimisationScores(profiles, cutoff, traces)


def _median(runs: list[Run], best: int, cutoff: float) -> Trace:
    if not runs:
        return Trace()
    run = sorted(runs, key=lambda run: primal_integral(run.costs, best, cutoff))[len(runs) // 2]
    return Trace(run.costs, run.seconds if run.outcome.decides else math.inf)


def envelope(traces: list[Trace]) -> Trace:
    """At each moment, the best solution that any of them has."""
    costs: list[tuple[float, int]] = []
    for at, cost in sorted(point for trace in traces for point in trace.costs):
        if not costs or cost < costs[-1][1]:
            costs.append((at, cost))
    return Trace(costs, min((trace.proved_at for trace in traces), default=math.inf))
