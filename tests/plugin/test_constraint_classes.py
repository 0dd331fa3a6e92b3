"""cspfolio's constraint classes, by every route, against their meanings in plain Python."""

import subprocess
import sys
from collections import Counter

import constraint as library
import numpy as np
import pytest
from support.constraint_classes import KINDS, cases

import cspfolio
from cspfolio import (
    AutomatonConstraint,
    BinPackingConstraint,
    BoxesConstraint,
    CircuitConstraint,
    CountConstraint,
    CumulativeConstraint,
    InputError,
    InverseConstraint,
    LexicographicConstraint,
    NoOverlapConstraint,
    PortfolioSolver,
    Problem,
    RegexConstraint,
    RoutesConstraint,
    TableConstraint,
    ValueOf,
)
from cspfolio.flat import model as flat
from cspfolio.flat.flattening import flatten
from cspfolio.plugin.entry import instance_of

each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)


def declared(problem, case):
    for name, values in case.domains.items():
        problem.addVariable(name, values)
    return problem


def bag(solutions):
    return Counter(frozenset(solution.items()) for solution in solutions)


def compare(kind, seeds, new_problem):
    verdicts = set()
    for seed, case, constraint, names, holds in cases(kind, seeds):
        problem = declared(new_problem(), case)
        problem.addConstraint(constraint, names)
        assert bag(problem.getSolutions()) == bag(filter(holds, case.assignments())), seed
        verdicts.update(map(holds, case.assignments()))
    assert verdicts == {False, True}


@each_kind
def test_the_search_in_python(kind, always_searching):
    compare(kind, range(25), Problem)


@each_kind
def test_the_translation(kind, sat_in_this_process):
    compare(kind, range(100, 116), lambda: Problem(PortfolioSolver("sat")))


@each_kind
@pytest.mark.parametrize("problem_class", [Problem, library.Problem], ids=["ours", "theirs"])
def test_the_solvers_of_the_library(kind, problem_class):
    compare(kind, range(200, 208), lambda: problem_class(library.BacktrackingSolver()))
    compare(kind, range(208, 212), lambda: problem_class(library.BacktrackingSolver(False)))
    compare(kind, range(212, 216), lambda: problem_class(PortfolioSolver()))


@each_kind
def test_a_soft_constraint_costs_its_weight_exactly_where_it_is_broken(kind, sat_in_this_process):
    for seed, case, constraint, names, holds in cases(kind, range(300, 304)):
        for verdict in (False, True):
            for target in [a for a in case.assignments() if holds(a) == verdict][-1:]:
                problem = declared(Problem(), case)
                problem.addConstraint(constraint, names, weight=1)
                for name, value in target.items():
                    problem.addConstraint(lambda v, value=value: v == value, [name], weight=2)
                result = cspfolio.solve(problem, "sat")
                assert (result.assignment, result.objective) == (target, 1 - verdict), seed


@each_kind
@pytest.mark.parametrize("weight", [None, 1], ids=["hard", "soft"])
def test_a_saved_problem_has_the_same_count(kind, weight, tmp_path, sat_in_this_process):
    for seed, case, constraint, names, holds in cases(kind, range(400, 404)):
        problem = declared(Problem(), case)
        problem.addConstraint(constraint, names, weight)
        cspfolio.save(problem, path := tmp_path / "saved.xml")
        kept = [a for a in case.assignments() if weight or holds(a)]
        assert cspfolio.count(path, "sat") == len(kept), seed


def test_a_conflict_has_the_constraint_as_it_was_added():
    problem, machine = Problem(), NoOverlapConstraint([2, ValueOf("length")])
    problem.addVariables("ab", range(2))
    problem.addVariable("length", [1, 2])
    problem.addConstraint(CountConstraint({0: range(3)}), "ab")
    problem.addConstraint(machine, "ab")
    problem.addConstraint("length > 1")
    assert problem.getConflict() == [(machine, "ab"), ("length > 1", None)]


