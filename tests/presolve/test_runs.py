"""The goal chooses what presolve keeps, and answers are in the user's variables."""

from itertools import combinations, permutations, product
from random import Random

import numpy as np
import pytest
from support.xcsp import parsed, xcsp3

import cspfolio
from cspfolio import AllDifferentConstraint, Problem
from cspfolio.adapters import Form, Goal, registry
from cspfolio.plugin.entry import instance_of
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.request import Request
from cspfolio.workers.messages import THIS_PROCESS, Job


def chain(last=200):
    """x[0] has last - 146 values, and fixes the rest."""
    steps = "".join(f"<intension>eq(x[{i + 1}],add(x[{i}],3))</intension>" for i in range(49))
    return parsed(xcsp3(steps, f'<array id="x" size="[50]">0..{last}</array>'))


def forms_for(instance, goal=Goal.ONE, is_relaxation=False, **options):
    return Forms.for_run(instance, Request.begin(Options(**options), goal), is_relaxation)


def live(model):
    return sum(domain.size > 1 for domain in model.domains)


@pytest.mark.parametrize(
    ("goal", "is_relaxation", "seed", "left"),
    [
        (Goal.ONE, False, 0, 0),
        (Goal.ONE, True, 0, 1),
        (Goal.ONE, False, 1, 1),
        (Goal.ALL, False, 0, 1),
        (Goal.COUNT, False, 0, 1),
    ],
)
def test_solutions_are_dropped_only_where_one_is_enough(goal, is_relaxation, seed, left):
    assert live(forms_for(chain(10**6), goal, is_relaxation, seed=seed).presolved()) == left


def test_an_outside_solver_gets_every_variable(monkeypatch):
    monkeypatch.delitem(registry.BUILT_IN, "fc")
    monkeypatch.setattr(registry, "_installed", lambda: {"fc": "cspfolio.adapters.fc:FcAdapter"})
    assert live(forms_for(chain(10**6), solver="fc").presolved()) == 50


def test_brief_tries_do_not_wait_for_presolve():
    forms = forms_for(chain(10**6))
    assert live(forms.load_for(Job("lcg", THIS_PROCESS, Goal.ONE)).form) == 50
    assert "presolve" not in forms.timeline.seconds


def test_a_solution_from_outside_is_told_in_the_presolved_model():
    forms = forms_for(chain(10**6))
    values = forms.flat_values(np.arange(50) * 3 + 77)
    assert values.tolist() == [domain.low for domain in forms.presolved().domains]
    assert forms.positions(values[None], Form.FLAT).tolist() == [list(range(0, 150, 3))]


def test_eliminated_variables_are_in_the_answers():
    rows = [list(each.values()) for each in cspfolio.solutions(chain(), solver="sat")]
    assert sorted(rows) == [list(range(first, first + 150, 3)) for first in range(54)]


def test_a_hinted_variable_is_not_fixed_by_choice():
    result = cspfolio.solve(chain(), solver="lcg", hint={"x[10]": 50})
    assert (result.assignment["x[0]"], result.assignment["x[49]"]) == (20, 167)


def unfairness(*slots):
    return 10 * (max(slots) - min(slots))


def gaps(*slots):
    total = 0
    for day in range(3):
        periods = [slot % 4 for slot in slots if slot // 4 == day]
        if periods:
            total += max(periods) - min(periods) + 1 - len(periods)
    return total


@pytest.mark.parametrize("cost", [unfairness, gaps])
def test_a_maximum_less_a_minimum_has_its_true_bound(cost):
    problem = Problem()
    problem.addVariables(range(5), range(12))
    problem.addConstraint(AllDifferentConstraint())
    problem.minimize(cost, range(5))
    least = min(cost(*slots) for slots in permutations(range(6), 5))
    assert forms_for(instance_of(problem), Goal.BEST).least_cost() == least


@pytest.mark.parametrize("colours", [lambda *c: len(set(c)), lambda *c: max(c) + 1])
def test_a_clique_proves_the_number_of_colours(colours):
    problem = cspfolio.Problem()
    problem.addVariables(range(30), range(20))
    for a, b in combinations(range(30), 2):
        if b < 15 or b - a == 14:
            problem.addConstraint(lambda x, y: x != y, (a, b))
    problem.minimize(colours, range(30))
    result = cspfolio.solve(problem, "lcg", time_limit=60)
    assert (result.status, result.objective) == ("OPTIMUM", 15)


def test_a_problem_with_equal_tables_is_proved_and_its_hint_keeps_its_names():
    """Eleven guests at ten tables, no two of whom should sit together."""
    problem = cspfolio.Problem()
    problem.addVariables(range(11), range(10))
    pairs = list(combinations(range(11), 2))
    problem.minimize(lambda *at: sum(at[a] == at[b] for a, b in pairs), range(11))
    result = cspfolio.solve(problem, "lcg", time_limit=60)
    assert (result.status, result.objective) == ("OPTIMUM", 1)
    assert result.stats["conflicts"] < 2000
    hint = dict(enumerate([9, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0]))
    assert cspfolio.solve(problem, "lcg", hint=hint, gap=1).assignment == hint


def test_one_worker_refutes_a_problem_with_equal_trucks_and_equal_loads():
    """Each truck takes two of the loads."""
    problem, loads, trucks = Problem(), range(41), range(20)
    problem.addVariables([(load, truck) for load in loads for truck in trucks], [0, 1])
    for load in loads:
        problem.addConstraint(cspfolio.MinSumConstraint(1), [(load, truck) for truck in trucks])
    for truck in trucks:
        fits = cspfolio.MaxSumConstraint(100, [40 + load % 2 for load in loads])
        problem.addConstraint(fits, [(load, truck) for load in loads])
    assert cspfolio.solve(problem, workers=1, time_limit=60).status == "UNSAT"


@pytest.mark.parametrize("seed", range(6))
def test_equal_jobs_in_order_have_the_same_optimum(seed):
    """Jobs of two steps, some of them equal, on two machines."""
    rng, problem = Random(seed), Problem()
    lengths = rng.choices([(20, 30), (30, 10)], k=4)
    problem.addVariables([(job, step) for job in range(4) for step in (0, 1)], range(300))
    for job, (first, _) in enumerate(lengths):
        problem.addConstraint(lambda a, b, p=first: a + p <= b, [(job, 0), (job, 1)])
    for (i, j), step in product(combinations(range(4), 2), (0, 1)):
        p, q = lengths[i][step], lengths[j][step]
        rule = lambda a, b, p=p, q=q: a + p <= b or b + q <= a  # noqa: E731
        problem.addConstraint(rule, [(i, step), (j, step)])
    problem.minimize(lambda *ends: sum(ends), [(job, 1) for job in range(4)])
    assert forms_for(instance_of(problem), Goal.BEST).presolved().annotations.swaps
    # Any seed but 0 keeps every solution.
    broken, whole = (cspfolio.solve(problem, "lcg", seed=seed) for seed in (0, 1))
    assert (broken.status, broken.objective) == (whole.status, whole.objective)
