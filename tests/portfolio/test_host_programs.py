"""cspfolio inside a user's program: its exit, its processes, its packaging and its settings."""

import pickle
import subprocess
import sys

import pytest
from support.processes import EXAMPLES, write_random

import cspfolio
from cspfolio import PortfolioSolver, Problem, Undecided
from cspfolio.adapters import Goal

HALF_USED_ITERATOR = """
import sys
from cspfolio import *
from cspfolio.plugin import turns
from cspfolio.portfolio.planner import Planner
turns.BRIEF_SECONDS, Planner._in_this_process = 1e-9, lambda *_: ()
log = open(sys.argv[1], "w")
problem = Problem(PortfolioSolver(workers=1))
problem.addVariables(range(30), range(30))
for i in range(30):
    for j in range(i):
        problem.addConstraint(lambda a, b, d=i - j: a != b and abs(a - b) != d, (i, j))
boards = problem.getSolutionIter()
for _ in range(300):
    next(boards)
log.write("kept")
"""


def run(script, *arguments, **options):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def too_hard(solver):
    problem = Problem(solver)
    problem.addVariables(range(30), range(9))
    problem.addConstraint(lambda *shifts: hash(shifts) == 7)
    return problem


def test_a_half_used_iterator_lets_the_program_end_cleanly(tmp_path):
    done = run(HALF_USED_ITERATOR, tmp_path / "log")
    assert (done.returncode, done.stderr, (tmp_path / "log").read_text()) == (0, "", "kept")


def test_undecided_crosses_to_another_process_though_its_constraints_cannot():
    with pytest.raises(Undecided) as caught:
        too_hard(PortfolioSolver(time_limit=0.3)).getSolution()
    copy = pickle.loads(pickle.dumps(caught.value))
    assert (copy.result.status, copy.best) == ("UNKNOWN", caught.value.best)


def test_the_problems_own_solver_gives_the_defaults():
    assert cspfolio.solve(too_hard(PortfolioSolver(time_limit=0.1))).status == "UNKNOWN"
    problem = Problem(PortfolioSolver("sat"))
    problem.addVariables("xy", range(3))
    problem.addConstraint("x < y")
    assert cspfolio.solve(problem).solver.startswith("sat")
    assert cspfolio.solve(problem, "lcg").solver.startswith("lcg")


@pytest.mark.parametrize("solver", ["auto", "mac", "sat"])
def test_a_frozen_application_solves_in_its_own_process(monkeypatch, tmp_path, solver):
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    monkeypatch.setattr(subprocess, "Popen", None)
    monkeypatch.setattr("cspfolio.portfolio.fixed_plans.BRIEF", {Goal.ONE: {}})
    monkeypatch.setattr("cspfolio.portfolio.fixed_plans.BRIEF_NAMED_SECONDS", 0)
    result = cspfolio.solve(write_random(tmp_path / "tight.csp", 14, 6, 12), solver, workers=2)
    assert (result.status, result.failures) == ("UNSAT", [])


def test_without_kernels_it_says_so_once_and_uses_the_other_solvers(tmp_path, monkeypatch):
    (tmp_path / "llvmlite.py").write_text("raise OSError('no LLVM here')")
    monkeypatch.setenv("CSPFOLIO_CACHE_DIR", str(tmp_path / "cache"))
    script = f"""
import sys; sys.path.insert(0, {str(tmp_path)!r})
import cspfolio
from cspfolio.portfolio.planner import Planner
Planner._in_this_process = lambda *_: ()
from cspfolio.portfolio import scheduler
scheduler._SEARCH_BEFORE_COMPILING = 0, 0
from cspfolio.portfolio.solving import softened
for source in "queens.xml", "pigeons.cnf", softened(cspfolio.load("pigeons.cnf")):
    print(cspfolio.solve(source, workers=1).status)
"""
    done = run(script, cwd=EXAMPLES)
    assert done.stdout.split() == ["SAT", "UNSAT", "OPTIMUM"]
    assert done.stderr.count("no LLVM here") == 1


def test_verbose_logs_each_phase_and_solver(capsys):
    result = cspfolio.solve(EXAMPLES / "workshop.xml", "lcg", verbose=True)
    log = capsys.readouterr().err
    assert "lcg solved" in log
    assert "in all:" in log
    assert {"reading", "flattening"} <= result.times.keys()
    cspfolio.solve(EXAMPLES / "workshop.xml", "lcg")
    assert capsys.readouterr().err == ""
