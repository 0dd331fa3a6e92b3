"""Models whose functions, strings and objectives are read, against plain enumeration."""

import random
import subprocess
import sys
from itertools import pairwise, permutations, product

import constraint as c
import pytest
from support.python_functions import RandomCode, defined, outcomes

from cspfolio import PortfolioSolver, Problem, Status, Unsupported, solve
from cspfolio.plugin.entry import instance_of
from cspfolio.plugin.reading.functions.reader import read_condition
from cspfolio.plugin.reading.implied import implied_rules
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Rule
from cspfolio.plugin.translation import grids, tables, translator
from cspfolio.problem.constraints.all_different import DistinctTerms
from cspfolio.problem.constraints.sums import Sum
from cspfolio.problem.constraints.table import Table

pytestmark = pytest.mark.usefixtures("join_in_this_process")


@pytest.fixture
def no_tables(monkeypatch):
    monkeypatch.setattr(translator, "_SMALL_TABLE_CELLS", 0)
    monkeypatch.setattr(tables, "_MOST_CELLS", 0)


def problem_on(domains, solver="auto"):
    problem = Problem(PortfolioSolver(solver, 60))
    for x, domain in enumerate(domains):
        problem.addVariable(x, domain)
    return problem


def random_functions(seeds):
    for seed in seeds:
        code = RandomCode(seed, 4)
        function, domains = defined(code.function()), code.domains()
        yield seed, function, domains, dict(outcomes(function, domains))


def extended(instance, positions):
    """The values of all variables. Exactly one must fit the definition of an auxiliary."""
    values = [instance.domains[x][at] for x, at in enumerate(positions)]
    for x in range(len(values), len(instance.names)):
        definition = next(k for k in instance.constraints if max(k.scope, default=0) == x)
        (value,) = [v for v in instance.domains[x] if definition.holds([*values, v])]
        values.append(value)
    return values


def test_a_translation_has_the_functions_solutions(no_tables):
    translated = 0
    for seed, function, domains, results in random_functions(range(2000, 2300)):
        problem = problem_on(domains, "join")
        problem.addConstraint(function)
        if None in results.values():
            continue
        expected = sum(truth for _, truth in results.values())
        assert problem.getSolutionCount() == expected, seed
        try:
            instance = instance_of(problem)
        except Unsupported:
            continue
        translated += 1
        for positions, (_, truth) in results.items():
            assert truth != bool(instance.violated(extended(instance, positions))), seed
    assert translated > 180


@pytest.mark.parametrize("most_values", [1, 1000])
def test_a_reading_is_listed_by_numpy(monkeypatch, most_values):
    monkeypatch.setattr(grids, "_MOST_VALUES", most_values)
    for seed, function, domains, results in random_functions(range(2300, 2500)):
        reading = read_condition(function, range(4), domains)
        if reading and reading.is_exact and not reading.hazards:
            allowed = grids.where_all_hold(reading.conditions, list(map(len, domains)))
            assert allowed.tolist() == [truth for _, truth in results.values()], seed


def test_an_exception_is_not_translated_away(no_tables):
    raised = 0
    for _, function, domains, results in random_functions(range(2000, 2300)):
        if None in results.values():
            problem = problem_on(domains, "join")
            problem.addConstraint(function)
            with pytest.raises((ArithmeticError, LookupError, TypeError, ValueError)):
                problem.getSolutions()
            raised += 1
    assert raised > 20


def test_implied_rules_keep_every_solution():
    pruned = 0
    for seed, function, domains, results in random_functions(range(3000, 3500)):
        rules = [Rule(range(4), function, (function, None))]
        implied = implied_rules(rules, RuleSet(list(range(4)), domains, rules))
        for positions, outcome in results.items():
            values = [domain[at] for domain, at in zip(domains, positions, strict=True)]
            holds = all(rule.test(*[values[x] for x in rule.scope]) for rule in implied)
            assert holds or (outcome and not outcome[1]), seed
            pruned += not holds
    assert pruned > 500


@pytest.mark.parametrize("has_tables", [True, False])
def test_a_translated_objective_is_the_users_cost(has_tables, request):
    if not has_tables:
        request.getfixturevalue("no_tables")
    translated = 0
    for seed in range(4000, 4150):
        rng, code = random.Random(seed), RandomCode(seed, 4)
        domains = code.domains()
        function = defined(f"lambda *v: {code.fill('{n}', 2)}")
        soft = [
            (defined(code.function()), rng.choice([1, 3, 2.5])) for _ in range(rng.randrange(3))
        ]
        problem, sign = problem_on(domains), rng.choice([1, -1])
        (problem.minimize if sign > 0 else problem.maximize)(function)
        for rule, weight in soft:
            problem.addConstraint(rule, weight=weight)
        try:
            instance = instance_of(problem)
        except Unsupported:
            continue
        translated += 1
        for positions in product(*map(range, map(len, domains))):
            row = [domain[at] for domain, at in zip(domains, positions, strict=True)]
            try:
                expected = function(*row) + sign * sum(w for rule, w in soft if not rule(*row))
            except Exception:
                continue
            cost = instance.objective.cost(extended(instance, positions))
            assert instance.objective.value_of(cost) == expected, seed
    assert translated > 80


