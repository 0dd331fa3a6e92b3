"""What a process prepares before a run's clock starts. A forked child finds it all done."""

import time
from contextlib import closing, suppress
from functools import cache
from typing import NamedTuple

from cspfolio.adapters.interface import Form
from cspfolio.adapters.registry import BUILT_IN, parse_spec
from cspfolio.features import catalogue
from cspfolio.features.extraction import features_of, with_nulls
from cspfolio.flat.builder import Refuted
from cspfolio.flat.model import FlatModel
from cspfolio.models.runs import Profile
from cspfolio.portfolio.forms import Forms
from cspfolio.presolve import Keep
from cspfolio.problem.domain import Domain
from cspfolio.support.deadline import cpu_limit
from cspfolio.support.errors import OutOfTime, Unsupported
from cspfolio.training.requests import RunGroup
from cspfolio.workers.runner import Runner
from cspfolio.workers.samples import ring

_NO_SEARCH = "it is decided before any solver starts"


class Prepared(NamedTuple):
    forms: Forms
    profile: Profile


_latest: dict[str, Prepared] = {}


def prepared_for(group: RunGroup) -> Prepared:
    if group.source.key not in _latest:
        _latest.clear()
        try:
            with cpu_limit(group.load_seconds):
                _latest[group.source.key] = _prepared(group)
        except Refuted:
            raise Unsupported(_NO_SEARCH) from None
        except OutOfTime:
            raise Unsupported(f"loading takes over {group.load_seconds:g} s") from None
    return _latest[group.source.key]


@cache
def preload(spec: str) -> None:
    """Import and compile a solver of ours. Another's might crash, so it never runs in a helper."""
    if parse_spec(spec).name in BUILT_IN:
        is_flat = parse_spec(spec).adapter.form is Form.FLAT
        form = FlatModel([Domain.between(0, 2)], 1, []) if is_flat else ring()
        with suppress(Unsupported), closing(Runner(spec, form)) as runner:
            runner.slice()


def _prepared(group: RunGroup) -> Prepared:
    source = group.source
    instance = source.make()
    objective = instance.objective
    forms = Forms(instance, optimise=objective is not None, keep=Keep.ONE)
    if not forms.flat().domains:
        raise Unsupported(_NO_SEARCH)
    began, network = time.thread_time(), None
    with suppress(Unsupported), closing(forms):
        network = forms.network(group.lowering_seconds)
    lowered = time.thread_time()
    features = with_nulls(features_of(forms.flat(), network))
    profile = Profile(
        *(source.key, source.name, source.family, features, catalogue.VERSION),
        features_seconds=round(time.thread_time() - lowered, 4),
        objective=None if objective is None else "maximize" if objective.maximize else "minimize",
        lowering_seconds=round(lowered - began, 4),
    )
    with suppress(Refuted):
        forms.presolved()
    return Prepared(forms, profile)
