"""`auto` records its solves in a history, and plans from the similar ones."""

import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from support.plans import without_brief_tries

import cspfolio
from cspfolio import InputError, training
from cspfolio.cli.main import run
from cspfolio.models import run_store
from cspfolio.models.experience import Experience, signature
from cspfolio.models.plan import Evidence, Schedule, Turn, shares_of
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import HISTORY, Outcome, Profile, Run
from cspfolio.portfolio.forms import Forms
from cspfolio.training import generators

VERSION_4 = Path(__file__).parents[1] / "training" / "data" / "runs-4.db"
PLAN = (Schedule((Turn("mac", 0.6), Turn("lcg", 0.3), Turn("jump", 0.1))),)


def colouring(seed):
    return generators.colouring(40, 170, 4, seed=seed)


def features_of(instance):
    return Forms(instance).features(None)


def won_by(store, winner, features, seconds=2.0):
    key = os.urandom(4).hex()
    outcomes = dict.fromkeys(PLAN[0].specs, Outcome.OUTRUN) | {winner: Outcome.SAT}
    runs = [Run(key, spec, 1, 0, end, seconds, 0, 10, HISTORY) for spec, end in outcomes.items()]
    store.add_solve(Profile(key, "", HISTORY, features, 1, 0), runs, signature(features))


def stored(path):
    with open_store(path) as store:
        return store.profiles(), store.runs()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "history.db"


@pytest.fixture
def store(path):
    with open_store(path, create=True) as opened:
        yield opened


