"""The cubes of each search that several jobs divide.

Every solution is either in a report that has been taken, or in just one cube: queued, or with a
job. A report moves all three at once, so a job that dies loses only its work since the last.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from cspfolio.solvers.cubes import WHOLE, Branch, Cube
from cspfolio.workers.messages import Cut, Job, Report, State


class Team:
    def __init__(self) -> None:
        self._queue = [WHOLE]
        self._held: dict[Job, Branch] = {}
        self._found: dict[Job, int] = {}
        """For each member, as it last reported."""
        self._total = 0
        self._waiting: set[Job] = set()
        self._asked: dict[Job, int] = {}
        self.is_trusted = True

    def is_held_by(self, job: Job) -> bool:
        return job in self._held

    def has_work_for(self, job: Job) -> bool:
        return self.is_trusted and (job not in self._waiting or bool(self._queue))

    def cube_for(self, job: Job) -> Cube | None:
        """The largest, if the job is waiting. The small ones are left to even out the end."""
        if job not in self._waiting:
            return None
        cube = self._queue.pop(max(range(len(self._queue)), key=lambda at: self._queue[at].share))
        self._waiting.remove(job)
        self._held[job] = Branch.below(cube)
        return cube

    def note(self, report: Report) -> Report:
        """The report with the team's count, and as exhausted if that was the last cube."""
        job = report.job
        if report.state.is_final and not report.state.answers:
            self.release(job)
            return replace(report, found=self._total)
        self._total += report.found - self._found.get(job, 0)
        self._found[job] = report.found
        self._queue += report.given
        if report.state is State.WAITING:
            self._held.pop(job, None)
            self._waiting.add(job)
        elif report.rest is not None:
            self._held[job] = report.rest
        if report.given or job not in self._held:
            self._asked.pop(job, None)
        is_over = not self._queue and not self._held
        return replace(
            report, found=self._total, state=State.EXHAUSTED if is_over else report.state
        )

    def release(self, job: Job) -> None:
        """Its search is gone. What was left of its cube goes back to the queue."""
        if job in self._held:
            self._queue += self._held.pop(job).cubes()
        self._waiting.discard(job)
        self._found.pop(job, None)
        self._asked.pop(job, None)

    def cuts(self) -> Iterator[Cut]:
        """What to ask of the largest cubes, so that each member has one more waiting."""
        members = len(self._found)
        lacking = members - len(self._queue) - sum(self._asked.values()) if members > 1 else 0
        if lacking > 0:
            holders = sorted(
                self._held.keys() - self._asked, key=lambda job: -self._held[job].share
            )
            for job in holders[:lacking]:
                self._asked[job] = max(1, lacking // len(holders))
                yield Cut(job, self._asked[job])


class Teams:
    """They outlast a stage, so that workers go on where the calling process stopped."""

    def __init__(self) -> None:
        self._teams: defaultdict[Job, Team] = defaultdict(Team)

    def of(self, job: Job) -> Team | None:
        return self._teams[job.team] if job.divides else None
