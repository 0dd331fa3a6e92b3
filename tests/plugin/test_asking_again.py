"""Hints, assumptions, priorities, possible values, samples and conflicts, against enumeration."""

import copy
import dataclasses
import enum
import functools
import pickle
import random
import sys
import time
from collections import Counter
from fractions import Fraction
from itertools import product
from types import ModuleType, SimpleNamespace

import constraint
import numpy as np
import pytest
from scipy.stats import chisquare
from support.processes import EXAMPLES

import cspfolio
from cspfolio import InputError, PortfolioSolver, Problem, Undecided
from cspfolio.cli.main import run
from cspfolio.flat.flattening import flatten
from cspfolio.plugin.asking import conflict, live, surveying
from cspfolio.plugin.asking.fingerprinting import fingerprint_of
from cspfolio.plugin.asking.session import Session
from cspfolio.workers.runner import Runner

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


def test_a_translation_is_kept_until_something_changes(impatient, monkeypatch):
    class Limits:
        most = 30

    problem, made, translating = Problem(), [], Session.__init__
    monkeypatch.setattr(Session, "__init__", lambda *given: made.append(translating(*given)))
    problem.addVariables(range(9), range(9))
    problem.addConstraint(lambda *v: sum(v) == Limits.most and v[0] < v[1])
    for value in range(6):
        assert problem.getSolution(assume={0: value})[0] == value
    # The first call's translation has its assumption built in.
    assert len(made) == 2
    Limits.most = 31
    assert sum(problem.getSolution(assume={0: 1}).values()) == 31
    assert copy.deepcopy(problem).getSolution()


def readers_of(settings, path):
    def limit_in(module):
        return module.LIMIT

    def by_import(x):
        import limits_of_a_test as imported

        return x <= imported.LIMIT

    dispatched = functools.singledispatch(lambda _: settings.LIMIT)
    load, name = np.loadtxt, "LIMIT"
    shadowing = {"__name__": "calendar", "settings": settings}
    return [
        lambda x: x <= limit_in(settings),
        lambda x, held=(settings,): x <= held[0].LIMIT,
        lambda x: x <= getattr(settings, name),
        lambda x: x <= dispatched(0),
        lambda x: x <= np.loadtxt(str(path)),
        lambda x, file=str(path): x <= load(file),
        lambda x: x <= int(path.read_text()),
        eval("lambda x: x <= settings.LIMIT", shadowing),
        by_import,
    ]


@pytest.mark.parametrize("number", range(9))
def test_no_way_of_reading_data_gives_a_stale_answer(impatient, monkeypatch, tmp_path, number):
    monkeypatch.setattr(surveying, "_LISTING_WORK", 0)
    settings, problem = ModuleType("limits_of_a_test"), Problem()
    monkeypatch.setitem(sys.modules, settings.__name__, settings)
    problem.addVariables("xy", range(5))
    problem.addConstraint(readers_of(settings, tmp_path / "limit")[number], "x")
    for settings.LIMIT in 3, 1, 4:
        (tmp_path / "limit").write_text(str(settings.LIMIT))
        assert problem.getPossibleValues()["x"] == list(range(settings.LIMIT + 1))


def test_usual_data_has_a_fingerprint():
    pandas = pytest.importorskip("pandas")
    settings, series = ModuleType("settings"), pandas.Series([1, 2], index=["a", "b"])
    settings.random, settings.costs = random, np.arange(4)
    job = dataclasses.make_dataclass("Job", ["hours"], namespace={"__module__": __name__})(3)

    def function(x):
        x += job.hours
        return np.abs(settings.costs[x] - series["a"]) + Counter("ab")["a"] < Fraction(7, 2)

    before = fingerprint_of(function)
    assert before is not None
    assert fingerprint_of(function) == before
    settings.costs[2] = 9
    assert fingerprint_of(function) not in (None, before)
    assert fingerprint_of(lambda: time.time()) is None
    assert fingerprint_of(lambda: random.random()) is None


@pytest.mark.parametrize("base", ["Counter", "Enum", "DataFrame", "Series", "type"])
def test_an_attribute_that_a_pickle_would_leave_out_is_seen(base):
    pandas = pytest.importorskip("pandas")
    holder = {
        "Counter": lambda: type("Limits", (Counter,), {})(),
        "Enum": lambda: enum.Enum("Limits", "LOW", module=__name__).LOW,
        "DataFrame": pandas.DataFrame,
        "Series": pandas.Series,
        "type": lambda: type("Meta", (type,), {})("Limits", (), {}),
    }[base]()

    def function(x):
        return x <= holder.most

    prints = []
    for most in 1, 2:
        (type(holder) if base == "type" else holder).most = most
        prints.append(fingerprint_of(function))
    assert prints[0] is None or prints[0] != prints[1]


def test_a_removed_function_is_not_called_for_an_equal_one(impatient):
    def within(limits):
        return lambda x, y: x + y <= limits["most"]

    problem, old = Problem(), {"most": 3}
    problem.addVariables("xy", range(5))
    problem.addConstraint(within(old), "xy", name="sum")
    problem.getSolution()
    problem.removeConstraint("sum")
    problem.addConstraint(within(dict(old)), "xy", name="sum")
    old["most"] = 9
    assert sum(problem.getSolution(hint={"x": 4, "y": 4}).values()) <= 3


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
