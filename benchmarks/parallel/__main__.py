"""python -m benchmarks.parallel [--simulate] [PROBLEM...]

Times `auto` on two cores beside the quickest of our complete solvers on one, as whole processes.
Runs resume from benchmarks/results/NAME.jsonl. Needs Linux, for taskset.
"""

import argparse
import json
import math
import os
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean

from benchmarks.common import CSPFOLIO
from benchmarks.papers.harness import RESULTS, print_table
from benchmarks.parallel.problems import PROBLEMS
from benchmarks.parallel.simulation import print_simulation

_SINGLES = {"solve": ("mac", "lcg", "sat:backend=kissat"), "count": ("mac", "lcg")}
_LIMIT = 30.0


def timed(command: str, path: Path, solver: str, cores: int, limit: float) -> tuple[float, object]:
    """The seconds, which are infinite without an answer, and the answer."""
    pinned = ["taskset", "-c", ",".join(map(str, sorted(os.sched_getaffinity(0))[:cores]))]
    options = ["--solver", solver, "--workers", cores, "--time-limit", limit, "--json"]
    began = time.perf_counter()
    done = subprocess.run(
        list(map(str, [*pinned, *CSPFOLIO, command, path, *options])), capture_output=True
    )
    seconds, answer = time.perf_counter() - began, json.loads(done.stdout)
    if answer["status"] not in ("SAT", "UNSAT"):
        return math.inf, None
    return seconds, answer["count" if command == "count" else "status"]


def measured(command: str, path: Path, with_cpsat: bool) -> dict:
    runs, least = {}, _LIMIT
    for solver in _SINGLES[command]:
        runs[solver] = timed(command, path, solver, 1, least)
        least = min(least, runs[solver][0])
    best = min(runs, key=lambda solver: runs[solver][0])
    runs = {"alone": runs[best], "divided": timed(command, path, best, 2, _LIMIT)}
    runs["auto"] = timed(command, path, "auto", 2, _LIMIT)
    for cores in (1, 2) if with_cpsat and command == "solve" else ():
        runs[f"cpsat {cores}"] = timed(command, path, "cpsat", cores, _LIMIT)
    if len(answers := {answer for _, answer in runs.values()} - {None}) != 1:
        raise SystemExit(f"{path}: the answers are {answers}")
    return {"best": best, "answer": answers.pop()} | {k: run[0] for k, run in runs.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", metavar="PROBLEM", help=", ".join(PROBLEMS))
    parser.add_argument("--simulate", action="store_true", help="16, 64 and 512 workers")
    parser.add_argument("--cpsat", action="store_true", help="time its refutations too")
    parser.add_argument("--name", default="parallel", help="a new name measures afresh")
    args = parser.parse_args()
    RESULTS.mkdir(exist_ok=True)
    log = RESULTS / f"{args.name}.jsonl"
    rows = dict(map(json.loads, log.read_text().splitlines())) if log.exists() else {}
    names = args.problems or list(PROBLEMS)
    with tempfile.TemporaryDirectory() as folder:
        paths = {name: Path(folder, f"{name}.xml") for name in names}
        for name, path in paths.items():
            PROBLEMS[name].write(path)
        if args.simulate:
            print_simulation({name: (PROBLEMS[name].command, paths[name]) for name in names})
            return
        for name in (name for name in names if name not in rows):
            rows[name] = measured(PROBLEMS[name].command, paths[name], args.cpsat)
            with log.open("a") as stream:
                print(json.dumps([name, rows[name]]), file=stream)
    columns = ["alone", "divided", "auto", "cpsat 1", "cpsat 2"]
    print_table(
        ["problem", "answer", "quickest solver", *columns],
        [
            [name, rows[name]["answer"], rows[name]["best"]]
            + [f"{rows[name][column]:.1f}" if column in rows[name] else "" for column in columns]
            for name in names
        ],
    )
    for column in ("divided", "auto"):
        gain = geometric_mean(rows[n]["alone"] / min(rows[n][column], 2 * _LIMIT) for n in names)
        print(f"{column} on two cores is {gain:.2f} times as fast, as a geometric mean")


if __name__ == "__main__":
    main()
