"""Run each solver briefly on every file of a folder, and look for answers that disagree.

    python -m benchmarks.agreement --corpus DIR [--only REGEX] [--search-limit S] [--name NAME]

Exits with 1 if a solver crashes, a solution fails our check or the XCSP3 reference checker's, or
a proof contradicts a solution. Disagreement with index.tsv is only listed. Runs resume from
benchmarks/results/NAME.jsonl. `mac` alone searches the model without presolve.

All limits are in CPU seconds, so the load on the machine and
pauses do not matter. Needs Linux.
"""

import argparse
import gc
import multiprocessing
import re
import signal
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.checker import verdict
from benchmarks.papers.harness import Runs, print_table
from benchmarks.race.entrants import ace_jar
from benchmarks.race.judging import Results, best_value, contradictions, judged
from benchmarks.race.runs import Run
from benchmarks.race.suites import Known, known_answers
from cspfolio.adapters import Goal, Progress
from cspfolio.adapters.interface import Form
from cspfolio.adapters.registry import parse_spec
from cspfolio.cli.arguments import seconds
from cspfolio.flat.builder import Refuted
from cspfolio.formats.reader import load
from cspfolio.formats.solution import spelled_value, value_lines
from cspfolio.formats.source import plain_text
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.verification import all_hold, assignment_at
from cspfolio.presolve import Keep
from cspfolio.problem.instance import Instance
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.support.processes import Child, ending
from cspfolio.workers import samples
from cspfolio.workers.rows import WrongRows
from cspfolio.workers.runner import Runner
from cspfolio.workers.warmup import warm_up

SOLVERS = {
    Goal.ONE: ("lcg", "sat", "sat:backend=kissat", "jump", "mac"),
    Goal.BEST: ("lcg", "sat", "jump", "mac", "lns", "mip"),
}
FLATTENING = "flattening"
"""Stands among a file's solvers, since it proves bounds too. It includes presolve."""

_INSTANCE = re.compile(r"\.xml(\.(gz|bz2|xz|lzma))?$")
_SLICE_OVERRUN = 1.0
_CHECKING_SECONDS = 0.05
_FORK = multiprocessing.get_context("fork")


class Limits(NamedTuple):
    load: float
    setup: float
    search: float


def forked(work: Callable[[], Iterator[object]]) -> list[object]:
    """What `work` yields in a process of its own, and then a Run if that ends badly."""
    incoming, outgoing = _FORK.Pipe(duplex=False)

    def perform() -> None:
        # Collecting what the parent made would copy all its pages.
        gc.freeze()
        try:
            for message in work():
                outgoing.send(message)
        except Refuted:
            outgoing.send(Progress(exhausted=True))
        except Unsupported as reason:
            outgoing.send(Run("UNSUPPORTED", 0, note=str(reason)))
        except WrongRows:
            outgoing.send(Run("WRONG", 0, note="gave a value outside its domain"))
        except Exception as error:
            outgoing.send(Run("ERROR", 0, note=f"{type(error).__name__}: {error}"))

    process, messages = _FORK.Process(target=perform), []
    process.start()
    outgoing.close()
    # A process that is killed may leave half a message.
    with incoming, suppress(EOFError, OSError):
        while True:
            messages.append(incoming.recv())
    process.join()
    if process.exitcode == -signal.SIGPROF:
        messages.append(Run("TIMEOUT", 0))
    elif process.exitcode:
        messages.append(Run("ERROR", 0, note=ending(process.exitcode)))
    return messages


def die_after(cpu_seconds: float) -> None:
    """SIGPROF ends even a process that holds the GIL. Zero cancels it."""
    signal.setitimer(signal.ITIMER_PROF, cpu_seconds)


def cpu_seconds() -> float:
    return time.process_time() + Child.cpu_seconds()


