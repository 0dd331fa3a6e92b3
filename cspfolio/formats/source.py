"""Decompress and decode the bytes of a file, to UTF-8 with Unix line ends."""

import codecs
import io
import re
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from os import PathLike
from pathlib import Path

from cspfolio.support import limits
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import InputError

_CHUNK = 1 << 20
_KEPT_UNMEASURED = 64 << 20
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.:-]+)""")


def read_bytes(path: str | PathLike[str]) -> bytes:
    """The content of a file, or of standard input for "-"."""
    if path == "-":
        return _bounded(iter(_next_input, b""))
    try:
        limits.FILE_BYTES.enforce(Path(path).stat().st_size)
        with Path(path).open("rb") as stream:
            return _bounded(iter(lambda: stream.read(_CHUNK), b""))
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None


def plain_text(data: bytes) -> bytes:
    data = _as_utf8(_decompressed(data))
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Old DOS editors end a file with Ctrl-Z.
    return data.removesuffix(b"\x1a")


def _next_input() -> bytes:
    if sys.platform == "win32":
        # No alarm can end a blocked read there, so it waits for the pipe to have data or to close.
        import _winapi
        import msvcrt

        with suppress(OSError):
            while not _winapi.PeekNamedPipe(msvcrt.get_osfhandle(sys.stdin.fileno()))[0]:
                checkpoint()
                time.sleep(0.005)
    chunk: bytes = sys.stdin.buffer.read1(_CHUNK)  # type: ignore[union-attr]
    return chunk


def _bounded(chunks: Iterator[bytes]) -> bytes:
    content = io.BytesIO()
    for chunk in chunks:
        checkpoint()
        content.write(chunk)
        limits.FILE_BYTES.enforce(content.tell())
    return content.getvalue()


def _decompressed(data: bytes) -> bytes:
    if not data.startswith((b"\x1f\x8b", b"BZh", b"\xfd7zXZ", b"\x5d\x00")):
        return data
    # A large result is measured before it is kept, so that refusing it costs no memory.
    kept, size = [], 0
    for chunk in _inflate(data):
        checkpoint()
        size += len(chunk)
        limits.FILE_BYTES.enforce(size)
        if size <= _KEPT_UNMEASURED:
            kept.append(chunk)
    return b"".join(kept) if size <= _KEPT_UNMEASURED else _bounded(_inflate(data))


def _inflate(data: bytes) -> Iterator[bytes]:
    import bz2
    import gzip
    import lzma
    import zlib

    packed = io.BytesIO(data)
    codec = {b"\x1f\x8b": gzip, b"BZ": bz2}.get(data[:2], lzma)
    try:
        with codec.open(packed) as stream:
            while chunk := stream.read(_CHUNK):
                yield chunk
    except EOFError:
        raise InputError(f"byte {len(data):,}: the compressed data is cut short") from None
    except (OSError, lzma.LZMAError, zlib.error) as error:
        place = f"before byte {packed.tell():,}"
        raise InputError(f"the compressed data is damaged {place} ({error})") from None


def _as_utf8(data: bytes) -> bytes:
    encoding = _encoding_of(data)
    if encoding == "utf-8":
        return data
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise InputError(f"line 1: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        place = f"byte {error.start:,}: " if isinstance(error, UnicodeDecodeError) else ""
        raise InputError(f"{place}the text is not valid {encoding}") from None


def _encoding_of(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format begins with ASCII, so zero bytes there mean UTF-16 without a mark.
    zeros = [byte == 0 for byte in data[:4]]
    if zeros in ([False, True, False, True], [True, False, True, False]):
        return "utf-16-be" if zeros[0] else "utf-16-le"
    declared = _DECLARED.match(data)
    name = declared[1].decode().lower() if declared else "utf-8"
    # A declaration that is legible as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if name.startswith("utf-16") else name
