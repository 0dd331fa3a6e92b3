"""Which plan `auto` takes, and which forms it builds for it."""

from pathlib import Path

import pytest
from support.plans import planned_for, specs_of, without_brief_tries
from support.processes import EXAMPLES, write_random

import cspfolio
from cspfolio.adapters import Form, Goal
from cspfolio.adapters.registry import parse_spec
from cspfolio.portfolio import fixed_plans, forms, plans
from cspfolio.portfolio.forms import Forms
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.sums import Sum
from cspfolio.problem.expressions.tree import Var
from cspfolio.problem.objective import Objective
from cspfolio.workers import resumable

OLD_MODEL = Path(__file__).parents[1] / "release" / "data" / "trained.model"


def plan_of(instance, workers, goal=Goal.ONE):
    return planned_for(instance, workers, goal).plan


def sum_over(values):
    instance = cspfolio.Instance()
    terms = [Var(instance.add_variable(name, values)) for name in "xyz"]
    instance.add(Sum(terms, [3, 5, -7], Condition("eq", 11)))
    return instance


@pytest.mark.parametrize("workers", [1, 2, 4])
def test_a_binary_network_gets_the_models_plan_unchanged(tmp_path, workers):
    instance = cspfolio.load(write_random(tmp_path / "random.csp", 20, 8, 10))
    planned = planned_for(instance, workers)
    assert planned.plan == planned.advice.plan(workers)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_solver_that_the_memory_cannot_hold_is_left_out(monkeypatch, workers):
    instance = sum_over(range(10**9))
    assert "jump" in specs_of(plan_of(instance, workers))
    monkeypatch.setattr(plans, "has_room_for", lambda _: False)
    assert specs_of(plan_of(instance, workers)) == {"lcg"}


def test_an_objective_needs_room_for_the_solvers_of_the_calling_process_too(monkeypatch):
    stated = Forms(sum_over(range(9)))
    room = 3 * (fixed_plans.WORKER_BYTES + fixed_plans.WORKER.bytes(stated.size))
    monkeypatch.setattr(plans, "usable_cores", lambda: 8)
    monkeypatch.setattr(plans, "has_room_for", lambda needed: needed <= room)
    assert [plans.affordable_workers(stated, goal) for goal in (Goal.ONE, Goal.BEST)] == [3, 2]


@pytest.mark.parametrize("workers", [1, 2, 3, 6])
def test_other_networks_get_the_flat_solvers_that_the_model_lacks(workers):
    plan = planned_for(cspfolio.load(EXAMPLES / "money.xml"), workers, model=OLD_MODEL).plan
    assert {spec.partition(":")[0] for spec in specs_of(plan)} >= {"mac", "lcg", "jump", "sat"}
    assert len(plan) <= workers
    assert all(turn.seconds > 0 for schedule in plan for turn in schedule.cycle)
    assert not any(schedule.opening for schedule in plan)


@pytest.mark.parametrize("goal", list(Goal))
@pytest.mark.parametrize("workers", [1, 2, 6])
def test_wide_domains_get_flat_solvers_and_no_network(monkeypatch, goal, workers):
    monkeypatch.setattr(forms, "lower", None)
    instance = sum_over(range(10**9))
    instance.objective = Objective("sum", [Var(0)], [1])
    adapters = [parse_spec(spec).adapter for spec in specs_of(plan_of(instance, workers, goal))]
    assert {(adapter.form, adapter.takes(goal)) for adapter in adapters} == {(Form.FLAT, True)}
    assert any(adapter.complete for adapter in adapters)


def test_a_form_that_is_too_large_rules_out_only_its_own_solvers(monkeypatch):
    without_brief_tries(monkeypatch)
    instance = sum_over(range(10**9))
    assert cspfolio.solve(instance, "mac").status == "UNSUPPORTED"
    assert cspfolio.solve(instance, workers=1).status == "SAT"


def test_a_lowering_that_is_paused_goes_on_later(tmp_path, monkeypatch):
    monkeypatch.setattr(resumable, "_SLICE_SECONDS", 0)
    each = Forms(cspfolio.load(write_random(tmp_path / "random.csp", 30, 5, 3)))
    assert plans.worthwhile_network(each, seconds=0) is None
    assert plans.worthwhile_network(each).stated == 30
