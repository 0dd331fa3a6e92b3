"""A model's plan for an instance or a bare Network."""

from cspfolio.adapters import Goal
from cspfolio.features.network import network_features
from cspfolio.models.selection import Advice, load_model
from cspfolio.portfolio import planner
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.plans import Planned, automatic_plans, worthwhile_network
from cspfolio.portfolio.request import Request


def planned_for(instance, workers, goal=Goal.ONE, model=None, is_lowered=True):
    """Unless the instance is lowered first, the plan depends on the machine's speed."""
    options = Options(workers=workers, model=model)
    forms = Forms(instance, goal is Goal.BEST)
    if is_lowered:
        worthwhile_network(forms)
    return next(automatic_plans(forms, Request.begin(options, goal), workers))


def without_brief_tries(monkeypatch):
    monkeypatch.setattr(planner.Planner, "_in_this_process", lambda *_: ())


def following(monkeypatch, plan, replan=None):
    """Make `auto` run this plan and nothing else."""
    without_brief_tries(monkeypatch)
    monkeypatch.setattr(planner, "automatic_plans", lambda *_: [Planned(plan, None, replan)])


def network_plan(network, workers, model):
    """For a model that reads the Network's features alone."""
    return Advice(load_model(str(model)), network_features(network)).plan(workers)


def leader(plan):
    return max(plan[0].cycle, key=lambda turn: turn.seconds).spec


def specs_of(plan):
    return {spec for schedule in plan for spec in schedule.specs}
