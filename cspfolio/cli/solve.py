"""`cspfolio solve`."""

from __future__ import annotations

import argparse
import json
import sys
from contextlib import closing
from typing import TYPE_CHECKING, Any

from cspfolio.cli.answering import finish, load_by, print_answer, request_of, tally
from cspfolio.cli.arguments import add_run_options, positive
from cspfolio.cli.progress import ProgressLine
from cspfolio.formats.solution import spelled_value, value_lines
from cspfolio.portfolio.choices import Choices
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import INTERRUPTED, Result, Status, Undecided
from cspfolio.solvers.search import Goal
from cspfolio.support.errors import InputError, Unsupported

if TYPE_CHECKING:
    from cspfolio.portfolio.solving import InstanceRun


def configure(parser: argparse.ArgumentParser) -> None:
    add_run_options(parser)
    parser.add_argument("--model", metavar="FILE", help="from `cspfolio train`; default: shipped")
    parser.add_argument("--history", metavar="FILE", help="record solves here, and plan from them")
    parser.add_argument("--hint", metavar="FILE", help="an earlier answer, to start from")
    parser.add_argument(
        "--gap", type=float, metavar="G", help="stop within G of the bound: 0.01 is 1%%"
    )
    add = parser.add_mutually_exclusive_group().add_argument
    add("--fewest-violations", action="store_true", help="break as few constraints as possible")
    add("--all", action="store_true", help="list every solution; with --json, one on each line")
    parser.add_argument("--limit", type=positive, metavar="N", help="with --all: stop after N")


def run(args: argparse.Namespace) -> int:
    request = request_of(args, Goal.ALL if args.all else Goal.ONE)
    if args.limit and not args.all:
        raise InputError("--limit needs --all")
    if args.all and (args.hint or args.gap is not None):
        raise InputError("--hint and --gap do not go with --all")
    if args.hint == args.file == "-":
        raise InputError("only one of FILE and the hint can be standard input")
    request = request.guided(None, args.gap)
    return (_list if args.all else _solve)(args, request)


def _solve(args: argparse.Namespace, request: Request) -> int:
    with request.timeline.phase("imports"):
        # Imported here, so that the time limit covers numpy's loading.
        from cspfolio.portfolio.solving import InstanceRun, softened

    def announce(improved: Result) -> None:
        if improved.objective is not None and not args.json:
            progress.print(f"o {spelled_value(improved.objective)}")

    with ProgressLine("solving", args.verbose) as progress:
        try:
            instance = load_by(request, args)
        except Undecided as undecided:
            result = undecided.result
        else:
            problem = softened(instance) if args.fewest_violations else instance
            hint = args.hint and _hint_in(args.hint, instance)
            run = InstanceRun(problem, request.guided(hint, args.gap), announce)
            progress.details = run.progress
            result = run.solve()
    assignment = result.assignment
    cost = None if args.fewest_violations else result.objective
    lines = [] if assignment is None or args.json else value_lines(instance, assignment, cost)
    if result.bound is not None and result.status is not Status.OPTIMUM:
        lines.append(f"c bound {spelled_value(result.bound)}")
    fields = {"assignment": assignment, "objective": result.objective, "bound": result.bound}
    return print_answer(result, args.json, fields, lines)


def _hint_in(path: str, document: Any) -> Choices:
    from cspfolio.formats.answer import read_answer
    from cspfolio.formats.document import located
    from cspfolio.formats.source import read_bytes

    try:
        values = read_answer(read_bytes(path), document).assignment
    except (InputError, Unsupported) as error:
        raise located(error, "standard input" if path == "-" else path) from None
    return {name: values[str(name)] for name in document.names if str(name) in values}


def _list(args: argparse.Namespace, request: Request) -> int:
    printed = 0

    def print_each(run: InstanceRun, progress: ProgressLine) -> None:
        nonlocal printed
        with closing(run.solutions()) as assignments:
            for found in assignments:
                lines = [json.dumps(found)] if args.json else value_lines(run.instance, found)
                progress.print("\n".join(lines))
                printed += 1

    result, _ = tally(args, request, print_each)
    if not args.json:
        is_all = result.status in (Status.SAT, Status.UNSAT) and printed != args.limit
        line = f"c solutions {printed}" if is_all else f"c solutions at least {printed}"
        return print_answer(result, False, {}, [line])
    if result.reason not in (None, INTERRUPTED):
        print(f"cspfolio: {result.reason}", file=sys.stderr)
    return finish(result)
