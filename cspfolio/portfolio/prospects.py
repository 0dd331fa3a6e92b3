"""How what the solvers show during a run moves their shares of the time."""

import math
from collections import defaultdict

from cspfolio.adapters import Goal
from cspfolio.workers.messages import Incumbent, Job, Report

_NEARING_THE_END = 12.0
"""The factor on a search that expects to exhaust its tree in time."""
_FORESIGHT = 100
"""Its estimate is trusted up to this many times the search that it rests on."""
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
        self._rounds: defaultdict[int, _Rounds] = defaultdict(_Rounds)
        self._improved_at: dict[Job, float] = {}
        self._bound: float = -math.inf
        self._cost: float = math.inf
        self._bounds: dict[Job, tuple[int, int]] = {}
        """Each job's first bound, and its latest."""

    def share(self, job: Job, planned: float, seconds_left: float) -> float:
        extra = _SHARE_FOR_A_PROOF if planned and self._nears_a_proof(job) else 0
        return planned * self.factor(job, seconds_left) + extra

    def factor(self, job: Job, seconds_left: float) -> float:
        if job.goal is Goal.BEST:
            return 1 + _MOST_EXTRA_TIME * self._rounds[job.worker].merit[job]
        report = self._latest.get(job)
        if report is not None and report.violations is not None:
            return self._local_search_factor(report)
        if report is None or report.remaining is None:
            return 1
        if report.remaining < min(seconds_left, _FORESIGHT * report.searched):
            return _NEARING_THE_END
        return _HOPELESS if report.remaining > 10 * seconds_left else 1

    def note(self, report: Report) -> None:
        job, before = report.job, self._latest.get(report.job)
        self._latest[job] = report
        if before is None or report.violations != before.violations:
            self._improved_at[job] = report.searched
        rounds = self._rounds[job.worker]
        if report.bound is not None:
            self._bounds[job] = self._bounds.get(job, (report.bound,))[0], report.bound
        if report.bound is not None and report.bound > self._bound:
            if self._bound > -math.inf:
                rounds.raised_bound.add(job)
            self._bound = report.bound
        rounds.add_time(job, max(report.searched - (before.searched if before else 0), 0))

    def _nears_a_proof(self, job: Job) -> bool:
        """It has the best bound, which has closed most of the gap that there was at first."""
        if job not in self._bounds or self._bounds[job][1] < self._bound:
            return False
        first = min(first for first, _ in self._bounds.values())
        return self._bound - first > _MOST_OF_THE_GAP * (self._cost - first)

    def _local_search_factor(self, report: Report) -> float:
        """By when in its search it last reached fewer violations."""
        if report.searched < _LEAST_TREND_SECONDS:
            return 1
        recency = self._improved_at[report.job] / report.searched
        is_close = report.violations is not None and report.violations <= _FEW_VIOLATIONS
        return _STILL_IMPROVING if recency > 0.5 else 1 if is_close or recency > 0.1 else _HOPELESS

    def note_improvement(self, new: Incumbent, old: Incumbent | None) -> None:
        self._cost = new.cost
        if new.finder is not None:
            gain = old.cost - new.cost if old else 1
            self._rounds[new.finder.worker].gains[new.finder] += gain


class _Rounds:
    """The merit of one worker's jobs: a moving average of their rewards, from 0 to 1."""

    def __init__(self) -> None:
        self.merit: defaultdict[Job, float] = defaultdict(float)
        self._begin()

    def add_time(self, job: Job, seconds: float) -> None:
        self._seconds[job] += seconds
        if sum(self._seconds.values()) < _ROUND_SECONDS:
            return
        rates = {job: gain / max(self._seconds[job], 0.01) for job, gain in self.gains.items()}
        for each in list(self._seconds):
            reward = rates[each] / max(rates.values()) if each in rates else 0.0
            if each in self.raised_bound:
                reward = max(reward, _BOUND_REWARD)
            self.merit[each] = reward + _MEMORY * (self.merit[each] - reward)
        self._begin()

    def _begin(self) -> None:
        self._seconds: defaultdict[Job, float] = defaultdict(float)
        self.gains: defaultdict[Job, int] = defaultdict(int)
        self.raised_bound: set[Job] = set()
