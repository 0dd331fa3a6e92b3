"""An outside solver's run, in a temporary folder."""

import subprocess
import tempfile
from collections.abc import Sequence
from pathlib import Path

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.child.search import ChildSearch
from cspfolio.solvers.outside.process import WIRE, Request
from cspfolio.solvers.outside.xcsp3 import Xcsp3, name_of
from cspfolio.solvers.search import Goal
from cspfolio.support.channel import Channel
from cspfolio.support.lifelines import dismiss, start_survivor
from cspfolio.support.processes import Child, python_command

# Windows keeps a folder while a process that is being killed still works in it.
_REMOVE_AT_END_OF_INPUT = """
import os, shutil, sys, time
sys.stdin.read()
for attempt in range(20):
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    if not os.path.exists(sys.argv[1]):
        break
    time.sleep(0.1)
"""


class OutsideSearch(ChildSearch):
    """In the command, `{instance}` stands for the file."""

    def __init__(
        self, model: FlatModel, goal: Goal, command: Sequence[str], complete: bool
    ) -> None:
        self._cleaner: subprocess.Popen[bytes] | None = None
        super().__init__(model, goal)
        written, folder = Xcsp3(model, self._cost), Path(tempfile.mkdtemp(prefix="cspfolio-"))
        # A worker is ended by a signal, so only another process can be relied on to clean up.
        removal = python_command("-I", "-S", "-c", _REMOVE_AT_END_OF_INPUT, str(folder))
        self._cleaner = start_survivor(removal)
        file = folder / "instance.xml"
        file.write_text(written.text())
        self._request = Request(
            [word.replace("{instance}", str(file)) for word in command],
            str(folder),
            {name_of(x): int(domain.low) for x, domain in enumerate(written.domains)},
            len(model.domains),
            {name_of(x): int(weight) for x, weight in written.objective.items()},
            complete,
        )

    def close(self) -> None:
        super().close()
        cleaner, self._cleaner = self._cleaner, None
        if cleaner:
            dismiss(cleaner)

    def _launch(self) -> Channel:
        channel = Channel(Child("cspfolio.solvers.outside.process:serve", runs_programs=True), WIRE)
        channel.send(self._request)
        return channel
