"""What `explain` and a run's reason say of a model."""

from support.processes import EXAMPLES

import cspfolio
from cspfolio import Problem


def is_lucky(*values):
    total = sum(values)
    return hash((total, *values)) % 1000003 == 7


def model():
    problem = Problem()
    problem.addVariables(range(12), range(9))
    problem.addConstraint(lambda *v: len(set(v[:5])) == 5, name="variety")
    problem.addConstraint("`0` > 2")
    problem.addConstraint(is_lucky)
    return problem


def test_it_names_each_constraint_and_what_stopped_a_reading():
    first = is_lucky.__code__.co_firstlineno
    text = cspfolio.explain(model())
    assert "  variety\n    1 all-different\n" in text
    assert "  '`0` > 2'\n    smaller domains\n" in text
    assert f"  is_lucky (line {first})\n    a black box: it calls hash, on line {first + 2}" in text
    assert "Work that out beforehand" in text


def test_it_gives_the_plan_for_a_file():
    text = cspfolio.explain(EXAMPLES / "queens.xml")
    assert text.startswith("Constraints\n")
    assert "in turns:" in text


def test_an_undecided_run_names_its_black_box():
    problem = model()
    problem.addConstraint(lambda *v: hash(v) == 1)
    for limit in 1, 4, 16:
        if "black box" in (reason := cspfolio.solve(problem, time_limit=limit).reason):
            break
    assert reason.startswith("the time limit was reached; is_lucky (line")
    assert "(it calls hash, on line" in reason
