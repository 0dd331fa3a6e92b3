"""Write a run store as a scenario that follows ASlib's format specification."""

import math
import os
import re
import string
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

from cspfolio.models.run_store import open_store
from cspfolio.models.runs import FOREIGN, Profile, Run
from cspfolio.support.errors import InputError
from cspfolio.training.aslib.statuses import OUTCOMES, status_of
from cspfolio.training.aslib.supplement import SUPPLEMENT, supplement_of
from cspfolio.training.extras import required
from cspfolio.training.table import RunTable, read_runs

_STEP_STATUSES = ["ok", "timeout", "memout", "presolved", "crash", "unknown", "other"]
_BASE_STEP = "base"
_FOLDS = 10
_README = """\
{name}: {solvers} solvers on {instances} instances, exported by cspfolio.

{origin}

Of several seeds, the run with the median time stands for all. The status `other` marks a run
that ended undecided before the cut-off: it had a shorter limit, was stopped because another
solver had long finished, or gave up. With a run time of 0, it was never made. `not_applicable`
means that the solver declined the instance, and `crash` that its process failed.

The step `{base}` bears the cost of all features. Each further step holds features that are
missing on the same instances, where its status is `other`.
"""
_OWN_ORIGIN = """\
The instances are constraint satisfaction problems. A run's time is the CPU seconds that it took to
find a solution or to prove that there is none, without loading and compiling. A solver's name is
what `cspfolio solve --solver` takes, and the features are those of `cspfolio features`, version
{features_version}. Some are missing where an instance is too large for the form that they describe.
{supplement} holds what this format has no place for, such as each solver's version.

Machines: {machines}."""
_FOREIGN_ORIGIN = "The runs and features come from another ASlib scenario, which describes them."

Columns = list[tuple[str, Any]]
Rows = Iterable[tuple[Profile, Sequence[Any]]]


def export_scenario(db: str | os.PathLike[str], folder: Path) -> tuple[int, int]:
    """Write the runs on instances without an objective; count the instances and the solvers."""
    arff, yaml = required("arff", extra="aslib"), required("yaml", extra="aslib")
    table = read_runs(db)
    runs, ids = _median_runs(db, table), _instance_ids(table.profiles)
    name = re.sub(r"[^\w.-]", "_", folder.resolve().name, flags=re.ASCII)
    steps, cutoff = _feature_steps(table), math.ceil(table.cutoff)
    files = {
        "description.txt": yaml.safe_dump(_description(table, name, steps, cutoff)),
        "readme.txt": _readme(table, name, runs),
    }
    for kind, columns, rows in _relations(table, runs, steps, cutoff):
        relation = {
            "relation": f"{kind.upper()}_{name}",
            "attributes": [("instance_id", "STRING"), ("repetition", "NUMERIC"), *columns],
            "data": [[ids[profile.key], 1, *values] for profile, values in rows],
        }
        files[f"{kind}.arff"] = arff.dumps(relation)
    if not table.is_foreign:
        files[SUPPLEMENT] = supplement_of(table.profiles, runs, ids)
    if taken := [file for file in (*files, SUPPLEMENT) if (folder / file).exists()]:
        raise InputError(f"{folder}: it already holds {taken[0]}; name another folder")
    folder.mkdir(parents=True, exist_ok=True)
    for file, text in files.items():
        (folder / file).write_text(text, encoding="utf-8")
    return len(table.profiles), len(table.solvers)


