"""The plan that `auto` would follow for an Instance, and why, in words."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from cspfolio.flat.builder import Refuted
from cspfolio.models.plan import Plan, Turn, shares_of
from cspfolio.models.selection import Advice, load_model
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.planner import experience_for
from cspfolio.portfolio.plans import Planned, automatic_plans, worthwhile_network
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.widening import resized
from cspfolio.problem.instance import Instance
from cspfolio.solvers.search import Goal

NO_SEARCH = "reading the constraints decides this instance, so it needs no features and no plan"

_LOWERING_SECONDS = 3
_SOLVERS_SHOWN = 8
_FEATURES_SHOWN = 4
_FAMILIES_SHOWN = 4


def explained(instance: Instance, options: Options) -> str:
    kinds = Counter(type(constraint).__name__ for constraint in instance.constraints)
    stated = [f"  {count:,} {kind}" for kind, count in kinds.most_common()]
    planned = first_plan(instance, options)
    return "\n".join(["Constraints", *stated, "", *plan_lines(planned, instance, options)])


def plan_lines(planned: Planned | None, instance: Instance, options: Options) -> Iterator[str]:
    if planned is None:
        yield NO_SEARCH
        return
    goal = Goal.ONE if instance.objective is None else Goal.BEST
    yield from _plan(resized(planned.plan, options.worker_count, goal))
    if planned.without_history is not None:
        yield from _changes(planned.without_history, planned.plan, planned.similar_solves)
    elif options.history_path is not None:
        yield from ("The history has no similar solve, so it changes nothing.", "")
    if instance.objective is not None:
        if load_model(options.model_path).optimiser is None:
            yield "This is the fixed plan for an objective."
        else:
            yield "The model has moved the shares towards those that suit similar instances."
    elif planned.advice is None:
        yield "This is a fixed plan: the model has no runs of the solvers for so wide an instance."
    else:
        yield from _reasons(planned.advice, planned.without_history or planned.plan)
        yield from _forecast(planned.advice)


def first_plan(instance: Instance, options: Options) -> Planned | None:
    """None if no search is needed."""
    goal = Goal.ONE if instance.objective is None else Goal.BEST
    forms = Forms(instance, optimise=goal is Goal.BEST)
    try:
        if not instance.names:
            return None
        if goal is Goal.ONE:
            worthwhile_network(forms, _LOWERING_SECONDS)
        request = Request.begin(options, goal)
        experience = experience_for(forms, request)
        return next(automatic_plans(forms, request, options.worker_count, experience=experience))
    except Refuted:
        return None


def _changes(usual: Plan, plan: Plan, solves: int) -> Iterator[str]:
    yield f"What the history changed, from {solves} similar solve{'s' * (solves > 1)}"
    before, after = shares_of(usual), shares_of(plan)
    for spec in sorted(after, key=lambda spec: -after[spec]):
        yield f"  {spec}: from {before.get(spec, 0):.0%} of the time to {after[spec]:.0%}"
    yield ""


def _reasons(advice: Advice, plan: Plan) -> Iterator[str]:
    model, inputs, selector = advice.model, advice.inputs, advice.policy.selector
    yield "Why"
    if selector.is_fixed:
        yield "  On this model's runs, one schedule for all instances did better than learning."
    else:
        influence = selector.neighbours.forest.influence(inputs)
        deciding = [at for at in np.argsort(-influence)[:_FEATURES_SHOWN] if influence[at]]
        if named := ", ".join(f"{model.features[at]} = {_shown(inputs[at])}" for at in deciding):
            yield f"  The model went mostly by {named}."
        shares: Counter[str] = Counter()
        for family, weight in zip(model.families, selector.weights(inputs), strict=False):
            shares[family] += weight
        if similar := (+shares).most_common(_FAMILIES_SHOWN):
            listed = ", ".join(f"{family} ({share:.0%})" for family, share in similar)
            yield f"  The most similar training instances are of the families {listed}."
    known = {spec.partition(":")[0] for spec in selector.solvers}
    planned = dict.fromkeys(spec for schedule in plan for spec in schedule.specs)
    if added := [spec for spec in planned if spec.partition(":")[0] not in known]:
        yield f"  The model has no runs of {', '.join(added)}, so their shares are fixed."
    yield ""


def _shown(value: float) -> str:
    return "missing" if math.isnan(value) else f"{value:.3g}"


def _forecast(advice: Advice) -> Iterator[str]:
    selector = advice.policy.selector
    medians, chances = selector.forecast(advice.inputs)
    cutoff, width = selector.cutoff, max(map(len, selector.solvers))
    yield "Predicted from the runs on similar instances"
    yield f"  {'':<{width}}  {'median':>10}  solved in {cutoff:g} s"
    for s in np.lexsort((medians, -chances))[:_SOLVERS_SHOWN]:
        median = f"{medians[s]:.3f} s" if medians[s] <= cutoff else f"over {cutoff:g} s"
        yield f"  {selector.solvers[s]:<{width}}  {median:>10}  {chances[s]:4.0%}"
    yield ""


def _plan(plan: Plan) -> Iterator[str]:
    yield "Plan, if a brief try does not decide the instance"
    for number, schedule in enumerate(plan, 1):
        yield f"  worker {number}"
        if schedule.opening:
            yield f"    first:    {_listed(schedule.opening)}"
        shares = ", ".join(f"{spec} {share:.0%}" for spec, share in schedule.shares.items())
        yield f"    in turns: {shares}"
    yield "  What the solvers show during the run then moves their shares."
    yield ""


def _listed(turns: tuple[Turn, ...]) -> str:
    return ", ".join(f"{turn.spec} {turn.seconds:.3g} s" for turn in turns)
