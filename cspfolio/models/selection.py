"""What the portfolio asks of the model. Most of it is imported only once a model is needed."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from cspfolio.adapters.interface import Form
from cspfolio.adapters.registry import parse_spec
from cspfolio.features import catalogue
from cspfolio.models.plan import Evidence, Plan, Schedule, Turn
from cspfolio.support.errors import InputError

if TYPE_CHECKING:
    from collections.abc import Collection, Mapping

    from cspfolio.models.model_file import Model
    from cspfolio.models.policy import Policy

SHIPPED = Path(__file__).with_name("shipped.npz")
BACKBONE = "mac"
"""Complete, and accepts any network."""
FLAT_BACKBONE = "lcg"
"""The same for an instance without a Network."""
_BACKBONE_SHARE = 1 / 16


class Advice:
    """What a model makes of one instance, without the solvers that are `unusable` on it."""

    def __init__(
        self, model: Model, features: Mapping[str, float], unusable: Collection[str] = ()
    ) -> None:
        self.model, self.features, self.inputs = model, features, model.inputs(features)
        self._backbone = BACKBONE if _has_network(features) else FLAT_BACKBONE
        self.policy = policy_for(model.policy.without(unusable), features)

    def plan(self, workers: int, seconds_left: float = math.inf) -> Plan:
        selector = self.policy.selector
        horizon = min(selector.horizon, seconds_left)
        return self._finished(selector.plan(self.inputs, workers, horizon=horizon))

    def revised(self, plan: Plan, evidence: Evidence) -> Plan:
        return self._finished(self.policy.revised(self.inputs, plan, evidence))

    def _finished(self, plan: Plan) -> Plan:
        def tuned(turns: tuple[Turn, ...]) -> tuple[Turn, ...]:
            return tuple(t._replace(spec=_tuned(t.spec, self.model, self.inputs)) for t in turns)

        return _with_backbone(tuple(Schedule(*map(tuned, each)) for each in plan), self._backbone)


def policy_for(policy: Policy, features: Mapping[str, float]) -> Policy:
    """Without the solvers that need a Network, if the instance has none."""
    if _has_network(features):
        return policy
    specs = policy.selector.solvers
    return policy.without([s for s in specs if parse_spec(s).adapter.form is Form.NETWORK])


def _has_network(features: Mapping[str, float]) -> bool:
    return not math.isnan(features["variables"])


def tuned_spec(spec_text: str, features: Mapping[str, float], model_path: str | None) -> str:
    """Fill in rssj's alpha and k where they are not given. Any other SPEC is returned as it is."""
    model = load_model(model_path)
    return _tuned(spec_text, model, model.inputs(features))


def load_model(path: str | None) -> Model:
    """The model in a file, or the shipped one. Raises InputError if it cannot be used here."""
    file = SHIPPED if path is None else Path(path)
    try:
        status = file.stat()
        return _usable_model(file, (status.st_ino, status.st_mtime_ns, status.st_size))
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}") from None


@lru_cache(maxsize=4)
def _usable_model(file: Path, _stamp: tuple[int, ...]) -> Model:
    from cspfolio.models.model_file import read_model

    model = read_model(file)
    features, solvers = model.optimiser[:2] if model.optimiser else ((), ())
    for name in (*model.features, *features):
        if name not in catalogue.FEATURES:
            raise InputError(f"{file}: the model needs the feature {name!r}, which cspfolio lacks")
    if model.features_version > catalogue.VERSION:
        raise InputError(
            f"{file}: the model was trained on version {model.features_version} of the features, "
            f"and this cspfolio computes version {catalogue.VERSION}; upgrade cspfolio"
        )
    for spec in (*model.selector.solvers, *solvers):
        try:
            parse_spec(spec)
        except InputError as error:
            raise InputError(f"{file}: the model needs the solver {spec!r}: {error}") from None
    return model


def wants_tuning(spec_text: str) -> bool:
    spec = parse_spec(spec_text)
    return spec.name == "rssj" and not {"alpha", "k"} <= spec.given.keys()


def _tuned(spec_text: str, model: Model, inputs: list[float]) -> str:
    if model.tuner is None or not wants_tuning(spec_text):
        return spec_text
    spec = parse_spec(spec_text)
    given = {key: float(spec.given[key] or 0) for key in ("alpha", "k") if key in spec.given}
    alpha, k = model.tuner.choose(inputs, **given)
    return str(replace(spec, given={"alpha": alpha, "k": k, **spec.given}))


def _with_backbone(plan: Plan, backbone: str) -> Plan:
    """A model that was trained without the backbone still gets it."""
    if any(parse_spec(turn.spec).name == backbone for schedule in plan for turn in schedule.cycle):
        return plan
    *others, last = plan
    seconds = _BACKBONE_SHARE * sum(turn.seconds for turn in last.cycle)
    return (*others, last._replace(cycle=(*last.cycle, Turn(backbone, seconds))))
