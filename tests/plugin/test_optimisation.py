"""Objectives and soft constraints, against plain enumeration."""

import math
import random
import subprocess
import sys
from itertools import pairwise

import constraint as c
import pytest
from support.python_models import build, enumerated, random_model

import cspfolio
from cspfolio import InputError, PortfolioSolver, Problem, Status, Undecided
from cspfolio.plugin import refined


def is_plain(values):
    return all(type(value) in (int, bool, float) and abs(value) < 99 for value in values)


def random_objective(rng, domains):
    """The arguments of `minimize`, and the value as a function of a dict."""
    names = [name for name, values in domains.items() if is_plain(values)]
    if not names or rng.random() < 0.25:
        scope = rng.sample(list(domains), rng.randint(1, len(domains)))

        def black_box(*values):
            return sum(repr(values).encode()) % 7 / 2

        return (black_box, scope), lambda s: black_box(*map(s.get, scope))
    a, b, d = rng.choices(names, k=3)
    j, k = rng.choices([-3, -1, 0, 2, 5, 0.5, -0.25, 0.1], k=2)
    shapes = [f"{j} * {a} + {k} * {b} - {d} + 4", f"{a} * {b} - {d}", f"max({a}, {k} * {b})", a]
    text = rng.choice([*shapes, shapes[0], f"abs({a} - 1) + {j} * {b} ** 2", "3"])
    if rng.random() < 0.3:
        return (eval(f"lambda {', '.join(names)}: {text}"), names), lambda s: eval(text, dict(s))
    return (text,), lambda s: eval(text, dict(s))


def random_problem(seed, solver):
    """The problem, and each solution with its value. None if a constraint raises anywhere."""
    rng = random.Random(seed)
    domains, stated = random_model(seed)
    if any(enumerated(domains, [statement]) is None for statement in stated):
        return None
    cut = rng.randint(0, len(stated))
    problem = build(Problem(solver), domains, stated[:cut])
    soft = [(*statement, rng.choice([1, 2, 5, 0.5])) for statement in stated[cut:]]
    for constraint, scope, _, weight in soft:
        problem.addConstraint(constraint, scope, weight=weight)
    arguments, function = random_objective(rng, domains)
    sign = rng.choice([1, -1, 0] if soft else [1, -1])
    if sign:
        (problem.minimize if sign > 0 else problem.maximize)(*arguments)

    def cost(s):
        return sign * function(s) + sum(weight for *_, test, weight in soft if not test(s))

    return problem, enumerated(domains, stated[:cut]), cost, sign or 1


def compare(solver, seeds):
    optimised = 0
    for seed in seeds:
        if (case := random_problem(seed, PortfolioSolver(solver))) is None:
            continue
        problem, solutions, cost, sign = case
        steps = []
        result = cspfolio.solve(problem, solver, on_solution=steps.append)
        if not solutions:
            assert (result.status, problem.getBestSolution()) == (Status.UNSAT, None), seed
            continue
        least = pytest.approx(min(map(cost, solutions)))
        assert result.status is Status.OPTIMUM, seed
        assert repr(result.assignment) in map(repr, solutions), seed
        assert cost(result.assignment) == least, seed
        assert sign * result.objective == sign * result.bound == least, seed
        costs = [sign * step.objective for step in steps]
        assert costs == pytest.approx([cost(step.assignment) for step in steps]), seed
        assert all(a > b for a, b in pairwise(costs)), seed
        assert all(s.bound is None or sign * s.bound <= costs[-1] + 1e-9 for s in steps), seed
        optimised += 1
    assert optimised > len(seeds) / 3


def test_the_interpreter():
    compare("auto", range(500))


def test_the_library_search():
    compare("python-constraint", range(1000, 1150))


def test_a_solver_that_only_lists(join_in_this_process):
    compare("join", range(2000, 2050))


def test_handing_over_to_the_portfolio(impatient):
    compare("auto", range(3000, 3060))


def test_a_solver_of_the_library():
    for seed in range(4000, 4100):
        if case := random_problem(seed, c.BacktrackingSolver()):
            problem, solutions, cost, _ = case
            best = problem.getBestSolution()
            assert cost(best) == pytest.approx(min(map(cost, solutions))) if solutions else not best


