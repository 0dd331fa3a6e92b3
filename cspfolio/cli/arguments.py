"""Arguments that several commands share."""

import argparse
import math


def seconds(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")
    return value


def positive(text: str) -> int:
    if not (text.isdecimal() and int(text) > 0):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 up, not {text!r}")
    return int(text)


def add_instance(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="an instance; - is standard input")
    parser.add_argument("--colors", type=positive, metavar="K", help="colours for a DIMACS graph")


def add_run_options(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    add = parser.add_argument
    add("data", nargs="*", metavar="DATA", help="for a .mzn model: its .dzn or .json files")
    add("--solver", default="auto", metavar="SPEC", help="name[:key=value,...]; default: auto")
    add("--time-limit", type=seconds, metavar="S", help="seconds in all; default: none")
    add("--workers", type=positive, metavar="N", help="default: the usable cores")
    add("--scheduler", metavar="ADDRESS", help="search on the workers of this Dask scheduler")
    add("--seed", type=int, default=0, metavar="N", help="default: 0")
    add("--json", action="store_true", help="print one JSON object")
    add("--verbose", action="store_true", help="log each phase and solver on standard error")
