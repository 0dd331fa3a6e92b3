"""The suite with free search, on one core, under a limit that includes flattening."""

import os
from pathlib import Path

from benchmarks.common import FIXED_MODEL
from benchmarks.minizinc.challenge import OUTPUT, Case, Results, contradiction, rejection
from benchmarks.minizinc.driver import run

ENTRANTS = {
    "auto": ["--solver", "cspfolio", "-p", "1"],
    "chuffed": ["--solver", "chuffed"],
    "gecode": ["--solver", "gecode", "-p", "1"],
    "cpsat": ["--solver", "cspfolio", "-p", "1", "--cspfolio-solver", "cpsat"],
    "auto-fixed": ["--solver", "cspfolio", "-p", "1", "--cspfolio-model", FIXED_MODEL.absolute()],
    "cpsat-8": ["--solver", "cspfolio", "-p", "1", "--cspfolio-solver", "cpsat:workers=8"],
}
_OVERRUN_SECONDS = 5


def race(driver: str, case: Case, entrant: str, work: Path, seconds: float, core: int) -> dict:
    options = [*ENTRANTS[entrant], "-f", *OUTPUT, "--time-limit", int(1000 * seconds)]
    # Without -i, a solver that is killed at the limit would lose its best solution.
    options += ["-i"] if case.sense in ("min", "max") else []
    command = ["taskset", "-c", core, driver, *options, *case.files]
    if entrant.startswith("auto"):
        command = ["env", f"PYTHONPATH={_without_ortools(work)}", *command]
    done = run(command, seconds + _OVERRUN_SECONDS, solvers=work)
    status = "SAT" if done.status == "ERROR" and done.solutions else done.status
    fault = contradiction(case, status, done.value)
    if done.solutions and not fault:
        fault = rejection(driver, case, done.solutions[-1], done.value)
    return {
        "status": status,
        "value": done.value,
        "seconds": round(done.seconds, 2),
        "fault": fault,
    }


def _without_ortools(work: Path) -> str:
    """A search path that keeps `auto` from planning its rival."""
    (folder := work / "without-ortools").mkdir(exist_ok=True)
    (folder / "sitecustomize.py").write_text("import sys\n\nsys.modules['ortools'] = None\n")
    return os.pathsep.join([str(folder), *filter(None, [os.environ.get("PYTHONPATH")])])


def _is_answer(row: dict) -> bool:
    is_sound = not row["fault"] or row["fault"].startswith("unchecked")
    return is_sound and row["status"] in ("SAT", "COMPLETE", "UNSAT")


def _is_finished(case: Case, row: dict) -> bool:
    return _is_answer(row) and (row["status"] != "SAT" or case.sense not in ("min", "max"))


def _cost(case: Case, row: dict) -> float:
    return case.cost(row["value"] or 0) if _is_answer(row) else float("inf")


def points(case: Case, own: dict, other: dict, counts_proofs: bool) -> float:
    """The challenge's Borda score against one rival: its `complete` or its `incomplete` scoring."""
    if not _is_answer(own):
        return 0
    mine, theirs = (
        (counts_proofs and not _is_finished(case, row), _cost(case, row)) for row in (own, other)
    )
    if mine != theirs:
        return float(mine < theirs)
    # Equal answers share the point by their times, which the challenge takes in whole seconds.
    my_time, their_time = int(own["seconds"]), int(other["seconds"])
    return their_time / (my_time + their_time) if my_time + their_time else 0.5


def report(cases: list[Case], entrants: list[str], results: Results) -> bool:
    """Of the instances that every entrant has run. True if cspfolio gave no wrong answer."""
    print("half\tsolver\tinstances\tanswered\tunbeaten\tfinished\tscore\tincomplete score")
    for half in sorted({case.half for case in cases}):
        table = {
            case: {entrant: results[f"{case.name} {entrant}"] for entrant in entrants}
            for case in cases
            if case.half == half and all(f"{case.name} {e}" in results for e in entrants)
        }
        for entrant in entrants:
            totals = [0.0] * 5
            for case, rows in table.items():
                own, others = rows[entrant], [rows[e] for e in entrants if e != entrant]
                is_unbeaten = all(_cost(case, own) <= _cost(case, other) for other in others)
                scores = [
                    sum(points(case, own, o, proofs) for o in others) for proofs in (True, False)
                ]
                gains = (
                    _is_answer(own),
                    _is_answer(own) and is_unbeaten,
                    _is_finished(case, own),
                    *scores,
                )
                totals = [total + gain for total, gain in zip(totals, gains, strict=True)]
            print(
                half, entrant, len(table), *(f"{round(total, 1):g}" for total in totals), sep="\t"
            )
    faults = [row for row in results.values() if row["fault"]]
    for row in faults:
        print(f"{row['key']}: {row['fault']}")
    return not any(row["key"].endswith(" auto") for row in faults)
