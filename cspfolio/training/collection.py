"""Run solvers on instances, and store each result as it arrives."""

import math
import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from cspfolio.formats.reader import is_minizinc, looks_like_instance
from cspfolio.models.run_store import Store, open_store
from cspfolio.portfolio.options import AUTO
from cspfolio.support.cores import usable_cores
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.training.agreement import require_agreement, wrong_answers
from cspfolio.training.executors import Executor, cluster_executor, local_executor
from cspfolio.training.extras import check_extras_of
from cspfolio.training.requests import (
    Findings,
    RunGroup,
    RunRequest,
    Source,
    file_source,
    model_source,
    remainder,
    shortest_spec,
)

BINARY_SOLVERS = ("mac", "ulsa", "sat")
GENERAL_SOLVERS = ("mac", "sat", "lcg", "jump")
OPTIMISING_SOLVERS = ("mac", "sat", "lcg", "jump", "lns", "mip")
_INSTANCES_LOOKED_AT = 12
_DATA_SUFFIXES = (".dzn", ".json")

PathName = str | os.PathLike[str]


@dataclass
class Summary:
    outcomes: Counter[str] = field(default_factory=Counter)
    """Of the runs that were made this time."""
    already_stored: int = 0
    passed_over: list[str] = field(default_factory=list)
    """A line for each instance on which no solver could run."""

    def __str__(self) -> str:
        tally = ", ".join(f"{count} {outcome}" for outcome, count in self.outcomes.most_common())
        return (
            f"{self.outcomes.total()} new runs{f' ({tally})' if tally else ''}, "
            f"{self.already_stored} already stored, {len(self.passed_over)} instances passed over"
        )


def collect(
    paths: PathName | Iterable[PathName | Any],
    db: PathName,
    solvers: Sequence[str] | None = None,
    time_limit: float = 10.0,
    *,
    seeds: int = 1,
    patience: float | None = None,
    memory_mb: int = 4096,
    workers: int | None = None,
    scheduler: str | None = None,
    colors: int | None = None,
    family: str | None = None,
) -> Summary:
    """Make every run of solvers x seeds x instances that the store `db` does not have yet.

    `paths` may also hold Instances and Problems, which are stored under `family`. By default the
    solvers are those that suit the instances.
    """
    _check_options(
        BINARY_SOLVERS if solvers is None else solvers,
        time_limit,
        patience,
        seeds=seeds,
        memory_mb=memory_mb,
        workers=workers,
    )
    if not scheduler:
        check_extras_of(solvers or ())
    given = [paths] if isinstance(paths, str) or not isinstance(paths, Iterable) else list(paths)
    makers = _source_makers(given, colors, family)
    solvers = solvers or _suitable_solvers(list(makers.values()))
    requests = tuple(
        RunRequest(spec, time_limit, seed, patience or math.inf)
        for spec in dict.fromkeys(map(shortest_spec, solvers))
        for seed in range(seeds)
    )
    # Runs that may stop one another share a group. Otherwise each is stored the moment it ends.
    request_sets = [requests] if patience else [(request,) for request in requests]
    executor = (
        cluster_executor(scheduler) if scheduler else local_executor(workers or usable_cores())
    )
    with (
        open_store(db, create=True) as store,
        executor as started,
        Collector(store, len(makers) * len(requests)) as collector,
    ):

        def groups() -> Iterator[RunGroup]:
            for name, make in makers.items():
                try:
                    source = make()
                except (InputError, Unsupported) as error:
                    collector.pass_over(name, str(error), len(requests))
                else:
                    yield from (RunGroup(source, each, memory_mb) for each in request_sets)

        return collector.run(groups(), started)


def _suitable_solvers(makers: list[Callable[[], Source]]) -> list[str]:
    """For some instances from all over the list. Each runs on all, so that they can be compared."""
    solvers: list[str] = []
    for make in makers[:: math.ceil(len(makers) / _INSTANCES_LOOKED_AT)]:
        with suppress(InputError, Unsupported):
            instance = make().make()
            is_binary = all(len(set(c.scope)) <= 2 for c in instance.constraints)
            deciding = BINARY_SOLVERS if is_binary else GENERAL_SOLVERS
            solvers += OPTIMISING_SOLVERS if instance.objective else deciding
    return list(dict.fromkeys(solvers or BINARY_SOLVERS))


