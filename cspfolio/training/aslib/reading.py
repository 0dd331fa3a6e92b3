"""Read a scenario of run times."""

import lzma
import os
import re
from pathlib import Path
from typing import Any

from cspfolio.models.run_store import Store, open_store
from cspfolio.models.runs import FOREIGN, Outcome, Profile, Run
from cspfolio.support.errors import InputError
from cspfolio.training.aslib.statuses import OUTCOMES
from cspfolio.training.aslib.supplement import SUPPLEMENT, supplemented
from cspfolio.training.extras import required

Row = dict[str, Any]


def import_scenario(folder: Path, db: str | os.PathLike[str]) -> tuple[int, int]:
    """Copy a scenario into a run store; return the numbers of instances and runs."""
    profiles, runs = read_scenario(folder)
    with open_store(db, create=True) as store:
        if _holds_more(store, profiles, runs):
            raise InputError(f"{db}: it holds other runs; a scenario needs a store of its own")
        store.add(profiles, runs)
    return len(profiles), len(runs)


def _holds_more(store: Store, profiles: list[Profile], runs: list[Run]) -> bool:
    """A foreign scenario may replace its earlier self. Runs that were made here are kept."""
    new_profiles, new_runs = {p.key: p for p in profiles}, {run[:4]: run for run in runs}
    return any(
        p.key not in new_profiles or (p.features_version != FOREIGN and p != new_profiles[p.key])
        for p in store.profiles()
    ) or any(run.version != FOREIGN and run != new_runs.get(run[:4]) for run in store.runs())


def read_scenario(folder: Path) -> tuple[list[Profile], list[Run]]:
    yaml = required("yaml", extra="aslib")
    try:
        description = yaml.safe_load((folder / "description.txt").read_bytes())
        profiles, runs = _profiles(folder, description), _runs(folder, description)
        if (folder / SUPPLEMENT).exists():
            return supplemented(profiles, runs, (folder / SUPPLEMENT).read_bytes())
        return profiles, runs
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{folder}: the scenario lacks {error}") from None
    except (yaml.YAMLError, AttributeError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"{folder}: not a valid ASlib scenario ({error})") from None


def _profiles(folder: Path, description: Row) -> list[Profile]:
    steps = description["default_steps"]
    names = [name for step in steps for name in description["feature_steps"][step]["provides"]]
    costs, folds = (_by_instance(folder, name, optional=True) for name in ("feature_costs", "cv"))
    return [
        Profile(
            key=key,
            name=key,
            family=key.rpartition("/")[0] or re.split(r"(?<=.)[-_.\d]", key)[0],
            features={name: row[name] for name in names},
            features_version=FOREIGN,
            features_seconds=sum(costs[key][step] or 0 for step in steps) if key in costs else 0,
            fold=int(folds[key]["fold"]) if key in folds else None,
        )
        for key, row in _by_instance(folder, "feature_values").items()
    ]


def _runs(folder: Path, description: Row) -> list[Run]:
    kind = description["performance_type"]
    if (kind if isinstance(kind, str) else kind[0]) != "runtime":
        raise InputError(f"{folder}: only scenarios that measure run time can be imported")
    cutoff, measure = (
        float(description["algorithm_cutoff_time"]),
        description["performance_measures"],
    )
    runs = []
    for row in _rows(folder, "algorithm_runs"):
        outcome = OUTCOMES[row["runstatus"]]
        seconds = row[measure if isinstance(measure, str) else measure[0]]
        if seconds is None or (seconds == 0 and outcome is Outcome.OUTRUN):
            continue
        if outcome is Outcome.TIMEOUT or seconds > cutoff:
            outcome, seconds = Outcome.TIMEOUT, cutoff
        identity = row["instance_id"], row["algorithm"], FOREIGN, int(row["repetition"]) - 1
        runs.append(Run(*identity, outcome, seconds, 0.0, cutoff, "ASlib"))
    return runs


def _by_instance(folder: Path, name: str, optional: bool = False) -> dict[str, Row]:
    """Each instance's first repetition."""
    if optional and not any(folder.glob(f"{name}.arff*")):
        return {}
    rows = sorted(_rows(folder, name), key=lambda row: -row["repetition"])
    return {row["instance_id"]: row for row in rows}


def _rows(folder: Path, name: str) -> list[Row]:
    arff = required("arff", extra="aslib")
    plain, packed = folder / f"{name}.arff", folder / f"{name}.arff.xz"
    path = packed if packed.exists() and not plain.exists() else plain
    try:
        data = lzma.decompress(path.read_bytes()) if path is packed else path.read_bytes()
        relation = arff.loads(data.decode())
    except (arff.ArffException, lzma.LZMAError, ValueError) as error:
        raise InputError(f"{path}: {error}") from None
    columns = [column for column, _ in relation["attributes"]]
    return [dict(zip(columns, row, strict=True)) for row in relation["data"]]
