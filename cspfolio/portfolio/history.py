"""A run's use of its history file. Whatever is wrong with the file, the run goes on."""

import os
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from cspfolio.adapters import Goal
from cspfolio.adapters.registry import parse_spec
from cspfolio.features import catalogue
from cspfolio.features.extraction import with_nulls
from cspfolio.models.experience import Experience, signature
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import HISTORY, Outcome, Profile, Run
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.record import Record
from cspfolio.portfolio.timeline import say_once
from cspfolio.support.deadline import deadline_after, until
from cspfolio.support.errors import InputError, OutOfTime, Unsupported
from cspfolio.workers.messages import Job, Report, State

_LOCK_SECONDS = 0.3
_FEATURES_SECONDS = 0.2
_LEAST_LIMIT = 1.0
_MOST_COSTS = 16
_ENDINGS = {
    State.SOLVED: Outcome.SAT,
    State.EXHAUSTED: Outcome.UNSAT,
    State.GAVE_UP: Outcome.GAVE_UP,
    State.DECLINED: Outcome.DECLINED,
    State.FAILED: Outcome.CRASH,
}


def recalled(path: str, forms: Forms, goal: Goal) -> Experience:
    try:
        features = forms.features(None)
        with forms.timeline.phase("history"):
            # A file is empty while another process makes it.
            if Path(path).stat().st_size:
                with open_store(path, wait=_LOCK_SECONDS) as store:
                    return Experience.of(store, features, goal is Goal.BEST)
    except (FileNotFoundError, Unsupported):
        pass
    except (InputError, OSError, ValueError) as error:
        say_once(f"the history is not read: {error}")
    return Experience()


def remember(path: str, forms: Forms, record: Record, goal: Goal) -> None:
    """A solve is an instance of its own, since nothing cheap shows that two are the same."""
    key = os.urandom(10).hex()
    runs = runs_of(key, record.latest)
    if goal is Goal.BEST:
        runs = [_with_values(run, record) for run in runs]
    if not runs:
        return
    try:
        profile = _profile(key, forms, goal)
        with (
            forms.timeline.phase("history"),
            open_store(path, create=True, wait=_LOCK_SECONDS) as store,
        ):
            store.add_solve(profile, runs, signature(profile.features))
    except (Unsupported, OutOfTime):
        pass
    except (InputError, OSError, ValueError) as error:
        say_once(f"the history is not written: {error}")


def runs_of(key: str, latest: Mapping[Job, Report]) -> list[Run]:
    """For each solver, the search that answered or else its longest. The losers are censored."""
    teams: dict[Job, list[Report]] = defaultdict(list)
    for job, report in latest.items():
        if report.seconds or report.state.answers:
            teams[job.team].append(report)
    limit = max(sum(report.seconds for report in latest.values()), _LEAST_LIMIT)
    runs = [_run(key, job, reports, limit) for job, reports in teams.items()]
    runs.sort(key=lambda run: (run.outcome.decides, run.seconds))
    return list({run.solver: run for run in runs}.values())


def _run(key: str, job: Job, reports: list[Report], limit: float) -> Run:
    last = max(reports, key=lambda report: (report.state.answers, report.state.is_final))
    return Run(
        *(key, job.spec, parse_spec(job.spec).adapter.version, job.seed % 2**63),
        _ENDINGS.get(last.state, Outcome.OUTRUN),
        seconds=round(sum(report.seconds for report in reports), 4),
        setup=round(last.setup, 4),
        time_limit=round(limit, 4),
        machine=HISTORY,
        probe=last.probe,
    )


def _with_values(run: Run, record: Record) -> Run:
    """A search that is exhausted has proved only a bound, so the record says who decided."""
    prover = record.prover() if record.bound >= record.cost else None
    if prover is not None and prover.spec == run.solver:
        run = run._replace(outcome=Outcome.OPTIMUM if record.incumbent else Outcome.UNSAT)
    elif run.outcome.decides:
        run = run._replace(outcome=Outcome.OUTRUN)
    own = [(at, cost) for spec, at, cost in record.improvements if spec == run.solver]
    return run._replace(costs=_thinned(own, run.seconds))


def _thinned(found: Iterable[tuple[float, int]], seconds: float) -> tuple[tuple[float, int], ...]:
    """A solver that starts again has a new clock, so the times are made to rise."""
    costs: list[tuple[float, int]] = []
    for at, cost in found:
        costs.append((max(min(round(at, 4), seconds), costs[-1][0] if costs else 0), cost))
    step = len(costs) // _MOST_COSTS + 1
    return tuple(costs[:1] + costs[:0:-step][::-1])


def _profile(key: str, forms: Forms, goal: Goal) -> Profile:
    began, features = time.monotonic(), forms.features(None)
    if forms.built_network is not None:
        with suppress(OutOfTime), until(deadline_after(_FEATURES_SECONDS)):
            features = forms.features(forms.built_network)
    objective = forms.instance.objective if goal is Goal.BEST else None
    return Profile(
        *(key, time.strftime("%Y-%m-%d %H:%M:%S"), HISTORY, with_nulls(features)),
        features_version=catalogue.VERSION,
        features_seconds=round(time.monotonic() - began, 4),
        objective=None if objective is None else "maximize" if objective.maximize else "minimize",
        lowering_seconds=round(forms.timeline.seconds.get("lowering", 0), 4),
    )
