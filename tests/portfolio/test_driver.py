"""The driver's rules, with participants that yield what they are given."""

import math

import numpy as np
import pytest

from cspfolio import Result, Status, Undecided
from cspfolio.adapters import Goal
from cspfolio.portfolio.driver import Driver
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.participant import Participant
from cspfolio.portfolio.request import Request


class FirstValue:
    def assignment(self, solution):
        return {"x": solution[0]}

    def cost(self, solution):
        return solution[0]

    def value_of(self, cost):
        return -cost

    def shown(self, value):
        return value


class Scripted(Participant):
    def __init__(self, values, proves=True, as_array=False):
        self.values, self.proves, self.as_array = list(values), proves, as_array
        self.told, self.is_closed = [], False

    def batches(self, until):
        while self.values and self.work < until:
            self.work += 1
            rows = [(self.values.pop(0),)]
            yield np.array(rows) if self.as_array else rows
        if not self.values:
            self.exhausted, self.gave_up = self.proves, not self.proves

    def result(self):
        return Result(Status.UNKNOWN)

    def tell(self, solution):
        self.told.append(solution)

    def close(self):
        self.is_closed = True


def driver_for(goal):
    return Driver(FirstValue(), Request.begin(Options(), goal))


def listed(driver, turns):
    return [int(row[0]) for batch in driver.batches(turns) for row in batch]


@pytest.mark.parametrize("as_array", [False, True])
def test_two_searches_list_each_solution_once(as_array):
    one, other = Scripted(range(50)), Scripted(reversed(range(50)), as_array=as_array)
    driver = driver_for(Goal.ALL)
    assert sorted(listed(driver, driver.alternating(one, other))) == list(range(50))
    assert (driver.count, driver.result().status) == (50, "SAT")
    assert one.is_closed and other.is_closed


def test_no_turn_follows_solutions_that_were_not_remembered():
    turns = [(Scripted([1], proves=False), math.inf), (Scripted([1, 2]), math.inf)]
    with pytest.raises(Undecided) as caught:
        listed(driver_for(Goal.ALL), turns)
    assert caught.value.count == 1


def test_the_best_solution_is_kept_and_told_to_the_others():
    finder, prover = Scripted([5, 3, 4], proves=False), Scripted([])
    result = driver_for(Goal.BEST).solve([(finder, 9), (prover, 9)])
    assert (result.status, result.objective, result.bound) == ("OPTIMUM", -3, -3)
    assert (finder.told, prover.told) == ([], [(3,)])


@pytest.mark.parametrize("goal", [Goal.ONE, Goal.BEST])
@pytest.mark.parametrize(("proves", "status"), [(True, "UNSAT"), (False, "UNKNOWN")])
def test_only_a_proof_makes_unsat(goal, proves, status):
    turns = [(Scripted([], proves), math.inf)]
    assert driver_for(goal).solve(turns).status == status
