"""cspfolio explain FILE"""

import argparse

from cspfolio.cli.arguments import add_instance, positive
from cspfolio.cli.features import print_features
from cspfolio.cli.progress import ProgressLine
from cspfolio.features import catalogue
from cspfolio.formats.reader import load
from cspfolio.models.selection import load_model
from cspfolio.portfolio.explaining import first_plan, plan_lines
from cspfolio.portfolio.options import Options


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("--workers", type=positive, metavar="N", help="default: as for solve")
    parser.add_argument("--model", metavar="FILE", help="default: the shipped model")
    parser.add_argument("--history", metavar="FILE", help="as for solve; it is only read")


def run(args: argparse.Namespace) -> int:
    load_model(args.model)
    options = Options(workers=args.workers, model=args.model, history=args.history)
    with ProgressLine("planning"):
        instance = load(args.file, args.colors)
        planned = first_plan(instance, options)
    print(*plan_lines(planned, instance, options), sep="\n")
    if planned is not None and planned.advice is not None:
        print(f"Features (version {catalogue.VERSION})")
        print_features(dict(planned.advice.features))
    return 0
