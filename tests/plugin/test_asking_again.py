"""Hints, assumptions, priorities, possible values, samples and conflicts, against enumeration."""

import pickle
import random
from collections import Counter
from fractions import Fraction
from itertools import product
from types import SimpleNamespace

import constraint
import numpy as np
import pytest
from scipy.stats import chisquare
from support.processes import EXAMPLES

import cspfolio
from cspfolio import InputError, PortfolioSolver, Problem, Undecided
from cspfolio.plugin.asking import conflict, live, surveying
from cspfolio.plugin.asking.session import Session

NAMES = ["a", ("b", 1), 7, "d", "e"]


class Model:
    """A Problem, and the same in plain lists."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.domains = {name: rng.sample(range(-1, 6), rng.randint(2, 4)) for name in NAMES}
        self.problem, self.rules = Problem(PortfolioSolver(workers=1)), {}
        self.data = SimpleNamespace(limit=9)
        for name, domain in self.domains.items():
            self.problem.addVariable(name, domain)
        for _ in range(3):
            self.add()

    def add(self):
        rng, data, k = self.rng, self.data, self.rng.randint(0, 3)
        size, function = rng.choice(
            [
                (2, lambda x, y: x != y + k),
                (2, lambda x, y: x <= y + k),
                (3, lambda x, y, z: (x + y + z) % 3 != k),
                (4, lambda *v: sum(v) <= data.limit),
                (1, lambda x: x != k),
            ]
        )
        name, scope = f"rule {rng.random()}", rng.sample(NAMES, size)
        self.rules[name] = function, scope
        self.problem.addConstraint(function, scope, name=name)

    def change(self):
        kind = self.rng.random()
        if kind < 0.15:
            self.add()
        elif kind < 0.3 and self.rules:
            self.problem.removeConstraint(name := self.rng.choice(list(self.rules)))
            del self.rules[name]
        elif kind < 0.5:
            self.data.limit = self.rng.randint(2, 12)

    def choices(self):
        rng = self.rng
        options = (rng.randrange(6), set(rng.sample(range(-1, 6), 4)), range(rng.randrange(3), 5))
        return {name: rng.choice(options) for name in rng.sample(NAMES, rng.randint(0, 3))}

    def solutions(self, assume, rules=None):
        allowed = {n: [c] if isinstance(c, int) else c for n, c in assume.items()}
        rows = (dict(zip(NAMES, row, strict=True)) for row in product(*self.domains.values()))
        rules = self.rules.values() if rules is None else rules
        return [
            row
            for row in rows
            if all(row[name] in values for name, values in allowed.items())
            and all(function(*map(row.get, scope)) for function, scope in rules)
        ]


def rows_of(solutions):
    return sorted(tuple(solution.values()) for solution in solutions)


@pytest.fixture(params=["in Python", "live", "run by run"])
def route(request, monkeypatch):
    if request.param != "in Python":
        request.getfixturevalue("impatient")
        monkeypatch.setattr(surveying, "_LISTING_WORK", 0)
        monkeypatch.setattr(conflict, "_FEW_CANDIDATES", 0)
    if request.param == "run by run":
        monkeypatch.setattr(Session, "can_live", lambda _: False)
    monkeypatch.setattr(conflict, "_MOST_TRIES", 2)
    return request.param


@pytest.mark.parametrize("seed", range(4))
def test_random_sequences_of_changes_and_questions(route, seed):
    model = Model(seed)
    problem, rng = model.problem, model.rng
    for _ in range(3 if route == "run by run" else 12):
        model.change()
        assume, hint = model.choices(), {name: rng.randrange(6) for name in rng.sample(NAMES, 3)}
        expected = model.solutions(assume)
        assert problem.getSolution(assume=assume, hint=hint) in (expected or [None])
        assert problem.getSolutionCount(assume=assume) == len(expected)
        possible = {
            n: [v for v in d if any(s[n] == v for s in expected)] for n, d in model.domains.items()
        }
        assert problem.getPossibleValues(assume) == possible
        samples = rows_of(problem.getSamples(5, seed, assume=assume))
        assert len(set(samples)) == len(samples) == min(5, len(expected))
        assert set(samples) <= set(rows_of(expected))
        if expected:
            assert problem.getSolution(assume=assume, hint=expected[-1]) == expected[-1]
        for with_constraints in False, True:
            check_conflict(
                model,
                assume,
                problem.getConflict(assume, with_constraints=with_constraints),
                with_constraints,
            )


def check_conflict(model, assume, found, with_constraints):
    assert (found is None) == bool(model.solutions(assume))
    if found is not None:
        given = not with_constraints and bool(model.solutions({}))
        rules = list(model.rules.values()) if given else [model.rules[n] for n in found.names]
        assert len(found) == len(found.names) + len(found.assumptions)
        assert not (given and found.names)
        assert not model.solutions(found.assumptions, rules)
        for name in found.assumptions:
            assert model.solutions({n: c for n, c in found.assumptions.items() if n != name}, rules)
        for name in found.names:
            assert model.solutions(
                found.assumptions, [r for r in rules if r is not model.rules[name]]
            )


@pytest.mark.parametrize("is_float", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_priorities_and_all_the_best(seed, is_float, request):
    if seed % 2:
        request.getfixturevalue("impatient")
    model, unit = Model(seed), 0.5 if is_float else 1
    problem, sign, place = model.problem, 1 if seed % 3 else -1, seed % 2
    optimise = problem.minimize if sign == 1 else problem.maximize
    optimise(lambda a, b, c: (unit * max(a, b), c - a, b % 2), NAMES[:3], soft_priority=place)
    problem.addConstraint(lambda d, e: d == e, ["d", "e"], weight=2)

    def costs(s):
        a, b, c, d, e = s.values()
        values = unit * max(a, b), c - a, b % 2
        return tuple(sign * v + 2 * (d != e) * (at == place) for at, v in enumerate(values))

    for assume in {}, model.choices(), {"a": model.domains["a"][-1]}:
        expected, result = model.solutions(assume), cspfolio.solve(problem, assume=assume)
        least = min(map(costs, expected), default=None)
        assert result.status == ("OPTIMUM" if expected else "UNSAT")
        assert result.objective == result.bound == (least and tuple(sign * v for v in least))
        best = [solution for solution in expected if costs(solution) == least]
        assert rows_of(problem.getBestSolutions(assume=assume)) == rows_of(best)


@pytest.mark.parametrize("seed", range(6))
def test_one_objective_under_changes_and_assumptions(impatient, seed):
    model = Model(seed)
    problem, data = model.problem, model.data
    problem.minimize(lambda *v: abs(sum(v) - data.limit) + 0.1 * v[0], NAMES)
    for _ in range(5):
        model.change()
        expected = model.solutions(assume := model.choices())
        cost = lambda s: abs(sum(s.values()) - data.limit) + 0.1 * s["a"]  # noqa: E731
        best = [s for s in expected if cost(s) == min(map(cost, expected))]
        assert problem.getBestSolution(assume=assume) in (best or [None])


def test_a_tuple_is_noticed_though_the_first_call_raises():
    problem = Problem()
    problem.addVariables("xy", range(4))
    problem.addConstraint("x > 0")
    problem.maximize(lambda x, y: (6 // x, y), "xy")
    assert problem.getBestSolutions() == [{"x": 1, "y": 3}]


def test_a_tuple_in_the_stated_domain_is_one_value(impatient):
    problem = Problem()
    problem.addVariables("xy", [1, 2, (1, 2)])
    problem.addConstraint(lambda x: x != (1, 2), "x")
    problem.addConstraint(lambda x, y: x != y, "xy")
    assert problem.getSolution()
    assert problem.getSolution(assume={"x": (1, 2)}) is None
    assert problem.getSolution(assume={"x": (2, 3)})["x"] == 2


@pytest.mark.parametrize("size", [5, 10**6])
def test_an_assumption_is_any_number_or_iterable(size):
    problem = Problem()
    problem.addVariable("x", range(size))
    for choice in {2: 0, -1: 0}.keys(), np.array([-1, 2]), Fraction(2), np.float32(2):
        assert problem.getSolutions(assume={"x": choice}) == [{"x": 2}]
    assert problem.getPossibleValues({"x": (v for v in (1, 2))}) == {"x": [1, 2]}
    for choice in 2.5, "2", float("nan"), float("inf"), None:
        assert problem.getSolution(assume={"x": choice}) is None


def test_a_repeated_value_gives_no_repeated_answer(route):
    problem = Problem()
    problem.addVariables("xy", [1, 1, 2])
    assert rows_of(problem.getSamples(9)) == [(1, 1), (1, 2), (2, 1), (2, 2)]
    assert problem.getPossibleValues() == {"x": [1, 2], "y": [1, 2]}


def test_a_file_takes_assumptions():
    queens = cspfolio.load(EXAMPLES / "queens.xml")
    name, every = queens.names[0], list(cspfolio.solutions(queens))
    assert cspfolio.count(queens, assume={name: {0, 3}}) == sum(s[name] in (0, 3) for s in every)
    assert cspfolio.solve(queens, assume={name: 99}).status == "UNSAT"


@pytest.mark.parametrize("lists_in_python", [True, False])
def test_samples_of_a_small_space_are_uniform(monkeypatch, lists_in_python):
    monkeypatch.setattr(surveying, "_LISTING_WORK", 300_000 * lists_in_python)
    problem = Problem()
    problem.addVariables("xy", range(5))
    problem.addConstraint("x + y <= 3")
    drawn = Counter(tuple(s.values()) for seed in range(150) for s in problem.getSamples(3, seed))
    assert len(drawn) == 10
    assert chisquare(list(drawn.values())).pvalue > 0.01


def test_samples_of_a_vast_space_are_spread_and_repeatable():
    problem = Problem()
    problem.addVariable("address", range(2**32))
    problem.addVariable("size", [1, 2, 4, 8])
    problem.addConstraint("address % size == 0")
    samples = problem.getSamples(200, seed=1)
    assert len({s["address"] >> 28 for s in samples}) == 16
    assert len({s["size"] for s in samples}) == 4
    problem.getSolution(assume={"size": 8})
    assert samples == problem.getSamples(200, seed=1) != problem.getSamples(200, seed=2)


def test_samples_that_cannot_be_listed_still_reach_every_solution(monkeypatch):
    monkeypatch.setattr(surveying, "_LISTING_WORK", 0)
    monkeypatch.setattr(live, "_MOST_LISTED_CELLS", 0)
    model = Model(1)
    assert rows_of(model.problem.getSamples(2000)) == rows_of(model.solutions({}))


def test_a_conflict_prints_by_names():
    problem = Problem()
    problem.addVariables(["colour", "seats"], range(3))
    problem.addConstraint("colour + seats <= 3", name="budget")
    problem.addConstraint("colour != seats")
    found = problem.getConflict({"colour": 2, "seats": {2}}, with_constraints=True)
    assert str(found).splitlines()[2:] == ["  colour = 2", "  seats in {2}"]
    assert str(found).splitlines()[1] in ("  budget", "  'colour != seats'")


def test_a_string_names_any_variable_in_backticks():
    problem = Problem()
    problem.addVariables([("s", 1), 2, "two words"], range(3))
    problem.addConstraint("`('s', 1)` > `2` > `two words` and '`' != ''")
    problem.minimize("`two words`")
    assert problem.getBestSolution() == {("s", 1): 2, 2: 1, "two words": 0}


@pytest.mark.parametrize(
    "ask",
    [
        lambda p: p.getSolution(hint={"z": 1}),
        lambda p: p.getSolutions(assume={"z": 1}),
        lambda p: p.getPossibleValues({"z": 1}),
        lambda p: p.getConflict({"z": 1}),
        lambda p: p.removeConstraint("z"),
        lambda p: p.addConstraint("`z` > 0") or p.getSolution(),
    ],
)
def test_an_unknown_name_is_an_input_error(ask):
    problem = Problem()
    problem.addVariable("x", range(3))
    with pytest.raises(InputError, match="'z'"):
        ask(problem)


@pytest.mark.parametrize(
    "method", ["getSolution", "getSolutionCount", "getPossibleValues", "getConflict"]
)
def test_each_method_keeps_its_own_time_limit(method):
    problem = Problem()
    problem.addVariables(range(30), range(9))
    problem.addConstraint(lambda *shifts: hash(shifts) == 7)
    with pytest.raises(Undecided, match="time limit"):
        getattr(problem, method)(time_limit=0.2)


def test_names_and_assumptions_work_with_the_librarys_solvers_and_survive_a_pickle():
    problem = Problem(constraint.BacktrackingSolver())
    problem.addVariables("xy", range(3))
    problem.addConstraint("x < y", name="order")
    problem.addConstraint(constraint.MaxSumConstraint(2), "xy", name="order")
    assert problem.getSolutions(assume={"y": 2}) == [{"x": 0, "y": 2}]
    problem = pickle.loads(pickle.dumps(problem))
    with pytest.raises(InputError, match="'z'"):
        problem.getSolution(hint={"z": 1})
    problem.removeConstraint("order")
    assert problem.getSolutionCount() == 9
