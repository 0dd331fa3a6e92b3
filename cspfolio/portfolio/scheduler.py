"""Give the jobs of a stage their turns. The same code runs a solve and replays a stored one.

Each job has an account in seconds, which grows with its share as time passes and shrinks as it
runs. A job starts only once its account covers its estimated set-up, so the cheapest promising
solver searches first, and the search so far has paid for every later set-up.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from cspfolio.adapters import Goal
from cspfolio.adapters.registry import parse_spec
from cspfolio.portfolio.prospects import Prospects
from cspfolio.portfolio.teams import Teams
from cspfolio.workers.messages import Drop, Job, Notice, Report, State, Turn

_SHORTEST_TURN, _LONGEST_TURN = 0.04, 0.4
_NEGLIGIBLE = 1e-3
_MOST_OVERRUN = 4
_TURNS_SO_FAR = 30
"""A turn is this share of its worker's time so far, between those limits."""
_SEARCH_BEFORE_COMPILING = 0.3, 2.0
"""Before the first solver is compiled; and before each other one, or without a first solution."""


class Entry(NamedTuple):
    """A job's place in a stage."""

    job: Job
    share: float
    """Of its worker's time. With none, it stops once its opening is spent."""
    opening: float = 0.0
    """The seconds that its account starts with."""
    setup: float = 0.0
    """An estimate."""
    is_cold: bool = False
    """It must compile kernels first."""
    standby: float = 0.0
    """The share that it starts from if it has none, once its solver shows promise elsewhere."""


Revise = Callable[[Mapping[Job, Report], float], Sequence[Entry] | None]
"""From the latest reports and the seconds left to new entries, if it is time for any."""


class Stage(NamedTuple):
    """Jobs that share the workers, until one answers or none can go on."""

    entries: Sequence[Entry]
    revise: Revise | None = None

    @property
    def is_brief(self) -> bool:
        """Its searches are dropped if they give no answer in their openings."""
        return not any(entry.share for entry in self.entries)


class Workers(Protocol):
    def give(self, turn: Turn, /) -> None: ...

    def send(self, worker: int, notice: Notice, /) -> None: ...

    def poll(self) -> Report | None: ...


class _Account:
    def __init__(self, entry: Entry) -> None:
        self.entry, self.balance = entry, 0.0
        self.report = Report(entry.job, State.SETTING_UP)
        self.has_started = False
        self.overrun = 1.0
        """The factor on its estimate, from the set-ups so far."""

    @property
    def spent(self) -> float:
        """Imports and compiling are not charged: they serve other jobs and later runs too."""
        return self.report.lowered + self.report.seconds

    @property
    def setup_left(self) -> float:
        is_ready = self.report.state in (State.RUNNING, State.WAITING)
        return 0 if is_ready else max(self.overrun * self.entry.setup - self.spent, 0)