def test_nothing_is_written_unless_asked(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    cspfolio.solve(colouring(0))
    cspfolio.explain(colouring(0), history=path)
    monkeypatch.setenv("CSPFOLIO_HISTORY", str(path))
    cspfolio.solve(colouring(0), history="")
    cspfolio.solve(colouring(0), "mac")
    assert not list(path.parent.iterdir())
    cspfolio.solve(colouring(0))
    assert len(stored(path)[0]) == 1


def test_a_solve_records_its_winner_and_censors_the_others(path, monkeypatch):
    without_brief_tries(monkeypatch)
    result = cspfolio.solve(colouring(0), workers=1, history=path)
    (profile,), runs = stored(path)
    assert profile.features["flat_variables"] == 40
    decided = [(r.solver.partition(":")[0], r.outcome) for r in runs if not r.outcome.is_censored]
    assert decided == [(result.solver.partition(":")[0], result.status.lower())]


def test_an_optimisation_records_its_values(path, tmp_path):
    problem = cspfolio.Problem()
    problem.addVariables("abcdef", range(50))
    problem.addConstraint("a + 2*b + 3*c + 5*d + 7*e + 11*f == 211")
    problem.addConstraint(cspfolio.AllDifferentConstraint())
    problem.minimize("9*a + 5*b + 8*c + 7*d + 9*e + 17*f")
    cspfolio.save(problem, file := tmp_path / "problem.xml")
    result = cspfolio.solve(file, history=path)
    (profile,), runs = stored(path)
    assert (result.status, profile.objective) == ("OPTIMUM", "minimize")
    assert min(cost for each in runs for _, cost in each.costs) == result.objective
    assert [each.outcome for each in runs].count(Outcome.OPTIMUM) == 1


def test_time_moves_to_the_winner_and_a_wrong_lesson_fades(store):
    features = features_of(colouring(0))

    def shares_after(winner, solves):
        for _ in range(solves):
            won_by(store, winner, features)
        return shares_of(Experience.of(store, features, False).plan(PLAN, PLAN[0].specs))

    early, late = shares_after("jump", 5), shares_after("lcg", 12)
    assert early["jump"] > 0.7 > 0.15 > late["jump"]
    assert late["lcg"] > 0.7
    assert min(*early.values(), *late.values()) > 0.01


def test_a_run_that_outlasts_the_similar_solves_returns_to_the_usual_plan(store):
    features = features_of(colouring(0))
    for _ in range(5):
        won_by(store, "jump", features)
    revise = Experience.of(store, features, False).revising(PLAN, lambda p, _: p, PLAN[0].specs)
    early, late = (shares_of(revise(PLAN, Evidence({}, [{}], set(), s, 9))) for s in (0, 1e4))
    assert early["jump"] > 0.7
    assert late == pytest.approx(shares_of(PLAN), abs=0.01)


def test_openings_are_granted_again_only_with_a_new_plan_of_the_model(store):
    won_by(store, "jump", features := features_of(colouring(0)))
    opened = (PLAN[0]._replace(opening=PLAN[0].cycle),)
    experience = Experience.of(store, features, False)
    evidence = Evidence({}, [{"mac": 1.0, "jump": 0.04}], set(), 1, 9)
    same, new = (
        dict(experience.revising(opened, replan, PLAN[0].specs)(opened, evidence)[0].opening)
        for replan in (lambda plan, _: plan, lambda plan, _: (*plan,))
    )
    assert new.keys() - same.keys() == {"mac"}
    assert same["jump"] == pytest.approx(new["jump"] - 0.04)


def test_no_seed_path_or_row_loses_the_answer(store, path):
    won_by(store, "jump", features_of(colouring(0)))
    expected = cspfolio.solve(colouring(0)).status
    assert cspfolio.solve(colouring(0), seed=2**63, history=path).status == expected
    assert len(store.profiles()) == 2
    assert cspfolio.solve(colouring(0), history="no\0path").status == expected
    for damage in "solver = CAST(solver AS BLOB)", "costs = '[[0,1e999]]'":
        with closing(sqlite3.connect(path)) as database, database:
            database.execute(f"UPDATE runs SET {damage}")
        assert cspfolio.solve(colouring(0), history=path).status == expected


def test_another_kind_of_instance_learns_nothing(store, path):
    won_by(store, "jump", features_of(colouring(0)))
    other = Path(__file__).parents[2] / "examples" / "queens.xml"
    assert "no similar solve" in cspfolio.explain(other, history=path)
    assert "from 1 similar solve\n  jump: from " in cspfolio.explain(colouring(1), history=path)


def test_a_quick_winner_gets_the_first_try(store, path):
    instance = generators.colouring(40, 60, 4, seed=0)
    for _ in range(3):
        won_by(store, "jump", features_of(instance), seconds=0.05)
    assert cspfolio.solve(instance).solver.startswith("mac")
    assert cspfolio.solve(instance, history=path).solver.startswith("jump")


def test_a_solver_that_has_gone_is_not_planned(store, path, monkeypatch):
    without_brief_tries(monkeypatch)
    won_by(store, "retired:k=2", features_of(colouring(0)))
    result = cspfolio.solve(colouring(0), workers=1, history=path)
    assert (result.status, result.failures) == (cspfolio.solve(colouring(0), "mac").status, [])


def test_only_the_oldest_solves_are_forgotten(path, monkeypatch):
    monkeypatch.setattr(run_store, "MOST_SOLVES", 2)
    collected = stored(shutil.copy(VERSION_4.with_name("runs-3.db"), path))
    with open_store(path) as store:
        for seconds in (1, 2, 3):
            won_by(store, "mac", {}, seconds)
    profiles, runs = stored(path)
    assert [p for p in profiles if p.family != HISTORY] == collected[0]
    assert [r for r in runs if r.machine != HISTORY] == collected[1]
    assert {r.seconds for r in runs if r.machine == HISTORY} == {2, 3}


@pytest.mark.parametrize("content", [b"notes of mine\n" * 50, None])
def test_an_unusable_file_is_named_and_left_as_it_is(path, content, capfd):
    path.write_bytes(content) if content else path.mkdir()
    assert cspfolio.solve(colouring(0), history=path).status in ("SAT", "UNSAT")
    assert f"the history is not written: {path}" in capfd.readouterr().err
    assert path.read_bytes() == content if content else not list(path.iterdir())


def test_a_locked_file_does_not_stop_a_solve(store, path, capfd):
    with closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert cspfolio.solve(colouring(0), history=path).status in ("SAT", "UNSAT")
    assert "locked" in capfd.readouterr().err


def test_what_is_no_path_is_refused():
    with pytest.raises(InputError, match="history must be the path"):
        cspfolio.solve(colouring(0), history=True)


WRITER = """
import sys, cspfolio
from cspfolio.training import generators
for seed in range(1000):
    cspfolio.solve(generators.colouring(20, 40, 4, seed=seed), history=sys.argv[1])
    print(flush=True)
"""


def test_processes_share_a_file_and_may_be_killed(path):
    command = [sys.executable, "-c", WRITER, path]
    writers = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(2)]
    for writer in writers:
        assert all(writer.stdout.readline() for _ in range(10))
    for writer in writers:
        with writer:
            writer.kill()
    profiles, runs = stored(path)
    assert len(profiles) > 10
    assert {each.instance for each in runs if each.outcome.decides} == {p.key for p in profiles}


def test_a_version_4_history_plans_trains_and_is_reported(path, tmp_path, capsys):
    shutil.copy(VERSION_4, path)
    assert "What the history changed" in cspfolio.explain(colouring(99), history=path)
    training.train(path).save(model := tmp_path / "mine.model")
    assert cspfolio.solve(colouring(99), model=model).status in ("SAT", "UNSAT")
    assert run(["evaluate", "--db", str(path)]) == 0
    assert "virtual best" in capsys.readouterr().out
    assert run(["report", "--db", str(path), "-o", str(page := tmp_path / "report.html")]) == 0
    assert "virtual best" in page.read_text()
