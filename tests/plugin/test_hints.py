"""Hints, and runs that end early."""

import random

import numpy as np
import pytest
from support.processes import EXAMPLES

import cspfolio
from cspfolio import Problem
from cspfolio.cli.main import run
from cspfolio.flat.flattening import flatten
from cspfolio.workers.runner import Runner


@pytest.mark.parametrize("solver", ["auto", "lcg", "mac", "sat", "lns"])
def test_a_partial_hint_steers_each_solver(solver):
    instance = cspfolio.load(EXAMPLES / "queens.xml")
    for solution in list(cspfolio.solutions(instance))[::40]:
        hint = dict(list(solution.items())[:-1])
        assert cspfolio.solve(instance, solver, hint=hint).assignment == solution


def test_local_search_starts_from_the_hint():
    model = flatten(cspfolio.load(EXAMPLES / "queens.xml"))
    solution = np.array([0, 4, 7, 5, 2, 6, 1, 3])
    (runner := Runner("jump", model)).search.suggest(np.arange(8), solution)
    assert runner.run(60).solutions[0, :8].tolist() == solution.tolist()


def knapsack():
    rng, problem = random.Random(0), Problem()
    gains, sizes = ([rng.randrange(100, 999) for _ in range(60)] for _ in range(2))
    problem.addVariables(range(60), [0, 1])
    problem.addConstraint(lambda *v: sum(s * x for s, x in zip(sizes, v, strict=True)) <= 9000)
    problem.maximize(lambda *v: sum(g * x for g, x in zip(gains, v, strict=True)))
    return problem


def test_a_full_hint_is_the_first_solution_and_a_callback_can_stop_the_run():
    def stop(_):
        raise StopIteration

    hint = dict.fromkeys(range(60), 0) | {3: 1}
    result = cspfolio.solve(knapsack(), hint=hint, on_solution=stop)
    assert (result.status, result.assignment, result.solver) == ("SAT", hint, "hint")
    assert result.reason == "on_solution stopped the run"


def test_a_gap_ends_the_run_early():
    result = cspfolio.solve(knapsack(), "lcg", gap=3)
    assert (result.status, result.reason) == ("SAT", "the gap was reached")
    assert result.objective < result.bound <= 4 * result.objective


def test_the_command_line_takes_an_earlier_answer_as_a_hint(tmp_path, capsys):
    queens = str(EXAMPLES / "queens.xml")
    run(["solve", queens, "--seed", "5", "--solver", "mac"])
    (earlier := tmp_path / "answer").write_text(first := capsys.readouterr().out)
    assert run(["solve", queens, "--hint", str(earlier), "--gap", "0.1"]) == 0
    values = [
        [line for line in text.splitlines() if line[0] == "v"]
        for text in (first, capsys.readouterr().out)
    ]
    assert values[0] == values[1]
