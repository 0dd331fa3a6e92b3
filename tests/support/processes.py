"""Run cspfolio as a user does, and watch its processes."""

import ctypes
import os
import subprocess
import sys
import time
import uuid
from contextlib import contextmanager, suppress
from itertools import combinations
from pathlib import Path

import numpy as np
import psutil
import pytest

CSPFOLIO = [sys.executable, "-m", "cspfolio"]
EXAMPLES = Path(__file__).parents[2] / "examples"

needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, fork or file modes")
needs_proc = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
observes_children = pytest.mark.skipif(
    os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version"),
    reason="wine reports neither the CPU time of another process, nor that it is suspended",
)


def cspfolio(*arguments, env=None, **options):
    command = [*CSPFOLIO, *map(str, arguments)]
    environment = os.environ | (env or {})
    return subprocess.run(
        command, capture_output=True, text=True, timeout=240, env=environment, **options
    )


def write_random(path, variables, size, conflicts, planted=False):
    """A complete random graph in Model RB's text. With `planted`, all zeros is a solution."""
    rng = np.random.default_rng(0)
    lines = []
    for x, y in combinations(range(variables), 2):
        cells = planted + rng.choice(size * size - planted, conflicts, replace=False)
        lines.append(f"{x} {y}: " + " ".join(f"({c // size} {c % size})" for c in cells))
    path.write_text("\n".join(lines) + "\n")
    return path


def write_endless(folder):
    """Far too hard to decide in any test."""
    return write_random(folder / "endless.csp", 60, 30, 105)


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.02)
    return outcome


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def is_suspended(process):
    return process.status() == psutil.STATUS_STOPPED


class Family:
    """A command and its descendants, found by a mark in their environment."""

    def __init__(self, command, env):
        self._mark = uuid.uuid4().hex
        self.parent = subprocess.Popen(
            list(map(str, command)),
            env=os.environ | env | {"FAMILY_MARK": self._mark},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )

    def workers(self):
        found = []
        for environ in Path("/proc").glob("[0-9]*/environ"):
            with suppress(OSError):
                if self._mark.encode() in environ.read_bytes():
                    found.append(int(environ.parent.name))
        return [pid for pid in found if pid != self.parent.pid]

    def busy_workers(self, cpu_seconds):
        busy = []
        for pid in self.workers():
            with suppress(OSError):
                ticks = int(Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11])
                busy += [pid] * (ticks / os.sysconf("SC_CLK_TCK") >= cpu_seconds)
        return busy


@contextmanager
def family(*command, env=None):
    started = Family(command, env or {})
    with started.parent:
        try:
            yield started
        finally:
            started.parent.kill()
