"""The child process that runs an outside solver, and turns its output into Messages."""

import re
import subprocess
from pathlib import Path
from typing import NamedTuple

from cspfolio.formats.answer import read_answer
from cspfolio.formats.document import Document
from cspfolio.solvers.child.messages import Message
from cspfolio.support.channel import Parent
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.support.processes import ending
from cspfolio.support.wire import Wire

_TERMINAL_CODE = re.compile(rb"\x1b\[[0-9;]*[A-Za-z]")


class Request(NamedTuple):
    command: list[str]
    folder: str
    """It holds the instance, and is the solver's working directory."""
    defaults: dict[str, int]
    """Each variable's value if the solver leaves it out, as solvers do for one that is unused."""
    width: int
    """The number of variables to report."""
    objective: dict[str, int]
    """The coefficients of the sum to minimise. With none, any solution is the best."""
    complete: bool


WIRE = Wire(Request, Message)


def serve() -> None:
    parent = Parent(WIRE)
    try:
        parent.send(_run(parent, parent.receive()))
    except Unsupported as reason:
        parent.send(Message(refusal=str(reason)))
    except RuntimeError as error:
        parent.send(Message(failure=str(error)))
    # The search ends this process, after the time that the solver used has been read from it.
    parent.receive()


def _run(parent: Parent, request: Request) -> Message:
    output, log = _Output(parent, request), Path(request.folder, "errors.txt")
    with log.open("wb") as errors:
        try:
            solver = subprocess.Popen(
                request.command, cwd=request.folder, stdout=subprocess.PIPE, stderr=errors
            )
        except OSError as error:
            raise Unsupported(f"{request.command[0]} cannot be run: {error.strerror}") from None
    assert solver.stdout
    for line in solver.stdout:
        output.read(line)
    status = solver.wait()
    output.end_solution()
    if output.status is None and output.value is None:
        last_line = log.read_text(errors="replace").strip().splitlines()[-1:]
        raise RuntimeError(": ".join([f"it ended with no answer ({ending(status)})", *last_line]))
    return output.verdict()


class _Output:
    """What the solver has printed so far. Each solution is sent as soon as it is whole."""

    def __init__(self, parent: Parent, request: Request) -> None:
        self._parent, self._request = parent, request
        self._document = Document("xcsp3")
        for name, value in request.defaults.items():
            self._document.add_variable(name, range(value, value + 1))
        self._lines: list[bytes] = []
        self._claim: int | None = None
        self.status: bytes | None = None
        self.value: int | None = None
        """The least objective value of the solutions."""

    def read(self, line: bytes) -> None:
        line = _TERMINAL_CODE.sub(b"", line)
        match line.split(maxsplit=2):
            case [b"s", status, *_]:
                self.status = status
            case [b"o", value, *_] if re.fullmatch(rb"-?\d+", value):
                self._claim = int(value)
            case [b"v", *_]:
                self._lines.append(line)
                if b"</instantiation>" in line:
                    self.end_solution()

    def end_solution(self) -> None:
        lines, self._lines = self._lines, []
        if not lines:
            return
        try:
            given = read_answer(b"".join(lines), self._document).assignment
            values = self._request.defaults | {x: int(v) for x, v in given.items() if v != "*"}
        except (InputError, ValueError) as error:
            raise RuntimeError(f"its solution cannot be read: {error}") from None
        value = sum(weight * values[x] for x, weight in self._request.objective.items())
        self.value = value if self.value is None else min(value, self.value)
        self._parent.send(Message(list(values.values())[: self._request.width]))

    def verdict(self) -> Message:
        """A claim that the rest of the output contradicts is an error."""
        is_solved, optimises = self.value is not None, bool(self._request.objective)
        if self.status == b"UNSUPPORTED":
            raise Unsupported("it answers UNSUPPORTED")
        if self.status in (b"SATISFIABLE", b"OPTIMUM") and not is_solved:
            raise RuntimeError("it claims a solution, and prints no `v` line")
        if self.status == b"UNSATISFIABLE" and (is_solved or self._claim is not None):
            raise RuntimeError("it claims both a solution and that there is none")
        if self.status == b"OPTIMUM" and optimises and self._claim not in (None, self.value):
            raise RuntimeError(f"it claims the optimum {self._claim}, and shows {self.value}")
        is_proof = self._request.complete and self.status in (b"UNSATISFIABLE", b"OPTIMUM")
        exhausted = is_proof or (is_solved and not optimises)
        return Message(exhausted=exhausted, gave_up=not exhausted)
