"""cspfolio features FILE"""

import argparse
import json
import time

from cspfolio.cli.arguments import add_instance
from cspfolio.cli.progress import ProgressLine
from cspfolio.features import catalogue
from cspfolio.features.extraction import Features, features_of, with_nulls
from cspfolio.flat.builder import Refuted
from cspfolio.formats.reader import load
from cspfolio.network.network import Network
from cspfolio.portfolio.explaining import NO_SEARCH
from cspfolio.portfolio.forms import Forms
from cspfolio.problem.instance import Instance
from cspfolio.support.errors import Unsupported


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: argparse.Namespace) -> int:
    with ProgressLine("measuring"):
        features, seconds = _measured(load(args.file, args.colors))
    if args.json:
        listed = features and with_nulls(features)
        print(json.dumps({"version": catalogue.VERSION, "seconds": seconds, "features": listed}))
    elif features is None:
        print(NO_SEARCH)
    else:
        print(f"Features (version {catalogue.VERSION}, {seconds:.3f} s)")
        print_features(features)
    return 0


def _measured(instance: Instance) -> tuple[Features | None, float]:
    """The seconds leave out flattening and lowering."""
    if not instance.names:
        return None, 0
    forms = Forms(instance, optimise=instance.objective is not None)
    try:
        flat, network = forms.flat(), _network(forms)
    except Refuted:
        return None, 0
    began = time.perf_counter()
    return features_of(flat, network), round(time.perf_counter() - began, 4)


def _network(forms: Forms) -> Network | None:
    try:
        return forms.network()
    except Unsupported:
        return None


def print_features(features: Features) -> None:
    for name, value in with_nulls(features).items():
        if value is not None:
            print(f"  {name:<27}{value:>12g}  {catalogue.FEATURES[name]}")