def search(forms: Forms, spec: str, goal: Goal, limits: Limits) -> Iterator[Progress]:
    """Yields once when it is set up. Solutions are rows of positions in the stated domains."""
    die_after(limits.setup)
    form = parse_spec(spec).adapter.form
    model = forms.presolved() if form is Form.FLAT else forms.network()
    with closing(Runner(spec, model, goal=goal, costs=forms.costs)) as runner:
        die_after(limits.search + _SLICE_OVERRUN)
        yield Progress()
        end = cpu_seconds() + limits.search
        while not runner.finished and cpu_seconds() < end:
            progress = runner.slice()
            if (rows := progress.solutions) is not None:
                rows = forms.positions(rows[:, : len(forms.instance.names)], form)
            yield replace(progress, solutions=rows)


def flattening(forms: Forms, goal: Goal) -> Progress:
    try:
        forms.presolved()
    except Refuted:
        return Progress(exhausted=True)
    return Progress(bound=forms.least_cost() if goal is Goal.BEST else None)


def checked(instance: Instance, messages: list, refer: Callable[[tuple], str]) -> Run:
    """A solver's run, from its messages. Values are costs, negated if the file maximises."""
    objective = instance.objective
    sense = "" if objective is None else "maximize" if objective.maximize else "minimize"
    run = messages[-1] if isinstance(messages[-1], Run) else Run("UNKNOWN", 0)
    run = run._replace(sense=sense)
    reports = [message for message in messages if isinstance(message, Progress)]
    if run.status in ("WRONG", "ERROR") or not reports:
        return run
    bound = max((int(each.bound) for each in reports if each.bound is not None), default=None)
    run = run._replace(bound=None if bound is None else run.cost(bound))
    rows = [row for each in reports if each.solutions is not None for row in each.solutions]
    if not rows:
        return run._replace(status="UNSAT" if reports[-1].exhausted else "UNKNOWN")
    end = time.process_time() + _CHECKING_SECONDS
    # The last is always checked. A flood of earlier ones would cost more than the search.
    for row in reversed(rows):
        if not all_hold(instance, row[None]):
            return run._replace(status="WRONG", note="gave a solution that fails our check")
        if time.process_time() > end:
            break
    last = tuple(rows[-1].tolist())
    run = run._replace(status="SAT", checker=refer(last))
    if objective is None:
        return run
    value = run.cost(objective.cost(instance.values_at(last)))
    return run._replace(status="OPTIMUM" if reports[-1].exhausted else "SAT", values=[(0, value)])


def reference_verdict(jar: Path, plain: Path, instance: Instance, positions: tuple) -> str:
    """OK only if the checker also computes our value of the objective."""
    expected = "OK"
    if objective := instance.objective:
        cost = objective.cost(instance.values_at(positions))
        expected = f"OK {spelled_value(objective.value_of(cost))}"
    said = verdict(jar, plain, value_lines(instance, assignment_at(instance, positions)))
    return "OK" if said == expected else f"{said}, and we expect {expected}"


def examine(path: Path, limits: Limits, jar: Path) -> Iterator[dict[str, Run]]:
    die_after(limits.load)
    instance = load(path)
    goal = Goal.ONE if instance.objective is None else Goal.BEST
    forms = Forms(instance, optimise=goal is Goal.BEST, keep=Keep.ONE)
    presolved = flattening(forms, goal)
    die_after(0)
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder) / "instance.xml"
        plain.write_bytes(plain_text(path.read_bytes()))
        refer = cache(partial(reference_verdict, jar, plain, instance))
        runs = {FLATTENING: checked(instance, [presolved], refer)}
        for spec in () if presolved.exhausted else SOLVERS[goal]:
            messages = forked(partial(search, forms, spec, goal, limits))
            runs[spec] = checked(instance, messages, refer)
    yield runs


def runs_on(path: Path, limits: Limits, jar: Path) -> dict[str, Run]:
    load_solvers()
    last = forked(partial(examine, path, limits, jar))[-1]
    return {FLATTENING: last} if isinstance(last, Run) else last


@cache
def load_solvers() -> None:
    """Compile and import them here, once, for every fork."""
    for goal, specs in SOLVERS.items():
        for spec in specs:
            adapter = parse_spec(spec).adapter
            warm_up(adapter)
            is_flat = adapter.form is Form.FLAT
            model, costs = (
                (samples.flat_model(goal is Goal.BEST), None)
                if is_flat
                else samples.network_with_costs()
            )
            with closing(Runner(spec, model, goal=goal, costs=costs)) as runner:
                runner.slice()


