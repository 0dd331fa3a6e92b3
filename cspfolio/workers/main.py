"""The program of a worker process."""

import gc
import os
import queue
import threading
import time
from contextlib import suppress
from typing import Any

from cspfolio.support.channel import Parent

# On a single core, the parent's next Turn arrives within this once the worker is idle.
_TURN_WAIT_SECONDS = 0.005


def main() -> None:
    # Imports and unpacking make many objects, and almost no garbage.
    gc.set_threshold(200_000)
    from cspfolio.workers.host import Host
    from cspfolio.workers.mapping import notice_in
    from cspfolio.workers.messages import WIRE

    parent = Parent(WIRE)
    notices: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        with suppress(EOFError):
            while True:
                notices.put(parent.receive())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    host = Host(time.perf_counter, parent.send)
    with suppress(BrokenPipeError):
        while True:
            while host.is_idle or not notices.empty():
                host.receive(notice_in(notices.get()))
            if host.step():
                with suppress(queue.Empty):
                    host.receive(notice_in(notices.get(timeout=_TURN_WAIT_SECONDS)))
    os._exit(0)
