"""`cspfolio count`."""

import argparse

from cspfolio.adapters import Goal
from cspfolio.cli.answering import print_answer, request_of, tally
from cspfolio.cli.arguments import add_run_options
from cspfolio.portfolio.result import Status


def configure(parser: argparse.ArgumentParser) -> None:
    add_run_options(parser)


def run(args: argparse.Namespace) -> int:
    result, count = tally(args, request_of(args, Goal.COUNT), lambda run, _: run.count())
    complete = result.status in (Status.SAT, Status.UNSAT)
    line = f"c solutions {count}" if complete else f"c solutions at least {count}"
    return print_answer(result, args.json, {"count": count, "complete": complete}, [line])
