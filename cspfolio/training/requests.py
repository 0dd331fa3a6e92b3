"""Runs that are asked for. A group of them carries its instance, and needs no shared files."""

import hashlib
import io
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

from cspfolio.adapters.registry import parse_spec
from cspfolio.features import catalogue
from cspfolio.formats.document import located
from cspfolio.formats.reader import content_of, read
from cspfolio.formats.source import plain_text
from cspfolio.models.run_store import Store
from cspfolio.models.runs import Outcome, Profile, Run
from cspfolio.problem.instance import Instance
from cspfolio.support.errors import InputError, Unsupported


@dataclass(frozen=True)
class Source:
    key: str
    name: str
    family: str
    make: Callable[[], Instance]


@dataclass(frozen=True)
class RunRequest:
    spec: str
    time_limit: float
    seed: int = 0
    patience: float = math.inf
    """The run is stopped at this multiple of the instance's best time."""

    @property
    def version(self) -> int:
        return parse_spec(self.spec).adapter.version

    def is_settled_by(self, run: Run) -> bool:
        if (run.solver, run.version, run.seed) != (self.spec, self.version, self.seed):
            return False
        if run.outcome is Outcome.OUTRUN:
            return self.patience < math.inf
        return run.outcome is not Outcome.TIMEOUT or run.time_limit >= self.time_limit


@dataclass(frozen=True)
class RunGroup:
    """Runs on one instance, which are made together."""

    source: Source
    requests: tuple[RunRequest, ...]
    memory_mb: int = 4096
    load_seconds: float = 300.0
    lowering_seconds: float = 150.0
    """Past this, the solvers that need a Network decline. Both limits are CPU time."""
    best: float = math.inf
    """The best time that the instance already has."""


@dataclass(frozen=True)
class Findings:
    profile: Profile | None = None
    runs: tuple[Run, ...] = ()
    obstacle: str | None = None
    """Why no solver could be run on the instance."""


def content_key(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:20]


def file_source(path: Path, colors: int | None = None, data_files: Sequence[Path] = ()) -> Source:
    """Keyed by its text, however compressed. Its folder names its family.

    A MiniZinc model is compiled here, so that a cluster needs no driver.
    """
    try:
        data = content_of(path, data_files)
        text = plain_text(data)
    except (InputError, Unsupported) as error:
        raise located(error, str(path)) from None
    is_graph = colors is not None and ".col" in path.name.lower()
    return Source(
        key=content_key(text + (f" with {colors} colours".encode() if is_graph else b"")),
        name=_printable(" ".join(file.name for file in (path, *data_files)))
        + (f" in {colors} colours" if is_graph else ""),
        family=_printable(path.absolute().parent.name),
        make=partial(read, data, str(path), colors if is_graph else None),
    )


def model_source(model: Any, family: str) -> Source:
    """An Instance or a Problem, as XCSP3 text, which can be keyed and sent to a cluster."""
    from cspfolio.formats.xcsp3_writer import write_xcsp3
    from cspfolio.plugin.entry import instance_of

    instance = model if isinstance(model, Instance) else instance_of(model)
    write_xcsp3(instance, written := io.StringIO(), same_count=True)
    key = content_key(text := written.getvalue().encode())
    return Source(key, name := f"{family}-{key[:8]}", family, partial(read, text, name, None))


def shortest_spec(text: str) -> str:
    """One name for all the ways to write a SPEC: only the settings that are not defaults."""
    spec = parse_spec(text)
    changed = {p.name for p in spec.adapter.parameters if spec.settings[p.name] != p.default}
    listed = str(spec).partition(":")[2].split(",")
    pairs = ",".join(pair for pair in listed if pair.partition("=")[0] in changed)
    return f"{spec.name}:{pairs}" if pairs else spec.name


def remainder(group: RunGroup, store: Store) -> RunGroup | None:
    """What the store lacks of a group."""
    runs = store.runs(group.source.key)
    requests = tuple(
        request for request in group.requests if not any(map(request.is_settled_by, runs))
    )
    if not requests and store.features_version(group.source.key) == catalogue.VERSION:
        return None
    return replace(group, requests=requests, best=best_time(runs))


def best_time(runs: Iterable[Run]) -> float:
    return min((run.seconds for run in runs if run.outcome.decides), default=math.inf)


def _printable(name: str) -> str:
    return name.encode(errors="replace").decode()
