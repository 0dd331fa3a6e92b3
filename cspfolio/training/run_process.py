"""One benchmark run, in a process of its own that searches only while it is granted time."""

import math
import mmap
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from multiprocessing.connection import Connection, wait
from pathlib import Path
from typing import Any, NamedTuple

from cspfolio.adapters import Goal, Progress
from cspfolio.adapters.interface import Form
from cspfolio.adapters.registry import BUILT_IN, parse_spec
from cspfolio.features.probes import Probe
from cspfolio.flat.builder import Refuted
from cspfolio.models.runs import Outcome
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.verification import all_hold
from cspfolio.support.errors import Unsupported
from cspfolio.support.processes import Child, ending, kill_descendants
from cspfolio.training.preparation import preload, prepared_for
from cspfolio.training.requests import RunGroup, RunRequest
from cspfolio.workers.rows import WrongRows
from cspfolio.workers.runner import Runner
from cspfolio.workers.warmup import warm_up

_GRACE_SECONDS = 0.05
_WAIT_SECONDS = 0.25
# Fork shares the loaded kernels and the lowered instance, but macOS's libraries do not survive it.
_PROCESSES: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")


class RunState(NamedTuple):
    """A run so far. Times are CPU seconds."""

    seconds: float = 0.0
    setup: float | None = None
    outcome: Outcome | None = None
    detail: str = ""
    costs: tuple[tuple[float, int], ...] = ()
    bound: int | None = None
    probe: Probe = ()


class RunProcess:
    def __init__(self, group: RunGroup, request: RunRequest) -> None:
        self.request, self.state = request, RunState()
        self._pipe, far_end = _PROCESSES.Pipe()
        self._process = _PROCESSES.Process(target=_perform, args=(group, request, far_end))
        self._process.start()
        far_end.close()
        self._is_loaded = False

    def advance(self, pause_at: float, stop_at: float) -> None:
        """Search until `pause_at`. A step that cannot be paused is killed at `stop_at`."""
        try:
            self._is_loaded = self._is_loaded or self._pipe.recv()
            self._pipe.send((pause_at, stop_at))
            # The wall clock only catches a solver that sleeps, so it allows for a busy machine.
            while self._hears_within(10 * (stop_at - self.state.seconds) + 2):
                self.state, paused = self._pipe.recv()
                if paused:
                    return
        except (EOFError, OSError):
            self._process.join()
            if (code := self._process.exitcode or 0) != -getattr(signal, "SIGPROF", 1000):
                self.state = self.state._replace(outcome=Outcome.CRASH, detail=ending(code))
                return
        self.state = self.state._replace(seconds=stop_at, outcome=Outcome.TIMEOUT)

    def _hears_within(self, seconds: float) -> bool:
        """In short waits, so that the time for which a collection is suspended counts as one."""
        waits = math.ceil(seconds / _WAIT_SECONDS)
        return any(self._pipe.poll(_WAIT_SECONDS) for _ in range(waits))

    def stop(self) -> None:
        if sys.platform != "linux" and self._process.is_alive():
            kill_descendants(self._process.pid)
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _perform(group: RunGroup, request: RunRequest, pipe: Connection) -> None:
    forms = prepared_for(group).forms
    preload(request.spec)
    warm_up(parse_spec(request.spec).adapter)
    _limit_memory(group.memory_mb)
    pipe.send(True)
    _TimedRun(forms, request, pipe).perform()


