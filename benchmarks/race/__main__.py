"""Race solvers as whole processes, on the same number of cores, and check every answer.

    python -m benchmarks.race --corpus DIR [--suite S | FILE...] [--solver SPEC|cosoco|ace|cpsat]...

`cpsat` is the peer, CP-SAT through CPMpy. Our adapter of the same name is `cspfolio/cpsat`.
`auto`, `auto-unseen` and `auto-fixed` run without OR-Tools, unless `+ortools` follows the name.
Runs resume from benchmarks/results/NAME.jsonl; the tables go to NAME.md beside it and are printed.
The peers get each file as plain XCSP3, converted off the clock. Exits with 1 if any answer is
contradicted. Needs Linux, for taskset.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import redirect_stdout, suppress
from pathlib import Path
from queue import SimpleQueue

from benchmarks.common import CSPFOLIO
from benchmarks.papers.harness import RESULTS
from benchmarks.race.entrants import PEERS, Files, ace_jar, entrant, prepare
from benchmarks.race.judging import Results, contradictions, judged
from benchmarks.race.optimisation import print_optimisation
from benchmarks.race.runs import Run, quickest, run_once
from benchmarks.race.satisfaction import print_satisfaction
from benchmarks.race.suites import SUITES, Known, files_of, known_answers
from cspfolio.cli.arguments import positive, seconds
from cspfolio.support.errors import InputError, Unsupported

_BUILD_SECONDS = 25.0
QUICKEST = "the quickest alone"


def parse_arguments(arguments):
    parser = argparse.ArgumentParser(prog="python -m benchmarks.race", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="relative to the corpus; default: the suite's")
    add("--corpus", type=Path, default=Path(), metavar="DIR")
    add(
        "--suite",
        choices=SUITES,
        default="classic",
        help=f"in csp and cop, CP-SAT gets {_BUILD_SECONDS:g} s off the clock to build its model",
    )
    add("--solver", action="append", metavar="SPEC", help="default: auto and the three peers")
    add("--time-limit", type=seconds, default=20.0, metavar="S")
    add("--cores", type=positive, default=1, metavar="N", help="for each run")
    add("--parallel", type=positive, default=1, metavar="N", help="runs side by side")
    add(
        "--quickest",
        nargs="+",
        default=[],
        metavar="SPEC",
        help="also time the quickest of these on each file; where the first solver gave no "
        "answer, they get a third of the limit",
    )
    add("--check", action="store_true", help="give each new solution to the reference checker")
    add("--again", action="append", default=[], metavar="SPEC", help="measure this solver afresh")
    add("--peers-python", default=sys.executable, metavar="PATH", help="has cspfolio[peers]")
    add("--name", default="race", help="of the result files; a new name measures afresh")
    add("--no-warmup", action="store_true", help="do not compile the kernels first")
    return parser.parse_args(arguments)


def core_sets(parallel: int, cores: int) -> SimpleQueue:
    usable = sorted(os.sched_getaffinity(0))
    if parallel * cores > len(usable):
        raise InputError(f"{parallel} runs on {cores} cores need more than the {len(usable)} here")
    free = SimpleQueue()
    for number in range(parallel):
        free.put(usable[number * cores :][:cores])
    return free


def logged_runs(log: Path) -> dict[str, Run]:
    """Of two runs with one key the later counts. A line that was cut short is skipped."""
    runs = {}
    for line in log.read_text().splitlines() if log.exists() else ():
        with suppress(ValueError):
            key, fields = json.loads(line)
            runs[key] = Run(*fields)
    return runs


def race(args, names: list[str], solvers: list[str], log: Path) -> Results:
    limit, build = args.time_limit, 0 if args.suite == "classic" else _BUILD_SECONDS

    def key(name, solver):
        clock = f"{limit}+{build}" if build and solver == "cpsat" else limit
        return f"{(args.corpus / name).resolve()} {solver} {clock} {args.cores}"

    done = logged_runs(log)
    missing = [(n, s) for n in names for s in solvers if key(n, s) not in done or s in args.again]
    free = core_sets(args.parallel, args.cores)
    entrants = {
        solver: entrant(solver, args.cores, limit, build, args.peers_python)
        for solver in {solver for _, solver in missing}
    }
    jar = ace_jar(args.peers_python) if args.check else None
    if entrants.keys() - PEERS and not args.no_warmup:
        subprocess.run([*CSPFOLIO, "warmup"], stdout=sys.stderr, check=True)

    def run_pinned(files: Files, solver: str) -> Run:
        cores = free.get()
        try:
            return run_once(entrants[solver], files, cores, limit, jar)
        finally:
            free.put(cores)

    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(args.parallel) as pool:
        # All conversion comes first, so that it takes no time from a running solver.
        files = {
            name: prepare((args.corpus / name).resolve(), Path(tempfile.mkdtemp(dir=scratch)))
            for name in dict(missing)
        }
        running = {pool.submit(run_pinned, files[n], s): (n, s) for n, s in missing}
        try:
            for future in as_completed(running):
                name, solver = running[future]
                run = done[key(name, solver)] = future.result()
                with log.open("a") as stream:
                    print(json.dumps([key(name, solver), run]), file=stream)
                status = run.status if run.value is None else f"{run.status} {run.value}"
                print(f"{name} {solver}: {status}, {run.seconds:.2f} s", file=sys.stderr)
        finally:
            pool.shutdown(cancel_futures=True)
    return {name: {solver: done[key(name, solver)] for solver in solvers} for name in names}


def add_quickest(args, results: Results, log: Path) -> None:
    done, cores = logged_runs(log), core_sets(1, args.cores).get()
    team = [
        entrant(spec, args.cores, args.time_limit, 0, args.peers_python) for spec in args.quickest
    ]
    for name, runs in results.items():
        limit = args.time_limit / (1 if next(iter(runs.values())).solved else 3)
        path = (args.corpus / name).resolve()
        if (key := f"{path} {'|'.join(args.quickest)} {limit} {args.cores}") not in done:
            with tempfile.TemporaryDirectory() as scratch:
                winner, done[key] = quickest(team, prepare(path, Path(scratch)), cores, limit)
            with log.open("a") as stream:
                print(json.dumps([key, done[key]]), file=stream)
            print(
                f"{name} {winner}: {done[key].status}, {done[key].seconds:.2f} s", file=sys.stderr
            )
        runs[QUICKEST] = done[key]


def teams_of(solvers: list[str]) -> dict[str, list[str]]:
    ours, peers = ([s for s in solvers if (s in PEERS) == is_peer] for is_peer in (False, True))
    groups = {"best of ours": ours, "best of the peers": peers}
    return {s: [s] for s in solvers} | {k: team for k, team in groups.items() if len(team) > 1}


def with_objective(results: Results, wanted: bool) -> Results:
    return {n: runs for n, runs in results.items() if any(r.sense for r in runs.values()) == wanted}


def print_report(results: Results, known: dict[str, Known], solvers: list[str], limit: float):
    if decided := with_objective(results, False):
        print_satisfaction(decided, teams_of(solvers), limit)
    if optimised := with_objective(results, True):
        print_optimisation(optimised, teams_of(solvers), known, limit)
    runs = [(f"{s} on {name}", run) for name, row in results.items() for s, run in row.items()]
    if verdicts := [run.checker for _, run in runs if run.checker]:
        print(f"The reference checker accepts {verdicts.count('OK')} of {len(verdicts)}.\n")
    notes = [f"{where}: {run.note}" for where, run in runs if run.note and run.status != "WRONG"]
    for title, lines in ("Contradictions", list(contradictions(results, known))), ("Notes", notes):
        print(f"{title}: {len(lines) or 'none'}.\n")
        print("".join(f"- {' '.join(line.split())}\n" for line in lines))


def main(arguments=None) -> int:
    args = parse_arguments(arguments)
    solvers = list(dict.fromkeys(args.solver or ["auto", *PEERS]))
    RESULTS.mkdir(exist_ok=True)
    # A background job ignores SIGINT, and the solvers would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        names = list(dict.fromkeys(args.files or files_of(args.corpus, args.suite)))
        results = race(args, names, solvers, log := RESULTS / f"{args.name}.jsonl")
        if args.quickest:
            add_quickest(args, results, log)
            solvers.append(QUICKEST)
    except (InputError, Unsupported, OSError) as error:
        sys.exit(f"race: {error}")
    known = known_answers(args.corpus)
    results = judged(results, known)
    tables = RESULTS / f"{args.name}.md"
    with tables.open("w") as stream, redirect_stdout(stream):
        print(f"Cores for each run: {args.cores}. Time limit: {args.time_limit:g} s.\n")
        print_report(results, known, solvers, args.time_limit)
    print(tables.read_text())
    return int(any(contradictions(results, known)))


if __name__ == "__main__":
    sys.exit(main())