class Scheduler:
    def __init__(
        self,
        stage: Stage,
        workers: Workers,
        time_left: Callable[[], float],
        teams: Teams | None = None,
    ) -> None:
        self._revise, self._workers, self._time_left = stage.revise, workers, time_left
        self._teams = teams or Teams()
        self._accounts: dict[Job, _Account] = {}
        self._by_core: dict[int, dict[Job, _Account]] = {}
        self._running: dict[int, Job] = {}
        self.prospects = Prospects()
        self._adopt(stage.entries)

    def reports(self) -> Iterator[Report | None]:
        """Yields None when there was no report for a short while."""
        self._give_turns()
        while self._running:
            report = self._workers.poll()
            if report is not None and (report := self._note(report)):
                yield from self._after(report)
            else:
                yield None
        for job in self._accounts:
            self._release(job)

    def broadcast(self, notice: Notice, but: int | None = None) -> None:
        for worker in {job.worker for job in self._accounts} - {but}:
            self._workers.send(worker, notice)

    def dismiss(self, job: Job) -> None:
        """End the turns of a job and its team, and ignore whatever else they report."""
        for each in [each for each in self._accounts if each.team == job.team]:
            self._accounts[each].report = Report(each, State.FAILED)
            self._workers.send(each.worker, Drop(each))
            self._end_turn(each)
        if team := self._teams.of(job):
            team.is_trusted = False
        self._give_turns()

    def _after(self, report: Report) -> Iterator[Report]:
        """The next turn goes out before the report is handled, unless that may end the run."""
        if report.state.answers:
            yield report
        if report.ends_turn or report.state.is_final:
            self._end_turn(report.job)
            latest = {job: each.report for job, each in self._accounts.items() if each.has_started}
            if self._revise and (entries := self._revise(latest, self._time_left())):
                self._adopt(entries)
        if report.lesson is not None:
            self.broadcast(report.lesson, but=report.job.worker)
        self._give_turns()
        for cut in team.cuts() if (team := self._teams.of(report.job)) else ():
            self._workers.send(cut.job.worker, cut)
        if not report.state.answers:
            yield report

    def _adopt(self, entries: Sequence[Entry]) -> None:
        """A job that is left out keeps its search, in case a later revision wants it back."""
        planned = {entry.job: entry for entry in entries}
        for job in planned:
            account = self._accounts.setdefault(job, _Account(planned[job]))
            self._by_core.setdefault(job.core, {})[job] = account
        # A plan's openings are guesses, and would hold up a search whose end is in sight.
        left = self._time_left()
        opens = not any(self.prospects.nears_its_end(j, self._seconds(j, left)) for j in planned)
        for job, account in self._accounts.items():
            account.entry = planned.get(job) or account.entry._replace(
                share=0, opening=0, standby=0
            )
            # What it has saved for its set-up stays, and the rest of an earlier opening does not.
            account.balance = (
                min(account.balance, account.setup_left) + opens * account.entry.opening
            )

    def _note(self, report: Report) -> Report | None:
        """Returns None for a job that has ended, or is of another stage."""
        if report.is_last_of_worker:
            self._restart(report.job)
        account = self._accounts.get(report.job)
        if account is None or account.report.state.is_final:
            self._give_turns()
            return None
        if team := self._teams.of(report.job):
            report = team.note(report)
        before, account.report = account.spent, report
        account.balance -= account.spent - before
        self.prospects.note(report)
        if report.state is State.LACKS_KERNELS:
            for job, other in self._accounts.items():
                if parse_spec(job.spec).adapter.kernels and not other.has_started:
                    other.report = Report(job, State.LACKS_KERNELS)
        return report

    def _restart(self, last: Job) -> None:
        """The other jobs of its worker have lost their searches."""
        accounts = self._by_core.get(last.core, {})
        for job, account in accounts.items():
            if job.worker == last.worker:
                self._end_turn(job)
                if job != last and not account.report.state.is_final:
                    self._accounts[job] = accounts[job] = _Account(account.entry)
                    self._release(job)

    def _release(self, job: Job) -> None:
        if team := self._teams.of(job):
            team.release(job)

    def _end_turn(self, job: Job) -> None:
        if self._running.get(job.core) == job:
            del self._running[job.core]

    def _give_turns(self) -> None:
        for core in self._by_core:
            if core not in self._running and (turn := self._next_turn(core)):
                self._running[core] = turn.job
                self._accounts[turn.job].has_started = True
                self._workers.give(turn)

    def _next_turn(self, core: int) -> Turn | None:
        accounts = list(self._by_core[core].values())
        _correct_estimates(accounts)
        spent, left = sum(each.spent for each in accounts), self._time_left()
        shares = {each: self._share(each.entry, left) for each in accounts if self._can_run(each)}
        live = [
            each for each in shares if shares[each] or each.balance > each.setup_left + _NEGLIGIBLE
        ]
        # A set-up is wasted unless as much time again is left for the search.
        live = [each for each in live if 2 * each.setup_left < left] or live
        live = self._without_waiting_compilers(live, spent, accounts)
        if not live:
            return None
        chosen = _first_to_afford({each: shares[each] for each in live})
        seconds = chosen.setup_left + min(max(spent / _TURNS_SO_FAR, _SHORTEST_TURN), _LONGEST_TURN)
        job, team = chosen.entry.job, self._teams.of(chosen.entry.job)
        seconds = seconds if shares[chosen] else min(seconds, chosen.balance)
        goes_on = job.goal is not Goal.ALL and all(
            j.worker == job.worker for j in self._by_core[core]
        )
        return Turn(job, seconds, team.cube_for(job) if team else None, goes_on)

    def _can_run(self, account: _Account) -> bool:
        team = self._teams.of(job := account.entry.job)
        return not account.report.state.is_final and (team is None or team.has_work_for(job))

    def _share(self, entry: Entry, seconds_left: float) -> float:
        job, team = entry.job, self._teams.of(entry.job)
        seconds_left = self._seconds(job, seconds_left)
        if entry.share or (team and team.is_held_by(job)):
            return self.prospects.share(job, entry.share or entry.standby, seconds_left)
        return self.prospects.promise(job, entry.standby, seconds_left)

    def _seconds(self, job: Job, left: float) -> float:
        """What its search could still have. A team could have every core."""
        return left * len(self._by_core) if job.divides else left

    def _without_waiting_compilers(
        self, live: list[_Account], spent: float, accounts: list[_Account]
    ) -> list[_Account]:
        """Compiling cannot be paused. It goes by share, and takes at most half of the time."""
        cold = [each for each in live if each.entry.is_cold and not each.has_started]
        ready = [each for each in live if each not in cold]
        compiled = sum(each.report.compiled for each in accounts)
        first, later = _SEARCH_BEFORE_COMPILING
        if not cold:
            return ready
        job = cold[0].entry.job
        if job.goal is Goal.BEST and self.prospects.cost == math.inf:
            first = later
        if not ready or spent >= (max(later, compiled) if compiled else first):
            # Two workers that compile one solver only wait for each other.
            entries = (each.entry for each in self._accounts.values())
            taken = {each.job.spec for each in entries if each.share and each.job.core < job.core}
            return [max(cold, key=lambda a: (a.entry.job.spec not in taken, a.entry.share))]
        return ready


def _correct_estimates(accounts: list[_Account]) -> None:
    """What makes one solver's set-up slower than its estimate usually slows the others' too."""
    started = [each for each in accounts if each.has_started]
    took = sum(each.report.setup for each in started)
    overrun = took / (sum(each.entry.setup for each in started) + _SHORTEST_TURN)
    for each in accounts:
        if not each.has_started:
            each.overrun = min(max(overrun, 1), _MOST_OVERRUN)


def _first_to_afford(shares: Mapping[_Account, float]) -> _Account:
    """If no account covers its set-up, all grow by their shares until one does."""
    if covered := [each for each in shares if each.balance > each.setup_left]:
        return min(covered, key=lambda each: each.spent + each.setup_left)
    waits = {
        each: (each.setup_left - each.balance) / share if share else math.inf
        for each, share in shares.items()
    }
    chosen = min(waits, key=lambda each: (waits[each], -shares[each]))
    for each, share in shares.items():
        each.balance += share * waits[chosen]
    return chosen
