"""Control of the garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 50_000


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that makes many objects and few cycles, which collections would scan in vain."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def collector_slowed() -> Iterator[None]:
    """For such work where the user's code runs too, and so may make any number of cycles."""
    youngest, *older = gc.get_threshold()
    # Only the thread that raised the threshold lowers it, or it could stay raised.
    if is_raised_here := 0 < youngest < _OBJECTS_BETWEEN_COLLECTIONS:
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, *older)
    try:
        yield
    finally:
        if is_raised_here:
            gc.set_threshold(youngest, *older)
