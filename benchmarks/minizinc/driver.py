"""Run MiniZinc's driver, and read what a solver prints."""

import os
import re
import signal
import subprocess
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

END = "----------\n"
_STATUSES = {
    "==========": "COMPLETE",
    "=====UNSATISFIABLE=====": "UNSAT",
    "=====ERROR=====": "ERROR",
}


@dataclass
class Output:
    text: str
    errors: str
    code: int
    seconds: float

    @property
    def solutions(self) -> list[str]:
        """Without comments."""
        return re.sub(r"(?m)^%.*\n", "", self.text).split(END)[:-1]

    @property
    def status(self) -> str:
        lines = self.text.splitlines()
        said = [status for line, status in _STATUSES.items() if line in lines]
        return (
            said[0] if said else "ERROR" if self.code else "SAT" if END in self.text else "UNKNOWN"
        )

    @property
    def value(self) -> int | None:
        """Of the last solution, if the driver was given --output-objective."""
        values = re.findall(r"(?m)^_objective = (-?\d+);", "".join(self.solutions[-1:]))
        return int(values[0]) if values else None

    def statistic(self, name: str) -> float | None:
        values = re.findall(rf"(?m)^%%%mzn-stat: {name}=(\S+)", self.text)
        return float(values[-1]) if values else None


def run(
    command: list, seconds: float = 600, given: str = "", solvers: Path | None = None
) -> Output:
    """`solvers` is a folder of solver configurations. A command that overruns is killed."""
    environment = os.environ | ({"MZN_SOLVER_PATH": str(solvers)} if solvers else {})
    began, pipe = time.monotonic(), subprocess.PIPE
    with subprocess.Popen(
        list(map(str, command)),
        stdin=pipe,
        stdout=pipe,
        stderr=pipe,
        text=True,
        env=environment,
        start_new_session=True,
    ) as process:
        try:
            text, errors = process.communicate(given, seconds)
        except subprocess.TimeoutExpired:
            _end(process)
            text, errors = process.communicate()
        except BaseException:
            _end(process)
            raise
    return Output(text, errors, process.returncode, time.monotonic() - began)


def _end(process: subprocess.Popen) -> None:
    """The driver's solver is in a group of its own, and ends only if the driver has time."""
    process.terminate()
    with suppress(subprocess.TimeoutExpired):
        process.wait(3)
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
