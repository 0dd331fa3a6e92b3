"""The scheduler's rules, on workers whose solvers take given times, and beside a real run."""

import math
from dataclasses import replace

import pytest
from support.plans import following
from support.processes import write_random

import cspfolio
from cspfolio.adapters import Goal
from cspfolio.models.plan import Schedule, Turn
from cspfolio.models.timings import NEVER, Ending
from cspfolio.portfolio.plans import alone
from cspfolio.portfolio.prospects import Prospects
from cspfolio.portfolio.scheduler import Entry, Scheduler, Stage
from cspfolio.portfolio.staging import Estimate, Staging
from cspfolio.training import generators
from cspfolio.training.replay import StoredWorkers
from cspfolio.workers.messages import Incumbent, Job, Report, State

MAC, SAT, LCG, JUMP = map(Job, ("mac", "sat", "lcg", "jump"))
UNSOLVABLE = generators.model_b(12, 4, 60, 0.5)
"""Complete search refutes it at once, and local search goes on for ever."""


def endless(setup=0.0):
    return NEVER, setup, Ending.CENSORED


def solves(seconds, setup=0.0):
    return seconds, setup, Ending.SOLVED


def shared(*specs):
    return Schedule(tuple(Turn(spec, 1) for spec in specs))


def test_time_goes_by_the_shares():
    workers = StoredWorkers({"mac": endless(), "sat": endless()})
    assert workers.run(Stage([Entry(MAC, 0.75), Entry(SAT, 0.25)]), 40) == NEVER
    assert workers.spent[MAC] / workers.spent[SAT] == pytest.approx(3, rel=0.1)


@pytest.mark.parametrize(("needed", "is_set_up"), [(2, False), (6, True)])
def test_a_slow_set_up_waits_until_the_search_has_paid_for_it(needed, is_set_up):
    workers = StoredWorkers({"mac": solves(needed), "sat": endless(setup=3)})
    finish = workers.run(Stage([Entry(SAT, 0.5, setup=3), Entry(MAC, 0.5)]), 60)
    assert (SAT in workers.spent, finish < 2.1 * needed) == (is_set_up, True)


def test_a_set_up_that_was_underestimated_runs_in_turns():
    workers = StoredWorkers({"mac": solves(1), "sat": endless(setup=50)})
    assert workers.run(Stage([Entry(SAT, 0.5), Entry(MAC, 0.5)]), 60) < 2.1


def test_a_set_up_that_overran_raises_the_estimates_of_the_others():
    workers = StoredWorkers({"lcg": solves(1.1, setup=1), "sat": endless(setup=3)})
    finish = workers.run(Stage([Entry(LCG, 0.5, setup=0.1), Entry(SAT, 0.5, setup=0.4)]), 60)
    assert (list(workers.spent), finish < 1.3) == ([LCG], True)


def test_one_very_slow_set_up_does_not_shut_out_the_others():
    workers = StoredWorkers({"mac": endless(setup=8), "lcg": solves(0.4, setup=0.3)})
    assert workers.run(Stage([Entry(MAC, 0.5, setup=0.04), Entry(LCG, 0.5, setup=0.3)]), 20) < 2.5


def test_no_set_up_begins_that_the_time_left_cannot_repay():
    workers = StoredWorkers({"mac": endless(), "sat": endless(setup=4)})
    workers.run(Stage([Entry(SAT, 0.5, setup=4), Entry(MAC, 0.5)]), 10)
    assert list(workers.spent) == [MAC]


def test_a_solver_that_ends_leaves_its_time_to_the_others():
    workers = StoredWorkers({"mac": (0.5, 0, Ending.DROPPED), "sat": solves(4)})
    assert workers.run(Stage([Entry(MAC, 0.9), Entry(SAT, 0.1)]), 60) == pytest.approx(4.5)


def test_openings_alone_end_the_stage():
    workers = StoredWorkers({"mac": endless(), "sat": endless()})
    workers.run(Stage([Entry(MAC, 0, 0.3), Entry(SAT, 0, 0.1)]), math.inf)
    assert workers.spent == pytest.approx({MAC: 0.3, SAT: 0.1})


def test_the_largest_share_is_compiled_first_and_the_others_wait():
    workers = StoredWorkers(dict.fromkeys(["sat", "lcg", "jump"], endless()))
    entries = [Entry(JUMP, 0.2, is_cold=True), Entry(LCG, 0.7, is_cold=True), Entry(SAT, 0.1)]
    began = {}
    for report in Scheduler(Stage(entries), workers, lambda: math.inf).reports():
        if report.job is LCG:
            report = replace(report, compiled=1)
        began.setdefault(report.job, workers.now)
        if len(began) == 3:
            break
    assert list(began) == [SAT, LCG, JUMP]


def test_two_workers_compile_different_solvers():
    workers = StoredWorkers(dict.fromkeys(["lcg", "jump"], endless()))
    second = [Entry(replace(job, worker=1), 0.5, is_cold=True) for job in (LCG, JUMP)]
    workers.run(Stage([Entry(LCG, 1, is_cold=True), *second]), 0.2)
    assert {(job.spec, job.worker) for job in workers.spent} == {("lcg", 0), ("jump", 1)}


