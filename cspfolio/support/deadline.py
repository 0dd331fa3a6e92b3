"""A cooperative deadline, so that loading and lowering keep the time limit too."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

from cspfolio.support.errors import OutOfTime

_deadline: ContextVar[float] = ContextVar("deadline", default=math.inf)
_clock: ContextVar[Callable[[], float]] = ContextVar("clock", default=time.monotonic)


def deadline_after(seconds: float | None) -> float:
    """When a limit that starts now runs out: by `time.monotonic`, except within `cpu_limit`."""
    return math.inf if seconds is None else _clock.get()() + seconds


class _Scope:
    """A class, since a tiny solve enters several and a generator's context is slow."""

    def __init__(self, deadline: float) -> None:
        self._deadline = deadline

    def __enter__(self) -> None:
        self._token = _deadline.set(self._deadline)

    def __exit__(self, *_: object) -> None:
        _deadline.reset(self._token)


def until(deadline: float) -> AbstractContextManager[None]:
    """Make `checkpoint` raise once the clock passes `deadline`."""
    return _Scope(min(deadline, _deadline.get()))


def grace(seconds: float) -> AbstractContextManager[None]:
    """Put the deadline off, for work that would be a waste to drop."""
    return _Scope(_deadline.get() + seconds)


@contextmanager
def cpu_limit(seconds: float) -> Iterator[None]:
    """Replace the deadline by a limit on CPU time, which a busy machine does not use up."""
    token = _clock.set(time.process_time)
    try:
        with _Scope(deadline_after(seconds)):
            yield
    finally:
        _clock.reset(token)


def checkpoint() -> None:
    """Call at least every tenth of a second in any loop whose length the input decides."""
    if _clock.get()() > _deadline.get():
        raise OutOfTime


@contextmanager
def at_checkpoints(call: Callable[[], None]) -> Iterator[None]:
    """Make each `checkpoint` call a function, before it looks at the deadline."""
    clock = _clock.get()

    def calling() -> float:
        call()
        return clock()

    token = _clock.set(calling)
    try:
        yield
    finally:
        _clock.reset(token)
