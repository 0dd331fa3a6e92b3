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
CORE_SOLVER = "rssj:var=dom/wdeg,join=complete,order=tightness"
"""It takes alpha and k from the instance's profile."""
_CORE_OPENING_SECONDS, _CORE_SHARE = 0.2, 1 / 8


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
        plan = selector.plan(self.inputs, workers, horizon=horizon)
        return self._finished(plan, _CORE_OPENING_SECONDS)

    def revised(self, plan: Plan, evidence: Evidence) -> Plan:
        return self._finished(self.policy.revised(self.inputs, plan, evidence))

    def _finished(self, plan: Plan, core_opening: float = 0.0) -> Plan:
        def tuned(turns: tuple[Turn, ...]) -> tuple[Turn, ...]:
            return tuple(t._replace(spec=_tuned(t.spec, self.model, self.inputs)) for t in turns)

        plan = tuple(Schedule(*map(tuned, each)) for each in plan)
        if not any(parse_spec(spec).name == self._backbone for spec in _cycled(plan)):
            # A model that was trained without the backbone still gets it.
            plan = _with_solver(plan, self._backbone, _BACKBONE_SHARE)
        if shows_core(self.features) and CORE_SOLVER not in _cycled(plan):
            plan = _with_solver(plan, CORE_SOLVER, _CORE_SHARE, core_opening)
        return plan


def shows_core(features: Mapping[str, float]) -> bool:
    """At most half of the variables are expected to have under one solution among themselves.

    On a network that is not binary, kappa is only an estimate, and `rssj` is slow to set up.
    """
    is_binary = features["binary_share"] == 1
    return is_binary and features["peak_kappa"] > 1 and features["peak_share"] <= 1 / 2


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
    """The tuner learns the paper's order. The others find their own alpha and k."""
    spec = parse_spec(spec_text)
    is_by_degree = spec.name == "rssj" and spec.settings["order"] == "degree"
    return is_by_degree and not {"alpha", "k"} <= spec.given.keys()


def _tuned(spec_text: str, model: Model, inputs: list[float]) -> str:
    if model.tuner is None or not wants_tuning(spec_text):
        return spec_text
    spec = parse_spec(spec_text)
    given = {key: float(spec.given[key] or 0) for key in ("alpha", "k") if key in spec.given}
    alpha, k = model.tuner.choose(inputs, **given)
    return str(replace(spec, given={"alpha": alpha, "k": k, **spec.given}))


def _cycled(plan: Plan) -> list[str]:
    return [turn.spec for schedule in plan for turn in schedule.cycle]


def _with_solver(plan: Plan, spec: str, share: float, opening: float = 0.0) -> Plan:
    """On the last worker, with `share` of the time that the others there have."""
    *others, last = plan
    turn = Turn(spec, share * sum(turn.seconds for turn in last.cycle))
    first = (Turn(spec, opening),) if opening else ()
    return (*others, Schedule((*last.cycle, turn), (*first, *last.opening)))
