"""The trained selector: a forest finds an instance's neighbours, and their runs decide the plan."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cspfolio.models.forest import within
from cspfolio.models.neighbours import Neighbours
from cspfolio.models.plan import Plan, Schedule, Turn
from cspfolio.models.planning import Planner, complementary
from cspfolio.models.simulation import TurnLengths, Workload, workload_of
from cspfolio.models.timings import (
    NEVER,
    Ending,
    Timings,
    horizon_of,
    imputed,
    observed,
    soft_par10,
)
from cspfolio.support.arrays import Bools, Floats, Longs

_SAMPLE_SIZE = 64
_SHORTLIST = 4
_FIXED_SAMPLE_SIZE = 512
_FIXED_SHORTLIST = 6
_SHARPNESS, _FIXED_SHARPNESS = 2, 8
_PLANNED_WORKERS = 4
_LEAST_SIZE = 200_000
"""Below about this size, a set-up takes the same time whatever the instance."""
_LONGEST_SCALED_SETUP = 0.1
_HARDNESS = {1: 0.6, 4: 0.22, 16: 0.12, 64: 0.06}
"""An instance may be harder than its neighbours: the factor on their times, and its chance."""
_SURPRISES = {0.02: 0.02, 0.1: 0.02, 0.3: 0.01}
"""Or it falls to one hedge alone, whatever its neighbours say: the share of the cut-off that it
then takes, and the chance. This evens out the cycle when the neighbours are all easy."""
_LOCAL_SURPRISES = {0.02: 0.02}
"""Local search that wins against the odds mostly wins at once."""


class Forecast(NamedTuple):
    """For each solver, what the neighbours' runs suggest."""

    median_seconds: Floats
    chance: Floats
    """Of an answer within the cut-off."""


class Sizes(NamedTuple):
    """A forest cannot extrapolate, so a neighbour's set-up times are scaled by the sizes."""

    input: int
    """The feature that measures an instance's size."""
    sizes: Floats
    """Of each training instance."""

    def ratios(self, features: ArrayLike) -> Floats:
        ratios: Floats = (np.asarray(features)[self.input] + _LEAST_SIZE) / (
            self.sizes + _LEAST_SIZE
        )
        return ratios

    def is_sound(self, inputs: int, instances: int) -> bool:
        return (
            0 <= self.input < inputs
            and len(self.sizes) == instances
            and bool(((self.sizes >= 0) & (self.sizes < np.inf)).all())
        )


