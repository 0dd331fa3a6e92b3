"""How what the solvers show during a run moves their shares of the time."""

import math
from bisect import bisect
from collections import defaultdict

from cspfolio.adapters import Goal
from cspfolio.workers.messages import Incumbent, Job, Report

_NEARING_THE_END = 12.0
"""The factor on a search that expects to exhaust its tree in time."""
_LEAST_SHARE_NEAR_THE_END = 0.4
"""Its own progress outweighs a plan that had little hope of it."""
_OVERESTIMATE = 5
"""Propagation ends a tree long before its share is explored: often at a tenth to a half."""
_FORESIGHT = 100
"""Its estimate is trusted up to this many times the search that it rests on."""
_MOST_EARLY_PROGRESS = 0.8
"""Progress is uneven, so a search is slowing only if its first quarter brought more than this."""
_HOPELESS = 0.25
_STILL_IMPROVING = 3.0
_LEAST_TREND_SECONDS = 0.15
_FEW_VIOLATIONS = 2

_MOST_EXTRA_TIME = 6.0
"""With an objective, a share grows by up to this many times while its solver is improving."""
_BOUND_REWARD = 0.4
"""For raising the bound, where the round's fastest improvement of the value earns 1."""
_MOST_OF_THE_GAP = 0.75
_SHARE_FOR_A_PROOF = 1.0
"""Added for a bound that has closed that much: as much as all the planned shares together."""
_MEMORY = 0.6
"""The part of its merit that a solver keeps from one round to the next."""
_ROUND_SECONDS = 1.0


class Prospects:
    def __init__(self) -> None:
        self._latest: dict[Job, Report] = {}
        self._trees: defaultdict[Job, _Tree] = defaultdict(_Tree)
        self._rounds = _Rounds()
        self._improved_at: dict[Job, float] = {}
        self._first_bound: float = math.inf
        self._bound: float = -math.inf
        self.cost: float = math.inf
        """Of the best solution."""

    def share(self, job: Job, planned: float, seconds_left: float) -> float:
        extra = _SHARE_FOR_A_PROOF if planned and self._nears_a_proof(job) else 0
        if planned and self.nears_its_end(job, seconds_left):
            return max(planned, _LEAST_SHARE_NEAR_THE_END) * _NEARING_THE_END
        return planned * self.factor(job, seconds_left) + extra

    def promise(self, job: Job, standby: float, seconds_left: float) -> float:
        """The share of a job that was planned no time, from what its solver has shown."""
        return max(self.share(job, standby, seconds_left) - standby, 0)

    def factor(self, job: Job, seconds_left: float) -> float:
        if job.goal is Goal.BEST and self.cost < math.inf:
            return 1 + _MOST_EXTRA_TIME * self._rounds.merit[job.spec]
        report = self._latest.get(job)
        if report is not None and report.violations is not None:
            return self._local_search_factor(report)
        remaining = self._trees[job.team].remaining(since=0)
        return _HOPELESS if 2 * _OVERESTIMATE * seconds_left < remaining < math.inf else 1

    def nears_its_end(self, job: Job, seconds_left: float) -> bool:
        if job.goal is Goal.BEST:
            return False
        tree = self._trees[job.team]
        within = min(_OVERESTIMATE * seconds_left, _FORESIGHT * tree.searched)
        return tree.remaining(since=tree.searched / 4) < within and not tree.is_slowing

    def note(self, report: Report) -> None:
        job = report.job
        before, self._latest[job] = self._latest.get(job) or Report(job, report.state), report
        if report.violations != before.violations:
            self._improved_at[job] = report.searched
        if report.bound is not None and before.bound is None:
            self._first_bound = min(self._first_bound, report.bound)
        if report.bound is not None and report.bound > self._bound:
            if self._bound > -math.inf:
                self._rounds.raised_bound.add(job.spec)
            self._bound = report.bound
        # A job that has started again has lost its time, but not its results.
        if (seconds := report.searched - before.searched) >= 0:
            self._trees[job.team].add(seconds, report.explored - before.explored)
            self._rounds.add_time(job, seconds)

    def _nears_a_proof(self, job: Job) -> bool:
        """It has the best bound, which has closed most of the gap that there was at first."""
        if job not in self._latest or self._latest[job].bound != self._bound:
            return False
        return self._bound - self._first_bound > _MOST_OF_THE_GAP * (self.cost - self._first_bound)

    def _local_search_factor(self, report: Report) -> float:
        """By when in its search it last reached fewer violations."""
        if report.searched < _LEAST_TREND_SECONDS:
            return 1
        recency = self._improved_at[report.job] / report.searched
        is_close = report.violations is not None and report.violations <= _FEW_VIOLATIONS
        return _STILL_IMPROVING if recency > 0.5 else 1 if is_close or recency > 0.1 else _HOPELESS

    def note_improvement(self, new: Incumbent) -> None:
        if new.finder is not None:
            self._rounds.gains[new.finder.spec] += (
                self.cost - new.cost if self.cost < math.inf else 1
            )
        self.cost = new.cost


class _Tree:
    """How much of its tree one job, or a team together, had explored after how many seconds."""

    def __init__(self) -> None:
        self._seconds, self._explored = [0.0], [0.0]

    @property
    def searched(self) -> float:
        return self._seconds[-1]

    def add(self, seconds: float, explored: float) -> None:
        self._seconds.append(self.searched + seconds)
        self._explored.append(self._explored[-1] + explored)

    @property
    def is_slowing(self) -> bool:
        """If each doubling of its time gains less than the one before, it may never end."""
        quarter, half, now = (self._explored[self._at(self.searched / n)] for n in (4, 2, 1))
        return quarter > _MOST_EARLY_PROGRESS * now and now - half < half - quarter

    def remaining(self, since: float) -> float:
        """The seconds to its end, at the rate that it has had since then."""
        at = self._at(since)
        done, took = self._explored[-1] - self._explored[at], self.searched - self._seconds[at]
        return took * (1 - self._explored[-1]) / done if done > 0 else math.inf

    def _at(self, seconds: float) -> int:
        return bisect(self._seconds, seconds) - 1


class _Rounds:
    """The merit of each solver: a moving average of its rewards, from 0 to 1."""

    def __init__(self) -> None:
        self.merit: defaultdict[str, float] = defaultdict(float)
        self._workers: set[int] = set()
        self._begin()

    def add_time(self, job: Job, seconds: float) -> None:
        self._workers.add(job.core)
        self._seconds[job.spec] += seconds
        if sum(self._seconds.values()) < _ROUND_SECONDS * len(self._workers):
            return
        rates = {spec: gain / max(self._seconds[spec], 0.01) for spec, gain in self.gains.items()}
        for spec in list(self._seconds):
            reward = rates[spec] / max(rates.values()) if spec in rates else 0.0
            if spec in self.raised_bound:
                reward = max(reward, _BOUND_REWARD)
            self.merit[spec] = reward + _MEMORY * (self.merit[spec] - reward)
        self._begin()

    def _begin(self) -> None:
        self._seconds: defaultdict[str, float] = defaultdict(float)
        self.gains: defaultdict[str, float] = defaultdict(float)
        self.raised_bound: set[str] = set()
