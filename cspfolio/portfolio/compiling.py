"""Compile every solver ahead of time, in two processes where there are two cores."""

import math
from collections.abc import Iterator
from contextlib import closing

from cspfolio.adapters import Form, Task
from cspfolio.adapters.registry import BUILT_IN, adapter_named
from cspfolio.flat.model import FlatModel
from cspfolio.portfolio.scheduler import Entry, Scheduler, Stage
from cspfolio.portfolio.timeline import COMPILING_NOTICE, say_once
from cspfolio.problem.domain import Domain
from cspfolio.solvers.runtime import cache
from cspfolio.support.cores import usable_cores
from cspfolio.support.errors import InputError, KernelsUnavailable, Unsupported
from cspfolio.support.processes import can_start_children
from cspfolio.workers.messages import THIS_PROCESS, Compiling, Job, Load, State
from cspfolio.workers.packing import pack
from cspfolio.workers.pool import Pool
from cspfolio.workers.samples import ring
from cspfolio.workers.warmup import needs_compiling, warm_up


def compile_everything() -> Iterator[tuple[str, str | None]]:
    """Yield each solver's name when it is done, with what went wrong, if anything."""
    if cache.folder() is None:
        raise InputError("no folder for compiled kernels is writable; set CSPFOLIO_CACHE_DIR")
    yield from _compiled([name for name in BUILT_IN if adapter_named(name).kernels])


def ensure_compiled(name: str) -> None:
    """For a use in this process. It compiles in a worker, which the deadline can end.

    Raises Unsupported if that fails.
    """
    if needs_compiling(adapter_named(name), task=Task({})) and cache.folder() is not None:
        say_once(COMPILING_NOTICE)
        for _, fault in _compiled([name]):
            if fault is not None:
                raise Unsupported(fault)
    try:
        warm_up(adapter_named(name), task=Task({}))
    except KernelsUnavailable as error:
        raise Unsupported(str(error)) from None


def _compiled(names: list[str]) -> Iterator[tuple[str, str | None]]:
    entries = [Entry(Job(name, _worker_for(name), compiles=Compiling.ALL), 1) for name in names]
    forms = {
        Form.NETWORK: Load(ring()),
        Form.FLAT: Load(pack(FlatModel([Domain.between(0, 1)], 1, []))),
    }
    with closing(Pool(lambda job: forms[job.form])) as pool:
        for report in Scheduler(Stage(entries), pool, lambda: math.inf).reports():
            if report and report.state.is_final:
                has_failed = report.state in (State.FAILED, State.LACKS_KERNELS)
                yield report.job.spec, report.detail if has_failed else None


def _worker_for(name: str) -> int:
    """Solvers of one form share kernels, so one process takes them all."""
    if not can_start_children():
        return THIS_PROCESS
    return int(usable_cores() > 1 and adapter_named(name).form is Form.FLAT)
