"""Where the time of a run goes. Importing this module does not import numpy."""

import sys
import time
from collections.abc import Mapping
from functools import cache

COMPILING_NOTICE = "compiling kernels for later runs to reuse (`cspfolio warmup` does them all)"

_MOST_NAMED = 6
_LEAST_SECONDS = 0.005


class Timeline:
    """With `verbose`, each phase is also logged on standard error."""

    def __init__(self, verbose: bool = False) -> None:
        self.verbose, self._began = verbose, time.monotonic()
        self.seconds: dict[str, float] = {}

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def phase(self, name: str) -> "_Phase":
        return _Phase(self, name)

    def add(self, name: str, seconds: float) -> None:
        if seconds > 0:
            self.seconds[name] = self.seconds.get(name, 0) + seconds

    def log(self, text: str) -> None:
        if self.verbose:
            print(f"cspfolio {self.elapsed:7.2f} s  {text}", file=sys.stderr, flush=True)

    def log_totals(self) -> None:
        if self.verbose:
            self.log(f"in all: {summary(self.seconds, len(self.seconds))}")


class _Phase:
    """A class, since a tiny solve has a phase too, and a generator's context is slow."""

    def __init__(self, timeline: Timeline, name: str) -> None:
        self._timeline, self._name = timeline, name

    def __enter__(self) -> None:
        self._began = time.monotonic()

    def __exit__(self, *_: object) -> None:
        self._timeline.add(self._name, took := time.monotonic() - self._began)
        if took >= _LEAST_SECONDS:
            self._timeline.log(f"{self._name} took {took:.2f} s")


def summary(seconds: Mapping[str, float], most: int = _MOST_NAMED) -> str:
    """The longest phases, in the order in which they began."""
    longest = sorted(seconds, key=seconds.__getitem__)[-most:]
    named = (name for name in seconds if name in longest and seconds[name] >= _LEAST_SECONDS)
    return ", ".join(f"{name} {seconds[name]:.2f} s" for name in named)


@cache
def say_once(text: str) -> None:
    """A notice that holds for the whole program, however many runs it makes."""
    print(f"cspfolio: {text}", file=sys.stderr)
