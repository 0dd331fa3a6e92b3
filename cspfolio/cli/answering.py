"""What `solve` and `count` share: loading under the clock, and the printed answer."""

from __future__ import annotations

import argparse
import json
import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

from cspfolio._api import late_loading, load_within, start
from cspfolio.cli import exit_codes
from cspfolio.cli.progress import ProgressLine
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import INTERRUPTED, Result, Status, Undecided
from cspfolio.portfolio.timeline import summary
from cspfolio.problem.instance import Instance
from cspfolio.solvers.search import Goal
from cspfolio.support.errors import OutOfTime
from cspfolio.training.extras import check_extras_of

if TYPE_CHECKING:
    from cspfolio.portfolio.solving import InstanceRun

_STATUS_LINES = {
    Status.OPTIMUM: "OPTIMUM FOUND",
    Status.SAT: "SATISFIABLE",
    Status.UNSAT: "UNSATISFIABLE",
}
_EXIT_CODES = {Status.UNKNOWN: exit_codes.UNDECIDED, Status.UNSUPPORTED: exit_codes.UNSUPPORTED}
_ALARM_DELAY = 0.3
_LONGEST_ALARM = 1e8


def request_of(args: argparse.Namespace, goal: Goal = Goal.ONE) -> Request:
    model, limit = getattr(args, "model", None), getattr(args, "limit", None)
    settings = args.solver, args.time_limit, args.workers, args.seed, model, args.verbose
    options = Options(*settings, args.scheduler, getattr(args, "history", None))
    request = Request.begin(options, goal, limit)
    check_extras_of([options.solver])
    return request


def load_by(request: Request, args: argparse.Namespace) -> Instance:
    """Raises Undecided at the deadline, even while waiting on a pipe that nobody writes to."""
    try:
        with _alarm(request.deadline + _ALARM_DELAY):
            return load_within(request, args.file, colors=args.colors, data=args.data)
    except OutOfTime:
        # The alarm can also ring while the loader is already giving up.
        raise late_loading() from None


@contextmanager
def _alarm(moment: float) -> Iterator[None]:
    on_main_thread = threading.current_thread() is threading.main_thread()
    if moment == math.inf or not (on_main_thread and hasattr(signal, "setitimer")):
        yield
        return

    def ring(*_: object) -> NoReturn:
        raise OutOfTime

    previous = signal.signal(signal.SIGALRM, ring)
    try:
        seconds = max(moment - time.monotonic(), _ALARM_DELAY)
        signal.setitimer(signal.ITIMER_REAL, min(seconds, _LONGEST_ALARM))
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


def print_answer(result: Result, as_json: bool, fields: dict[str, Any], lines: list[str]) -> int:
    """Print `fields` in the JSON object, or `lines` after the status. Returns the exit code."""
    if as_json:
        common = ("solver", "seconds", "stats", "reason", "failures", "times")
        rest = {name: getattr(result, name) for name in common}
        print(json.dumps({"status": result.status, **fields, **rest}))
    else:
        print(f"s {_STATUS_LINES.get(result.status, result.status)}", *lines, sep="\n")
        if result.reason:
            print(f"c {result.reason}")
        if result.status is Status.UNKNOWN and (times := summary(result.times)):
            print(f"c time: {times}")
        if result.solver:
            counters = "".join(f", {name} {value}" for name, value in result.stats.items())
            print(f"c solver {result.solver}\nc search {result.seconds:.3f} s{counters}")
    return finish(result)


def finish(result: Result) -> int:
    """Name the solvers that failed. Returns the exit code, or raises the Ctrl-C that was caught."""
    sys.stdout.flush()
    for failure in result.failures:
        print(f"cspfolio: {failure}", file=sys.stderr)
    if result.reason == INTERRUPTED:
        raise KeyboardInterrupt
    return _EXIT_CODES.get(result.status, exit_codes.DECIDED)


def tally(
    args: argparse.Namespace,
    request: Request,
    consume: Callable[[InstanceRun, ProgressLine], object],
) -> tuple[Result, int]:
    """Count or list, and return how many solutions there were, even after Ctrl-C."""
    with ProgressLine(
        "counting" if request.goal is Goal.COUNT else "listing", args.verbose
    ) as progress:
        try:
            run = start(load_by(request, args), request)
            progress.details = run.progress
            try:
                consume(run, progress)
            except KeyboardInterrupt:
                return replace(run.result(), status=Status.UNKNOWN, reason=INTERRUPTED), run.found
        except Undecided as undecided:
            return undecided.result, undecided.count
    return run.result(), run.found
