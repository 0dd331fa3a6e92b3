"""One solver's run on one instance: pinned, timed and checked."""

import re
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NamedTuple

from benchmarks.checker import verdict
from benchmarks.common import CSPFOLIO
from benchmarks.race.entrants import PEERS, Entrant, Files
from cspfolio.support.processes import kill_descendants

_SECONDS_TO_STOP = 5
_FIRST_CAP = 1.5
_IMPROVEMENT = re.compile(rb"o (-?\d+)\b")


class Run(NamedTuple):
    status: str
    """A Claim's status, or TIMEOUT, or WRONG."""
    seconds: float
    search_seconds: float | None = None
    decisions: int | None = None
    note: str = ""
    sense: str = ""
    values: Sequence[tuple[float, int]] = ()
    """The time and value of each improvement within the limit, if the last solution is valid."""
    bound: int | None = None
    checker: str = ""
    """The reference checker's verdict, if it was asked."""

    @property
    def solved(self) -> bool:
        return self.status in ("OPTIMUM", "SAT", "UNSAT")

    @property
    def has_solution(self) -> bool:
        return self.status in ("OPTIMUM", "SAT") or bool(self.values)

    @property
    def value(self) -> int | None:
        return self.values[-1][1] if self.values else None

    def cost(self, value: int) -> int:
        return -value if self.sense == "maximize" else value


def run_once(
    entrant: Entrant, files: Files, cores: Sequence[int], limit: float, jar: Path | None = None
) -> Run:
    """A solution stands only if it is valid. Proofs are judged later, against the other runs."""
    folder = Path(tempfile.mkdtemp(dir=files.xcsp3.parent))
    output, errors = folder / "output", folder / "errors"
    pinned = ["taskset", "-c", ",".join(map(str, cores))]
    with output.open("wb") as out, errors.open("wb") as err:
        command = [*pinned, *map(str, entrant.command(files))]
        watch = _Watch(command, limit, entrant.build_seconds, stderr=err, cwd=folder)
        seconds = watch.copy_output(out)
    values = [(at, value) for at, value in watch.values if at <= limit]
    is_late = seconds > limit or (watch.was_stopped and not watch.is_built)
    if is_late and not values:
        note = "" if watch.is_built else "the model was not built in time"
        return Run("TIMEOUT", limit, note=note, sense=files.sense)
    text = output.read_text(errors="replace")
    status, search_seconds, decisions, bound = entrant.read(text)
    status = "SAT" if is_late and status == "OPTIMUM" else status
    run = Run(status, min(seconds, limit), search_seconds, decisions, "", files.sense)
    if not run.solved:
        reasons = errors.read_text(errors="replace").strip() or text.strip()
        return run._replace(note=reasons[-200:])
    if not run.has_solution:
        return run
    run = run._replace(values=values, bound=bound)
    given = files.xcsp3 if entrant.name in PEERS else files.original
    verify = subprocess.run(
        [*pinned, *CSPFOLIO, "verify", given, output], capture_output=True, text=True
    )
    if verify.returncode:
        # Only a solution shown to be none is wrong; the check may also fail to be made.
        status = "WRONG" if verify.stdout.startswith("INVALID") else "ERROR"
        return run._replace(status=status, values=(), note=(verify.stdout + verify.stderr)[:200])
    expected = "OK"
    if files.sense:
        value = int(verify.stdout.split()[-1])
        expected = f"OK {value}"
        if not watch.values or watch.values[-1][1] != value:
            note = f"its solution has the value {value}, which was not the last one announced"
            # One interrupted between announcing and storing an improvement prints the one before.
            kept = [(at, v) for at, v in values if run.cost(v) >= run.cost(value)]
            run = run._replace(values=kept or [(run.seconds, value)], note=note)
    if jar and (entrant.name in PEERS or not files.is_converted):
        lines = [line for line in text.splitlines() if line.startswith("v ")]
        said = verdict(jar, files.xcsp3, lines, pinned)
        run = run._replace(checker="OK" if said == expected else said)
    return run


def quickest(
    entrants: Sequence[Entrant], files: Files, cores: Sequence[int], limit: float
) -> tuple[str, Run]:
    """The first to decide the instance. Each is stopped once it is slower than another."""
    name, best = "none", Run("TIMEOUT", limit)
    for cap in (min(_FIRST_CAP, limit), limit):
        for entrant in entrants:
            run = run_once(entrant, files, cores, min(cap, best.seconds))
            if run.status == "WRONG":
                return entrant.name, run
            if run.solved:
                name, best = entrant.name, run
        if best.solved or cap == limit:
            break
    return name, best


class _Watch:
    """A process that is interrupted at its limit, and the values that it announces."""

    def __init__(self, command: list[str], limit: float, build_seconds: float, **options) -> None:
        self.values: list[tuple[float, int]] = []
        self.is_built, self.was_stopped = not build_seconds, False
        self._limit = limit
        self._timers: list[threading.Timer] = []
        self._began = time.perf_counter()
        self._process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, **options
        )
        self._stop_after(build_seconds or limit)

    def copy_output(self, copy: IO[bytes]) -> float:
        """Returns the seconds on the process's clock when it ends."""
        with self._process as process:
            for line in process.stdout:
                copy.write(line)
                if improvement := _IMPROVEMENT.match(line):
                    self.values.append((round(self._seconds(), 3), int(improvement[1])))
                elif line.startswith(b"c built") and not (self.is_built or self.was_stopped):
                    self.is_built, self._began = True, time.perf_counter()
                    self._stop_after(self._limit)
        self._cancel_timers()
        return self._seconds()

    def _seconds(self) -> float:
        return time.perf_counter() - self._began

    def _stop_after(self, seconds: float) -> None:
        self._cancel_timers()
        self._timers = [
            threading.Timer(seconds, self._interrupt),
            threading.Timer(seconds + _SECONDS_TO_STOP, self._kill),
        ]
        for timer in self._timers:
            timer.start()

    def _interrupt(self) -> None:
        self.was_stopped = True
        self._process.send_signal(signal.SIGINT)

    def _kill(self) -> None:
        kill_descendants(self._process.pid)
        self._process.kill()

    def _cancel_timers(self) -> None:
        for timer in self._timers:
            timer.cancel()
