"""What a whole process costs: start-up, compiling, planning, and a very large sparse network."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path
from statistics import median

from benchmarks.common import CSPFOLIO, suite_names
from benchmarks.papers.harness import Runs, print_table
from cspfolio.portfolio.fixed_plans import KISSAT
from cspfolio.workers.messages import THIS_PROCESS

SPARSE = """
import sys
from cspfolio.formats.xcsp3_writer import write_xcsp3
from cspfolio.training.generators import model_b
variables = int(sys.argv[1])
with open(sys.argv[2], "w") as stream:
    write_xcsp3(model_b(variables, 10, 3 * variables, 0.2, forced=True), stream)
"""
PLANNING = """
import sys, time
from cspfolio.formats.reader import load
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.plans import automatic_plans
from cspfolio.portfolio.request import Request
forms = Forms(load(sys.argv[1]))
forms.network()
began = time.perf_counter()
next(automatic_plans(forms, Request.begin(Options(workers=1)), 1))
print(time.perf_counter() - began)
"""
STARTING = """
import sys, time
from cspfolio.portfolio.forms import Forms
from cspfolio.training.generators import model_b
from cspfolio.workers.messages import Job, Turn
from cspfolio.workers.pool import Pool
forms = Forms(model_b(20, 5, 40, 0.1))
forms.network()
pool, began = Pool(forms.load_for), time.perf_counter()
pool.give(Turn(Job(sys.argv[1], int(sys.argv[2])), 10))
while not ((report := pool.poll()) and report.state.is_final):
    pass
print(time.perf_counter() - began)
pool.close()
"""
LONG_RUN_SECONDS = 2


def resident_megabytes(pid: int) -> float:
    """Of a process and all its descendants. Linux only."""
    total = 0.0
    with suppress(OSError):
        pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
        total += pages * os.sysconf("SC_PAGESIZE") / 1e6
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(resident_megabytes(int(child)) for child in children.read_text().split())
    return total


def seconds_of(*arguments: object, accepted: tuple[int, ...] = (0,), **environment: str) -> float:
    began, command = time.perf_counter(), [*CSPFOLIO, *map(str, arguments)]
    done = subprocess.run(command, stdout=subprocess.DEVNULL, env=os.environ | environment)
    if done.returncode not in accepted:
        done.check_returncode()
    return time.perf_counter() - began


def printed_seconds(script: str, *arguments: object, runs: int = 1) -> float:
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return median(float(subprocess.check_output(command)) for _ in range(runs))


def start_ups(files: list[Path]) -> None:
    """What training charges: a solver's first answer to a trivial instance, and a first plan."""
    places = THIS_PROCESS, 0
    rows = [
        [spec, *(f"{printed_seconds(STARTING, spec, at, runs=5):.3f}" for at in places)]
        for spec in ("mac", "lcg", "jump", "ulsa", "sat", KISSAT)
    ]
    print_table(["solver", "in the calling process, s", "in a new worker, s"], rows)
    planning = median(printed_seconds(PLANNING, path) for path in files)
    print(f"Features, the model and a plan take {planning:.3f} s.")


def planning_shares(files: list[Path]) -> list[float]:
    """Of each long run, the share that goes to features, reading the model and planning."""
    shares = []
    for path in files:
        whole = seconds_of("solve", path, "--workers", 1, "--time-limit", 20, accepted=(0, 1))
        if whole > LONG_RUN_SECONDS:
            shares.append(printed_seconds(PLANNING, path) / whole)
    return shares


def seconds_and_peak(path: str, workers: int) -> tuple[float, float]:
    began, peak = time.perf_counter(), 0.0
    command = [*CSPFOLIO, "solve", path, "--time-limit", "300", "--workers", str(workers)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            peak = max(peak, resident_megabytes(process.pid))
            time.sleep(0.02)
    if process.returncode:
        raise RuntimeError(f"{path} was not solved")
    return time.perf_counter() - began, peak


def sparse(variables: int) -> list[tuple[int, float, float]]:
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/sparse-{variables}.xml"
        subprocess.run([sys.executable, "-c", SPARSE, str(variables), path], check=True)
        return [(workers, *seconds_and_peak(path, workers)) for workers in (1, 2)]


def cold_warmup() -> float:
    with tempfile.TemporaryDirectory() as folder:
        return seconds_of("warmup", CSPFOLIO_CACHE_DIR=folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", type=Path, required=True)
    parser.add_argument("--start-ups", action="store_true", help="only what training charges")
    args = parser.parse_args()
    corpus = args.corpus
    files = sorted(corpus.glob("composed-*/*"))
    suite = [corpus / name for name in suite_names(corpus)]
    runs = Runs("overheads")
    seconds_of("warmup")
    if args.start_ups:
        start_ups(files[::5])
        return
    composed = runs.remember("composed", lambda: [seconds_of("solve", path) for path in files])
    rows = [
        (
            f"solve, {len(files)} composed files",
            f"median {median(composed):.2f} s, most {max(composed):.2f} s",
        ),
        ("warmup from nothing", f"{runs.remember('warmup', cold_warmup):.0f} s"),
    ]
    shares = runs.remember("planning", partial(planning_shares, suite))
    rows.append(
        (
            f"planning, {len(shares)} runs of over {LONG_RUN_SECONDS} s",
            f"median {median(shares):.0%}, most {max(shares):.0%}" if shares else "",
        )
    )
    for variables in (10_000, 100_000):
        measured = runs.remember(f"sparse {variables} by workers", partial(sparse, variables))
        for workers, seconds, megabytes in measured:
            title = f"solve --workers {workers}, {variables:,} variables"
            rows.append((title, f"{seconds:.1f} s, {megabytes:.0f} MB"))
    print_table(["command", "whole process"], rows)


if __name__ == "__main__":
    main()