def test_a_revised_plan_keeps_the_searches_that_stay():
    seen = []

    def replan(plan, evidence):
        seen.append(evidence)
        return (shared("mac", "lcg"),)

    workers = StoredWorkers({"mac": solves(3), "sat": endless(), "lcg": endless()})
    stage = Staging(Job(""), lambda _: Estimate(0)).stage((shared("mac", "sat"),), replan)
    assert workers.run(stage, 60) == pytest.approx(6, abs=0.3)
    assert workers.spent[SAT] == pytest.approx(seen[0].searched[0]["sat"])
    assert [round(each.spent + each.seconds_left) for each in seen] == [60] * len(seen)


@pytest.mark.parametrize(("remaining", "gains"), [(3, True), (3000, False)])
def test_time_follows_the_estimate_of_the_tree(remaining, gains):
    prospects = Prospects()
    prospects.note(Report(MAC, State.RUNNING, searched=1, explored=1 / (1 + remaining)))
    assert (prospects.share(MAC, 1, seconds_left=10) > 1) == gains
    assert prospects.share(MAC, 1, seconds_left=10) != 1


@pytest.mark.parametrize(("early", "gains"), [(0.2, True), (0.85, False)])
def test_steady_progress_outweighs_the_plan_and_slowing_progress_does_not(early, gains):
    prospects = Prospects()
    for searched, explored in (1, early), (2, early + 0.04), (4, 0.9):
        prospects.note(Report(MAC, State.RUNNING, searched=searched, explored=explored))
    assert (prospects.share(MAC, 0.03, 10) > 1) == gains
    assert (prospects.promise(MAC, 0.03, 10) > 0) == gains


def test_time_follows_the_solver_that_improves_fastest():
    prospects, cost = Prospects(), 10**6
    jobs = fast, slow, proving, idle = [Job(spec, goal=Goal.BEST) for spec in "abcd"]
    for step in range(1, 60):
        for job, gain in (fast, 100), (slow, 1):
            prospects.note_improvement(Incumbent(cost - gain, [], job))
            cost -= gain
        for job in jobs:
            bound = step if job is proving else None
            prospects.note(Report(job, State.RUNNING, searched=step / 4, bound=bound))
    factors = [prospects.factor(job, math.inf) for job in (fast, proving, slow, idle)]
    assert factors == sorted(set(factors), reverse=True)


@pytest.mark.parametrize(("reached", "gains"), [(90, True), (50, False)])
def test_time_follows_a_bound_that_has_closed_most_of_the_gap(reached, gains):
    prospects, (ahead, behind) = Prospects(), (Job(spec, goal=Goal.BEST) for spec in "ab")
    prospects.note_improvement(Incumbent(100, []))
    for job, bound in (ahead, 0), (ahead, reached), (behind, reached - 1):
        prospects.note(Report(job, State.RUNNING, bound=bound))
    assert (prospects.share(ahead, 0.1, 10) > 0.5, prospects.share(behind, 0.1, 10)) == (gains, 0.1)


@pytest.mark.parametrize("complete", ["mac", "lcg"])
def test_a_solver_that_a_revision_adds_gets_its_form(monkeypatch, complete):
    seen = []

    def replan(plan, evidence):
        seen.append(evidence)
        return (alone(complete),) if "ulsa" in evidence.probes else plan

    following(monkeypatch, (shared("ulsa", "tabu"),), replan)
    result = cspfolio.solve(UNSOLVABLE, workers=1)
    assert (result.status, result.solver.partition(":")[0]) == ("UNSAT", complete)
    assert dict(seen[-1].probes["ulsa"])["fewest_conflicts"] > 0


def test_a_replayed_run_shares_its_time_as_the_real_one_did(monkeypatch, tmp_path):
    """The real winner's own times go into the replay, so the machine's speed cancels out."""
    plan = (Schedule((Turn("fc", 0.5), Turn("tabu", 0.3), Turn("breakout", 0.2))),)
    following(monkeypatch, plan)
    # A stored run has no trend of violations, and a real one's depends on timing.
    monkeypatch.setattr(Prospects, "factor", lambda *_: 1)
    for size in range(12, 30):
        # A little tighter than the phase transition of 24 variables.
        conflicts = math.ceil(1.08 * size**2 * (1 - size ** (-2 / 23)))
        result = cspfolio.solve(write_random(tmp_path / "hard.csp", 24, size, conflicts), workers=1)
        if result.seconds > 1.5:
            break
    real = {
        spec: result.times.get(f"{spec} set-up", 0) + result.times[f"{spec} search"]
        for spec in plan[0].specs
    }
    workers = StoredWorkers({"fc": solves(real["fc"]), "tabu": endless(), "breakout": endless()})
    finish = workers.run(Staging(Job(""), lambda _: Estimate(0)).stage(plan), math.inf)
    assert result.status == "UNSAT"
    assert finish == pytest.approx(sum(real.values()), rel=0.25)