def _source_makers(
    given: list[Any], colors: int | None, family: str | None
) -> dict[str, Callable[[], Source]]:
    named = [each for each in given if isinstance(each, str | os.PathLike)]
    models = [each for each in given if not isinstance(each, str | os.PathLike)]
    if models and not family:
        raise InputError("an Instance or a Problem needs a name for its family, as family=")
    files = instance_files(named) if named or not models else []
    return {
        " ".join(map(str, (file, *data))): partial(file_source, file, colors, data)
        for file, *data in files
    } | {
        f"{family} {number}": partial(model_source, model, str(family))
        for number, model in enumerate(models)
    }


def instance_files(paths: Iterable[PathName]) -> list[tuple[Path, ...]]:
    """Each file that is named, and those in each folder whose names look like an instance's.

    A MiniZinc model comes once with each data file that is named after it, or that lies beside it
    in a folder.
    """
    files: list[tuple[Path, ...]] = []
    model = None
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path}: no such file or folder")
        if model and path.suffix in _DATA_SUFFIXES:
            if files[-1] == (model,):
                files.pop()
            files.append((model, path))
        else:
            model = path if is_minizinc(path) and not path.is_dir() else None
            files += _in_folder(path) if path.is_dir() else [(path,)]
    if not files:
        raise InputError("no instance files were found")
    return files


def _in_folder(folder: Path) -> Iterator[tuple[Path, ...]]:
    for path in sorted(folder.rglob("*")):
        if looks_like_instance(path):
            yield (path,)
        elif is_minizinc(path):
            data = sorted(file for file in path.parent.iterdir() if file.suffix in _DATA_SUFFIXES)
            yield from ((path, file) for file in data) if data else [(path,)]


class Collector:
    def __init__(self, store: Store, total: int | None) -> None:
        self._store, self._summary = store, Summary()
        self._bar = tqdm(total=total, unit="run", disable=None)
        self._in_hand: dict[Future[Findings], RunGroup] = {}
        self._seen: set[tuple[str, tuple[RunRequest, ...]]] = set()
        self._unusable: set[str] = set()

    def __enter__(self) -> "Collector":
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()

    def run(self, groups: Iterable[RunGroup], executor: Executor) -> Summary:
        """Raises InputError at the end if the store holds a wrong answer."""
        for group in groups:
            if (rest := self._still_to_do(group)) is not None:
                self._in_hand[executor.submit(rest)] = rest
            while len(self._in_hand) >= executor.capacity():
                self._store_next()
        while self._in_hand:
            self._store_next()
        require_agreement(self._store)
        return self._summary

    def pass_over(self, key: str, reason: str, runs: int) -> None:
        self._bar.update(runs)
        if key not in self._unusable:
            self._unusable.add(key)
            self._summary.passed_over.append(reason)
            self._bar.write(f"passed over {reason}", file=sys.stderr)

    def _still_to_do(self, group: RunGroup) -> RunGroup | None:
        identity = group.source.key, group.requests
        if identity in self._seen or group.source.key in self._unusable:
            self._bar.update(len(group.requests))
            return None
        self._seen.add(identity)
        rest = remainder(group, self._store)
        stored = len(group.requests) - (len(rest.requests) if rest else 0)
        self._summary.already_stored += stored
        self._bar.update(stored)
        return rest

    def _store_next(self) -> None:
        for future in wait(self._in_hand, return_when=FIRST_COMPLETED).done:
            group = self._in_hand.pop(future)
            source = group.source
            try:
                findings = future.result()
            except Exception as error:
                cause = f"{type(error).__name__}: {error}"
                raise InputError(f"the runs on {source.name} were lost ({cause})") from error
            if findings.profile is None:
                self.pass_over(source.key, findings.obstacle or source.name, len(group.requests))
                continue
            self._store.add([findings.profile], findings.runs)
            self._summary.outcomes.update(run.outcome.value for run in findings.runs)
            self._bar.update(len(findings.runs))
            for line in wrong_answers(self._store.runs(source.key), {source.key: source.name}):
                self._bar.write(f"WRONG ANSWER on {line}", file=sys.stderr)


def _check_options(
    solvers: Sequence[str], time_limit: float, patience: float | None, **counts: int | None
) -> None:
    if isinstance(solvers, str) or not solvers or AUTO in solvers:
        raise InputError(f"solvers must be a list of SPECs other than auto, not {solvers!r}")
    if not 0 < time_limit < math.inf:
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    if patience is not None and not patience >= 1:
        raise InputError(f"patience must be 1 or more, not {patience!r}")
    for name, count in counts.items():
        if count is not None and not (isinstance(count, int) and count >= 1):
            raise InputError(f"{name} must be a whole number from 1 up, not {count!r}")
