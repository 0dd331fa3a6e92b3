"""Any number of workers gives the answers of one."""

import os
import signal
from itertools import permutations

import psutil
import pytest
from support.oracle import instance_solutions
from support.plans import without_brief_tries

import cspfolio
from cspfolio.adapters import Goal
from cspfolio.models.plan import Schedule, Turn
from cspfolio.portfolio import teams
from cspfolio.portfolio.staging import Estimate, Staging
from cspfolio.portfolio.widening import resized
from cspfolio.training import generators
from cspfolio.workers import pool, runner
from cspfolio.workers.messages import Job

QUEENS_12 = 14200


def queens(size, folder, objective=""):
    sums = [" ".join(f"add(q[{i}],{s * i})" for i in range(size)) for s in (-1, 0, 1)]
    constraints = "".join(f"<allDifferent>{terms}</allDifferent>" for terms in sums)
    (path := folder / "queens.xml").write_text(
        f"""<instance format="XCSP3" type="{"COP" if objective else "CSP"}">
        <variables><array id="q" size="[{size}]">0..{size - 1}</array></variables>
        <constraints>{constraints}</constraints>{objective}</instance>"""
    )
    return path


@pytest.fixture
def cuts(monkeypatch):
    """Real hosts in this process, with slices so tiny that small searches divide."""
    made, note = [], teams.Team.note
    without_brief_tries(monkeypatch)
    monkeypatch.setattr(pool, "_ChildProcess", lambda reports, *_: pool._ThisProcess(reports))
    monkeypatch.setattr(runner, "_MOST_STEPS", 3)
    monkeypatch.setattr(teams.Team, "note", lambda *a: made.extend(a[1].given) or note(*a))
    return made


@pytest.mark.parametrize("solver", ["auto", "lcg"])
@pytest.mark.parametrize("workers", [1, 2, 5, 16])
def test_counts_and_listings_equal_enumeration(cuts, workers, solver):
    for seed in range(3):
        instance = generators.model_b(7, 4, 12, 0.25, seed=seed)
        expected = sorted(map(tuple, instance_solutions(instance)))
        listed = cspfolio.solutions(instance, solver=solver, workers=workers)
        assert sorted(tuple(each.values()) for each in listed) == expected
        assert cspfolio.count(instance, solver, workers=workers) == len(expected)
    assert bool(cuts) == (workers > 1) or solver == "lcg"


@pytest.mark.parametrize("workers", [1, 2, 5, 16])
def test_no_optimum_differs(cuts, tmp_path, workers):
    weights = [3, -7, 5, 2, -4, 9, 1, -6]
    terms = f"<list>q[]</list><coeffs>{' '.join(map(str, weights))}</coeffs>"
    path = queens(8, tmp_path, f'<objectives><minimize type="sum">{terms}</minimize></objectives>')
    least = min(
        sum(map(int.__mul__, weights, q))
        for q in permutations(range(8))
        if len({v + i for i, v in enumerate(q)}) == 8 == len({v - i for i, v in enumerate(q)})
    )
    for solver in ("auto", "lcg"):
        result = cspfolio.solve(path, solver, workers=workers)
        assert (result.status, result.objective, result.failures) == ("OPTIMUM", least, [])


def test_a_listing_goes_on_in_workers_where_this_process_stopped(monkeypatch, tmp_path):
    monkeypatch.setitem(cspfolio.portfolio.fixed_plans.BRIEF, Goal.ALL, {"mac": 0.03})
    listed = [tuple(q.values()) for q in cspfolio.solutions(queens(12, tmp_path), workers=3)]
    assert len(listed) == len(set(listed)) == QUEENS_12


@pytest.mark.parametrize("solver", ["mac", "lcg"])
def test_the_cubes_of_a_worker_that_dies_go_to_the_others(monkeypatch, tmp_path, solver):
    note, killed = teams.Team.note, []

    def killing(team, report):
        if report.job.worker >= 0 and report.found and report.given and not killed:
            killed.append(psutil.Process().children()[-1])
            os.kill(killed[0].pid, signal.SIGTERM)
        return note(team, report)

    monkeypatch.setattr(teams.Team, "note", killing)
    monkeypatch.setattr(cspfolio.portfolio.fixed_plans, "BRIEF_NAMED_SECONDS", 0)
    size, count = (13, 73712) if solver == "mac" else (12, QUEENS_12)
    assert cspfolio.count(queens(size, tmp_path), solver, workers=2) == count
    assert killed


def plan_of(*rows):
    return tuple(Schedule(tuple(map(Turn._make, row.items()))) for row in rows)


def test_further_workers_go_by_share_to_the_solvers_that_gain_from_them():
    plan = plan_of({"mac": 0.6, "jump": 0.2, "fc": 0.2}, {"sat": 1})
    further = [schedule.specs for schedule in resized(plan, 10, Goal.ONE)[2:]]
    assert (further.count(["mac"]), further.count(["jump"])) == (6, 2)
    assert resized(plan, 1, Goal.ONE)[0].specs == ["mac", "jump", "fc", "sat"]


def test_a_solver_with_threads_gets_no_copies():
    assert len(resized(plan_of({"dth": 1}), 4, Goal.ONE)) == 1


def test_copies_divide_or_vary():
    staging = Staging(Job("", divides=True), lambda _: Estimate(0), lambda: range(5))
    jobs = [e.job for e in staging.stage(plan_of({"mac": 1, "lcg": 1, "jump": 1})).entries]
    searches = {
        spec: len({j.team for j in jobs if j.spec == spec}) for spec in ("mac", "lcg", "jump")
    }
    assert searches == {"mac": 1, "lcg": 3, "jump": 5}
    assert len({(job.spec, job.seed) for job in jobs}) == 9
