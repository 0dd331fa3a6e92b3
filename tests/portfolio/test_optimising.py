"""`auto` and each complete optimiser against enumeration, from the Instance to the Result."""

import json
import random
from itertools import combinations

import numpy as np
import pytest
from support.available import runnable
from support.oracle import instance_solutions
from support.plans import without_brief_tries
from support.processes import EXAMPLES, write_random

import cspfolio
from cspfolio.adapters.registry import BUILT_IN, adapter_named
from cspfolio.cli.main import run
from cspfolio.portfolio.solving import softened
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.sums import Sum
from cspfolio.problem.constraints.table import Table
from cspfolio.problem.expressions.tree import Var
from cspfolio.problem.objective import Objective, Soft

PROVERS = [n for n in BUILT_IN if adapter_named(n).optimises and adapter_named(n).complete]
KINDS = ("sum", "product", "minimum", "maximum", "nValues")


def differ(x, y):
    return Table([x, y], np.array([[v, v] for v in range(-2, 5)]), False)


def random_instance(seed):
    """A symmetric colouring or a few sums. The last variable is in the objective alone."""
    rng, instance = random.Random(seed), cspfolio.Instance()
    instance.counts_unused = False
    is_colouring = seed % 3 == 0
    for x in range(6):
        instance.add_variable(x, range(3) if is_colouring else rng.sample(range(-2, 5), 3))

    def constraint():
        if is_colouring:
            return differ(*rng.sample(range(5), 2))
        terms = [Var(x) for x in rng.sample(range(5), 3)]
        condition = Condition(rng.choice(["le", "ge", "ne", "eq"]), rng.randint(-3, 6))
        return Sum(terms, rng.choices([-2, 1, 3], k=3), condition)

    instance.constraints = [constraint() for _ in range(rng.randint(2, 5))]
    soft = [Soft(constraint(), rng.randint(1, 4)) for _ in range(rng.choice([0, 0, 3]))]
    terms, factors = [Var(x) for x in (5, *rng.sample(range(5), 2))], rng.choices([-2, 1, 3], k=3)
    instance.objective = Objective(KINDS[seed % 5], terms, factors, rng.random() < 0.5, soft)
    return instance


def assert_optimal(instance, **keywords):
    objective, seen = instance.objective, []
    costs = [objective.cost(instance.values_at(row)) for row in instance_solutions(instance)]
    result = cspfolio.solve(instance, time_limit=200, on_solution=seen.append, **keywords)
    assert (result.status, result.failures) == ("OPTIMUM" if costs else "UNSAT", [])
    if costs:
        best, sign = objective.value_of(min(costs)), -1 if objective.maximize else 1
        assert result.objective == result.bound == seen[-1].objective == best
        assert objective.cost(list(result.assignment.values())) == min(costs)
        assert all(sign * each.bound <= sign * best for each in seen)
    return result.status


def test_auto_reaches_the_optimum_of_every_kind_of_objective():
    assert {assert_optimal(random_instance(seed)) for seed in range(45)} == {"OPTIMUM", "UNSAT"}


@pytest.mark.parametrize("workers", [1, 2])
def test_the_plan_in_workers_reaches_it(monkeypatch, workers):
    without_brief_tries(monkeypatch)
    for seed in (0, 1):
        assert_optimal(random_instance(seed), workers=workers)


@pytest.mark.parametrize("solver", runnable(PROVERS))
def test_a_named_solver_reaches_it(solver):
    for seed in (3, 4):
        assert_optimal(random_instance(seed), solver=solver)


def test_counting_and_listing_ignore_the_objective():
    instance = random_instance(0)
    instance.counts_unused = True
    expected = len(instance_solutions(instance))
    assert cspfolio.count(instance) == len(list(cspfolio.solutions(instance))) == expected > 1


def test_a_solver_that_cannot_optimise_is_refused():
    with pytest.raises(cspfolio.InputError, match="fc cannot optimise"):
        cspfolio.solve(random_instance(0), "fc")


def test_the_command_prints_each_value_and_its_answer_verifies(tmp_path, capsys):
    goal = "<objectives><maximize>sub(q[0],q[7])</maximize></objectives></instance>"
    text = (EXAMPLES / "queens.xml").read_text().replace('"CSP"', '"COP"')
    (path := tmp_path / "cop.xml").write_text(text.replace("</instance>", goal))
    best = max(found["q[0]"] - found["q[7]"] for found in cspfolio.solutions(path))
    assert run(["solve", str(path)]) == 0
    (answer := tmp_path / "answer").write_text(output := capsys.readouterr().out)
    assert f"o {best}\ns OPTIMUM FOUND\nv " in output
    assert run(["verify", str(path), str(answer)]) == 0
    capsys.readouterr()
    assert run(["solve", str(path), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["status"], printed["objective"], printed["bound"]) == ("OPTIMUM", best, best)


def test_fewest_violations(capsys):
    for name, fewest in (("pigeons.cnf", 1), ("queens.xml", 0)):
        assert (
            run(
                [
                    "solve",
                    str(EXAMPLES / name),
                    "--fewest-violations",
                    "--json",
                    "--time-limit",
                    "200",
                ]
            )
            == 0
        )
        printed = json.loads(capsys.readouterr().out)
        assert (printed["status"], printed["objective"]) == ("OPTIMUM", fewest)


def test_a_local_search_takes_part_through_its_best_assignments(tmp_path):
    instance = cspfolio.Instance()
    for x in range(6):
        instance.add_variable(x, range(3))
    instance.constraints = [differ(x, y) for x, y in combinations(range(6), 2)]

    def stop_at_three(result):
        assert result.objective == len(instance.violated(list(result.assignment.values()))) >= 3
        if result.objective == 3:
            raise KeyboardInterrupt

    result = cspfolio.solve(softened(instance), "vds", time_limit=200, on_solution=stop_at_three)
    assert (result.status, result.objective, result.bound) == ("SAT", 3, 0)
    planted = cspfolio.load(write_random(tmp_path / "planted.csp", 12, 5, 4, planted=True))
    assert cspfolio.solve(softened(planted), "vds").status == "OPTIMUM"
