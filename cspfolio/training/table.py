"""Stored runs as the arrays that learning needs."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cspfolio.adapters.interface import Form
from cspfolio.adapters.registry import Spec, parse_spec
from cspfolio.features import catalogue
from cspfolio.features.probes import Probe
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import FOREIGN, Outcome, Profile, Run
from cspfolio.models.timings import TIMING, Ending, Timings
from cspfolio.support.arrays import Bools, Floats, Longs
from cspfolio.support.errors import InputError
from cspfolio.training.agreement import require_agreement


@dataclass(frozen=True)
class RunTable:
    """A row for each instance. `X` and `y` are what the estimators take."""

    profiles: list[Profile]
    feature_names: tuple[str, ...]
    X: Floats
    solvers: tuple[str, ...]
    y: Timings
    limits: Floats
    """The time limit of each run, or zero if it was never made."""
    probes: list[dict[str, Probe]]
    """For each instance, those of its solvers."""

    @property
    def cutoff(self) -> float:
        return float(self.limits.max())

    @property
    def families(self) -> NDArray[np.str_]:
        return np.array([profile.family for profile in self.profiles])

    @property
    def features_version(self) -> int:
        return min(profile.features_version for profile in self.profiles)

    @property
    def is_foreign(self) -> bool:
        """Its solvers and features are not cspfolio's."""
        return self.profiles[0].features_version == FOREIGN

    @property
    def specs(self) -> list[Spec]:
        return [parse_spec(text) for text in self.solvers]

    @property
    def needs_network(self) -> Bools:
        """For each solver."""
        if self.is_foreign:
            return np.zeros(len(self.solvers), bool)
        return np.array([spec.adapter.form is Form.NETWORK for spec in self.specs], bool)

    def features_of(self, row: int) -> dict[str, float]:
        return dict(zip(self.feature_names, self.X[row].tolist(), strict=True))

    def of_solvers(self, columns: Sequence[int] | Longs) -> "RunTable":
        solvers = tuple(self.solvers[column] for column in columns)
        return replace(self, solvers=solvers, y=self.y[:, columns], limits=self.limits[:, columns])

    def of_instances(self, wanted: Bools | Longs) -> "RunTable":
        rows = np.arange(len(self.profiles))[wanted]
        profiles, probes = [self.profiles[r] for r in rows], [self.probes[r] for r in rows]
        X, y, limits = (part[rows] for part in (self.X, self.y, self.limits))  # noqa: N806
        return replace(self, profiles=profiles, X=X, y=y, limits=limits, probes=probes)


def read_runs(db: str | os.PathLike[str]) -> RunTable:
    with open_store(db) as store:
        require_agreement(store)
        return stored_table(db, store.profiles(), store.current_runs())


def stored_table(
    db: str | os.PathLike[str], profiles: Sequence[Profile], runs: Sequence[Run]
) -> RunTable:
    """An error names the store."""
    try:
        return table_of(profiles, runs)
    except InputError as error:
        raise InputError(f"{db}: {error}") from None


def table_of(profiles: Sequence[Profile], runs: Sequence[Run]) -> RunTable:
    """Of several seeds, the median run stands for all. Optimisation runs are left out."""
    optimised = {profile.key for profile in profiles if profile.objective}
    if runs and not (runs := [run for run in runs if run.instance not in optimised]):
        raise InputError("there are only optimisation runs, and a table holds the others")
    repeats: dict[tuple[str, str], list[Run]] = defaultdict(list)
    for run in runs:
        repeats[run.instance, run.solver].append(run)
    have_runs = {run.instance for run in runs}
    profiles = [profile for profile in profiles if profile.key in have_runs]
    feature_names = _common_features(profiles)
    solvers = tuple(sorted({run.solver for run in runs}))
    refuted = {run.instance for run in runs if run.outcome is Outcome.UNSAT}
    refuters = {run.solver for run in runs if run.outcome is Outcome.UNSAT}
    timings = np.zeros((len(profiles), len(solvers)), TIMING)
    limits = np.zeros(timings.shape)
    for row, column in np.ndindex(timings.shape):
        key, solver = profiles[row].key, solvers[column]
        if made := sorted(repeats[key, solver], key=lambda r: (not r.outcome.decides, r.seconds)):
            run = made[len(made) // 2]
            hopeless = key in refuted and solver not in refuters and _is_incomplete(solver)
            timings[row, column] = run.seconds, run.setup, _ending(run.outcome, hopeless)
            limits[row, column] = run.time_limit
    values: list[Any] = [[p.features[name] for name in feature_names] for p in profiles]
    probes: dict[str, dict[str, Probe]] = {profile.key: {} for profile in profiles}
    for run in runs:
        if run.probe:
            probes[run.instance].setdefault(run.solver, run.probe)
    inputs = np.array(values, float)
    return RunTable(profiles, feature_names, inputs, solvers, timings, limits, [*probes.values()])


def _common_features(profiles: Sequence[Profile]) -> tuple[str, ...]:
    """A later version only adds features, so a store may hold several."""
    if not profiles:
        raise InputError("there are no runs")
    oldest = min(profiles, key=lambda profile: profile.features_version)
    for profile in profiles:
        versions = oldest.features_version, profile.features_version
        is_known = (
            versions[0] == versions[1] or FOREIGN < versions[0] < versions[1] <= catalogue.VERSION
        )
        if not is_known or not profile.features.keys() >= oldest.features.keys():
            raise InputError(
                f"{oldest.name} and {profile.name} have different versions of the features; "
                "collect on all instances again, which repeats no run"
            )
    return tuple(oldest.features)


def _is_incomplete(solver: str) -> bool:
    try:
        return not parse_spec(solver).adapter.complete
    except InputError:
        return False


def _ending(outcome: Outcome, hopeless: bool) -> Ending:
    if outcome.is_censored:
        return Ending.HOPELESS if hopeless else Ending.CENSORED
    return Ending.SOLVED if outcome.decides else Ending.DROPPED
