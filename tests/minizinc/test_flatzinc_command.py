"""`cspfolio minizinc run` prints what the FlatZinc specification asks for."""

import signal
import subprocess
import sys
from itertools import combinations

import pytest
from support.processes import EXAMPLES

from cspfolio.cli.main import run

COINS = EXAMPLES / "coins.fzn"
END = "----------\n"
BEST = f"total = 3;\ncoins = array1d(1..4, [0, 1, 1, 1]);\n{END}"
THREE = "var 1..3: x :: output_var; solve :: int_search([x], input_order, indomain_max) satisfy;"


@pytest.fixture
def printed(tmp_path, capsys):
    def answer(text, *flags):
        (path := tmp_path / "model.fzn").write_text(text)
        assert run(["minizinc", "run", *flags, str(path)]) == 0
        return capsys.readouterr().out

    return answer


@pytest.mark.parametrize(
    ("flags", "values", "ending"),
    [
        ([], [3], ""),
        (["-a"], [3, 2, 1], "==========\n"),
        (["-n", "2"], [3, 2], ""),
        (["-n", "9", "-r", "-5", "-p", "2", "-t", "0"], [3, 2, 1], "==========\n"),
    ],
)
def test_satisfaction(flags, values, ending, printed):
    assert printed(THREE, *flags) == "".join(f"x = {x};\n{END}" for x in values) + ending


@pytest.mark.parametrize("flags", [[], ["-f"], ["--cspfolio-solver", "mac"]])
def test_only_the_best_solution_is_printed(flags, printed):
    assert printed(COINS.read_text(), *flags) == f"{BEST}==========\n"


def test_statistics_follow_the_answer(printed):
    _, statistics = printed(COINS.read_text(), "-i", "-s").split(f"{BEST}==========\n")
    assert "%%%mzn-stat: objective=3\n" in statistics
    assert statistics.endswith("%%%mzn-stat-end\n")


@pytest.mark.parametrize("flags", [[], ["-a"]])
def test_no_solution(flags, printed):
    text = "var 1..3: x; constraint int_lt(x, 1); solve satisfy;"
    assert printed(text, *flags) == "=====UNSATISFIABLE=====\n"


def test_a_claim_says_if_it_rests_on_the_range_of_an_unbounded_integer(printed):
    assert "% An integer with no bounds" in printed(
        "var int: x :: output_var; solve maximize x;", "-f"
    )


def test_the_range_of_an_unbounded_integer_follows_the_numbers_in_the_file(printed):
    exact = "var int: y :: output_var; constraint int_eq(y, 3000000000); solve satisfy;"
    assert "y = 3000000000;" in printed(exact)
    above = """var 1..9: a :: output_var; var int: y;
        constraint int_lin_le([1000000000, -1], [a, y], 0); solve maximize a;"""
    assert printed(above, "-f").startswith("a = 9;")


def test_exceptions_beyond_the_domains_cost_nothing(printed):
    text = """var 1..1: x :: output_var; var 1..1: y;
        constraint fzn_alldifferent_except([x, y], 0..100000000000); solve satisfy;"""
    assert printed(text).startswith("x = 1;")


def test_the_fewest_violations_are_refused(capsys):
    assert run(["solve", str(COINS), "--fewest-violations"]) == 3
    assert "cannot be broken" in "".join(capsys.readouterr())


def pigeons(holes, goal):
    """A solution with one more hole is easy, and the proof that it is needed is out of reach."""
    names = [f"p{i}" for i in range(holes + 1)]
    lines = [f"var 0..{holes}: {x};" for x in names] + [f"var 0..{holes}: last :: output_var;"]
    lines += [f"constraint int_lin_ne([1, -1], [{x}, {y}], 0);" for x, y in combinations(names, 2)]
    lines += [f"constraint int_le({x}, last);" for x in names]
    if goal == "satisfy":
        lines.append(f"constraint int_lt(last, {holes});")
    search = f"int_search([{', '.join(names)}], input_order, indomain_min)"
    return "\n".join([*lines, f"solve :: {search} {goal};"])


def test_running_out_of_time_is_no_error(printed):
    assert printed(pigeons(30, "satisfy"), "-t", "200") == "=====UNKNOWN=====\n"


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM"])
def test_the_best_solution_survives_a_signal(name, tmp_path):
    (path := tmp_path / "model.fzn").write_text(pigeons(30, "minimize last"))
    command = [sys.executable, "-m", "cspfolio", "minizinc", "run", "-v", str(path)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, **pipes) as process:
        next(line for line in process.stderr if "found a solution" in line)
        process.send_signal(getattr(signal, name))
        output, _ = process.communicate()
    assert (process.returncode, output) == (0, f"last = 30;\n{END}")


def test_floats_are_refused(tmp_path, capsys):
    (path := tmp_path / "model.fzn").write_text("var float: x; solve satisfy;")
    assert run(["minizinc", "run", str(path)]) == 3
    assert "floats are not supported" in capsys.readouterr().err
