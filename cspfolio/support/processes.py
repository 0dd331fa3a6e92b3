"""Start, pause and end child processes. No child outlives its parent.

Children are plain subprocesses: multiprocessing's spawn would run the user's script again, and
fork is unsafe beside threads. psutil is imported only where it is needed.
"""

import os
import signal
import subprocess
import sys
import threading
from collections import deque
from contextlib import suppress
from typing import IO, Any, ClassVar
from weakref import WeakSet

from cspfolio.support import lifelines
from cspfolio.support.errors import Unsupported

_BOOT = "import sys; sys.path[:] = sys.argv[1:]; from {0} import {1}; {1}()"
_LAST_LINE_SECONDS = 0.3


def can_start_children() -> bool:
    """Not in a frozen application, whose `sys.executable` is the application and not Python."""
    return bool(sys.executable) and not getattr(sys, "frozen", False)


def require_children() -> None:
    if not can_start_children():
        raise Unsupported("it needs a process of its own, which a frozen application cannot start")


def python_command(*arguments: str) -> list[str]:
    """Raises Unsupported unless `can_start_children`."""
    require_children()
    # In a virtual environment on Windows, `sys.executable` only launches the interpreter.
    base = getattr(sys, "_base_executable", None) if sys.platform == "win32" else None
    return [base or sys.executable, *arguments]


class Child:
    """A Python process that runs `entry`, given as "module:function", and has two pipes to us.

    The function must begin with `connect_to_parent`. Ctrl-C does not reach a child.
    With `runs_programs`, what it starts is paused with it, and counts towards its CPU time.
    Off Windows, it also gets the descriptors in `inherited`.
    Raises Unsupported unless `can_start_children`.
    """

    _all: ClassVar[WeakSet["Child"]] = WeakSet()
    _ended_seconds: ClassVar[float] = 0.0
    """The CPU time of ended children on Windows, whose `os.times` leaves it out."""

    def __init__(
        self, entry: str, runs_programs: bool = False, inherited: tuple[int, ...] = ()
    ) -> None:
        command = python_command("-c", _BOOT.format(*entry.split(":")), *map(str, sys.path))
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
        if command[0] != sys.executable:
            environment["__PYVENV_LAUNCHER__"] = sys.executable
        with lifelines.starting:
            self._lifeline = lifelines.new_lifeline()
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                env=environment,
                pass_fds=self._lifeline.inherited + inherited,
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
            self._lifeline.attach(self._process.pid)
        assert self._process.stdin
        assert self._process.stdout
        self.pid = self._process.pid
        self.input: IO[bytes] = self._process.stdin
        self.output: IO[bytes] = self._process.stdout
        self._runs_programs, self._seconds = runs_programs, 0.0
        self._suspended: list[Any] = []
        self._last_line = deque([b""], maxlen=1)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()
        self._all.add(self)

    @classmethod
    def cpu_seconds(cls) -> float:
        """What this process's children have used so far, whether they have ended or not.

        On Windows, what a child used between the last call and its end is left out.
        """
        ended = os.times()
        running = sum(child.used() for child in list(cls._all) if child.status is None)
        return ended.children_user + ended.children_system + cls._ended_seconds + running

    @property
    def status(self) -> int | None:
        """Its exit status, once `wait` or `kill` has returned."""
        return self._process.returncode

    def used(self) -> float:
        """Its CPU seconds so far."""
        import psutil

        seconds = 0.0
        for process in self._family():
            with suppress(psutil.Error):
                seconds += sum(process.cpu_times()[:4])
        # Only Linux adds the time of a program that has ended to that of its parent.
        self._seconds = max(self._seconds, seconds)
        return self._seconds

    def suspend(self) -> None:
        """Take the processor from it, even in the middle of a call that holds the GIL."""
        if sys.platform != "win32":
            self._signal(signal.SIGSTOP)
        elif not self._suspended:
            # Windows counts suspensions, so each process is suspended and resumed just once.
            self._suspended = self._family()
            _call_each(self._suspended, "suspend")

    def resume(self) -> None:
        if sys.platform != "win32":
            self._signal(signal.SIGCONT)
        else:
            _call_each(self._suspended, "resume")
            self._suspended = []

    def wait(self) -> str:
        """Wait for it to end. Returns how it did, as words to follow a solver's name."""
        self._process.wait()
        self.kill()
        if self.status == -9:
            return "was killed, perhaps for lack of memory"
        self._listener.join(_LAST_LINE_SECONDS)
        last_line = self._last_line[0].decode(errors="replace").strip()
        how = ending(self._process.returncode)
        return f"crashed ({how})" + (f": {last_line}" if last_line else "")

    def kill(self) -> None:
        """End it and its descendants. A thread that waits on one of its pipes is released."""
        self._process.kill()
        self._lifeline.cut()
        self._process.wait()
        if sys.platform == "win32":
            Child._ended_seconds += self._seconds
            self._seconds = 0.0

    def close(self) -> None:
        """Kill it, and close its pipes. It is safe to call this twice."""
        self.kill()
        self._listener.join(_LAST_LINE_SECONDS)
        for pipe in (self.input, self.output):
            with suppress(OSError):
                pipe.close()

    def _listen(self) -> None:
        assert self._process.stderr
        with self._process.stderr as errors:
            self._last_line.extend(errors)

    def _signal(self, number: int) -> None:
        if sys.platform != "win32" and self.status is None:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, number)

    def _family(self) -> list[Any]:
        import psutil

        if self.status is None:
            with suppress(psutil.Error):
                process = psutil.Process(self.pid)
                return [process, *(process.children(recursive=True) if self._runs_programs else [])]
        return []


def connect_to_parent() -> tuple[IO[bytes], IO[bytes]]:
    """In a child: the pipe from the parent, and the pipe to it."""
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # On Windows, loading a library can deadlock while a thread waits on descriptor 0.
    with open(os.devnull, "rb") as nothing:  # noqa: PTH123
        os.dup2(nothing.fileno(), 0)
    # Whatever a solver prints must stay out of the pipe.
    os.dup2(2, 1)
    return incoming, outgoing


def ending(status: int) -> str:
    """An exit status in words. A negative one is the signal that ended the process."""
    if status < 0:
        return signal.strsignal(-status) or f"signal {-status}"
    return f"exit status {status}"


def _call_each(processes: list[Any], method: str) -> None:
    import psutil

    for process in processes:
        with suppress(psutil.Error):
            getattr(process, method)()


def kill_descendants(pid: int) -> None:
    import psutil

    with suppress(psutil.Error):
        _call_each(psutil.Process(pid).children(recursive=True), "kill")
