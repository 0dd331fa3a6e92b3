import numpy as np
import pytest

from cspfolio.models.plan import Schedule, Turn
from cspfolio.models.simulation import TurnLengths, Workload, finish_times
from cspfolio.models.timings import NEVER, Ending, as_timings, imputed
from cspfolio.portfolio.staging import Estimate, Staging
from cspfolio.training.replay import StoredWorkers
from cspfolio.workers.messages import Job

SOLVERS = "mac", "sat", "lcg", "jump"


def scheduled(schedule, setup, search, takes_turns, startup):
    """By the scheduler itself."""
    seconds = setup + np.where(takes_turns, search, 0)
    endings = np.where(takes_turns, Ending.SOLVED, Ending.DROPPED)
    runs = dict(zip(SOLVERS, zip(seconds, setup, endings, strict=True), strict=True))
    opening, cycle = (
        tuple(Turn(*pair) for pair in zip(SOLVERS, turns, strict=True) if pair[1])
        for turns in schedule
    )
    stage = Staging(Job(""), lambda spec: Estimate(runs[spec][1])).stage(
        (Schedule(cycle, opening),)
    )
    return StoredWorkers(runs, startup=dict(zip(SOLVERS, startup, strict=True))).run(stage, 3000)


@pytest.mark.parametrize("seed", range(10))
def test_finish_times_match_the_scheduler(seed):
    """The times are long beside a turn, which the formula takes to have no length."""
    rng = np.random.default_rng(seed)
    takes_turns = rng.random((4, 6)) < 0.8
    search = np.where(takes_turns & (rng.random((4, 6)) < 0.6), rng.uniform(9, 40, (4, 6)), NEVER)
    workload = Workload(rng.uniform(0, 3, (4, 6)), search, takes_turns, rng.choice([0, 0.6], 4))
    stack = TurnLengths(rng.choice([0, 5, 20], (3, 4)), rng.choice([0, 1, 2, 4], (3, 4)))
    times = finish_times(stack, workload)
    for row, column in np.ndindex(3, 6):
        schedule = TurnLengths(stack.opening[row], stack.cycle[row])
        expected = scheduled(schedule, *(p[:, column] for p in workload[:3]), workload.startup)
        assert min(times[row, column], 3000) == pytest.approx(min(expected, 3000), rel=0.15)
        assert finish_times(schedule, workload)[column] == times[row, column]


def test_a_censored_run_is_extended_by_how_far_its_solver_usually_lags():
    timings = as_timings([[1, 2, 100]] * 9 + [[1, 2, 2]], cutoff=10)
    timings["ending"][-1, 1:] = Ending.CENSORED
    winner, close, distant = imputed(timings, np.ones(10), cutoff=10)[-1]
    assert winner == 1
    assert 2 < close < 4
    assert distant > 1000


def test_a_short_or_missing_run_is_never_taken_for_a_win():
    timings = as_timings([[1, 1.01, 1.01]] * 9 + [[8, 0.1, np.nan]], cutoff=10)
    timings["ending"][-1, 1] = Ending.CENSORED
    assert (imputed(timings, np.ones(10), cutoff=10)[-1, 1:] > 8).all()