@pytest.mark.parametrize("solver", ["auto", "sat"])
def test_floats_that_integers_only_come_close_to(solver, impatient, sat_in_this_process):
    """0.1 + 0.2 is more than 0.3, and the solvers cannot see it."""
    for seed in range(8):
        rng = random.Random(seed)
        prices = [rng.choice([0.1, 0.2, 0.3, 0.7, 1.1, -0.1]) for _ in range(6)]
        sizes, fine = [round(10 * abs(price)) for price in prices], rng.choice([0.1, 0.3])

        def total(*taken, prices=prices):
            return sum(price * t for price, t in zip(prices, taken, strict=True))

        problem = build(Problem(), dict.fromkeys(range(6), (0, 1)), [])
        problem.addConstraint(c.MaxSumConstraint(sum(sizes) // 2, sizes))
        problem.addConstraint(lambda a, b: a != b, [0, 1], weight=fine)
        problem.maximize(total)
        rows = problem.getSolutionsOrderedList()
        most = max(total(*row) - fine * (row[0] == row[1]) for row in rows)
        result = cspfolio.solve(problem, solver, workers=1)
        assert (result.status, result.objective) == (Status.OPTIMUM, most), seed


def test_too_many_ties_among_floats_end_with_a_close_bound(monkeypatch, sat_in_this_process):
    monkeypatch.setattr(refined, "_MOST_TIES", 1)
    problem = build(Problem(), dict.fromkeys(range(8), (0, 1)), [(c.MinSumConstraint(4), None)])
    problem.minimize(lambda *taken: sum(0.1 * t for t in taken))
    result = cspfolio.solve(problem, "sat")
    assert (result.status, result.objective) == (Status.SAT, pytest.approx(0.4))
    assert 0.4 - 1e-6 < result.bound < result.objective
    assert "rounding" in result.reason


def pair():
    return build(Problem(), dict.fromkeys("xy", range(4)), [("x != y", None)])


def test_the_other_methods_ignore_preferences():
    problem = pair()
    problem.addConstraint(["x == 0", "y == 0"], weight=2)
    problem.maximize("x + y")
    assert len(problem.getSolutions()) == cspfolio.count(problem) == 12
    assert sorted(problem.getBestSolution().values()) in ([0, 3], [2, 3])
    assert problem.getSolver().result.objective == 1
    problem.minimize(lambda y, x: x - y, "yx")
    assert problem.getBestSolution() == {"x": 0, "y": 3}
    problem.reset()
    problem.addVariable("z", [1])
    assert problem.getBestSolution() == {"z": 1}
    assert cspfolio.solve(problem).objective is None


def test_a_soft_constraint_that_works_in_its_preprocess():
    class Among(c.InSetConstraint):
        pass

    problem = pair()
    problem.addConstraint(Among([0]), "xy", weight=0.5)
    problem.addConstraint(Among([2]), "x", weight=3)
    assert (problem.getBestSolution()["x"], problem.getSolver().result.objective) == (2, 0.5)


@pytest.mark.parametrize(
    ("state", "message"),
    [
        (lambda p: p.addConstraint("x < y", weight=-1), "weight must be"),
        (lambda p: p.addConstraint("x < y", weight=math.nan), "weight must be"),
        (lambda p: p.addConstraint("x < y", weight="2"), "weight must be"),
        (lambda p: p.addConstraint(3, weight=2), "3 is not a function"),
        (lambda p: p.addConstraint("x < q", weight=2), "no variable 'q'"),
        (lambda p: p.minimize(3), "a string or a function"),
        (lambda p: p.minimize(max, "xq"), "the objective on 'xq': there is no variable 'q'"),
        (lambda p: p.minimize(lambda x: None, "x"), "None is not a number .in the objective"),
        (lambda p: p.maximize("x * float('nan')"), "nan is not a number"),
    ],
)
def test_mistakes_are_named(state, message):
    problem = pair()
    with pytest.raises(InputError, match=message):
        state(problem)
        problem.getBestSolution()


def test_an_exception_in_the_objective_matters_only_for_a_solution():
    problem = pair()
    problem.minimize("1 / (x - y)")
    assert cspfolio.solve(problem).objective == -1
    problem.minimize("x / y")
    with pytest.raises(ZeroDivisionError, match=r"in the objective, with x=., y=0"):
        problem.getBestSolution()


def test_a_black_box_is_improved_until_the_time_limit():
    """Forty places on a circle, in an order that no tree search would put right."""
    places = random.Random(0).sample(range(40), 40)
    problem = build(Problem(), dict.fromkeys(range(40), places), [(c.AllDifferentConstraint(), [])])
    problem.minimize(lambda *tour: sum(math.sqrt(abs(a - b)) for a, b in pairwise(tour)))
    values = []

    def stop_when_good(result):
        values.append(result.objective)
        if result.objective < 55:
            raise KeyboardInterrupt

    result = cspfolio.solve(problem, time_limit=120, on_solution=stop_when_good)
    assert (result.status, result.objective) == (Status.SAT, values[-1])
    assert values[0] > 100 > 55 > values[-1]


def test_no_solution_in_time_is_undecided():
    problem = build(Problem(PortfolioSolver(time_limit=0.05)), dict.fromkeys(range(30), "abc"), [])
    problem.addConstraint(lambda *values: hash(values) == 0)
    problem.minimize(ord, [0])
    with pytest.raises(Undecided, match="time limit"):
        problem.getBestSolution()


def test_a_small_model_is_optimised_before_numpy_loads():
    script = (
        "import sys, cspfolio; p = cspfolio.Problem(); p.addVariables('abc', range(10))\n"
        "p.addConstraint('a + b + c <= 12'); p.addConstraint(lambda a: a < 5, 'a', weight=7)\n"
        "p.maximize('3*a + 2*b + c'); result = cspfolio.solve(p)\n"
        "print(result.status, result.objective, 'numpy' in sys.modules)"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True) == "OPTIMUM 28 False\n"
    )
