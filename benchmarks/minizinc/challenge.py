"""The challenge's instances, what is known of them, and the file that keeps each result."""

import csv
import json
import re
import tempfile
from collections import Counter
from dataclasses import dataclass
from itertools import product
from pathlib import Path

from benchmarks.minizinc.driver import run

OUTPUT = ["--output-mode", "dzn", "--output-objective"]
_CHECKING_SECONDS = 20
# Each of these fails on some models.
_JUDGES = ["chuffed", "-f"], ["gecode"]


@dataclass(frozen=True)
class Case:
    name: str
    family: str
    files: tuple[Path, ...]
    sense: str
    status: str
    best: int | None
    half: str
    is_in_suite: bool

    def cost(self, value: int) -> int:
        return -value if self.sense == "max" else value


def cases(folder: Path) -> list[Case]:
    """The first of each family, then the second, so that a part of a run covers them all."""
    with (folder / "index.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    seen, ranked = Counter(), []
    for row in rows:
        files = tuple(folder / row[key] for key in ("model", "data") if row[key])
        best = int(row["best"]) if row["best"] else None
        name = "-".join([row["family"], *(file.stem for file in files)])
        known = row["sense"], row["status"], best, row["half"], bool(row["suite"])
        seen[row["family"]] += 1
        ranked.append((seen[row["family"]], Case(name, row["family"], files, *known)))
    return [case for _, case in sorted(ranked, key=lambda pair: pair[0])]


def contradiction(case: Case, status: str, value: int | None) -> str:
    """With the index, in words."""
    if status == "UNSAT" and case.status in ("SAT", "OPTIMUM"):
        return "it is not unsatisfiable"
    if status in ("SAT", "COMPLETE") and case.status == "UNSAT":
        return "the index says that it is unsatisfiable"
    if value is not None and case.best is not None:
        if status == "COMPLETE" and case.cost(value) > case.cost(case.best):
            return f"{value} is not optimal: {case.best} is known"
        if case.status == "OPTIMUM" and case.cost(value) < case.cost(case.best):
            return f"{value} beats the index's optimum of {case.best}"
    return ""


def rejection(
    driver: str, case: Case, solution: str, value: int | None, flattening: float = 0
) -> str:
    """Give a solution back to the model as data. A peer fills in whatever it leaves open."""
    seconds = int(_CHECKING_SECONDS + 3 * flattening)
    with tempfile.TemporaryDirectory() as folder:
        data, stated = Path(folder, "solution.dzn"), Path(folder, "solution.mzn")
        data.write_text(re.sub(r"(?m)^_objective = .*", "", solution))
        # Data is quicker, but MiniZinc may crash on it. It may also merge two calls that now have
        # equal arguments, with their local variables, and so reject a true solution.
        stated.write_text(re.sub(r"(?m)^(?=\w+ =)", "constraint ", data.read_text()))
        options = ["--allow-multiple-assignments", *OUTPUT, "-t", 1000 * seconds]
        for given, judge in product((data, stated), _JUDGES):
            command = [driver, "--solver", *judge, *options, *case.files, given]
            done = run(command, 2 * seconds)
            if done.solutions or (given is stated and done.status == "UNSAT"):
                break
    if done.status == "UNSAT":
        return "the model rejects the solution"
    if not done.solutions:
        return f"unchecked: {done.status} {done.errors[-200:]}"
    if None not in (value, done.value) and case.cost(done.value) > case.cost(value):
        return f"the solution's value is {done.value}, not {value}"
    return ""


class Results(dict):
    """A line of JSON for each finished run, so that a benchmark can be stopped and go on."""

    def __init__(self, path: Path) -> None:
        lines = path.read_text().splitlines() if path.exists() else []
        super().__init__((row["key"], row) for row in map(json.loads, lines))
        self._path = path

    def add(self, key: str, **fields: object) -> None:
        self[key] = {"key": key, **fields}
        with self._path.open("a") as stream:
            print(json.dumps(self[key]), file=stream)
        print(*self[key].values(), sep="\t", flush=True)
