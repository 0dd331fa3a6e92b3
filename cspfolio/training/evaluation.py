"""Cross-validate the selector and the tuner against the baselines that need no learning."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from sklearn.model_selection import PredefinedSplit
from tqdm import tqdm

from cspfolio.models.planning import CYCLE_TURNS, complementary
from cspfolio.models.policy import Policy
from cspfolio.models.simulation import TurnLengths, finish_times, workload_of
from cspfolio.models.timings import NEVER, Ending, Timings, horizon_of, observed, par10
from cspfolio.support.arrays import Floats, Longs
from cspfolio.support.errors import InputError
from cspfolio.training.fitting import Runs, candidates_in, contents_of, grid_in, tuner_for
from cspfolio.training.folds import Split, held_out_split, random_split
from cspfolio.training.markdown import markdown
from cspfolio.training.optimisation import OptimisationScores
from cspfolio.training.policies import fitted_policy, selector_for, without_learning
from cspfolio.training.replay import replayed
from cspfolio.training.sharing import with_shared_time
from cspfolio.training.table import RunTable

FIXED_SCHEDULE = "best fixed schedule"


@dataclass(frozen=True)
class Comparison:
    """Each strategy's time on each instance. The first is the ideal, the second the baseline."""

    title: str
    cutoff: float
    times: dict[str, Floats]
    remark: str = ""

    def par10(self, strategy: str) -> float:
        return float(par10(self.times[strategy], self.cutoff).mean())

    def gap_closed(self, strategy: str) -> float | None:
        """None where there is hardly a gap."""
        ideal, baseline = map(self.par10, list(self.times)[:2])
        if baseline - ideal < self.cutoff / 1000:
            return None
        return (baseline - self.par10(strategy)) / (baseline - ideal)

    def rows(self) -> Iterator[tuple[str, ...]]:
        yield "strategy", "solved", "PAR10", "gap closed"
        for strategy, times in self.times.items():
            gap = self.gap_closed(strategy)
            solved = f"{(times <= self.cutoff).sum()} of {len(times)}"
            yield (
                strategy,
                solved,
                f"{self.par10(strategy):.5g}",
                "" if gap is None else f"{gap:.0%}",
            )

    def __str__(self) -> str:
        return markdown(self.title, self.rows(), self.remark)


@dataclass(frozen=True)
class Evaluation:
    selector: Comparison | None
    """None if every run is of an instance with an objective."""
    tuner: Comparison | None
    optimisation: OptimisationScores | None = None

    def __str__(self) -> str:
        parts = (self.selector, self.tuner, self.optimisation)
        return "\n\n".join(str(part) for part in parts if part)


def evaluate(runs: Runs, folds: int = 10, workers: int = 1, seed: int = 0) -> Evaluation:
    """Replay plans on the stored times. A run that was stopped counts as never finishing."""
    return evaluation_of(*contents_of(runs), folds, workers, seed)


def evaluation_of(
    table: RunTable | None, scores: OptimisationScores | None, folds: int, workers: int, seed: int
) -> Evaluation:
    if scores is not None and folds >= 2:
        scores = with_shared_time(scores, folds, seed)
    if table is None:
        return Evaluation(None, None, scores)
    if folds < 2 or len(table.profiles) < 2:
        raise InputError("cross-validation needs two or more folds, and two or more instances")
    selector = compare_selector(candidates_in(table), folds, workers, seed)
    grid = grid_in(table)
    return Evaluation(selector, None if grid is None else compare_tuner(grid, folds, seed), scores)


def times_alone(table: RunTable) -> Floats:
    """Each solver's time on each instance, with its start-up and any lowering."""
    lowering = [profile.lowering_seconds for profile in table.profiles]
    startup = np.array(selector_for(table).startup or 0)
    times: Floats = observed(table.y) + startup + np.outer(lowering, table.needs_network)
    return times