def test_optional_tasks_stay_one_constraint():
    problem, tasks = Problem(), range(30)
    problem.addVariables(tasks, range(100))
    problem.addVariables([("on", task) for task in tasks], [False, True])
    present = [ValueOf(("on", task)) for task in tasks]
    problem.addConstraint(NoOverlapConstraint(np.full(30, 5), present=present), tasks)
    kinds = Counter(map(type, flatten(instance_of(problem)).constraints))
    assert kinds[flat.Cumulative] == 1 and kinds.total() <= 1 + 2 * len(tasks)


def test_a_machine_may_have_no_task():
    problem = Problem()
    problem.addVariable("x", ["a", "b"])
    problem.addConstraint(NoOverlapConstraint([]), [])
    assert problem.getSolutionCount() == 2


def test_a_small_problem_needs_no_numpy():
    script = """import sys, cspfolio
p = cspfolio.Problem()
p.addVariables("abc", range(5))
p.addConstraint(cspfolio.NoOverlapConstraint([2, 2, 2]))
assert len(p.getSolutions()) == 6 and "numpy" not in sys.modules"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.parametrize(
    ("make", "names", "message"),
    [
        (lambda: NoOverlapConstraint([1, 2.5]), "xy", r"durations\[1\] must be an integer"),
        (lambda: NoOverlapConstraint([1, -1]), "xy", "at least 0"),
        (lambda: NoOverlapConstraint({"x": 1}), "x", "must be a list, not dict"),
        (lambda: NoOverlapConstraint([1]), "xy", "needs 1 variables, not 2"),
        (lambda: NoOverlapConstraint([1, 1]), "xs", "a start, where 's' is 'on', must be an int"),
        (lambda: NoOverlapConstraint([1, 1], setups=[[0, 1]]), "xy", "must have 2 items"),
        (lambda: NoOverlapConstraint([ValueOf("z")]), "x", "there is no variable 'z'"),
        (lambda: NoOverlapConstraint([ValueOf("s", {"on": 1})]), "x", "'s' is 'off', cannot"),
        (lambda: CumulativeConstraint([1], [1, 2], 3), "x", "demands must have 1 items"),
        (lambda: BoxesConstraint([1, 1], [1, 1]), "xy", "needs 4 variables"),
        (lambda: CircuitConstraint(), "xy", "no value names a variable"),
        (lambda: CircuitConstraint(nodes=[0, 0]), "xy", "the node 0 comes twice"),
        (lambda: RoutesConstraint(0, nodes=[0, 1]), "xy", "must not have a variable"),
        (lambda: RoutesConstraint(9, nodes=[0, 1]), "xy", "no variable can take the value 9"),
        (lambda: RoutesConstraint(0, capacity=3), "xy", "must be given together"),
        (lambda: InverseConstraint(), "xys", "an even number"),
        (lambda: CountConstraint({"of": 1}), "s", "no key of counts"),
        (lambda: BinPackingConstraint([1], {"of": 1}), "s", "no key of capacity"),
        (lambda: TableConstraint([(1, 2), (1,)]), "xy", "one length"),
        (lambda: AutomatonConstraint("a", {("a", 0): "end"}, "end"), "x", "a list of states"),
        (lambda: RegexConstraint("(on off"), "s", "ends too soon"),
        (lambda: RegexConstraint("onoff"), "s", "put spaces between"),
        (lambda: LexicographicConstraint(2), "xys", "do not make rows of 2"),
        (lambda: LexicographicConstraint(1), "xs", "cannot be put in one order"),
    ],
)
def test_a_bad_argument_is_named(make, names, message):
    problem = Problem()
    problem.addVariables("xy", range(3))
    problem.addVariable("s", ["on", "off"])
    with pytest.raises(InputError, match=message):
        problem.addConstraint(make(), list(names))
        problem.getSolution()
