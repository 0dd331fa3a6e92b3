"""From stored runs to a model."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cspfolio.adapters.registry import Spec
from cspfolio.models.estimators import Tuner
from cspfolio.models.model_file import Model
from cspfolio.models.run_store import open_store
from cspfolio.models.selection import load_model
from cspfolio.models.timings import Ending
from cspfolio.support.errors import InputError
from cspfolio.training.agreement import require_agreement
from cspfolio.training.optimisation import OptimisationScores, scores_of
from cspfolio.training.policies import chosen_policy
from cspfolio.training.requests import shortest_spec
from cspfolio.training.sharing import LEAST_INSTANCES, SharingData, optimiser_for
from cspfolio.training.table import RunTable, stored_table

Runs = RunTable | str | os.PathLike[str]


def train(runs: Runs, seed: int = 0, solvers: Sequence[str] | None = None) -> Model:
    """Fit the selector, the tuner if the runs hold a grid of alpha and k, and the optimiser.

    With optimisation runs alone, the selector and the tuner are the shipped model's.
    """
    table, scores = contents_of(runs, solvers)
    return model_of(table, scores, seed)


def model_of(table: RunTable | None, scores: OptimisationScores | None, seed: int = 0) -> Model:
    if table is None and not (scores and SharingData(scores).suffices):
        raise InputError(
            "there are only optimisation runs, and too few to learn from: collect those of "
            f"two or more solvers on {LEAST_INSTANCES} or more instances"
        )
    optimiser = None if scores is None else optimiser_for(scores, seed)
    model = load_model(None) if table is None else _satisfaction_model(table, seed)
    return replace(model, optimiser=optimiser)


def _satisfaction_model(table: RunTable, seed: int) -> Model:
    if table.is_foreign:
        raise InputError(
            "cspfolio cannot run these solvers or compute these features, so a model would be "
            "of no use; `evaluate` and `report` do work on them"
        )
    candidates, grid = candidates_in(table), grid_in(table)
    tuner = None if grid is None else tuner_for(grid, seed).fit(grid.X, grid.y).trained_
    policy, families = chosen_policy(candidates, seed), tuple(table.families.tolist())
    return Model(
        table.feature_names,
        table.features_version,
        policy.selector,
        tuner,
        policy.reviser,
        families,
    )


def contents_of(
    runs: Runs, solvers: Sequence[str] | None = None
) -> tuple[RunTable | None, OptimisationScores | None]:
    """The runs on instances without an objective, and those on instances with one."""
    if isinstance(runs, RunTable):
        return runs if solvers is None else _limited_to(runs, solvers), None
    with open_store(runs) as store:
        require_agreement(store)
        profiles, stored = store.profiles(), store.current_runs()
    if solvers is not None:
        wanted = _among(solvers, sorted({run.solver for run in stored}))
        stored = [run for run in stored if run.solver in wanted]
    scores = scores_of(profiles, stored)
    plain = {run.instance for run in stored} - {p.key for p in profiles if p.objective}
    # Beside optimisation runs, too few others to cross-validate are no error.
    return None if scores and len(plain) < 2 else stored_table(runs, profiles, stored), scores


def candidates_in(table: RunTable) -> RunTable:
    """Those that can take turns in a plan. Plain rssj, being tuned, stands for its grid."""
    if table.is_foreign:
        return table
    columns = [
        column
        for column, spec in enumerate(table.specs)
        if spec.adapter.pauses and not (_on_grid(spec) and "rssj" in table.solvers)
    ]
    if not columns:
        raise InputError("a plan needs solvers that can pause, and there are no runs of any")
    return table.of_solvers(columns)


def grid_in(table: RunTable) -> RunTable | None:
    """The runs of rssj with just alpha and k given, on instances that have them all."""
    specs = [] if table.is_foreign else table.specs
    columns = [column for column, spec in enumerate(specs) if _on_grid(spec)]
    grid = table.of_solvers(columns)
    grid = grid.of_instances(np.asarray((grid.limits > 0).all(axis=1)))
    return grid if len(columns) > 1 and (grid.y["ending"] == Ending.SOLVED).any() else None


def tuner_for(grid: RunTable, seed: int = 0) -> Tuner:
    pairs = np.array([[spec.given["alpha"], spec.given["k"]] for spec in grid.specs], float)
    return Tuner(pairs, grid.cutoff, random_state=seed)


def _among(solvers: Sequence[str], present: Sequence[str]) -> list[str]:
    wanted = sorted(set(map(shortest_spec, solvers)))
    if missing := [spec for spec in wanted if spec not in present]:
        raise InputError(f"there are no runs of {missing[0]}, only of {', '.join(present)}")
    return wanted


def _limited_to(table: RunTable, solvers: Sequence[str]) -> RunTable:
    table = table.of_solvers([table.solvers.index(s) for s in _among(solvers, table.solvers)])
    return table.of_instances(np.asarray((table.limits > 0).any(axis=1)))


def _on_grid(spec: Spec) -> bool:
    return spec.name == "rssj" and spec.given.keys() == {"alpha", "k"}
