"""HiGHS's own branch and cut, as a source of solutions. Its claims of proof are not used.

It runs in a child process, which can be suspended at any moment; a call to HiGHS cannot.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from cspfolio.solvers.mip.highs import highs_with
from cspfolio.solvers.mip.program import Program
from cspfolio.support.arrays import Longs
from cspfolio.support.channel import Channel, Parent
from cspfolio.support.processes import Child, can_start_children
from cspfolio.support.wire import Wire

_WIRE = Wire()
_DONE = "done"


class Heuristics:
    """Where no child can be started, it ends at once, and finds nothing."""

    def __init__(self, program: Program, seed: int, hint: Longs) -> None:
        """The hint is a solution's values for the first columns, or empty."""
        self.has_ended = not can_start_children()
        self._channel: Channel | None = None
        if not self.has_ended:
            self._channel = Channel(Child(f"{__name__}:serve"), _WIRE, "HiGHS")
            self._channel.send((program.arrays, seed % 2**62, hint))

    def run(self, seconds: float) -> Iterator[Longs]:
        """Let it work until it finds something, or for that long. Yields rounded points."""
        if self._channel:
            message = self._channel.run(seconds)
            while isinstance(message, np.ndarray):
                yield message
                message = self._channel.receive(0)
            self.has_ended = message == _DONE

    def close(self) -> None:
        if self._channel:
            self._channel.close()


def serve() -> None:
    """In the child: send each improving point."""
    parent = Parent(_WIRE)
    arrays, seed, hint = parent.receive()
    program = Program(*arrays)
    highs = highs_with(program, seed, is_integral=True)
    highs.setOptionValue("threads", 1)
    highs.setOptionValue("mip_rel_gap", 0.0)
    if len(hint):
        highs.setSolution(len(hint), np.arange(len(hint), dtype=np.int32), hint.astype(float))

    def report(event: Any) -> None:
        parent.send(program.rounded(np.array(event.data_out.mip_solution)))

    highs.cbMipImprovingSolution.subscribe(report)
    highs.run()
    # Presolve may solve the program without a call back.
    if (solution := highs.getSolution()).value_valid:
        parent.send(program.rounded(np.array(solution.col_value)))
    parent.send(_DONE)
