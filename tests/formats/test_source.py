"""Compression, encodings and damage, on the examples of every format."""

import bz2
import gzip
import io
import lzma
import random
import re
from pathlib import Path

import pytest
from support.forms import FORMS, random_instance
from support.xcsp import parsed, xcsp3

from cspfolio.flat.flattening import flatten
from cspfolio.formats.reader import load, looks_like_instance, read
from cspfolio.formats.xcsp3_writer import write_xcsp3
from cspfolio.network.lowering import lower
from cspfolio.support import limits
from cspfolio.support.deadline import deadline_after, until
from cspfolio.support.errors import InputError, OutOfTime, Unsupported

EXAMPLES = sorted(filter(looks_like_instance, (Path(__file__).parents[2] / "examples").iterdir()))
PACKERS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lambda data: lzma.compress(data, preset=0),
    "lzma": lambda data: lzma.compress(data, lzma.FORMAT_ALONE, preset=0),
}
RESPELLINGS = [
    *PACKERS.values(),
    *(lambda d, e=e: d.decode().encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    lambda data: data.replace(b"\n", b"\r\n"),
    lambda data: data.replace(b"\n", b"\r"),
    lambda data: b"\n \n" + data.rstrip(),
]
each_example = pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.name)


def content(data):
    write_xcsp3(read(data, "test", colors=3), text := io.StringIO())
    return text.getvalue()


def test_every_format_has_an_example():
    dialects = {load(path, 3).dialect for path in EXAMPLES}
    assert dialects == {"xcsp3", "xcsp2", "flatzinc", "rb", "cnf", "col"}


@each_example
def test_respelling_changes_nothing(path):
    data = path.read_bytes()
    assert {content(respell(data)) for respell in RESPELLINGS} == {content(data)}


def test_a_declared_encoding_is_used():
    text = '\n<?xml version="1.0" encoding="windows-1252"?>' + xcsp3("", '<var id="é">1</var>')
    assert read(text.encode("cp1252"), "test").names == ["é"]


@pytest.mark.parametrize("codec", PACKERS)
def test_a_truncated_archive_is_an_error(codec):
    with pytest.raises(InputError, match=r"^test: byte \d+: the compressed data is cut short"):
        read(PACKERS[codec](xcsp3("").encode())[:-9], "test")


@pytest.mark.parametrize("path", [path for path in EXAMPLES if path.suffix == ".xml"])
def test_truncated_xml_is_never_read_as_less(path):
    data = path.read_bytes().rstrip()
    for length in range(1, len(data), 7):
        with pytest.raises(InputError, match=r"^test: line \d+: malformed XML"):
            read(data[:length], "test")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.xml: .*(such file|not f.*nd)"):
        load(tmp_path / "absent.xml")


def test_the_decompressed_size_is_limited(monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", limits.FILE_BYTES._replace(most=10_000))
    with pytest.raises(Unsupported, match="decompressed file"):
        read(gzip.compress(b" " * 20_000), "test")


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "x[]">]', '[<!ENTITY e SYSTEM "{}">]', 'SYSTEM "{}"', ""]
)
def test_entities_are_never_expanded(doctype, tmp_path):
    (other := tmp_path / "other").write_text('<!ENTITY e "x[]">')
    prolog = f"<!-- first --><!DOCTYPE instance {doctype.format(other)}>"
    with pytest.raises(InputError, match=r"(?i)line \d: .*entit"):
        parsed(prolog + xcsp3("<allEqual>&e;</allEqual>"))


@each_example
def test_reading_keeps_the_deadline(path):
    with until(deadline_after(-1)), pytest.raises(OutOfTime):
        read(path.read_bytes(), "test", 3)


def mutated(data, rng):
    pieces = re.findall(rb"\w+|\s+|.", data, re.DOTALL)
    spare = b"0 -1 7 % %0 %... * .. , ( ) [] [ { | x set( 999999999999999999999 \xff \x00".split()
    for _ in range(rng.randint(1, 2)):
        at = rng.randrange(len(pieces))
        other = rng.choice(rng.choice([pieces, spare]))
        pieces[at] = rng.choice([b"", other, other + pieces[at]])
    return b"".join(pieces)


def test_a_mutated_file_gives_a_result_or_a_clean_error():
    rng = random.Random(0)
    seeds = [path.read_bytes() for path in EXAMPLES] * 8
    seeds += [random_instance(form, 0)[0].encode() for form in FORMS]
    seeds += [pack(seeds[0]) for pack in PACKERS.values()]
    outcomes = set()
    for data in seeds * 25:
        try:
            with until(deadline_after(60)):
                instance = read(mutated(data, rng), "test", colors=3)
                lower(flatten(instance))
            outcomes.add("read")
        except (InputError, Unsupported) as error:
            assert "\n" not in str(error)
            outcomes.add(type(error))
    assert outcomes == {"read", InputError, Unsupported}
