"""`auto` plans a split for a network that shows a core, with a model that has never seen one."""

import pytest
from support.plans import planned_for, specs_of

from cspfolio.models.plan import Evidence
from cspfolio.models.selection import CORE_SOLVER, wants_tuning
from cspfolio.training import generators
from cspfolio.training.requests import shortest_spec


@pytest.mark.parametrize("workers", [1, 2])
def test_a_core_gets_one_opening_and_a_small_share(workers):
    planned = planned_for(generators.hidden_core(150, 20), workers)
    assert planned.plan[-1].opening[0].spec == CORE_SOLVER
    for is_new in (False, True):
        evidence = Evidence({}, [{}] * workers, set(), 1.0, 100.0, is_new=is_new)
        revised = planned.advice.revised(planned.plan, evidence)
        shares = [each.shares[CORE_SOLVER] for each in revised if CORE_SOLVER in each.specs]
        assert shares == [pytest.approx(1 / 9)]


@pytest.mark.parametrize(
    "make",
    [
        lambda: generators.hidden_core(150, 20, core_tightness=0.3),
        lambda: generators.model_b(60, 10, 400, 0.4),
    ],
    ids=["a loose core", "tight throughout"],
)
def test_no_core_gets_no_split(make):
    assert CORE_SOLVER not in specs_of(planned_for(make(), 1).plan)


def test_the_planned_spec_is_the_stored_one_and_is_not_tuned():
    assert shortest_spec(CORE_SOLVER) == CORE_SOLVER
    assert not wants_tuning(CORE_SOLVER)
