"""What ASlib has no place for, and training needs: versions, keys, answers, set-up times.

It never repeats a time or a feature, so the scenario's own files stay the authority on those.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from cspfolio.models.runs import Outcome, Profile, Run
from cspfolio.training.aslib.statuses import status_of

SUPPLEMENT = "cspfolio.json"
_IN_THE_SCENARIO = {"features", "features_seconds", "fold", "instance", "solver", "seconds"}


def supplement_of(profiles: Sequence[Profile], runs: Sequence[Run], ids: Mapping[str, str]) -> str:
    """`ids` gives the scenario's name for each instance's key."""
    by_instance: dict[str, dict[str, Any]] = {ids[profile.key]: {} for profile in profiles}
    for run in runs:
        by_instance[ids[run.instance]][run.solver] = _rest_of(run)
    instances = {ids[profile.key]: _rest_of(profile) for profile in profiles}
    features = list(profiles[0].features)
    return json.dumps({"features": features, "instances": instances, "runs": by_instance})


def supplemented(
    profiles: list[Profile], runs: list[Run], text: bytes
) -> tuple[list[Profile], list[Run]]:
    """A scenario that has since gained instances, runs or features stays foreign."""
    supplement = json.loads(text)
    features, of_instance, of_run = (supplement[part] for part in ("features", "instances", "runs"))
    if not (
        all(p.key in of_instance and p.features.keys() == set(features) for p in profiles)
        and all(run.seed == 0 and run.solver in of_run.get(run.instance, ()) for run in runs)
    ):
        return profiles, runs

    def own_profile(profile: Profile) -> Profile:
        in_order = {name: profile.features[name] for name in features}
        return profile._replace(features=in_order, **of_instance[profile.key])

    def own_run(run: Run) -> Run:
        own = run._replace(**{k: _frozen(v) for k, v in of_run[run.instance][run.solver].items()})
        own = own._replace(instance=of_instance[run.instance]["key"], outcome=Outcome(own.outcome))
        is_unchanged = status_of(own, run.time_limit) == status_of(run, run.time_limit)
        return own if is_unchanged else own._replace(outcome=run.outcome)

    return list(map(own_profile, profiles)), list(map(own_run, runs))


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value


def _rest_of(record: Profile | Run) -> dict[str, Any]:
    defaults = record._field_defaults
    return {
        field: value
        for field, value in record._asdict().items()
        if field not in _IN_THE_SCENARIO and (field not in defaults or value != defaults[field])
    }
