"""How a model plans a search for one solution: first from features, then again from evidence."""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from cspfolio.features.probes import Probe, ProbeFeature
from cspfolio.models.forest import as_inputs
from cspfolio.models.neighbours import Neighbours
from cspfolio.models.plan import Evidence, Plan, Schedule
from cspfolio.models.selector import TrainedSelector
from cspfolio.support.arrays import Floats


class Reviser(NamedTuple):
    """Finds neighbours by the features, followed by the values that the probes give."""

    features: tuple[ProbeFeature, ...]
    values: Floats
    """A row for each training instance."""
    neighbours: Neighbours


class Policy(NamedTuple):
    selector: TrainedSelector
    reviser: Reviser | None = None

    def without(self, specs: Collection[str]) -> "Policy":
        return self._replace(selector=self.selector.without(specs))

    def revised(self, inputs: Sequence[float], plan: Plan, evidence: Evidence) -> Plan:
        """A schedule for each worker of `plan`, given that its solvers have not answered yet."""
        selector, row = self.selector, list(inputs)
        if self.reviser is not None:
            selector = self._reviser_as_selector()
            row += self._probe_values(inputs, evidence.probes)
        selector = selector.without(evidence.ended)
        if selector.is_fixed or not (evidence.is_new and selector.can_plan):
            return plan
        furthest = [max(each.get(s, 0) for each in evidence.searched) for s in selector.solvers]
        horizon = min(selector.horizon + 2 * evidence.spent, evidence.seconds_left)
        return _assigned(selector.plan(row, len(plan), np.array(furthest), horizon), plan, evidence)

    def is_sound(self, inputs: int) -> bool:
        selector, reviser = self
        return selector.is_sound(inputs) and (
            reviser is None
            or (
                reviser.values.shape == (len(selector.timings), len(reviser.features))
                and self._reviser_as_selector().is_sound(inputs + len(reviser.features))
            )
        )

    def _reviser_as_selector(self) -> TrainedSelector:
        assert self.reviser is not None
        return self.selector._replace(neighbours=self.reviser.neighbours)

    def _probe_values(self, inputs: Sequence[float], probes: Mapping[str, Probe]) -> list[float]:
        """For a solver that has not run, the median of the neighbours stands in."""
        assert self.reviser is not None
        features, values, among = self.reviser
        weights = self.selector.neighbours.weights(inputs) * (among.prior > 0) + 1e-9 * among.prior
        usual = np.quantile(as_inputs(values), 0.5, axis=0, weights=weights, method="inverted_cdf")
        return [
            feature.value_in(probes[feature.solver]) if feature.solver in probes else float(median)
            for feature, median in zip(features, usual, strict=True)
        ]


def _assigned(new: Plan, old: Plan, evidence: Evidence) -> Plan:
    """A search cannot move, so each schedule goes to the worker that has done most of its work."""

    def kept(pair: tuple[int, ...]) -> float:
        schedule, searched = new[pair[0]], evidence.searched[pair[1]]
        return sum(turn.seconds * searched.get(turn.spec, 0) for turn in schedule.cycle)

    assigned, pairs = [Schedule(each.cycle) for each in old], list(np.ndindex(len(new), len(old)))
    while pairs:
        schedule, worker = max(pairs, key=kept)
        assigned[worker] = new[schedule]
        pairs = [(s, w) for s, w in pairs if s != schedule and w != worker]
    return tuple(assigned)
