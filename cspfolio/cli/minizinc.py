"""`cspfolio minizinc`: register with MiniZinc's driver, and take its calls."""

import argparse
from pathlib import Path

from cspfolio import __version__
from cspfolio.cli.arguments import positive


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(required=True, dest="action", metavar="ACTION")
    summary = "make `minizinc --solver cspfolio` work"
    install = actions.add_parser("install", help=summary, description=summary)
    install.add_argument(
        "--dir", type=Path, help="where to write cspfolio.msc; default: the user's solver folder"
    )
    summary = "solve a FlatZinc file as the driver asks"
    add = actions.add_parser("run", help=summary, description=summary).add_argument
    add("file", metavar="FILE", help="FlatZinc; - is standard input")
    add("-a", dest="all", action="store_true", help="print all solutions, or each improvement")
    add("-n", dest="limit", type=_whole, default=0, metavar="N", help="stop after N solutions")
    add("-i", dest="intermediate", action="store_true", help="print each improvement")
    add("-f", dest="is_free", action="store_true", help="take search annotations as advice only")
    add("-p", dest="workers", type=positive, default=1, metavar="N", help="workers; default: 1")
    add("-r", dest="seed", type=int, default=0, metavar="N", help="the seed; default: 0")
    add("-t", dest="milliseconds", type=_whole, default=0, metavar="MS", help="the time limit")
    add("-s", dest="statistics", action="store_true", help="print statistics")
    add("-v", dest="verbose", action="store_true", help="log each phase on standard error")
    add("--solver", "--cspfolio-solver", default="auto", metavar="SPEC", help="as for solve")
    add("--model", "--cspfolio-model", metavar="FILE", help="as for solve")
    add("--history", "--cspfolio-history", metavar="FILE", help="as for solve")
    parser.set_defaults(colors=None, data=())


def run(args: argparse.Namespace) -> int:
    if args.action == "run":
        from cspfolio.cli.flatzinc import answer

        return answer(args)
    from cspfolio.formats.flatzinc import driver

    print(f"wrote {driver.install(args.dir or driver.user_folder(), __version__)}")
    return 0


def _whole(text: str) -> int:
    """Zero stands for no limit, as in other FlatZinc solvers."""
    return 0 if text == "0" else positive(text)
