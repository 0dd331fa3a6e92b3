"""The choice between a fixed schedule and learned plans."""

import numpy as np
import pytest
from support.plans import leader, planned_for, specs_of
from support.runs import CUTOFF, invented_runs, optimising_runs, probed_runs

from cspfolio import Instance, training
from cspfolio.adapters import Goal
from cspfolio.adapters.cpsat import CpSatAdapter
from cspfolio.models.plan import Evidence
from cspfolio.models.policy import Policy
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import Outcome
from cspfolio.models.timings import NEVER
from cspfolio.portfolio.fixed_plans import KISSAT
from cspfolio.problem.expressions.tree import Var
from cspfolio.problem.objective import Objective
from cspfolio.training import generators
from cspfolio.training.policies import fitted_policy, selector_for
from cspfolio.training.replay import LOADING_SECONDS, WORKER_SECONDS, replayed
from cspfolio.training.table import table_of


def stored(folder, *contents):
    with open_store(folder / "runs.db", create=True) as store:
        for profiles, runs in contents:
            store.add(profiles, runs)
    return folder / "runs.db"


def saved(folder, runs):
    training.train(runs).save(folder / "model")
    return str(folder / "model")


def misleading_runs():
    """Either solver takes 4 s, and the feature that tells which one is reversed in each family."""
    profiles, runs = invented_runs(24)
    profiles = [p._replace(family=str(n // 12)) for n, p in enumerate(profiles)]
    made = []
    for number, profile in enumerate(profiles):
        winner = ("mac", "sat")[(number + number // 12) % 2]
        for solver in ("mac", "sat"):
            ending = (Outcome.SAT, 4.0) if solver == winner else (Outcome.TIMEOUT, CUTOFF)
            made.append(runs[0]._replace(instance=profile.key, solver=solver))
            made[-1] = made[-1]._replace(outcome=ending[0], seconds=ending[1])
    return profiles, made


def test_where_learning_loses_the_model_is_the_best_fixed_schedule_and_evaluate_says_so():
    table = table_of(*misleading_runs())
    model = training.train(table)
    assert model.selector.is_fixed
    assert (replayed(model.policy, table) < CUTOFF).all()
    comparison = training.evaluate(table, folds=2).selector
    assert comparison.gap_closed("best fixed schedule, families held out") > 0.85
    assert "does not beat the best fixed schedule" in comparison.remark


def test_where_learning_wins_it_is_kept():
    table = table_of(*invented_runs())
    assert not training.train(table).selector.is_fixed
    assert "does not beat" not in training.evaluate(table, folds=2).selector.remark


@pytest.mark.parametrize(("extra", "is_hedge"), [("tabu", True), ("cpsat", False)])
def test_the_solver_that_adds_most_is_a_hedge_unless_it_is_optional(extra, is_hedge):
    profiles, runs = invented_runs(20)
    renamed = [r._replace(solver=extra) if r.solver == "ulsa" else r for r in runs]
    table = table_of(profiles, [r for r in renamed if not r.solver.startswith("rssj")])
    assert set(selector_for(table).backbone) == {"mac", "sat"} | ({extra} if is_hedge else set())


def test_probes_decide_what_features_cannot():
    table = table_of(*probed_runs())
    model = training.train(table)
    assert (replayed(model.policy, table) < CUTOFF).all()
    assert (replayed(Policy(model.selector), table) < CUTOFF).mean() <= 0.5


@pytest.mark.parametrize(("conflicts", "winner"), [(1, "ulsa"), (50, "mac")])
def test_a_saved_model_revises_its_plan_from_the_probes(tmp_path, conflicts, winner):
    model = saved(tmp_path, table_of(*probed_runs()))
    planned = planned_for(generators.model_rb(10), 1, model=model)
    probes = {
        "mac": (("nodes", 1000), ("seconds", 0.1)),
        "ulsa": (("fewest_conflicts", conflicts),),
    }
    evidence = Evidence(probes, [{"mac": 0.1, "ulsa": 0.1}], set(), 0.2, CUTOFF)
    assert leader(planned.replan(planned.plan, evidence)) == winner
    assert specs_of(planned.replan(planned.plan, evidence._replace(ended={"ulsa"}))) == {"mac"}


def test_a_revised_schedule_goes_to_the_worker_that_has_its_search():
    table = table_of(*probed_runs())
    policy = training.train(table).policy
    plan = policy.selector.plan(table.X[0], 2)
    for order in (("mac", "ulsa"), ("ulsa", "mac")):
        evidence = Evidence({}, [{spec: 0.5} for spec in order], set(), 0.5, CUTOFF)
        revised = policy.revised(table.X[0], plan, evidence)
        assert tuple(leader((schedule,)) for schedule in revised) == order


def test_on_an_instance_larger_than_any_neighbour_the_slow_set_up_comes_last():
    profiles, runs = invented_runs(20)
    # Kissat's set-up is the quicker, but it has to wait for a worker.
    times = {"mac": (0.07, 0.05), KISSAT: (0.02, 0.001)}
    quick = [
        run._replace(solver=solver, outcome=Outcome.SAT, seconds=seconds, setup=setup)
        for run in runs
        if run.solver == "mac"
        for solver, (seconds, setup) in times.items()
    ]
    table = table_of(profiles, quick)
    policy = fitted_policy(table)
    for literals, first in (0, "mac"), (1e7, KISSAT):
        inputs = np.where(np.array(table.feature_names) == "flat_literals", literals, table.X[0])
        assert policy.selector.plan(inputs, 1)[0].specs[0] == first


def test_lowering_is_charged_and_a_missing_network_rules_its_solvers_out():
    profiles, runs = invented_runs(20)
    policy = training.train(table_of(profiles, runs)).policy
    quick = replayed(policy, table_of(profiles, runs))
    slow = replayed(policy, table_of([p._replace(lowering_seconds=1.0) for p in profiles], runs))
    assert slow == pytest.approx(quick + 1)
    bare = [p._replace(features=p.features | {"variables": None}) for p in profiles]
    is_for_sat = np.arange(20) % 2 == 0
    assert np.array_equal(replayed(policy, table_of(bare, runs)) < NEVER, is_for_sat)


@pytest.mark.parametrize("is_installed", [True, False])
def test_cpsat_is_planned_only_where_it_is_installed(tmp_path, monkeypatch, is_installed):
    profiles, runs = invented_runs(20)
    renamed = [r._replace(solver="cpsat") if r.solver == "ulsa" else r for r in runs]
    model = saved(tmp_path, table_of(profiles, renamed))
    monkeypatch.setattr(CpSatAdapter, "is_installed", lambda _: is_installed)
    plan = planned_for(generators.model_b(8, 4, 28, 0.1), 1, model=model).plan
    assert ("cpsat" in specs_of(plan)) == is_installed


def sum_to_minimise(terms):
    instance = Instance()
    variables = [Var(instance.add_variable(f"x{n}", range(9))) for n in range(terms)]
    instance.objective = Objective("sum", variables, [1] * terms)
    return instance


@pytest.mark.parametrize("workers", [1, 2, 6])
def test_optimisation_runs_move_the_shares(tmp_path, workers):
    model = saved(tmp_path, stored(tmp_path, optimising_runs()))

    def seconds_of_mip(terms):
        plan = planned_for(sum_to_minimise(terms), workers, Goal.BEST, model).plan
        assert specs_of(plan) == {"jump", "lcg", "mac", "lns", "mip", "sat"}
        return sum(t.seconds for schedule in plan for t in schedule.cycle if t.spec == "mip")

    assert seconds_of_mip(100) > 1.5 * seconds_of_mip(1)


def test_learned_shares_are_scored_beside_the_fixed_ones(tmp_path):
    scores = training.evaluate(stored(tmp_path, optimising_runs()), folds=2).optimisation
    assert scores.primal_integral("learned shares, held out") < scores.primal_integral(
        "fixed shares"
    )


def test_shares_stay_fixed_if_the_runs_show_no_better_ones(tmp_path):
    profiles, runs = optimising_runs()
    alike = [
        run._replace(outcome=Outcome.OPTIMUM, seconds=0.01, costs=((0.01, 1),)) for run in runs
    ]
    assert training.train(stored(tmp_path, invented_runs(), (profiles, alike))).optimiser is None


def test_a_replay_with_one_worker_goes_on_from_the_brief_try_and_heeds_the_limit():
    profiles, runs = invented_runs(5)
    solved = {"outcome": Outcome.SAT, "seconds": 2.0, "setup": 0.0}
    table = table_of(profiles, [run._replace(**solved) for run in runs if run.solver == "mac"])
    policy = fitted_policy(table)
    one, two = (replayed(policy, table, workers) for workers in (1, 2))
    assert two - one == pytest.approx(0.12 + WORKER_SECONDS + LOADING_SECONDS, abs=0.01)
    assert (replayed(policy, table, limit=1) == NEVER).all()
