"""cspfolio collect PATH... --db FILE"""

import argparse
from contextlib import suppress

from cspfolio.cli.arguments import positive, seconds
from cspfolio.models.run_store import open_store
from cspfolio.support.errors import InputError
from cspfolio.training.collection import collect
from cspfolio.training.extras import check_extra


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "paths",
        nargs="+",
        metavar="PATH",
        help="an instance, a folder, or data for a .mzn before it",
    )
    add("--db", required=True, metavar="FILE", help="the run store, made if need be")
    add("--solver", action="append", metavar="SPEC", help="repeatable; default: those that suit")
    add("--time-limit", type=seconds, default=10.0, metavar="S", help="for a run; default: 10")
    add("--memory", type=positive, default=4096, metavar="MB", help="for a run; default: 4096")
    add("--seeds", type=positive, default=1, metavar="N", help="run seeds 0 to N-1; default: 1")
    add("--patience", type=float, metavar="X", help="stop a run at X times the best time")
    add("--workers", type=positive, metavar="N", help="default: the usable cores")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--colors", type=positive, metavar="K", help="colours for DIMACS graphs")


def run(args: argparse.Namespace) -> int:
    if args.scheduler:
        check_extra("dask")
    try:
        summary = collect(
            args.paths,
            args.db,
            args.solver,
            args.time_limit,
            seeds=args.seeds,
            patience=args.patience,
            memory_mb=args.memory,
            workers=args.workers,
            scheduler=args.scheduler,
            colors=args.colors,
        )
    except KeyboardInterrupt:
        with suppress(InputError), open_store(args.db) as store:
            print(f"{args.db} holds {len(store.runs())} runs; repeat the command to go on")
        raise
    print(summary)
    if summary.passed_over and not summary.outcomes and not summary.already_stored:
        raise InputError("no instance could be used")
    return 0