def compare_selector(
    table: RunTable, folds: int, workers: int, seed: int, time_limit: float = NEVER
) -> Comparison:
    """With a `time_limit` below the cut-off, the models still learn from the whole runs."""
    cutoff = min(table.cutoff, time_limit)
    startup = np.zeros(len(table.solvers)) + (selector_for(table).startup or 0)
    lowering = np.array([profile.lowering_seconds for profile in table.profiles])
    alone = times_alone(table)
    horizon = horizon_of(cutoff, startup)
    costs = par10(alone, horizon)
    single = int(costs.mean(axis=0).argmin())
    widely_run = np.flatnonzero((table.limits > 0).mean(axis=0) >= 0.9)
    best_few = np.array(complementary(costs, np.ones(len(costs)), 3))
    times = {
        "virtual best": alone.min(axis=1),
        f"single best ({table.solvers[single]})": alone[:, single],
    }
    for solvers in (widely_run, best_few):
        if len(solvers) > 1:
            names = ", ".join(table.solvers[s] for s in sorted(solvers))
            label = names if len(solvers) <= len(best_few) else f"{len(solvers)} solvers"
            shared = _equal_shares(table, startup, solvers, workers)
            times[f"equal shares ({label})"] = (
                shared + lowering * table.needs_network[solvers].any()
            )
    splits = splits_of(table, folds, seed)
    replay = partial(replayed, workers=workers, limit=horizon)
    for name, split in splits.items():
        fixed, learned = _fixed_and_learned(table, split, replay, seed, f"selector, {name}")
        times.setdefault(f"{FIXED_SCHEDULE}, {next(iter(splits))}", fixed)
        times[f"selector, {name}"] = learned
    limit = f"{cutoff:g} s" + (f" and {startup.max():g} s of start-up" * bool(startup.any()))
    title = f"Selector: cut-off {limit}, {workers} worker{'s' * (workers > 1)}"
    comparison = Comparison(title, horizon, times)
    remarks = (
        _fallback_remark(comparison, next(iter(splits))),
        _censoring_remark(table.y[:, single], cutoff),
    )
    return replace(comparison, remark=" ".join(filter(None, remarks)))


def _fixed_and_learned(
    table: RunTable,
    split: Split,
    replay: Callable[[Policy, RunTable], Floats],
    seed: int,
    label: str,
) -> tuple[Floats, Floats]:
    """The times of the best fixed schedule, and of the selector."""

    def planned(train: Longs, test: Longs) -> Floats:
        seen, unseen = table.of_instances(train), table.of_instances(test)
        policy = fitted_policy(seen, seed)
        fixed = without_learning(policy)
        return np.transpose([replay(each, unseen) for each in (fixed, policy)])

    fixed, learned = cross_validated(table, split, planned, 2, label=label).T
    return fixed, learned


def compare_tuner(grid: RunTable, folds: int, seed: int) -> Comparison:
    tuner, alone = tuner_for(grid, seed), observed(grid.y)
    fixed = int(par10(alone, grid.cutoff).mean(axis=0).argmin())
    times = {"oracle": alone.min(axis=1), f"best fixed ({grid.solvers[fixed]})": alone[:, fixed]}

    def tuned(train: Longs, test: Longs) -> Floats:
        return alone[test, tuner.fit(grid.X[train], grid.y[train]).predict(grid.X[test])]

    for name, split in splits_of(grid, folds, seed).items():
        times[f"tuner, {name}"] = cross_validated(grid, split, tuned, label=f"tuner, {name}")
    title = f"Tuner of rssj: cut-off {grid.cutoff:g} s, {len(grid.solvers)} pairs of alpha and k"
    return Comparison(title, grid.cutoff, times)


def splits_of(table: RunTable, folds: int, seed: int) -> dict[str, Split]:
    splits = {}
    if len(set(table.families)) > 1:
        splits["families held out"] = held_out_split(table.families, folds, seed)
    given = [profile.fold for profile in table.profiles]
    if None not in given and len(set(given)) > 1:
        splits["the scenario's folds"] = list(PredefinedSplit(given).split())
    elif len(table.X) > 1:
        splits["random folds"] = random_split(len(table.X), folds, seed)
    return splits


def cross_validated(
    table: RunTable,
    split: Split,
    times_of: Callable[[Longs, Longs], Floats],
    *columns: int,
    label: str = "",
) -> Floats:
    times = np.full((len(table.X), *columns), NEVER)
    for train, test in tqdm(split, label, unit="fold", disable=None, leave=False):
        if (table.y[train]["ending"] == Ending.SOLVED).any():
            times[test] = times_of(train, test)
    return times


def _equal_shares(table: RunTable, startup: Floats, solvers: Longs, workers: int) -> Floats:
    workload = workload_of(table.y, observed(table.y), startup).of(solvers)
    worker = np.arange(len(solvers)) % workers
    cycles = (worker == np.unique(worker)[:, None]) * CYCLE_TURNS[3] * table.cutoff
    times: Floats = finish_times(TurnLengths(0 * cycles, cycles), workload).min(axis=0)
    return times


def _fallback_remark(comparison: Comparison, split: str) -> str:
    fixed, learned = (comparison.par10(f"{name}, {split}") for name in (FIXED_SCHEDULE, "selector"))
    if learned < fixed:
        return ""
    return (
        "The selector does not beat the best fixed schedule here. `train` makes the same "
        "comparison, and gives a model that schedule where learning loses to it."
    )


def _censoring_remark(runs: Timings, cutoff: float) -> str:
    early = ((runs["ending"] == Ending.CENSORED) & (runs["seconds"] < cutoff)).sum()
    if not early:
        return ""
    return (
        f"The single best was stopped before the cut-off, or not run, on {early} instances. "
        "They count as its time-outs, which flatters the other strategies."
    )
