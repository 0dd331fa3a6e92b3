"""Read a CSV file of runs, as programs and spreadsheets save it."""

import csv
import io
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from cspfolio.formats.source import plain_text, read_bytes
from cspfolio.models.runs import Outcome
from cspfolio.support.errors import InputError
from cspfolio.training.requests import shortest_spec

_COLUMNS = ("instance", "solver", "seconds", "status")
_OTHER_HEADINGS = {"file": "instance", "instance file": "instance", "time": "seconds"}
_OUTCOMES = {
    "sat": Outcome.SAT,
    "satisfiable": Outcome.SAT,
    "unsat": Outcome.UNSAT,
    "unsatisfiable": Outcome.UNSAT,
    "timeout": Outcome.TIMEOUT,
    "unknown": Outcome.TIMEOUT,
    "memout": Outcome.MEMOUT,
    "crash": Outcome.CRASH,
    "unsupported": Outcome.DECLINED,
}


class SheetRow(NamedTuple):
    instance: Path
    solver: str
    seconds: float
    outcome: Outcome


def read_sheet(path: Path) -> list[SheetRow]:
    """Instance files are found from the sheet's folder."""
    try:
        text = plain_text(read_bytes(path)).decode()
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: byte {error.start:,} is not UTF-8; save it as that") from None
    for delimiter in ",;\t|":
        if rows := list(_rows(path, text, delimiter)):
            return rows
    raise InputError(f"{path}: found no runs under the headings {', '.join(_COLUMNS)}")


def _rows(path: Path, text: str, delimiter: str) -> Iterator[SheetRow]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    headings: list[str] = []
    try:
        for record in reader:
            cells = [cell.strip() for cell in record]
            if not headings:
                # A title may stand above the headings.
                names = [_OTHER_HEADINGS.get(cell.lower(), cell.lower()) for cell in cells]
                headings = names if set(_COLUMNS) <= set(names) else []
            elif any(cells[len(headings) :]):
                raise InputError("it has more cells than there are headings")
            elif any(cells):
                yield _row(path.parent, dict(zip(headings, cells, strict=False)))
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}") from None


def _row(folder: Path, cells: dict[str, str]) -> SheetRow:
    for column in _COLUMNS:
        if not cells.get(column):
            raise InputError(f"the {column} is missing")
    instance, solver, seconds, status = (cells[column] for column in _COLUMNS)
    if not (file := folder / instance.replace("\\", "/")).is_file():
        raise InputError(f"{file}: no such instance file")
    if status.lower() not in _OUTCOMES:
        raise InputError(f"the status must be one of {', '.join(_OUTCOMES)}, not {status!r}")
    return SheetRow(file, shortest_spec(solver), _seconds(seconds), _OUTCOMES[status.lower()])


def _seconds(text: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        raise InputError(f"the comma in {text!r} could mark decimals or thousands; use a point")
    try:
        seconds = float(text.replace(",", "."))
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise InputError(f"the seconds must be a number from 0 up, not {text!r}")
    return seconds