class _TimedRun:
    """The child's side. Its clock counts the solver's own processes, but not the checks."""

    def __init__(self, forms: Forms, request: RunRequest, pipe: Connection) -> None:
        self._forms, self._request, self._pipe = forms, request, pipe
        self._adapter = parse_spec(request.spec).adapter
        self._goal = Goal.ONE if forms.instance.objective is None else Goal.BEST
        self._state = RunState()
        self._pause_at = self._stop_at = self._unclocked = 0.0
        self._began = time.process_time(), time.thread_time(), Child.cpu_seconds()

    def perform(self) -> None:
        try:
            self._await_grant()
            with closing(self._runner()) as runner:
                self._send(paused=False, setup=self._used())
                while self._state.outcome is None:
                    if self._used() >= self._pause_at:
                        self._send(paused=True)
                        self._await_grant()
                    progress = runner.slice()
                    if runner.probe and not self._state.probe:
                        self._send(paused=False, probe=runner.probe)
                    self._note(progress)
        except Refuted:
            self._send(True, outcome=Outcome.UNSAT)
        except Unsupported as reason:
            self._send(True, outcome=Outcome.DECLINED, detail=str(reason))
        except MemoryError:
            self._send(True, outcome=Outcome.MEMOUT)
        except Exception as error:
            self._send(True, outcome=Outcome.CRASH, detail=f"{type(error).__name__}: {error}")

    def _runner(self) -> Runner:
        forms, spec, seed = self._forms, self._request.spec, self._request.seed
        if not self._adapter.takes(self._goal):
            raise Unsupported("it does not optimise")
        if self._adapter.form is Form.FLAT:
            is_own = parse_spec(spec).name in BUILT_IN
            return Runner(spec, forms.presolved() if is_own else forms.flat(), seed, self._goal)
        return Runner(spec, forms.network(), seed, self._goal, costs=forms.costs)

    def _note(self, progress: Progress) -> None:
        costs, outcome = self._state.costs, None
        bound = self._state.bound if progress.bound is None else int(progress.bound)
        if progress.solutions is not None and len(progress.solutions):
            with self._off_the_clock() as seconds:
                cost = self._checked_cost(progress.solutions[-1:])
            if cost is None:
                outcome = Outcome.WRONG
            elif self._goal is Goal.ONE:
                outcome = Outcome.SAT
            elif not costs or cost < costs[-1][1]:
                costs = (*costs, (round(seconds, 4), cost))
        if outcome is None and costs and (progress.exhausted or bound == costs[-1][1]):
            outcome, bound = Outcome.OPTIMUM, costs[-1][1]
        elif outcome is None and (progress.exhausted or progress.gave_up):
            outcome = Outcome.UNSAT if progress.exhausted else Outcome.GAVE_UP
        if outcome or (costs, bound) != (self._state.costs, self._state.bound):
            self._send(outcome is not None, outcome=outcome, costs=costs, bound=bound)

    def _checked_cost(self, rows: Any) -> int | None:
        """None if the row is no solution."""
        instance = self._forms.instance
        with suppress(WrongRows, ZeroDivisionError):
            stated = rows[:, : len(instance.names)]
            positions = self._forms.positions(stated, self._adapter.form)
            if all_hold(instance, positions):
                values = instance.values_at(positions[0].tolist())
                return instance.objective.cost(values) if instance.objective else 0
        return None

    def _used(self) -> float:
        process, thread, children = self._began
        # While its timer is set, the process's clock moves only at the scheduler's ticks.
        own = max(time.process_time() - process, time.thread_time() - thread)
        return own + Child.cpu_seconds() - children - self._unclocked

    @contextmanager
    def _off_the_clock(self) -> Iterator[float]:
        _die_after(0)
        seconds = self._used()
        yield seconds
        self._unclocked += self._used() - seconds
        self._set_timer()

    def _send(self, paused: bool, **changes: Any) -> None:
        self._state = self._state._replace(seconds=self._used(), **changes)
        self._pipe.send((self._state, paused))

    def _await_grant(self) -> None:
        parent = multiprocessing.parent_process()
        assert parent
        if parent.sentinel in wait([self._pipe, parent.sentinel]):
            os._exit(0)
        self._pause_at, self._stop_at = self._pipe.recv()
        self._set_timer()

    def _set_timer(self) -> None:
        _die_after(max(self._stop_at - self._used(), 0) + _GRACE_SECONDS)


def _die_after(cpu_seconds: float) -> None:
    """SIGPROF, left unhandled, ends even a solver that holds the GIL. Zero cancels it."""
    if sys.platform != "win32":
        signal.setitimer(signal.ITIMER_PROF, cpu_seconds)


def _limit_memory(megabytes: int) -> None:
    """Beyond what the libraries and the instance already take."""
    if sys.platform == "linux":
        import resource

        with suppress(OSError, ValueError, OverflowError):
            mapped = int(Path("/proc/self/statm").read_text().split()[0]) * mmap.PAGESIZE
            resource.setrlimit(resource.RLIMIT_AS, (mapped + (megabytes << 20),) * 2)
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
