"""Store runs that were made elsewhere, with the features of their instances."""

import os
from collections import Counter
from pathlib import Path

from tqdm import tqdm

from cspfolio.adapters.registry import parse_spec
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import Profile, Run
from cspfolio.support.errors import InputError
from cspfolio.training.agreement import wrong_answers
from cspfolio.training.collection import Summary
from cspfolio.training.groups import run_group
from cspfolio.training.requests import RunGroup, file_source
from cspfolio.training.run_sheet import SheetRow, read_sheet

_MACHINE = "imported"


def import_runs(sheet: Path, db: str | os.PathLike[str], colors: int | None = None) -> Summary:
    """All or nothing. The longest run gives the time limit."""
    rows, summary = read_sheet(sheet), Summary()
    files = list(dict.fromkeys(row.instance for row in rows))
    profiles: dict[Path, Profile] = {}
    for file in tqdm(files, unit="instance", disable=None):
        findings = run_group(RunGroup(file_source(file, colors), ()))
        if findings.profile is None:
            summary.passed_over.append(findings.obstacle or str(file))
        elif findings.profile.objective:
            summary.passed_over.append(f"{file}: it has an objective, and a row has no values")
        else:
            profiles[file] = findings.profile
    with open_store(db, create=True) as store:
        stored = store.current_runs()
        runs = _numbered([row for row in rows if row.instance in profiles], profiles, stored)
        names = {profile.key: profile.name for profile in (*store.profiles(), *profiles.values())}
        if lines := wrong_answers([*stored, *runs], names):
            raise InputError(f"{sheet}: nothing was imported, since on {lines[0]}")
        store.add(profiles.values(), runs)
    summary.outcomes.update(run.outcome.value for run in runs)
    summary.already_stored = sum(row.instance in profiles for row in rows) - len(runs)
    return summary


def _numbered(rows: list[SheetRow], profiles: dict[Path, Profile], stored: list[Run]) -> list[Run]:
    """The rows that are not stored yet. Each takes a seed of its own, so it replaces no run."""
    limit = max((row.seconds for row in rows), default=0.0)
    last_seeds = {(run.instance, run.solver): run.seed for run in stored}
    imported = Counter((r.instance, r.solver, r.outcome, r.seconds) for r in stored)
    runs = []
    for file, solver, seconds, outcome in rows:
        key = profiles[file].key
        if imported[key, solver, outcome, seconds]:
            imported[key, solver, outcome, seconds] -= 1
            continue
        seed = last_seeds[key, solver] = last_seeds.get((key, solver), -1) + 1
        version = parse_spec(solver).adapter.version
        allowed = seconds if outcome.is_censored else limit
        runs.append(Run(key, solver, version, seed, outcome, seconds, 0.0, allowed, _MACHINE))
    return runs
