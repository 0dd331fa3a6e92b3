"""Answer a FlatZinc file in the form that its specification gives."""

import argparse
import json
import re
import signal
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace

from cspfolio.cli import exit_codes
from cspfolio.cli.answering import load_by
from cspfolio.formats.flatzinc.outputs import FlatZincDocument
from cspfolio.portfolio.options import AUTO, Options
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import Assignment, Result, Status, Undecided
from cspfolio.solvers.search import Goal
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.training.extras import check_extras_of

_ANNOTATED = "lcg:search=annotated"
_SIGNALS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGBREAK")]
_STANDARD_NAMES = {"decisions": "nodes", "conflicts": "failures"}


class _Printer:
    """Prints whole solutions, whenever a signal comes.

    The driver kills a solver a fraction of a second after its first signal, so the solution that
    is held back goes out before the workers are ended.
    """

    def __init__(self) -> None:
        self.count = 0
        self._held: str | None = None
        self._printed: str | None = None
        self._is_printing = self._is_signalled = False

    def hold(self, solution: str) -> None:
        self._held = solution

    def hold_if_new(self, solution: str) -> None:
        if solution != self._printed:
            self.hold(solution)

    def release(self) -> None:
        was_signalled, self._is_printing = self._is_signalled, True
        if self._held is not None:
            print(self._held, flush=True)
            self._held, self._printed, self.count = None, self._held, self.count + 1
        self._is_printing = False
        if self._is_signalled and not was_signalled:
            raise KeyboardInterrupt

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """The first one raises KeyboardInterrupt, and any other is ignored."""
        previous = {number: signal.signal(number, self._interrupt) for number in _SIGNALS}
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, signal.SIG_IGN if self._is_signalled else handler)

    def _interrupt(self, *_: object) -> None:
        is_first, self._is_signalled = not self._is_signalled, True
        if is_first and not self._is_printing:
            self.release()
            raise KeyboardInterrupt


def answer(args: argparse.Namespace) -> int:
    """Running out of time or being stopped is no error: the driver would report it as one."""
    seconds, seed = args.milliseconds / 1000 or None, args.seed % 2**31
    settings = args.solver, seconds, args.workers, seed, args.model or None, args.verbose
    options = Options(*settings, history=args.history or None)
    request, printer, result = Request.begin(options), _Printer(), Result(Status.UNKNOWN)
    check_extras_of([options.solver])
    ending, assumed = "", None
    with suppress(KeyboardInterrupt), printer.catching_signals():
        try:
            document = load_by(request, args)
            if not isinstance(document, FlatZincDocument):
                raise InputError(f"{args.file} is not a FlatZinc file")
            assumed = document.assumed_range
            result, ending = _search(document, request, args, printer)
        except Undecided as undecided:
            result = undecided.result
    for failure in result.failures:
        print(f"cspfolio: {failure}", file=sys.stderr)
    if result.status is Status.UNSUPPORTED:
        raise Unsupported(result.reason)
    if ending and assumed:
        print(f"% An integer with no bounds was taken to be in {assumed.low}..{assumed.high}.")
    if ending or not printer.count:
        print(ending or "=====UNKNOWN=====")
    if args.statistics:
        print(*_statistics(result, request, printer.count), sep="\n")
    return exit_codes.DECIDED


def _search(
    document: FlatZincDocument, request: Request, args: argparse.Namespace, printer: _Printer
) -> tuple[Result, str]:
    """Also returns the line that says the search is complete, if it is."""
    with request.timeline.phase("imports"):
        from cspfolio.portfolio.solving import InstanceRun

    def show(assignment: Assignment) -> None:
        printer.hold(document.solution_text(assignment))
        if args.all or args.intermediate or args.limit or document.objective is None:
            printer.release()

    def improved(result: Result) -> None:
        assert result.assignment is not None
        show(result.assignment)
        if printer.count == args.limit > 0:
            raise StopIteration

    if document.annotations.phases and not args.is_free and args.solver == AUTO:
        request = request._replace(options=replace(request.options, solver=_ANNOTATED))
    if document.objective is None and args.limit != 1 and (args.all or args.limit):
        run = InstanceRun(document, request._replace(goal=Goal.ALL, limit=args.limit or None))
        with closing(run.solutions()) as solutions:
            for solution in solutions:
                show(solution)
        result, is_complete = run.result(), not args.limit or printer.count < args.limit
    else:
        result = InstanceRun(document, request, improved).solve()
        if result.assignment is not None:
            # A signal may have come between finding it and holding it.
            printer.hold_if_new(document.solution_text(result.assignment))
        printer.release()
        is_complete = result.status is Status.OPTIMUM
    if result.status is Status.UNSAT:
        return result, "=====UNSATISFIABLE====="
    return result, "==========" if is_complete else ""


def _statistics(result: Result, request: Request, solutions: int) -> Iterator[str]:
    times = request.timeline.seconds
    figures = {
        "initTime": round(
            sum(times.get(each, 0) for each in ("reading", "flattening", "presolve")), 3
        ),
        "solveTime": round(result.seconds, 3),
        "solutions": solutions,
        "objective": result.objective,
        "objectiveBound": result.bound,
        "solver": result.solver,
        **{_STANDARD_NAMES.get(name, name): value for name, value in result.stats.items()},
    }
    for name, value in figures.items():
        if value is not None and re.fullmatch(r"\w+", name):
            yield f"%%%mzn-stat: {name}={json.dumps(value)}"
    yield "%%%mzn-stat-end"
