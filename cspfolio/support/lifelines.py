"""Ways to have a child and its descendants killed when this process ends, however it ends.

None needs help from the child, which may be suspended or hold the GIL.
"""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from typing import IO, Protocol
from weakref import WeakSet

starting = threading.RLock()
"""Held while a process is started. A fork waits for it, so as not to copy half-made pipes."""

_write_ends: WeakSet[IO[bytes]] = WeakSet()


class Lifeline(Protocol):
    inherited: tuple[int, ...]
    """The descriptors that the child must be started with."""

    def attach(self, pid: int) -> None:
        """Off Windows, the child must lead a process group."""

    def cut(self) -> None:
        """Kill them now. It is safe to call this twice."""


class SignallingPipe:
    """Linux sends a signal of our choice to a process group once a pipe's write end closes."""

    def __init__(self) -> None:
        read_end, write_end = os.pipe()
        self._read_end = os.fdopen(read_end, "rb", 0)
        self._write_end = os.fdopen(write_end, "wb", 0)
        self.inherited: tuple[int, ...] = (read_end,)
        _write_ends.add(self._write_end)

    def attach(self, pid: int) -> None:
        if sys.platform == "linux":
            import fcntl

            fcntl.fcntl(self._read_end, fcntl.F_SETOWN, -pid)
            fcntl.fcntl(self._read_end, fcntl.F_SETSIG, signal.SIGKILL)
            fcntl.fcntl(self._read_end, fcntl.F_SETFL, os.O_ASYNC)

    def cut(self) -> None:
        self._write_end.close()
        self._read_end.close()


class Watchdog:
    """On any other POSIX system, a shell waits for that end of file, and kills the group."""

    inherited: tuple[int, ...] = ()
    _shell: subprocess.Popen[bytes] | None = None

    def attach(self, pid: int) -> None:
        self._shell = start_survivor(["/bin/sh", "-c", f"read line; kill -s KILL -- -{pid}"])

    def cut(self) -> None:
        shell, self._shell = self._shell, None
        if shell:
            dismiss(shell)


def new_lifeline() -> Lifeline:
    if sys.platform == "win32":
        from cspfolio.support.job_object import JobObject

        return JobObject()
    return SignallingPipe() if sys.platform == "linux" else Watchdog()


def start_survivor(command: list[str]) -> subprocess.Popen[bytes]:
    """Start a process that outlives this one, and reads an end of file when this one ends."""

    def start(flags: int) -> subprocess.Popen[bytes]:
        with starting:
            survivor = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
                creationflags=flags,
            )
            assert survivor.stdin
            _write_ends.add(survivor.stdin)
        return survivor

    if sys.platform == "win32":
        # A job that another program has put us in may forbid this.
        with suppress(PermissionError):
            return start(subprocess.CREATE_NO_WINDOW | subprocess.CREATE_BREAKAWAY_FROM_JOB)
    return start(getattr(subprocess, "CREATE_NO_WINDOW", 0))


def dismiss(survivor: subprocess.Popen[bytes]) -> None:
    """Have a survivor act as if this process had ended, and wait until it has."""
    assert survivor.stdin
    survivor.stdin.close()
    survivor.wait()


def _after_fork_in_child() -> None:
    """A forked copy of this process would otherwise keep the pipes open after our end."""
    for write_end in list(_write_ends):
        write_end.close()
    starting.release()


if sys.platform != "win32":
    os.register_at_fork(
        before=starting.acquire,
        after_in_parent=starting.release,
        after_in_child=_after_fork_in_child,
    )
