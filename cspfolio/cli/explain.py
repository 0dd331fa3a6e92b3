"""cspfolio explain FILE"""

import argparse
import math
from collections import Counter

import numpy as np

from cspfolio.cli.arguments import add_instance, positive
from cspfolio.cli.features import NO_SEARCH, print_features
from cspfolio.cli.progress import ProgressLine
from cspfolio.features import catalogue
from cspfolio.flat.builder import Refuted
from cspfolio.formats.reader import load
from cspfolio.models.plan import Plan, Turn
from cspfolio.models.selection import Advice, load_model
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.plans import Planned, automatic_plans, worthwhile_network
from cspfolio.portfolio.request import Request
from cspfolio.problem.instance import Instance
from cspfolio.solvers.search import Goal

_LOWERING_SECONDS = 3
_SOLVERS_SHOWN = 8
_FEATURES_SHOWN = 4
_FAMILIES_SHOWN = 4


def configure(parser: argparse.ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("--workers", type=positive, metavar="N", help="default: as for solve")
    parser.add_argument("--model", metavar="FILE", help="default: the shipped model")


def run(args: argparse.Namespace) -> int:
    model = load_model(args.model)
    options = Options(workers=args.workers, model=args.model)
    with ProgressLine("planning"):
        instance = load(args.file, args.colors)
        planned = _first_plan(instance, options)
    if planned is None:
        print(NO_SEARCH)
        return 0
    _print_plan(planned.plan)
    if instance.objective is not None:
        if model.optimiser is None:
            print("This is the fixed plan for an objective.")
        else:
            print("The model has moved the shares towards those that suit similar instances.")
    elif planned.advice is None:
        print("This is a fixed plan: the model has no runs of the solvers for so wide an instance.")
    else:
        _print_reasons(planned.advice, planned.plan)
        _print_forecast(planned.advice)
        print(f"Features (version {catalogue.VERSION})")
        print_features(dict(planned.advice.features))
    return 0


def _first_plan(instance: Instance, options: Options) -> Planned | None:
    """None if no search is needed."""
    goal = Goal.ONE if instance.objective is None else Goal.BEST
    forms = Forms(instance, optimise=goal is Goal.BEST)
    try:
        if not instance.names:
            return None
        if goal is Goal.ONE:
            worthwhile_network(forms, _LOWERING_SECONDS)
        return next(automatic_plans(forms, Request.begin(options, goal)))
    except Refuted:
        return None


def _print_reasons(advice: Advice, plan: Plan) -> None:
    model, inputs, selector = advice.model, advice.inputs, advice.policy.selector
    print("Why")
    if selector.is_fixed:
        print("  On this model's runs, one schedule for all instances did better than learning.")
    else:
        influence = selector.neighbours.forest.influence(inputs)
        deciding = [at for at in np.argsort(-influence)[:_FEATURES_SHOWN] if influence[at]]
        if named := ", ".join(f"{model.features[at]} = {_shown(inputs[at])}" for at in deciding):
            print(f"  The model went mostly by {named}.")
        shares: Counter[str] = Counter()
        for family, weight in zip(model.families, selector.weights(inputs), strict=False):
            shares[family] += weight
        if similar := (+shares).most_common(_FAMILIES_SHOWN):
            listed = ", ".join(f"{family} ({share:.0%})" for family, share in similar)
            print(f"  The most similar training instances are of the families {listed}.")
    known = {spec.partition(":")[0] for spec in selector.solvers}
    planned = dict.fromkeys(spec for schedule in plan for spec in schedule.specs)
    if added := [spec for spec in planned if spec.partition(":")[0] not in known]:
        print(f"  The model has no runs of {', '.join(added)}, so their shares are fixed.")
    print()


def _shown(value: float) -> str:
    return "missing" if math.isnan(value) else f"{value:.3g}"


def _print_forecast(advice: Advice) -> None:
    selector = advice.policy.selector
    medians, chances = selector.forecast(advice.inputs)
    cutoff, width = selector.cutoff, max(map(len, selector.solvers))
    print("Predicted from the runs on similar instances")
    print(f"  {'':<{width}}  {'median':>10}  solved in {cutoff:g} s")
    for s in np.lexsort((medians, -chances))[:_SOLVERS_SHOWN]:
        median = f"{medians[s]:.3f} s" if medians[s] <= cutoff else f"over {cutoff:g} s"
        print(f"  {selector.solvers[s]:<{width}}  {median:>10}  {chances[s]:4.0%}")
    print()


def _print_plan(plan: Plan) -> None:
    print("Plan, if a brief try does not decide the instance")
    for number, schedule in enumerate(plan, 1):
        print(f"  worker {number}")
        if schedule.opening:
            print(f"    first:    {_listed(schedule.opening)}")
        total = sum(turn.seconds for turn in schedule.cycle)
        shares = ", ".join(f"{turn.spec} {turn.seconds / total:.0%}" for turn in schedule.cycle)
        print(f"    in turns: {shares}")
    print("  What the solvers show during the run then moves their shares.")
    print()


def _listed(turns: tuple[Turn, ...]) -> str:
    return ", ".join(f"{turn.spec} {turn.seconds:.3g} s" for turn in turns)
