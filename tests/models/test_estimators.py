import numpy as np
import pytest
from sklearn.model_selection import cross_val_score

from cspfolio import InputError
from cspfolio.models.forest import as_inputs
from cspfolio.models.timings import Ending, as_timings
from cspfolio.models.tuner import paired
from cspfolio.training import Selector, Tuner

SOLVERS = ("mac", "ulsa", "sat")
RNG = np.random.default_rng(0)
FEATURES = RNG.random((60, 3))
HIGH = FEATURES[:, 0] > 0.5


def fitted(times, **options):
    options = {"n_estimators": 20, "max_features": 1.0, "backbone": ["mac"]} | options
    return Selector(SOLVERS, 10, **options).fit(FEATURES, times)


def shares(schedule):
    return {
        turn.spec: turn.seconds / sum(t.seconds for t in schedule.cycle) for turn in schedule.cycle
    }


def two_regions():
    return np.where(HIGH[:, None], [np.inf, 6, np.inf], [np.inf, np.inf, 6])


def test_a_confident_pick_gets_most_of_the_time_and_the_hedges_some():
    selector = fitted(two_regions())
    for features, winner in ([0.9, 0.5, 0.5], "ulsa"), ([0.1, 0.5, 0.5], "sat"):
        (schedule,) = selector.plan(features)
        assert shares(schedule)[winner] > 0.88
        assert min(shares(schedule)[solver] for solver in SOLVERS) > 1 / 40


def test_easy_neighbours_earn_no_confidence():
    times = np.where(np.arange(60)[:, None] < 58, [0.01, np.inf, np.inf], [np.inf, 1, 1])
    times[-1], times[-2] = [np.inf, 1, np.inf], [np.inf, np.inf, 1]
    selector = fitted(times)
    calm = FEATURES[np.argmax([selector.trained_.weights(row)[:58].sum() for row in FEATURES])]
    assert min(shares(selector.plan(calm)[0])[solver] for solver in SOLVERS) > 0.1


def test_it_minimises_time_lost_and_not_mistakes():
    """mac is the fastest on four instances in five, by a hair, and loses the rest outright."""
    times = np.where((np.arange(60) % 5 > 0)[:, None], [5, np.inf, 5.1], [np.inf, np.inf, 5.1])
    selector = fitted(times, min_samples_leaf=60)
    assert set(selector.predict(FEATURES[:3])) == {"sat"}


def threshold_timings(local_seconds):
    """Nothing tells the satisfiable half from the half that mac needs long to refute."""
    satisfiable = np.arange(60) % 2 == 0
    timings = as_timings(np.where(satisfiable[:, None], [99, local_seconds, 99], [6, 99, 99]), 10)
    timings["ending"][~satisfiable, 1] = Ending.HOPELESS
    return timings


def test_quick_wins_are_tried_early_and_the_long_run_goes_to_the_proof():
    selector = fitted(threshold_timings(0.1), min_samples_leaf=60)
    satisfiable, refutable = selector.simulate(FEATURES[:2], threshold_timings(0.1)[:2])
    assert satisfiable < 0.5
    assert refutable < 9  # Equal shares would take 12 s.


def test_two_workers_take_a_solver_each():
    plan = fitted(threshold_timings(5), min_samples_leaf=60).plan(FEATURES[0], workers=2)
    leaders = {spec for each in plan for spec, share in shares(each).items() if share > 0.85}
    assert leaders == {"mac", "ulsa"}


@pytest.mark.parametrize("workers", [1, 2, 3, 9])
def test_every_plan_fits_its_workers_and_keeps_the_backbone(workers):
    plan = fitted(threshold_timings(5)).plan(FEATURES[0], workers)
    assert len(plan) == min(workers, 4)
    assert all(schedule.cycle for schedule in plan)
    assert any("mac" in shares(schedule) for schedule in plan)


def test_start_up_is_charged():
    times = np.tile([0.05, np.inf, 0.1], (60, 1))
    assert fitted(times).simulate(FEATURES[:1], times[:1]) == pytest.approx(0.05)
    selector = fitted(times, startup=[0.6, 0.6, 0])
    assert selector.simulate(FEATURES[:1], times[:1]) == pytest.approx(0.1)


def test_it_works_with_scikit_learns_tools():
    selector = Selector(SOLVERS, 10, n_estimators=10, max_features=1.0)
    scores = cross_val_score(selector, FEATURES, as_timings(two_regions(), 10), cv=2)
    assert scores.mean() > -20


def test_the_plain_selector_reaches_scikit_learns_leaves():
    selector = fitted(RNG.uniform(0, 12, (60, 3)))
    forest = selector.trained_.neighbours.forest
    # Values on a threshold, where single and double precision part ways, and missing ones.
    rows = np.vstack([RNG.random((50, 3)), np.tile(forest.threshold[:200], (3, 1)).T])
    rows[0, 0] = np.nan
    assert (forest.leaves(rows) - forest.roots == selector.regressor_.apply(as_inputs(rows))).all()


def test_the_plain_tuner_predicts_as_scikit_learn_does():
    grid = np.array([[0.1, 1], [0.1, 3], [0.3, 3]])
    tuner = Tuner(grid, 10, n_estimators=10).fit(FEATURES, two_regions())
    for row in RNG.random((10, 3)):
        expected = tuner.regressor_.predict(paired(row[None], grid))
        assert tuner.trained_.losses(row, grid) == pytest.approx(expected)
    assert tuner.predict([[0.9, 0.5, 0.5], [0.1, 0.5, 0.5]]).tolist() == [1, 2]


def test_the_tuner_is_scored_by_the_par10_of_its_pairs():
    tuner = Tuner([[0.1, 1], [0.1, 3], [0.3, 3]], 10, n_estimators=10)
    assert cross_val_score(tuner, FEATURES, two_regions(), cv=2).mean() > -30
    tuner.fit(FEATURES, two_regions())
    assert tuner.score([[0.9, 0.5, 0.5], [0.1, 0.5, 0.5]], [[1, 4, 1], [1, 1, 10]]) == -52
    with pytest.raises(InputError, match="a row of 3 times"):
        tuner.score(FEATURES, np.ones((60, 2)))
    for width in (2, 4):
        with pytest.raises(InputError, match="needs 3 features"):
            tuner.predict(np.ones((1, width)))


def test_misuse_is_named():
    with pytest.raises(InputError, match="nothing to learn"):
        fitted(np.full((60, 3), np.inf))
    with pytest.raises(InputError, match="a row of 3 times"):
        fitted(np.ones((60, 2)))
    with pytest.raises(InputError, match="needs 3 features"):
        fitted(two_regions()).plan([1, 2])
