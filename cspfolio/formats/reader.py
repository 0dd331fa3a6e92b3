"""Read an instance in any format. The content, not the name, tells which."""

import os
import re
from collections.abc import Sequence

from cspfolio.formats.document import Document, located, quoted
from cspfolio.formats.foreign import foreign_format
from cspfolio.formats.source import plain_text, read_bytes
from cspfolio.support import limits
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.support.garbage import collector_paused

PathName = str | os.PathLike[str]

_FILE_NAME = re.compile(r"\.(xml|xcsp[23]?|csp|cnf|dimacs|col|fzn)(\.(gz|bz2|xz|lzma))?$", re.I)
_PREAMBLE = re.compile(rb"(?:\s++|[c#][^\n]*+)*+")
_DIMACS = re.compile(rb"p[ \t]++(?!wcnf\s)")
_FLATZINC = re.compile(
    rb"(?:\s++|%[^\n]*+|/\*(?s:.*?)\*/)*+"
    rb"(?:predicate|var|array|constraint|solve|int|bool|float|set)\b[^;]*+;"
)
_MODEL_RB = re.compile(rb"[0-9]+[ \t]+[0-9]+[ \t]*:")


def looks_like_instance(path: str | os.PathLike[str]) -> bool:
    """Judge by the name alone, for walking folders."""
    return _FILE_NAME.search(os.fspath(path)) is not None


def is_minizinc(path: PathName) -> bool:
    """Only its name tells a MiniZinc model from FlatZinc, which is a part of the language."""
    return os.fspath(path).endswith(".mzn")


def load(path: PathName, colors: int | None = None, data: Sequence[PathName] = ()) -> Document:
    """Read a file, or standard input for "-". A DIMACS graph needs `colors`."""
    name = "standard input" if path == "-" else os.fspath(path)
    try:
        content = content_of(path, data)
    except (InputError, Unsupported) as error:
        raise located(error, name) from None
    return read(content, name, colors)


def content_of(path: PathName, data: Sequence[PathName] = ()) -> bytes:
    """A file's bytes. For a MiniZinc model and its data files, their FlatZinc."""
    if is_minizinc(path):
        from cspfolio.formats.flatzinc.driver import compiled

        return compiled(path, data)
    if data:
        raise InputError(f"only a .mzn model takes a data file, such as {os.fspath(data[0])}")
    return read_bytes(path)


def read(data: bytes, name: str, colors: int | None = None) -> Document:
    """Read the content of a file. Errors begin with `name`."""
    try:
        if colors is not None:
            if colors < 1:
                raise InputError(f"the number of colours must be positive, not {colors}")
            limits.INTEGER_IN_FILE.enforce(colors)
        with collector_paused():
            return _parse(plain_text(data), colors)
    except (InputError, Unsupported) as error:
        raise located(error, name) from None


def _parse(text: bytes, colors: int | None) -> Document:
    preamble = _PREAMBLE.match(text)
    assert preamble
    start = preamble.end()
    head = text[start : start + 100]
    if head.startswith(b"<"):
        return _parse_xml(text)
    if _DIMACS.match(head):
        from cspfolio.formats.dimacs import read_dimacs

        return read_dimacs(text, colors)
    if _MODEL_RB.match(head):
        from cspfolio.formats.model_rb import read_model_rb

        return read_model_rb(text)
    if _FLATZINC.match(text):
        from cspfolio.formats.flatzinc.instance import read_flatzinc

        return read_flatzinc(text)
    if foreign := foreign_format(text):
        raise Unsupported(f"the {foreign} format is not supported")
    if not head:
        raise InputError("the file is empty" if not text.strip() else "the file has only comments")
    line = text.count(b"\n", 0, start) + 1
    raise InputError(
        f"line {line}: {quoted(head)} begins no XCSP, FlatZinc, Model RB or DIMACS file"
    )


def _parse_xml(text: bytes) -> Document:
    from cspfolio.formats.xml_stream import XmlStream

    stream = XmlStream(text)
    first = next(stream.children(stream.root), None)
    if first is not None and first.tag in ("presentation", "domains"):
        from cspfolio.formats.xcsp2.instance import read_xcsp2

        return read_xcsp2(stream)
    from cspfolio.formats.xcsp3.instance import read_xcsp3

    return read_xcsp3(stream)
