"""The two ends of an exchange of messages with a child process."""

import math
import queue
import sys
import threading
from contextlib import suppress
from typing import Any

from cspfolio.support.arrival import Arrival
from cspfolio.support.processes import Child, connect_to_parent
from cspfolio.support.wire import Wire

_END = object()


class ChildEnded(RuntimeError):
    """A child has ended, and all its messages have been read. The message says how it ended."""


class Channel:
    """The parent's end. Threads serve the pipes, which block while the child is suspended.

    `name` is the subject of the sentence that says how the child ended. `arrival` is set
    whenever there is something to receive, so that one thread can wait on several channels.
    """

    def __init__(
        self,
        child: Child,
        wire: Wire,
        name: str = "its process",
        arrival: Arrival | None = None,
    ) -> None:
        self._arrival = arrival
        self.child, self._wire, self._name = child, wire, name
        self._outbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads = [threading.Thread(target=f, daemon=True) for f in (self._write, self._read)]
        for thread in self._threads:
            thread.start()

    def send(self, message: object) -> None:
        """It never waits, so the message must not be changed afterwards."""
        self._outbox.put(message)

    def receive(self, seconds: float = math.inf) -> Any:
        """The next message, or None if none comes in time. Raises ChildEnded after the last."""
        try:
            message = self._inbox.get(timeout=seconds if seconds < threading.TIMEOUT_MAX else None)
        except queue.Empty:
            return None
        if isinstance(message, Exception):
            raise message
        if message is _END:
            self._inbox.put(_END)
            raise ChildEnded(f"{self._name} {self.child.wait()}")
        return message

    def run(self, seconds: float) -> Any:
        """As `receive`, for a child that is kept suspended at all other times."""
        self.child.resume()
        try:
            return self.receive(seconds)
        finally:
            self.child.suspend()

    def close(self) -> None:
        """End the child. It is safe to call this twice."""
        self._outbox.put(_END)
        self.child.kill()
        if sys.is_finalizing():
            # The threads have been stopped where they were, perhaps holding a pipe's lock.
            return
        # A finaliser may call this from any thread.
        for thread in set(self._threads) - {threading.current_thread()}:
            thread.join()
        self.child.close()

    def _write(self) -> None:
        try:
            with suppress(OSError):
                while (message := self._outbox.get()) is not _END:
                    self._wire.send(self.child.input, message)
        except Exception as error:
            self._deliver(error)

    def _read(self) -> None:
        try:
            with suppress(OSError, EOFError):
                while True:
                    self._deliver(self._wire.receive(self.child.output))
        except Exception as error:
            self._deliver(error)
        else:
            self._deliver(_END)

    def _deliver(self, message: object) -> None:
        self._inbox.put(message)
        if self._arrival is not None:
            self._arrival.set()


class Parent:
    """The child's end. Make it before anything is printed."""

    def __init__(self, wire: Wire) -> None:
        self._incoming, self._outgoing = connect_to_parent()
        self._wire, self._lock = wire, threading.Lock()

    def send(self, message: object) -> None:
        """Any thread may call this."""
        with self._lock:
            self._wire.send(self._outgoing, message)

    def receive(self) -> Any:
        """Raises EOFError once the parent has hung up."""
        return self._wire.receive(self._incoming)