class TrainedSelector(NamedTuple):
    solvers: tuple[str, ...]
    cutoff: float
    startup: Floats
    hedges: Bools
    local: Bools
    neighbours: Neighbours
    timings: Timings
    is_fixed: bool = False
    """It ignores the features, and plans what is best on all the training instances."""
    sizes: Sizes | None = None

    @property
    def horizon(self) -> float:
        return horizon_of(self.cutoff, self.startup)

    @property
    def can_plan(self) -> bool:
        return len(self._solved()) > 0

    def without(self, specs: Collection[str]) -> "TrainedSelector":
        kept = [s for s, spec in enumerate(self.solvers) if spec not in specs]
        return self._replace(
            solvers=tuple(self.solvers[s] for s in kept),
            startup=self.startup[kept],
            hedges=self.hedges[kept],
            local=self.local[kept],
            timings=self.timings[:, kept],
        )

    def weights(self, features: ArrayLike) -> Floats:
        """How much each training instance counts in the plan for these features."""
        prior = self.neighbours.prior
        weights = prior if self.is_fixed else self.neighbours.weights(features)
        # The solvers that decided the neighbours may all have been left out.
        weights = weights if weights[self._solved()].any() else np.ones(len(prior))
        return weights / float(weights.sum())

    def forecast(self, features: ArrayLike) -> Forecast:
        weights, solved = self.weights(features), self._solved()
        times = np.full(self.timings.shape, NEVER)
        times[solved] = imputed(self.timings[solved], weights[solved], self.cutoff)
        median = np.quantile(times, 0.5, axis=0, weights=weights, method="inverted_cdf")
        return Forecast(median, weights @ (times <= self.cutoff))

    def plan(
        self,
        features: ArrayLike,
        workers: int = 1,
        searched: Floats | None = None,
        horizon: float | None = None,
    ) -> Plan:
        """`searched` has the seconds for which each solver has already searched in vain.

        The plan aims at an answer within `horizon` seconds: by default, as in the training runs.
        """
        planned_workers = min(workers, _PLANNED_WORKERS)
        solvers, schedules = self.schedules(features, planned_workers, searched, horizon)
        return tuple(
            Schedule(self._turns(solvers, schedule.cycle), self._turns(solvers, schedule.opening))
            for schedule in schedules
        )

    def schedules(
        self,
        features: ArrayLike,
        workers: int,
        searched: Floats | None = None,
        horizon: float | None = None,
    ) -> tuple[Longs, list[TurnLengths]]:
        """The solvers worth a thought, in the order of their turns, and each worker's schedule."""
        horizon = self.horizon if horizon is None else max(horizon, self.horizon / 20)
        if self.is_fixed:
            workload, weights = self._sample(features, _FIXED_SAMPLE_SIZE, {1: 1})
            shortlist, sharpness = _FIXED_SHORTLIST, _FIXED_SHARPNESS
        else:
            sample = self._sample(features, _SAMPLE_SIZE, _HARDNESS)
            workload, weights = self._with_surprises(*sample)
            shortlist, sharpness = _SHORTLIST, _SHARPNESS
        if searched is not None:
            # An instance that would have been decided by now is no longer a candidate.
            workload = workload.after(searched)
            weights = weights * np.where((workload.search > 0).all(axis=0), 1, 1e-9)
            workload = workload._replace(search=np.maximum(workload.search, 1e-9))
            weights /= weights.sum()
        alone = (workload.setup + workload.search).T + workload.startup
        costs = soft_par10(alone, horizon) + horizon / 100
        ranked = complementary(costs, weights, shortlist) + np.flatnonzero(self.hedges).tolist()
        if workers == 1:
            ranked = self._without_twins(ranked)
        delays = workload.startup + workload.setup @ weights
        solvers = np.array(sorted(dict.fromkeys(ranked), key=lambda s: delays[s]))
        planner = Planner(
            workload.of(solvers),
            weights,
            horizon,
            self.hedges[solvers],
            self.local[solvers],
            sharpness,
        )
        return solvers, planner.plan(workers)

    def is_sound(self, inputs: int) -> bool:
        per_solver = (self.solvers, self.startup, self.hedges, self.local)
        numbers = (self.timings["seconds"], self.timings["setup"], self.startup)
        return (
            0 < self.cutoff < NEVER
            and all(len(column) == self.timings.shape[1] for column in per_solver)
            and all(within(seconds, 0, int(NEVER)) for seconds in numbers)
            and (self.sizes is None or self.sizes.is_sound(inputs, len(self.timings)))
            and self.neighbours.is_sound(inputs, observed(self.timings).min(axis=1) < NEVER)
        )

    def _without_twins(self, ranked: list[int]) -> list[int]:
        """Hedges that differ only in their settings behave alike, so the plainest will do.

        Choosing by promise would change from one revision to the next, and lose the search so far.
        """
        falling = sorted(np.flatnonzero(self.hedges).tolist(), key=lambda s: -len(self.solvers[s]))
        kept = {self.solvers[s].partition(":")[0]: s for s in falling}.values()
        return [s for s in ranked if s in kept or not self.hedges[s]]

    def _solved(self) -> Longs:
        return np.flatnonzero((self.timings["ending"] == Ending.SOLVED).any(axis=1))

    def _sample(
        self, features: ArrayLike, size: int, hardness: dict[int, float]
    ) -> tuple[Workload, Floats]:
        """A few of the neighbours that some solver decided, each at several levels of hardness."""
        weights = self.weights(features)
        rows = np.intersect1d(self._solved(), np.flatnonzero(weights), assume_unique=True)
        timings, weights = self.timings[rows], weights[rows]
        times = imputed(timings, weights, self.cutoff)
        # Systematic importance sampling, which favours neighbours on which the choice matters.
        costs = soft_par10(observed(timings), self.cutoff)
        stakes = np.ptp(costs, axis=1) + self.cutoff / 10
        mass = np.cumsum(weights * stakes)
        marks = (np.arange(size) + 0.5) * mass[-1] / size
        drawn, draws = np.unique(np.searchsorted(mass, marks), return_counts=True)
        repeated = np.tile(drawn, len(hardness))
        workload = workload_of(timings[repeated], times[repeated], self.startup)
        harder = workload.search * np.repeat(list(hardness), len(drawn))
        chances = np.outer(list(hardness.values()), draws / stakes[drawn]).ravel()
        if self.sizes is not None and not self.is_fixed:
            scaled = workload.setup * self.sizes.ratios(features)[rows[repeated]]
            # If no solver seemed able to start, any plan would do. The scheduler has the last word.
            most = np.maximum(workload.setup, _LONGEST_SCALED_SETUP * self.cutoff)
            workload = workload._replace(setup=np.minimum(scaled, most))
        return workload._replace(search=harder), chances / chances.sum()

    def _with_surprises(self, workload: Workload, weights: Floats) -> tuple[Workload, Floats]:
        cases = [
            (solver, share, chance)
            for solver in np.flatnonzero(self.hedges)
            for share, chance in (_LOCAL_SURPRISES if self.local[solver] else _SURPRISES).items()
        ]
        winners, shares, chances = np.array(cases, float).reshape(-1, 3).T
        search = np.full((len(self.solvers), len(winners)), NEVER)
        search[winners.astype(int), np.arange(len(winners))] = shares * self.cutoff
        setup = np.outer(workload.setup @ weights, np.ones(len(winners)))
        surprises = setup, search, np.ones(search.shape, bool)
        joined = (np.hstack(parts) for parts in zip(workload[:3], surprises, strict=True))
        return Workload._make([*joined, self.startup]), np.append(weights, chances)

    def _turns(self, solvers: Longs, seconds: Floats) -> tuple[Turn, ...]:
        pairs = zip(solvers.tolist(), seconds.tolist(), strict=True)
        return tuple(Turn(self.solvers[s], length) for s, length in pairs if length)
