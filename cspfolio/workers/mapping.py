"""Large forms in shared memory, which the workers of one machine map instead of copying.

The memory has no name in any file system, so it is freed however its processes end.
"""

import mmap
import os
import sys
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from typing import IO, Any, TypeAlias, cast

from cspfolio.support.deadline import checkpoint
from cspfolio.workers.messages import WIRE, Load, Notice

Place: TypeAlias = tuple[Any, int, int]
"""A descriptor, or on Windows the name of a mapping; an offset; and a size."""

_LEAST_BYTES = 1 << 20
_BYTES_PER_WRITE = 1 << 24
_ALIGNMENT = 64


class _InheritedFile:
    """It exists before the workers do, so that they can inherit it, and grows with each form."""

    def __init__(self) -> None:
        self.inherited: tuple[int, ...] = ()
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError), _nameless_file() as file:
                # A child's standard streams replace the descriptors below 3.
                self.inherited = (fcntl.fcntl(file, fcntl.F_DUPFD_CLOEXEC, 3),)

    def add(self, parts: list[Any], size: int) -> Place:
        if not self.inherited:
            raise OSError("there is no file to share")
        with os.fdopen(self.inherited[0], "r+b", closefd=False) as file:
            offset = _rounded_up(file.seek(0, os.SEEK_END), mmap.ALLOCATIONGRANULARITY)
            file.seek(offset)
            _write(file, parts)
        return self.inherited[0], offset, size

    def close(self) -> None:
        descriptors, self.inherited = self.inherited, ()
        for descriptor in descriptors:
            os.close(descriptor)


class _NamedMappings:
    """Windows keeps a mapping of its paging file for as long as a process has it open."""

    inherited: tuple[int, ...] = ()

    def __init__(self) -> None:
        self._mappings: list[mmap.mmap] = []

    def add(self, parts: list[Any], size: int) -> Place:
        name: Any = f"cspfolio-{os.urandom(16).hex()}"
        self._mappings.append(mmap.mmap(-1, size, name))
        _write(self._mappings[-1], parts)
        return name, 0, size

    def close(self) -> None:
        while self._mappings:
            self._mappings.pop().close()


class MappedForms:
    """The parent's side. Start each worker with the descriptors in `inherited`."""

    def __init__(self) -> None:
        self._memory = _NamedMappings() if sys.platform == "win32" else _InheritedFile()
        self.inherited, self.close = self._memory.inherited, self._memory.close
        self._places: dict[int, tuple[object, Place | None]] = {}
        """By the form's id. The form is held so that no other gets that id."""

    def message_for(self, notice: Notice) -> object:
        """What to send in the notice's stead. `notice_in` restores it."""
        if not isinstance(notice, Load):
            return notice
        if id(notice.form) not in self._places:
            self._places[id(notice.form)] = notice.form, self._store(notice.form)
        _, place = self._places[id(notice.form)]
        return notice if place is None else (place, without_form(notice))

    def _store(self, form: object) -> Place | None:
        """None for a form that is small, or for which there is no room."""
        padded = _PaddedParts()
        WIRE.send(cast(IO[bytes], padded), form)
        if (size := sum(map(len, padded.parts))) >= _LEAST_BYTES:
            with suppress(OSError):
                return self._memory.add(padded.parts, size)
        return None


def without_form(load: Load) -> Load:
    """For a receiver that gets the form in another way."""
    return replace(load, form=cast(Any, None))


def notice_in(message: Any) -> Any:
    """In a worker. The arrays of a mapped form are views of the shared memory."""
    if type(message) is not tuple:
        return message
    (source, offset, size), load = message
    if sys.platform == "win32":
        memory = mmap.mmap(-1, size, source, access=mmap.ACCESS_READ)
    else:
        memory = mmap.mmap(source, size, access=mmap.ACCESS_READ, offset=offset)
    return replace(load, form=WIRE.receive(cast(IO[bytes], _PaddedViews(memory))))


class _PaddedParts:
    """A stream for a Wire to write to, in which every array is aligned."""

    def __init__(self) -> None:
        self.parts: list[Any] = []

    def writelines(self, parts: Iterable[Any]) -> None:
        for part in parts:
            self.parts += part, bytes(-len(part) % _ALIGNMENT)

    def flush(self) -> None:
        pass


class _PaddedViews:
    """A stream for a Wire to read those parts from, which copies no array."""

    def __init__(self, memory: mmap.mmap) -> None:
        self._memory, self.readline = memory, memory.readline

    def read(self, size: int) -> memoryview:
        start = _rounded_up(self._memory.tell(), _ALIGNMENT)
        self._memory.seek(start + size)
        return memoryview(self._memory)[start : start + size]


def _nameless_file() -> IO[bytes]:
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("cspfolio"), "r+b")
    import tempfile

    return tempfile.TemporaryFile()


def _write(target: IO[bytes] | mmap.mmap, parts: list[Any]) -> None:
    for part in parts:
        for start in range(0, len(part), _BYTES_PER_WRITE):
            checkpoint()
            target.write(part[start : start + _BYTES_PER_WRITE])


def _rounded_up(number: int, step: int) -> int:
    return number + -number % step
