"""A line on the terminal that says how far a long job is."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext, suppress
from typing import Self

_FIRST_SECONDS = 1.0
_REFRESH_SECONDS = 0.25
_ERASE = "\033[K"


class ProgressLine:
    """Shown on standard error while the `with` block runs, and only on a terminal."""

    def __init__(self, activity: str, is_hidden: bool = False) -> None:
        self._is_hidden = is_hidden
        self.details: Callable[[], str] = str
        """Asked for the rest of the line, from another thread."""
        self._activity, self._began = activity, time.monotonic()
        self._done, self._lock = threading.Event(), threading.Lock()
        self._is_shown = False
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> Self:
        if sys.stderr.isatty() and not self._is_hidden:
            self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        if self._ticker.is_alive():
            self._ticker.join()
        self._erase()

    def print(self, text: str) -> None:
        """Write whole lines to standard output at once, without leaving a part of ours behind."""
        with self._lock:
            self._erase()
            sys.stdout.write(f"{text}\n")
            sys.stdout.flush()

    def _tick(self) -> None:
        pause = _FIRST_SECONDS
        while not self._done.wait(pause):
            seconds = f"{self._activity}: {time.monotonic() - self._began:.0f} s"
            line = ", ".join(filter(None, [seconds, self.details()]))
            with suppress(OSError, ValueError):
                # A line that wraps cannot be erased.
                line = line[: (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1]
            with self._lock:
                print(f"{_ERASE}{line}\r", end="", file=sys.stderr, flush=True)
                self._is_shown = True
            pause = _REFRESH_SECONDS

    def _erase(self) -> None:
        if self._is_shown:
            print(_ERASE, end="", file=sys.stderr, flush=True)
            self._is_shown = False


def writing(output: str) -> AbstractContextManager[object]:
    """Text that goes to the terminal is its own sign of progress."""
    return nullcontext() if output == "-" and sys.stdout.isatty() else ProgressLine("writing")
