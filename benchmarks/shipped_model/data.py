"""The run store as CSV files, which are what the repository keeps."""

import csv
import json
from pathlib import Path

from cspfolio.models.runs import Outcome, Profile, Run

FOLDER = Path(__file__).with_name("data")
_PROFILE_COLUMNS = [field for field in Profile._fields if field not in ("features", "fold")]
_RUN_COLUMNS = [field for field in Run._fields if field not in ("machine", "detail")]


def write(profiles, runs, folder=FOLDER):
    folder.mkdir(exist_ok=True)
    names = list(dict.fromkeys(name for profile in profiles for name in profile.features))
    instances = [
        [*(getattr(p, column) for column in _PROFILE_COLUMNS), *map(p.features.get, names)]
        for p in profiles
    ]
    rows = [[*run[:8], _packed(run.costs), run.bound, _packed(dict(run.probe))] for run in runs]
    _write(folder / "instances.csv", [_PROFILE_COLUMNS + names, *instances])
    _write(folder / "runs.csv", [_RUN_COLUMNS, *rows])
    _write(folder / "machines.csv", [["machine"], *sorted({(run.machine,) for run in runs})])


def read(folder=FOLDER):
    heading, *instances = _read(folder / "instances.csv")
    machine = "; ".join(row[0] for row in _read(folder / "machines.csv")[1:])
    profiles = [_profile(heading[len(_PROFILE_COLUMNS) :], *row) for row in instances]
    return profiles, [_run(machine, *row) for row in _read(folder / "runs.csv")[1:]]


def _profile(names, key, name, family, version, seconds, objective, lowering, *values):
    features = {n: float(value) if value else None for n, value in zip(names, values, strict=True)}
    described = key, name, family, features, int(version), float(seconds)
    return Profile(*described, objective=objective or None, lowering_seconds=float(lowering))


def _run(machine, key, solver, version, seed, outcome, seconds, setup, limit, costs, bound, probe):
    return Run(
        *(key, solver, int(version), int(seed), Outcome(outcome)),
        *(float(seconds), float(setup), float(limit), machine),
        costs=tuple(map(tuple, json.loads(costs or "[]"))),
        bound=int(bound) if bound else None,
        probe=tuple(json.loads(probe or "{}").items()),
    )


def _packed(value):
    return json.dumps(value, separators=(",", ":")) if value else ""


def _write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, lineterminator="\n").writerows(rows)


def _read(path):
    with path.open(newline="", encoding="utf-8") as stream:
        return list(csv.reader(stream))
