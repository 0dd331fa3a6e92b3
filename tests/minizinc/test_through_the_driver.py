"""Models through MiniZinc's driver, and our library against Gecode's solutions."""

import shutil

import pytest
from support.available import needs_minizinc
from support.processes import EXAMPLES

import cspfolio
from benchmarks.minizinc import agreement, driver
from benchmarks.minizinc.models import BUILT_INS, GLOBALS
from cspfolio.cli.main import run
from cspfolio.training import collect

JOBS = [str(EXAMPLES / "jobs.mzn"), str(EXAMPLES / "jobs.dzn")]


@pytest.fixture(scope="module")
def solvers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("a folder's name")
    assert run(["minizinc", "install", "--dir", str(folder)]) == 0
    return folder


@needs_minizinc
@pytest.mark.parametrize("name", [*GLOBALS, *list(BUILT_INS)[::4]])
def test_the_solutions_are_those_of_gecode(name, solvers):
    assert agreement.difference("minizinc", solvers, name, seed=0) == ""


@needs_minizinc
@pytest.mark.parametrize("flags", [[], ["-f", "-s", "-r", "1", "--cspfolio-solver", "sat"]])
def test_the_driver_runs_it(flags, solvers):
    command = ["minizinc", "--solver", "cspfolio", "--output-objective", "--output-mode", "dzn"]
    done = driver.run([*command, *flags, *JOBS], solvers=solvers)
    assert (done.status, done.value) == ("COMPLETE", 11), done.errors


@needs_minizinc
def test_solve_takes_a_model_and_its_data(capsys):
    assert run(["solve", *JOBS]) == 0
    output = capsys.readouterr().out
    assert 'cost="11"' in output
    assert "start[3,3]" in output


@needs_minizinc
def test_the_drivers_complaint_is_passed_on():
    with pytest.raises(cspfolio.InputError, match=r"minizinc: .*(jobs|machine|length)"):
        cspfolio.load(JOBS[0])


@needs_minizinc
def test_collect_pairs_a_model_with_its_data(tmp_path):
    (folder := tmp_path / "shop").mkdir()
    for path in JOBS:
        shutil.copy(path, folder)
    store = tmp_path / "runs.db"
    assert collect(folder, store, ["lcg"], workers=1).outcomes.total() == 1
    assert collect(JOBS, store, ["lcg"], workers=1).already_stored == 1


def test_a_model_needs_the_driver(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "`minizinc` on the path" in cspfolio.solve(JOBS[0]).reason


def test_only_a_model_takes_data():
    assert run(["solve", str(EXAMPLES / "coins.fzn"), JOBS[1]]) == 2