def _median_runs(db: str | os.PathLike[str], table: RunTable) -> list[Run]:
    """ASlib wants as many repetitions on every instance, which a store need not have."""
    repeats: dict[tuple[str, str], list[Run]] = defaultdict(list)
    with open_store(db) as store:
        for run in sorted(store.current_runs(), key=lambda r: (not r.outcome.decides, r.seconds)):
            repeats[run.instance, run.solver].append(run)
    cells = (repeats[p.key, solver] for p in table.profiles for solver in table.solvers)
    return [made[len(made) // 2] for made in cells if made]


def _instance_ids(profiles: Sequence[Profile]) -> dict[str, str]:
    """By key: a name that is unique, and in ASCII."""

    def id_of(p: Profile) -> str:
        name = p.key if p.features_version == FOREIGN else f"{p.family}/{p.name}"
        return quote(name, safe=f"{string.punctuation} ")

    uses = Counter(map(id_of, profiles))
    return {p.key: id_of(p) + f"#{p.key}" * (uses[id_of(p)] > 1) for p in profiles}


def _feature_steps(table: RunTable) -> dict[str, list[str]]:
    """ASlib explains a missing value by a step that failed, and all of a step fails together."""
    by_gaps: dict[frozenset[str], list[str]] = defaultdict(list)
    for name in table.feature_names:
        by_gaps[frozenset(p.key for p in table.profiles if p.features[name] is None)].append(name)
    base = by_gaps.pop(frozenset(), [])
    return {_BASE_STEP: base} | {f"partial_{n}": s for n, s in enumerate(by_gaps.values(), 1)}


def _relations(
    table: RunTable, runs: Sequence[Run], steps: Mapping[str, list[str]], cutoff: int
) -> Iterator[tuple[str, Columns, Rows]]:
    profiles, names = table.profiles, table.feature_names
    results = {(run.instance, run.solver): (run.seconds, status_of(run, cutoff)) for run in runs}

    def succeeded(profile: Profile) -> list[bool]:
        return [all(profile.features[name] is not None for name in s) for s in steps.values()]

    def costs(profile: Profile) -> list[float | None]:
        return [profile.features_seconds, *(0 if ok else None for ok in succeeded(profile)[1:])]

    yield (
        "algorithm_runs",
        [("algorithm", "STRING"), ("runtime", "NUMERIC"), ("runstatus", list(OUTCOMES))],
        ((p, [s, *results.get((p.key, s), (0, "other"))]) for p in profiles for s in table.solvers),
    )
    yield (
        "feature_values",
        [(name, "NUMERIC") for name in names],
        ((p, [p.features[name] for name in names]) for p in profiles),
    )
    yield (
        "feature_runstatus",
        [(step, _STEP_STATUSES) for step in steps],
        ((p, ["ok" if ok else "other" for ok in succeeded(p)]) for p in profiles),
    )
    yield "feature_costs", [(step, "NUMERIC") for step in steps], ((p, costs(p)) for p in profiles)
    folds = ((p, [p.fold or row % _FOLDS + 1]) for row, p in enumerate(profiles))
    yield "cv", [("fold", "NUMERIC")], folds


def _description(
    table: RunTable, name: str, steps: Mapping[str, list[str]], cutoff: int
) -> dict[str, Any]:
    return {
        "scenario_id": name,
        "performance_measures": ["runtime"],
        "maximize": [False],
        "performance_type": ["runtime"],
        "algorithm_cutoff_time": cutoff,
        "algorithm_cutoff_memory": "?",
        "features_cutoff_time": "?",
        "features_cutoff_memory": "?",
        "features_deterministic": list(table.feature_names),
        "features_stochastic": [],
        "number_of_feature_steps": len(steps),
        "feature_steps": {
            step: {"provides": features}
            | ({} if step == _BASE_STEP else {"requires": [_BASE_STEP]})
            for step, features in steps.items()
        },
        "default_steps": list(steps),
        # The specification has the first two keys, and the published scenarios have the third.
        "algorithms_deterministic": [],
        "algorithms_stochastic": list(table.solvers),
        "metainfo_algorithms": {
            solver: {"configuration": "", "deterministic": False} for solver in table.solvers
        },
    }


def _readme(table: RunTable, name: str, runs: Sequence[Run]) -> str:
    own_origin = _OWN_ORIGIN.format(
        features_version=table.profiles[0].features_version,
        supplement=SUPPLEMENT,
        machines="; ".join(sorted({run.machine for run in runs})),
    )
    return _README.format(
        name=name,
        solvers=len(table.solvers),
        instances=len(table.profiles),
        origin=_FOREIGN_ORIGIN if table.is_foreign else own_origin,
        base=_BASE_STEP,
    )
