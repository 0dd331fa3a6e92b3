"""Solvers from another package, which go wrong in every way that the portfolio must survive."""

from pathlib import Path

import numpy as np
import pytest
from support.installing import installed
from support.plans import following, without_brief_tries

from cspfolio import Instance, solve
from cspfolio.adapters import registry
from cspfolio.models.plan import Schedule, Turn
from cspfolio.portfolio import planner
from cspfolio.portfolio.plans import Planned, alone
from cspfolio.problem.constraints.table import Table


@pytest.fixture(autouse=True)
def faulty(tmp_path):
    with installed(tmp_path, Path(__file__).parent / "data" / "faulty.py", faulty="FaultyAdapter"):
        yield


@pytest.fixture
def instance():
    made = Instance()
    scope = [made.add_variable(name, range(2)) for name in "xy"]
    made.add(Table(scope, np.array([[0, 1], [1, 0]])))
    return made


def test_an_entry_point_adds_a_solver(instance):
    assert "faulty" in registry.solver_names()
    result = solve(instance, "faulty")
    assert (result.assignment, result.solver) == ({"x": 0, "y": 1}, "faulty:fault=none")


def test_a_solver_that_declines_says_why(instance):
    result = solve(instance, "faulty:fault=decline")
    assert result.status == "UNSUPPORTED"
    assert result.reason.endswith("declined: too small")


@pytest.mark.parametrize(
    ("fault", "report"),
    [
        ("abort", "crashed"),
        ("raise", "crashed with KeyError: 'lost'"),
        ("memory", "ran out of memory"),
        ("lie", "fails its check"),
        ("range", "fails its check"),
    ],
)
def test_a_fault_is_reported_and_the_next_solver_answers(instance, monkeypatch, fault, report):
    plan = (Schedule((Turn(f"faulty:fault={fault}", 1), Turn("sat", 1))),)
    following(monkeypatch, plan)
    result = solve(instance)
    assert (result.status, result.solver[:3]) == ("SAT", "sat")
    (failure,) = result.failures
    assert failure.startswith(f"faulty:fault={fault}")
    assert report in failure


def test_a_dismissed_job_is_not_believed_in_a_later_stage(instance, monkeypatch):
    """Jobs of the calling process outlast their stage."""
    liar = "faulty:fault=lie"
    plans = [Planned((alone(spec),), None, None) for spec in (liar, liar, "sat")]
    without_brief_tries(monkeypatch)
    monkeypatch.setattr(planner, "automatic_plans", lambda *_: plans)
    monkeypatch.setattr(planner, "can_start_children", lambda: False)
    result = solve(instance)
    assert (result.status, result.solver[:3], len(result.failures)) == ("SAT", "sat", 1)
