"""Recognise the formats of neighbouring fields, so that a refusal can name them."""

import re

_SAMPLE_BYTES = 1 << 20
_STARS = rb"(?:\s++|\*[^\n]*+)*+"
_BEGINNINGS = {
    "OPB": _STARS + rb"(?:soft:|(?:m(?:in|ax):\s*+)?[+-]?\d++\s++~?x\d++\s)",
    "MPS": _STARS + rb"(?:NAME\b|ROWS\s|OBJSENSE\b)",
    "LP": rb"(?is)(?:\s++|\\[^\n]*+|//[^\n]*+|/\*.*?\*/)*+m(?:in|ax)(?:imi[sz]e|imum)?[\s:]",
    # The old form has a header. In the new one, a clause begins with `h` or with its weight.
    "WCNF": rb"(?:\s++|c[^\n]*+)*+(?:p\s++wcnf\s|(?:h|\d++)(?:[ \t]++-?[1-9]\d*+)++[ \t]++0\s)",
    # A name, four sizes, and on the next line the size of each domain.
    "WCSP": rb"\s*+\S++(?:[ \t]++\d++){4}[ \t]*+\n\s*+-?\d",
}


def foreign_format(text: bytes) -> str | None:
    """The name of the format that the text begins like, if it is a well-known one."""
    sample = text[:_SAMPLE_BYTES] + b"\n"
    return next((name for name, start in _BEGINNINGS.items() if re.match(start, sample)), None)
