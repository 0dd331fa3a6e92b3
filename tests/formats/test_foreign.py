"""A file in a neighbouring field's format is unsupported, not bad input."""

import gzip
import lzma

import pytest

from cspfolio.cli.main import run

FILES = [
    ("OPB", "* #variable= 2 #constraint= 1\nmin: +1 x1 -2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n"),
    ("OPB", "1 x1 1 ~x2 >= 1;\n"),
    ("OPB", "* #variable= 1 #constraint= 1 #soft= 1\nsoft: 6 ;\n[2] +1 x1 >= 1 ;\n"),
    ("WCNF", "c old\np wcnf 2 2 9\n9 1 2 0\n3 -1 0\n"),
    ("WCNF", "c new\nh 1 2 3 0\n3 -1 0\n"),
    ("WCNF", "12 -1 0"),
    ("WCSP", "queens 2 2 1 5\n2 2\n2 0 1 0 1\n0 0 5\n"),
    ("WCSP", "celar 2 2 1 5\n2 2\n2 0 1 0 1\n0 0 5\n"),
    ("MPS", "* a comment\nNAME          SMALL\nROWS\n N  COST\nCOLUMNS\n X COST 1\nENDATA\n"),
    ("LP", "\\ a comment\nMaximize\n obj: x + 2 y\nSubject To\n c1: x + y <= 4\nEnd\n"),
    ("LP", "/* a comment */\nmax: 3x + 2y;\nc1: x + y <= 4;\n"),
]


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lzma.compress])
@pytest.mark.parametrize(("name", "text"), FILES)
def test_the_format_is_named(name, text, pack, tmp_path, capsys):
    (path := tmp_path / "instance").write_bytes(pack(text.encode()))
    assert run(["solve", str(path)]) == 3
    printed = capsys.readouterr()
    assert f"the {name} format is not supported" in printed.out + printed.err


@pytest.mark.parametrize("text", ["minutes of the meeting\n", "1 2 3\n", "* a list\n* of things\n"])
def test_other_text_is_bad_input(text, tmp_path):
    (path := tmp_path / "instance").write_text(text)
    assert run(["solve", str(path)]) == 2