def faults(results: Results) -> list[str]:
    crashes = [
        f"{solver} on {name}: {run.note}"
        for name, runs in results.items()
        for solver, run in runs.items()
        if run.status == "ERROR"
    ]
    return [*contradictions(judged(results, {}), {}), *crashes]


def differences_from_index(results: Results, known: Mapping[str, Known]) -> list[str]:
    own = set(faults(results))
    lines = [line for line in contradictions(judged(results, known), known) if line not in own]
    for name, runs in results.items():
        index = known.get(name, Known())
        best = best_value(runs, index.value)
        if index.value not in (None, best) and not index.is_proved:
            lines.append(f"{name}: the checked value {best} beats the best known, {index.value}")
    return lines


def print_summary(results: Results, known: Mapping[str, Known]) -> None:
    runs = [(solver, run) for row in results.values() for solver, run in row.items()]
    counts = Counter((solver, run.status) for solver, run in runs)
    statuses = ["OPTIMUM", "SAT", "UNSAT", "UNKNOWN", "TIMEOUT", "UNSUPPORTED", "ERROR", "WRONG"]
    print(f"{len(results)} files. TIMEOUT is in loading or in setting up.\n")
    print_table(
        ["solver", *statuses],
        [[solver, *(counts[solver, status] for status in statuses)] for solver in dict(runs)],
    )
    declines = Counter(
        (solver, re.sub(r"\d(?:[\d,.]*\d)?", "N", run.note))
        for solver, run in runs
        if run.status == "UNSUPPORTED"
    )
    print_table(["solver", "declines as", "files"], [[*k, n] for k, n in sorted(declines.items())])
    verdicts = [run.checker for _, run in runs if run.checker]
    print(f"The reference checker accepts {verdicts.count('OK')} of {len(verdicts)}.\n")
    for title, lines in (
        ("Faults", faults(results)),
        ("Differences from index.tsv", differences_from_index(results, known)),
    ):
        print(f"{title}: {len(lines) or 'none'}.\n")
        print("".join(f"- {line}\n" for line in lines))


def parse_arguments(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.agreement", description=__doc__)
    add = parser.add_argument
    add("--corpus", type=Path, required=True, metavar="DIR", help="of XCSP3 files")
    add("--only", default="", metavar="REGEX", help="files whose path matches")
    add("--load-limit", type=seconds, default=60.0, metavar="S", help="to read and flatten a file")
    add("--setup-limit", type=seconds, default=3.0, metavar="S", help="for each solver")
    add("--search-limit", type=seconds, default=0.4, metavar="S", help="for each solver")
    add("--name", default="agreement", help="of the result file; a new name runs afresh")
    return parser.parse_args(arguments)


def main(arguments=None) -> int:
    args = parse_arguments(arguments)
    limits = Limits(args.load_limit, args.setup_limit, args.search_limit)
    paths = sorted(str(path.relative_to(args.corpus)) for path in args.corpus.rglob("*"))
    names = [name for name in paths if _INSTANCE.search(name) and re.search(args.only, name)]
    if not names:
        sys.exit(f"agreement: no XCSP3 file of {args.corpus} is selected")
    try:
        jar = ace_jar(sys.executable)
    except InputError as error:
        sys.exit(f"agreement: {error}")
    log, results = Runs(args.name), {}
    for name in names:
        path = (args.corpus / name).resolve()
        logged = log.remember(f"{path} {limits}", partial(runs_on, path, limits, jar))
        runs = results[name] = {solver: Run(*fields) for solver, fields in logged.items()}
        print(name, *(run.status for run in runs.values()), file=sys.stderr)
        for fault in faults({name: runs}):
            print(f"  {fault}", file=sys.stderr)
    print_summary(results, known_answers(args.corpus))
    return int(bool(faults(results)))


if __name__ == "__main__":
    sys.exit(main())