def test_soft_constraints_of_every_kind():
    problem = Problem(PortfolioSolver("sat", 60))
    problem.addVariables("abc", range(4))
    problem.addVariables("pq", ["x", "y"])
    for weight, *stated in [
        (3, c.AllDifferentConstraint(), "abc"),
        (2, c.AllEqualConstraint(), "abc"),
        (4, c.InSetConstraint({0, 3}), "abc"),
        (1.5, c.ExactSumConstraint(7), "abc"),
        (5, "a < b and p != q and c != 1"),
    ]:
        problem.addConstraint(*stated, weight=weight)
    problem.minimize("a + 2 * b - c")
    result = solve(problem, "sat")
    costs = [
        a + 2 * b - d
        + 3 * (len({a, b, d}) < 3) + 2 * (len({a, b, d}) > 1) + 4 * (not {a, b, d} <= {0, 3})
        + 1.5 * (a + b + d != 7) + 5 * (not (a < b and d != 1))
        for a, b, d in product(range(4), repeat=3)
    ]  # fmt: skip
    assert (result.status, result.objective) == (Status.OPTIMUM, min(costs))


def test_an_objective_whose_floats_round_stays_a_black_box():
    problem = problem_on([range(3)] * 9)
    problem.minimize(lambda *v: sum(0.1 * x for x in v))
    with pytest.raises(Unsupported, match="objective"):
        instance_of(problem)


def test_all_different_excuses_a_missing_diagonal():
    distance = {(a, b): (a * 7 + b * 3) % 11 for a, b in permutations(range(8), 2)}

    def is_short(*tour):
        return sum(distance[leg] for leg in pairwise(tour)) <= 12

    problem = problem_on([range(8)] * 8, "join")
    problem.addConstraint(is_short)
    with pytest.raises(Unsupported):
        instance_of(problem)
    problem.addConstraint(c.AllDifferentConstraint())
    assert instance_of(problem)
    assert problem.getSolutionCount() == sum(is_short(*tour) for tour in permutations(range(8)))


def test_wide_functions_become_no_tables():
    problem = problem_on([range(30)] * 30)
    problem.addConstraint(lambda *v: len({x - i for i, x in enumerate(v)}) == 30 and v.count(2) < 4)
    kinds = [type(constraint) for constraint in instance_of(problem).constraints]
    assert DistinctTerms in kinds
    assert Table not in kinds


def test_a_long_chain_of_dependent_steps():
    def rests_in_time(*days):
        run = 0
        for works in days:
            run = run + 1 if works else 0
            if run > 3:
                return False
        return run < 2

    problem = problem_on([range(2)] * 300, "sat")
    problem.addConstraint(rests_in_time)
    problem.addConstraint(c.MinSumConstraint(220))
    assert instance_of(problem)
    assert rests_in_time(*map(problem.getSolution().get, range(300)))


def test_a_count_over_long_ranges_is_a_sum():
    problem = problem_on([range(50_000)] * 8)
    problem.addConstraint(c.SomeInSetConstraint({7, 9}, 3))
    assert [type(constraint) for constraint in instance_of(problem).constraints] == [Sum]


def test_long_ranges_are_never_listed():
    problem = Problem(PortfolioSolver("sat", 60))
    problem.addVariables("xyz", range(10**9))
    problem.addConstraint(c.AllDifferentConstraint())
    problem.addConstraint(c.ExactSumConstraint(2 * 10**9, [1, 2, 1]))
    problem.addConstraint("x % 1000 == 7")
    problem.addConstraint(lambda x, y, z: max(x, y) + 10**8 <= z, "xyz")
    x, y, z = map(problem.getSolution().get, "xyz")
    assert (x + 2 * y + z, x % 1000) == (2 * 10**9, 7)
    assert max(x, y) + 10**8 <= z


def test_the_python_search_prunes_with_a_read_sum_and_imports_no_numpy():
    script = """if True:
        import sys, cspfolio
        from cspfolio.plugin import turns
        turns.BRIEF_SECONDS = 60
        problem = cspfolio.Problem()
        problem.addVariables(range(60), [0, 1])
        problem.addConstraint(lambda *v: sum(v) <= 1)
        print(len(problem.getSolutions()), "numpy" in sys.modules)"""
    output = subprocess.check_output([sys.executable, "-c", script], timeout=100, text=True)
    assert output == "61 False\n"
