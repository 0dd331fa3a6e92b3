"""`cspfolio generate`. A model's options are the parameters of its Python function."""

import argparse
import inspect

from cspfolio.cli.progress import ProgressLine, writing
from cspfolio.formats.output import replacing
from cspfolio.formats.xcsp3_writer import write_xcsp3
from cspfolio.training import generators

_HELP = {
    "variables": "number of variables (of a part, or of the main fragment)",
    "values": "size of each domain",
    "constraints": "number of constraints",
    "tightness": "share of a constraint's tuples that are forbidden",
    "arity": "variables in a constraint",
    "forced": "hide a solution",
    "seed": "the same seed gives the same instance",
    "alpha": "domains have n^alpha values",
    "r": "there are r n ln n constraints; default: the phase transition",
    "parts": "number of parts",
    "connection": "probability that two parts are connected",
    "inter_density": "probability of a constraint across connected parts",
    "intra_density": "probability of a constraint within a part",
    "inter_tightness": "probability that a tuple is forbidden, across parts",
    "intra_tightness": "probability that a tuple is forbidden, within a part",
    "distance": "greatest distance between constrained points",
    "satellites": "number of satellites",
    "links": "constraints that tie each satellite, or each variable of the core, to the rest",
    "density": "share of the main fragment's pairs that are constrained",
    "satellite_variables": "variables in a satellite",
    "satellite_density": "share of a satellite's pairs that are constrained",
    "satellite_tightness": "tightness within a satellite",
    "link_tightness": "tightness of the links",
    "core": "variables in the core",
    "degree": "mean number of constraints on a variable outside the core, links aside",
    "core_degree": "mean number of constraints on a variable within the core",
    "core_tightness": "tightness within the core",
    "order": "side of the square",
    "holes": "number of empty cells",
    "binary": "state differences pair by pair, not as allDifferent",
    "vertices": "number of vertices",
    "edges": "number of edges",
    "colours": "number of colours",
}


def configure(parser: argparse.ArgumentParser) -> None:
    models = parser.add_subparsers(required=True, metavar="MODEL")
    for name in generators.__all__:
        generator = getattr(generators, name)
        summary = inspect.getdoc(generator)
        model = models.add_parser(name.replace("_", "-"), help=summary, description=summary)
        model.set_defaults(generator=generator, parser=model)
        for parameter in inspect.signature(generator).parameters.values():
            _add_option(model, parameter)
        model.add_argument(
            "-o", "--output", default="-", metavar="FILE", help="XCSP3; default: standard output"
        )


def run(args: argparse.Namespace) -> int:
    names = inspect.signature(args.generator).parameters
    with ProgressLine("generating"):
        instance = args.generator(**{name: getattr(args, name) for name in names})
    with writing(args.output), replacing(args.output) as stream:
        write_xcsp3(instance, stream)
    return 0


def _add_option(parser: argparse.ArgumentParser, parameter: inspect.Parameter) -> None:
    option, summary = "--" + parameter.name.replace("_", "-"), _HELP[parameter.name]
    if parameter.annotation is bool:
        parser.add_argument(option, action="store_true", help=summary)
        return
    required = parameter.default is parameter.empty
    if not required and parameter.default is not None:
        summary += f"; default: {parameter.default}"
    whole = parameter.annotation is int
    parser.add_argument(
        option,
        type=int if whole else float,
        required=required,
        default=parameter.default,
        metavar="N" if whole else "X",
        help=summary,
    )
