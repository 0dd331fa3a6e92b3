"""Solve the everyday programs, each in a process of its own on one core.

    python -m benchmarks.everyday [PROGRAM[:FUNCTION]...] [--solver SPEC|cpsat:WORKERS]...

A function named folio* builds a Problem, and one named cpsat builds the same model for CP-SAT.
`auto` runs without OR-Tools. The clock starts once the model is built.
Runs resume from benchmarks/results/NAME.jsonl.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from queue import SimpleQueue

from benchmarks.papers.harness import RESULTS

PROGRAMS = "rcpsp fjsp nurse timetable tour vrptw facility binpack replan"
SOLVERS = ["auto", "cpsat:1", "cpsat:8"]


def solved(program: str, solver: str, limit: float) -> dict:
    name, _, function = program.partition(":")
    module, times = import_module(f"benchmarks.everyday.{name}"), []
    is_peer = solver.startswith("cpsat:") and solver[6:].isdecimal()
    model = getattr(module, "cpsat" if is_peer else function or "folio")()
    began = time.monotonic()

    def note(*_):
        times.append(time.monotonic() - began)

    if is_peer:
        status, value, bound = by_cpsat(model, int(solver[6:]), limit, note)
    else:
        import cspfolio

        if solver == "auto":
            sys.modules["ortools"] = None
        result = cspfolio.solve(model, solver, limit, workers=1, on_solution=note)
        status, value, bound = result.status, result.objective, result.bound
    value, bound = (None if v is None else round(float(v), 2) for v in (value, bound))
    first, seconds = min(times, default=None), time.monotonic() - began
    return {"status": status, "value": value, "bound": bound, "first": first, "seconds": seconds}


def by_cpsat(model, workers: int, limit: float, note) -> tuple:
    from ortools.sat.python import cp_model

    class Noting(cp_model.CpSolverSolutionCallback):
        on_solution_callback = note

    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = workers, limit
    name = solver.status_name(solver.solve(model, Noting()))
    status = {"OPTIMAL": "OPTIMUM", "FEASIBLE": "SAT", "INFEASIBLE": "UNSAT"}.get(name, "UNKNOWN")
    has_value = status in ("OPTIMUM", "SAT")
    return status, solver.objective_value if has_value else None, solver.best_objective_bound


def cell(run: dict) -> str:
    if run["first"] is None:
        return "no solution"
    value = "a solution" if run["value"] is None else f"{run['value']:g}"
    proof = f", proved at {run['seconds']:.1f} s" * (run["status"] == "OPTIMUM")
    return f"{value}, first at {run['first']:.1f} s{proof}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.everyday", description=__doc__)
    parser.add_argument("programs", nargs="*", default=PROGRAMS.split())
    parser.add_argument("--solver", action="append", help=f"default: {', '.join(SOLVERS)}")
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--parallel", type=int, default=1, help="runs side by side")
    parser.add_argument("--name", default="everyday")
    parser.add_argument("--here", action="store_true", help="one run, in this process")
    args = parser.parse_args()
    solvers, limit = args.solver or SOLVERS, args.time_limit
    if args.here:
        print(json.dumps(solved(args.programs[0], solvers[0], limit)))
        return
    RESULTS.mkdir(exist_ok=True)
    log, cores = RESULTS / f"{args.name}.jsonl", SimpleQueue()
    done = dict(map(json.loads, log.read_text().splitlines())) if log.exists() else {}
    for core in sorted(os.sched_getaffinity(0))[: args.parallel]:
        cores.put(core)

    def run(program: str, solver: str) -> dict:
        if (key := f"{program} {solver} {limit:g}") not in done:
            own = [program, "--here", "--solver", solver, "--time-limit", str(limit)]
            pinned = ["taskset", "-c", str(core := cores.get())]
            command = [*pinned, sys.executable, "-m", "benchmarks.everyday", *own]
            try:
                done[key] = json.loads(subprocess.check_output(command))
            finally:
                cores.put(core)
            with log.open("a") as stream:
                print(json.dumps([key, done[key]]), file=stream)
        return done[key]

    print(f"| program | {' | '.join(solvers)} |\n|{' --- |' * (1 + len(solvers))}")
    with ThreadPoolExecutor(args.parallel) as pool:
        rows = {p: [pool.submit(run, p, solver) for solver in solvers] for p in args.programs}
        for program, runs in rows.items():
            print(f"| {program} | {' | '.join(cell(each.result()) for each in runs)} |", flush=True)


if __name__ == "__main__":
    main()
