"""The files that compiled kernels are kept in. Importing this module does not import numba.

An entry is named for a fingerprint of all that its content depends on, so it is never out of date,
and installations share it. An entry that has not been used for a month is removed.
Entries are executed, so none is read that another user could have written.
"""

import contextlib
import os
import re
import shutil
import stat
import sys
import tempfile
import time
import zlib
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path

from cspfolio.solvers.runtime.fingerprint import COMPILER, digest, of_module

_UNUSED_SECONDS = 30 * 24 * 3600
# Whoever holds a lock for longer has probably been suspended.
_LOCK_SECONDS = 300
# The folder may be one that the user keeps other things in.
_ENTRY = re.compile(r"cspfolio\.[\w.]+-[0-9a-f]{8,}(\.\w+)*")


def made_once(entry: str, make: Callable[[], bytes]) -> bytes:
    """An entry's content. If it is missing, one process makes it while the others wait."""
    if (content := _read(entry)) is None:
        with _locked(entry):
            if (content := _read(entry)) is None:
                _write(entry, content := make())
    return content


def is_compiled(module: str, part: str) -> bool:
    """Whether `mark_compiled` was called for this source of the module, on a machine like this.

    This does not count as use, so that a mark is removed no later than its kernels.
    """
    root = folder()
    return root is not None and os.access(root / _mark(module, part), os.F_OK)


def mark_compiled(module: str, part: str) -> None:
    _write(_mark(module, part), b"")


def _mark(module: str, part: str) -> str:
    return f"{module}-{digest(of_module(module), of_module(COMPILER))}.{part}"


def _read(entry: str) -> bytes | None:
    """An entry's content, or None if it is missing, damaged or not safe. Reading counts as use."""
    if (root := folder()) is not None:
        with contextlib.suppress(OSError), (root / entry).open("rb") as file:
            checksum, content = file.read(4), file.read()
            if _is_private(os.fstat(file.fileno())) and checksum == _checksum(content):
                os.utime(root / entry)
                return content
    return None


def _write(entry: str, content: bytes) -> None:
    """Store an entry whole or not at all. A full disk is no reason to stop solving."""
    if (root := folder()) is not None:
        draft = root / f"{entry}.{os.urandom(4).hex()}"
        with contextlib.suppress(OSError):
            try:
                draft.touch(mode=0o600, exist_ok=False)
                draft.write_bytes(_checksum(content) + content)
                draft.replace(root / entry)
            finally:
                draft.unlink(missing_ok=True)
        _prune(root)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def _is_private(status: os.stat_result) -> bool:
    """Whether no other user can write a file or folder. Windows' access lists are not read."""
    if sys.platform == "win32":
        return True
    return status.st_uid == os.getuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


@contextlib.contextmanager
def _locked(entry: str) -> Iterator[None]:
    """Keep other processes from making the entry meanwhile. The lock ends with its process."""
    from filelock import FileLock

    with contextlib.ExitStack() as held:
        if (root := folder()) is not None:
            # A timeout is an OSError too. Going on without the lock only repeats work.
            with contextlib.suppress(OSError, NotImplementedError):
                held.enter_context(FileLock(root / f"{entry}.lock", timeout=_LOCK_SECONDS))
        yield


@cache
def _prune(root: Path) -> None:
    for path in root.glob("cspfolio.*"):
        with contextlib.suppress(OSError):
            if _ENTRY.fullmatch(path.name) and time.time() - path.stat().st_mtime > _UNUSED_SECONDS:
                if path.is_dir():
                    shutil.rmtree(path)
                else:
                    path.unlink()


@cache
def folder() -> Path | None:
    """The cache's folder, or None if there is none that this user, and no other, can write."""
    for path in _candidates():
        with contextlib.suppress(OSError):
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            if _is_private(path.stat()) and os.access(path, os.W_OK):
                return path
    return None


def _candidates() -> Iterator[Path]:
    own = f"cspfolio-{'user' if sys.platform == 'win32' else os.getuid()}"
    if chosen := os.environ.get("CSPFOLIO_CACHE_DIR"):
        yield Path(chosen).absolute()
        yield Path(chosen).absolute() / own
    if shared := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        yield Path(shared).absolute() / "cspfolio"
    with contextlib.suppress(RuntimeError):
        yield Path.home() / ".cache" / "cspfolio"
    with contextlib.suppress(OSError):
        yield Path(tempfile.gettempdir()) / own
