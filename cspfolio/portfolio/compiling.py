"""Compile every solver ahead of time, in two processes where there are two cores."""

import math
from collections.abc import Iterator
from contextlib import closing

from cspfolio.adapters import Form
from cspfolio.adapters.registry import BUILT_IN, adapter_named
from cspfolio.flat.model import FlatModel
from cspfolio.portfolio.scheduler import Entry, Scheduler, Stage
from cspfolio.problem.domain import Domain
from cspfolio.solvers.runtime import cache
from cspfolio.support.cores import usable_cores
from cspfolio.support.errors import InputError
from cspfolio.support.processes import can_start_children
from cspfolio.workers.messages import THIS_PROCESS, Compiling, Job, Load, State
from cspfolio.workers.packing import pack
from cspfolio.workers.pool import Pool
from cspfolio.workers.samples import ring


def compile_everything() -> Iterator[tuple[str, str | None]]:
    """Yield each solver's name when it is done, with what went wrong, if anything."""
    if cache.folder() is None:
        raise InputError("no folder for compiled kernels is writable; set CSPFOLIO_CACHE_DIR")
    names = [name for name in BUILT_IN if adapter_named(name).kernels]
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
