"""The runs of a group take turns, so that none need go on long after another has finished."""

import os
import platform
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path

from cspfolio.models.runs import Outcome, Run
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.training.preparation import preload, prepared_for
from cspfolio.training.requests import Findings, RunGroup, RunRequest
from cspfolio.training.run_process import RunProcess

_FIRST_TURN_SECONDS = 0.05
_LEAST_PATIENCE_SECONDS = 0.1


def run_group(group: RunGroup) -> Findings:
    try:
        prepared = prepared_for(group)
    except InputError as error:
        return Findings(obstacle=str(error))
    except Unsupported as error:
        named = group.source.name in str(error)
        return Findings(obstacle=str(error) if named else f"{group.source.name}: {error}")
    for request in group.requests:
        # The run itself will meet the same fault, and record it.
        with suppress(Exception):
            preload(request.spec)
    with ExitStack() as cleanup:
        return Findings(prepared.profile, tuple(_runs(group, cleanup)))


def _runs(group: RunGroup, cleanup: ExitStack) -> list[Run]:
    best, pause_at = group.best, _FIRST_TURN_SECONDS
    started: dict[RunRequest, RunProcess] = {}
    runs: dict[RunRequest, Run] = {}
    while waiting := [request for request in group.requests if request not in runs]:
        for request in waiting:
            if request not in started:
                started[request] = RunProcess(group, request)
                cleanup.callback(started[request].stop)
            process, stop_at = started[request], _allowance(request, best)
            if process.state.seconds < min(pause_at, stop_at):
                process.advance(min(pause_at, stop_at), stop_at)
            if process.state.outcome or process.state.seconds >= stop_at:
                process.stop()
                run = runs[request] = _record(group, process)
                best = min(best, run.seconds) if run.outcome.decides else best
        pause_at *= 2
    return list(runs.values())


def _allowance(request: RunRequest, best: float) -> float:
    return min(request.time_limit, max(request.patience * (best + 1e-9), _LEAST_PATIENCE_SECONDS))


def _record(group: RunGroup, process: RunProcess) -> Run:
    request = process.request
    seconds, setup, outcome, detail, costs, bound, probe = process.state
    if outcome in (None, Outcome.TIMEOUT) or (outcome.decides and seconds > request.time_limit):
        outcome = Outcome.OUTRUN if seconds < request.time_limit else Outcome.TIMEOUT
    seconds = min(seconds, request.time_limit)
    return Run(
        instance=group.source.key,
        solver=request.spec,
        version=request.version,
        seed=request.seed,
        outcome=outcome,
        seconds=round(seconds, 4),
        setup=round(seconds if setup is None else min(setup, seconds), 4),
        time_limit=request.time_limit,
        machine=_machine(),
        detail=detail,
        costs=tuple((at, cost) for at, cost in costs if at <= request.time_limit),
        bound=bound,
        probe=probe,
    )


@cache
def _machine() -> str:
    """Its kind, and not its name, so that runs can be shared."""
    processor = platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        processor = next(line for line in lines if "model name" in line).partition(": ")[2]
    return f"{processor}, {os.cpu_count()} cores, {platform.system()}"
