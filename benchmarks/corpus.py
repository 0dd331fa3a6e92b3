"""Run a corpus through the portfolio, and compare with what its index.tsv knows.

    python -m benchmarks.corpus --corpus DIR [--time-limit S] [--check]

Exits with 1 if a file fails to load, an answer contradicts the index, or the XCSP3 reference
checker rejects a solution. Runs resume from benchmarks/results/corpus.jsonl.
"""

import argparse
import csv
import re
import sys
import tempfile
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

from benchmarks.checker import verdict
from benchmarks.papers.harness import Runs, print_table
from cspfolio.adapters import Goal
from cspfolio.formats.reader import load
from cspfolio.formats.solution import value_lines
from cspfolio.formats.source import plain_text
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import Undecided
from cspfolio.portfolio.solving import InstanceRun
from cspfolio.support.errors import InputError, Unsupported

FORMATS = ("xcsp3", "xcsp2", "rb", "cnf", "col")
SMALL_COUNT = 20_000
COLOURS_IF_UNKNOWN = 4


class Question(NamedTuple):
    path: str
    kind: str
    """status, count or larger count."""
    expected: str
    """Empty if nobody knows."""
    colors: int | None = None


class Reply(NamedTuple):
    answer: str
    seconds: float
    checker: str = ""
    """The reference checker's verdict, if it was asked."""
    detail: str = ""


def questions(corpus: Path) -> Iterator[Question]:
    with (corpus / "index.tsv").open(encoding="utf-8") as index:
        rows = [row for row in csv.DictReader(index, delimiter="\t") if row["format"] in FORMATS]
    for row in rows:
        if row["basis"] == "optimisation problem":
            # The index has no answer for these.
            continue
        path, solutions = row["path"], row["solutions"]
        if row["chromatic"]:
            yield Question(path, "status", "SAT", int(row["chromatic"]))
            yield Question(path, "status", "UNSAT", int(row["chromatic"]) - 1)
        else:
            colors = COLOURS_IF_UNKNOWN if row["format"] == "col" else None
            yield Question(path, "status", row["status"], colors)
        if solutions:
            kind = "count" if int(solutions) <= SMALL_COUNT else "larger count"
            yield Question(path, kind, solutions)


def ask(corpus: Path, question: Question, options: Options, jar: Path | None = None) -> Reply:
    began, request = time.monotonic(), Request.begin(options)
    path, lines, detail = corpus / question.path, [], ""
    try:
        instance = load(path, question.colors)
        if question.kind == "status":
            result = InstanceRun(instance, request).solve()
            answer, detail = str(result.status), result.reason or ""
            if result.assignment is not None and instance.dialect == "xcsp3":
                lines = value_lines(instance, result.assignment)
        else:
            answer = str(InstanceRun(instance, request.aiming_at(Goal.COUNT)).count())
    except Undecided as undecided:
        answer, detail = str(undecided.result.status), str(undecided)
    except (InputError, Unsupported) as error:
        answer, detail = "UNSUPPORTED" if isinstance(error, Unsupported) else "ERROR", str(error)
    seconds = time.monotonic() - began
    return Reply(answer, seconds, check(jar, path, lines) if jar and lines else "", detail)


def check(jar: Path, path: Path, lines: list[str]) -> str:
    """OK, or how the reference checker's output ends."""
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "instance.xml"
        plain.write_bytes(plain_text(path.read_bytes()))
        said = verdict(jar, plain, lines)
    return "OK" if said.startswith("OK") else said


def is_wrong(question: Question, reply: Reply) -> bool:
    if reply.checker not in ("", "OK"):
        return True
    if "UNSUPPORTED" in (question.expected, reply.answer) or reply.answer == "ERROR":
        return reply.answer != question.expected
    return question.expected != "" and reply.answer not in ("UNKNOWN", question.expected)


def report(replies: dict[Question, Reply]) -> None:
    tallies: dict[tuple[str, str], Counter[str]] = defaultdict(Counter)
    for question, reply in replies.items():
        for family in (question.path.split("/")[0], "~all"):
            tally = tallies[question.kind, family]
            tally["asked"] += 1
            tally["answered"] += reply.answer not in ("UNKNOWN", "ERROR")
            tally["wrong"] += is_wrong(question, reply)
            tally["checker accepts"] += reply.checker == "OK"
    columns = ["asked", "answered", "wrong", "checker accepts"]
    rows = [
        [kind, family.lstrip("~"), *(tally[column] for column in columns)]
        for (kind, family), tally in sorted(tallies.items())
    ]
    print_table(["question", "family", *columns], rows)
    missed = [
        [q.path, q.colors or "", q.kind, q.expected, r.answer, r.detail or r.checker]
        for q, r in replies.items()
        if is_wrong(q, r) or (r.answer == "UNKNOWN" and q.kind == "count")
    ]
    print_table(["file", "colours", "question", "expected", "answer", "detail"], missed)


def installed_jar() -> Path:
    package = find_spec("pycsp3")
    jars = sorted(Path(package.origin).parent.glob("solvers/ace/ACE-*.jar")) if package else []
    if not jars:
        sys.exit("--check needs --jar, or the pycsp3 package")
    return jars[-1]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--corpus", type=Path, required=True, metavar="DIR")
    add("--time-limit", type=float, default=15, metavar="S")
    add("--solver", default="auto", metavar="SPEC")
    add("--workers", type=int, metavar="N")
    add("--only", default="", metavar="REGEX", help="files whose path matches")
    add("--kind", choices=["status", "count", "larger count"], help="one kind of question")
    add("--check", action="store_true", help="give XCSP3 solutions to the reference checker")
    add("--jar", type=Path, help="ACE's jar, which holds the checker; implies --check")
    args = parser.parse_args()
    jar = args.jar or (installed_jar() if args.check else None)
    options = Options(args.solver, args.time_limit, args.workers)
    runs, replies = Runs("corpus"), {}
    for question in questions(args.corpus):
        if re.search(args.only, question.path) and args.kind in (None, question.kind):
            key = f"{question} {options} {bool(jar)}"
            run = partial(ask, args.corpus, question, options, jar)
            reply = replies[question] = Reply(*runs.remember(key, run))
            print(f"{question.path}: {reply.answer}, {reply.seconds:.1f} s", file=sys.stderr)
    report(replies)
    sys.exit(any(is_wrong(*pair) for pair in replies.items()))


if __name__ == "__main__":
    main()
