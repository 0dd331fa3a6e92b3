"""Run a long preparation in slices. It pauses where it calls `checkpoint`."""

from collections.abc import Callable
from contextlib import suppress
from contextvars import copy_context
from typing import Generic, TypeVar

from greenlet import error, getcurrent, greenlet

from cspfolio.support.deadline import at_checkpoints

T = TypeVar("T")
Clock = Callable[[], float]

_SLICE_SECONDS = 0.02


class Resumable(Generic[T]):
    """A greenlet and not a thread, so that paused work holds no lock against other work."""

    def __init__(self, work: Callable[[], T], clock: Clock) -> None:
        self._work, self._clock = work, clock
        self._greenlet = greenlet(self._run)
        self._greenlet.gr_context = copy_context()
        self._pause_at = 0.0
        self._value: T | None = None
        self._error: Exception | None = None

    def resume(self) -> T | None:
        """Work for a slice. Once the work has ended, every call returns or raises what it did."""
        if not self._greenlet.dead:
            self._greenlet.parent, self._pause_at = getcurrent(), self._clock() + _SLICE_SECONDS
            self._greenlet.switch()
        if self._error is not None:
            raise self._error
        return self._value

    def close(self) -> None:
        """Unwind the work if it is paused. Only the thread that began it can."""
        if self._greenlet:
            with suppress(error):
                self._greenlet.throw()

    def _run(self) -> None:
        try:
            with at_checkpoints(self._pause_if_due):
                self._value = self._work()
        except Exception as raised:
            self._error = raised

    def _pause_if_due(self) -> None:
        if self._clock() >= self._pause_at and getcurrent() is self._greenlet:
            self._greenlet.parent.switch()
