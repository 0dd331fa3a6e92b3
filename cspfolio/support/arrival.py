"""How threads tell the calling thread that there is something to read."""

import threading
from contextlib import suppress


class Arrival:
    """Each step is one call on a lock.

    Ctrl-C can strike inside a threading.Event and leave its lock held, which would stop for ever
    the threads that set it.
    """

    def __init__(self) -> None:
        self._absent = threading.Lock()
        self._absent.acquire()

    def set(self) -> None:
        with suppress(RuntimeError):
            self._absent.release()

    def wait(self, seconds: float) -> bool:
        """Returns whether it was set, and clears it."""
        return self._absent.acquire(timeout=seconds)
