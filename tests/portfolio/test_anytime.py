"""The best solution, its bound and its proof, with optimisers that behave as they are asked."""

import json
import signal
import time
from pathlib import Path

import pytest
from support.installing import installed
from support.plans import following
from support.processes import CSPFOLIO, family, needs_posix

import cspfolio
from cspfolio.models.plan import Schedule, Turn
from cspfolio.problem.expressions.tree import Var
from cspfolio.problem.instance import Constraint
from cspfolio.problem.objective import Objective


@pytest.fixture(autouse=True)
def descending(tmp_path):
    source = Path(__file__).parent / "data" / "descending.py"
    with installed(tmp_path, source, descending="Descending"):
        yield


class Positive(Constraint):
    """The check alone knows of it, so the solvers' domain has a value that is no solution."""

    scope, checks, seconds = (0,), 0, 0

    def holds(self, values):
        self.checks += 1
        time.sleep(self.seconds)
        return values[0] > 0


def least_positive(most=9):
    instance, original = cspfolio.Instance(), cspfolio.Instance()
    for each in (instance, original):
        each.add_variable("x", range(most + 1))
    original.add(Positive())
    instance.original, instance.objective = original, Objective("sum", [Var(0)], [1])
    return instance


def solve_with(monkeypatch, *workers, **keywords):
    plan = tuple(
        Schedule(tuple(Turn(f"descending:habit={habit}", 0.05) for habit in habits.split()))
        for habits in workers
    )
    following(monkeypatch, plan)
    return cspfolio.solve(least_positive(), time_limit=120, **keywords)


def test_each_improvement_is_passed_on_and_the_last_is_proved():
    seen = []
    result = cspfolio.solve(least_positive(), "descending", on_solution=seen.append)
    assert (result.status, result.objective, result.bound) == ("OPTIMUM", 1, 1)
    values = [each.objective for each in seen]
    assert values == sorted(set(values), reverse=True) == [each.assignment["x"] for each in seen]
    assert (values[-1], {each.status for each in seen}) == (1, {"SAT"})


def test_the_optimum_without_a_proof_is_not_called_one():
    result = cspfolio.solve(least_positive(), "descending:habit=quit")
    assert (result.status, result.objective, result.bound) == ("SAT", 1, 0)
    assert result.reason.endswith("gave up")


@pytest.mark.parametrize("workers", [["quit listen"], ["listen", "quit"]])
def test_one_solver_proves_what_another_found(monkeypatch, workers):
    result = solve_with(monkeypatch, *workers)
    assert (result.status, result.assignment) == ("OPTIMUM", {"x": 1})
    assert result.solver.endswith("listen")


@pytest.mark.parametrize(
    ("habit", "fault"),
    [("abort", "crashed"), ("lie", "fails its check"), ("boast", "claimed a bound")],
)
def test_a_faulty_solver_loses_no_solution_and_proves_nothing(habit, fault):
    result = cspfolio.solve(least_positive(), f"descending:habit={habit}", time_limit=120)
    assert (result.status, result.bound) == ("SAT", 0)
    assert result.objective == 7 or (habit == "lie" and result.objective > 7)
    (failure,) = result.failures
    assert fault in failure


def test_a_replaced_worker_is_told_the_best_solution(monkeypatch):
    result = solve_with(monkeypatch, "quit abort listen")
    assert (result.status, result.objective, len(result.failures)) == ("OPTIMUM", 1, 1)


def test_two_copies_of_a_solver_are_kept_apart(monkeypatch):
    result = solve_with(monkeypatch, "abort", "abort")
    assert (len(result.failures), result.objective) == (2, 7)


def test_a_flood_of_improvements_is_not_checked_one_by_one():
    instance = least_positive(3000)
    (constraint,) = instance.original.constraints
    constraint.seconds = 0.02
    assert cspfolio.solve(instance, "descending").objective == 1
    assert constraint.checks < 300


def test_ctrl_c_returns_the_best_solution():
    def interrupt(result):
        if result.objective == 7:
            raise KeyboardInterrupt

    result = cspfolio.solve(least_positive(), "descending:habit=stall", on_solution=interrupt)
    assert (result.status, result.objective) == ("SAT", 7)
    assert "interrupted" in result.reason


def test_an_error_in_on_solution_is_the_callers():
    with pytest.raises(ZeroDivisionError):
        cspfolio.solve(least_positive(), "descending", on_solution=lambda _: 1 / 0)


@pytest.fixture
def stalling(tmp_path):
    (path := tmp_path / "least.xml").write_text(
        '<instance format="XCSP3" type="COP"><variables><var id="x">0..9</var></variables>'
        "<objectives><minimize>x</minimize></objectives></instance>"
    )
    return *CSPFOLIO, "solve", path, "--solver", "descending:habit=stall"


@needs_posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_still_prints_the_best_solution(stalling, number):
    with family(*stalling) as run:
        while (line := run.parent.stdout.readline()) != "o 7\n":
            assert line.startswith("o ")
        run.parent.send_signal(number)
        output, _ = run.parent.communicate(timeout=30)
    assert (run.parent.returncode, output.splitlines()[0]) == (130, "s SATISFIABLE")
    assert "<values> 7 </values>" in output


def test_the_time_limit_keeps_the_best_solution(stalling):
    for limit in (1, 4, 16):
        with family(*stalling, "--json", "--time-limit", limit) as run:
            answer = json.loads(run.parent.communicate()[0])
        if answer["objective"] == 7:
            break
    assert (run.parent.returncode, answer["status"], answer["bound"]) == (0, "SAT", 0)
    assert (answer["assignment"], answer["reason"]) == ({"x": 7}, "the time limit was reached")
