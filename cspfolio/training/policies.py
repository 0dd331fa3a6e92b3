"""Fit the policy that plans a search for one solution."""

import numpy as np

from cspfolio.adapters import Goal
from cspfolio.features.probes import PROBE_FEATURES, PROBE_SECONDS
from cspfolio.models.estimators import Selector
from cspfolio.models.planning import complementary
from cspfolio.models.policy import Policy, Reviser
from cspfolio.models.selection import BACKBONE
from cspfolio.models.selector import Sizes
from cspfolio.models.timings import NEVER, observed, soft_par10
from cspfolio.portfolio.planner import may_stay_here
from cspfolio.training.folds import family_weights, held_out_split
from cspfolio.training.replay import LOADING_SECONDS, WORKER_SECONDS, replayed
from cspfolio.training.table import RunTable

_ALWAYS_PLANNED = (BACKBONE, "sat", "lcg", "jump", "ulsa")
"""Whatever the runs say, since each of these kinds of search alone decides some families."""
_SIZE_FEATURE = "flat_literals"
_INNER_FOLDS = 3
_LEAST_PROBED_INSTANCES = 20


def chosen_policy(table: RunTable, seed: int = 0) -> Policy:
    """The learned one, unless a fixed schedule does as well on families that they have not seen."""
    losses, best = np.zeros(2), observed(table.y).min(axis=1)
    # What the first slices decide, both decide.
    weights = family_weights(table.families) * (best > table.cutoff / 100) * (best < NEVER)
    for train, test in held_out_split(table.families, _INNER_FOLDS, seed):
        if (best[train] < NEVER).any() and len(rows := test[weights[test] > 0]):
            policy = fitted_policy(table.of_instances(train), seed)
            for at, each in enumerate((without_learning(policy), policy)):
                times = replayed(each, table.of_instances(rows))
                losses[at] += weights[rows] @ soft_par10(times, policy.selector.horizon)
    policy = fitted_policy(table, seed)
    return without_learning(policy) if 0 < losses[0] <= losses[1] else policy


def without_learning(policy: Policy) -> Policy:
    """The one schedule that is best on all its training instances."""
    return Policy(policy.selector._replace(is_fixed=True))


def fitted_policy(table: RunTable, seed: int = 0) -> Policy:
    """It plans from features, and revises from probes if the runs have enough of those."""
    selector = (
        selector_for(table, seed).fit(table.X, table.y, family_weights(table.families)).trained_
    )
    if _SIZE_FEATURE in table.feature_names:
        column = table.feature_names.index(_SIZE_FEATURE)
        selector = selector._replace(sizes=Sizes(column, np.nan_to_num(table.X[:, column])))
    return Policy(selector, _reviser(table, seed))


def selector_for(table: RunTable, seed: int = 0) -> Selector:
    if table.is_foreign:
        return Selector(table.solvers, table.cutoff, random_state=seed)
    startup = [
        LOADING_SECONDS + WORKER_SECONDS * (not may_stay_here(spec, Goal.ONE, 0))
        for spec in table.solvers
    ]
    return Selector(
        table.solvers, table.cutoff, startup=startup, backbone=_hedges(table), random_state=seed
    )


def _hedges(table: RunTable) -> list[str]:
    """Those that are always planned, and the one solver that adds the most to them."""
    columns = [s for s, spec in enumerate(table.specs) if spec.adapter.optional_package is None]
    table = table.of_solvers(columns)
    hedges = [s for s, spec in enumerate(table.solvers) if spec in _ALWAYS_PLANNED]
    if hedges:
        times = observed(table.y)
        weights = family_weights(table.families) * (times.min(axis=1) < NEVER)
        hedges = complementary(soft_par10(times, table.cutoff), weights, len(hedges) + 1, hedges)
    return [table.solvers[s] for s in hedges]


def _reviser(table: RunTable, seed: int) -> Reviser | None:
    """It learns from the instances that outlast the probes."""
    values = np.array(
        [[f.value_in(each.get(f.solver, ())) for f in PROBE_FEATURES] for each in table.probes]
    )
    known, best = ~np.isnan(values), observed(table.y).min(axis=1)
    outlasting = known.any(axis=1) & (best > PROBE_SECONDS) & (best < NEVER)
    if outlasting.sum() < _LEAST_PROBED_INSTANCES:
        return None
    columns = np.flatnonzero(known.any(axis=0))
    inputs = np.hstack((table.X, values[:, columns]))
    selector = selector_for(table, seed).fit(
        inputs, table.y, family_weights(table.families) * outlasting
    )
    features = tuple(PROBE_FEATURES[column] for column in columns)
    return Reviser(features, values[:, columns], selector.trained_.neighbours)
