"""Every instance briefly: no crash, no refusal, no solution or claim that is wrong."""

import sys
from collections import Counter
from pathlib import Path
from statistics import median

from benchmarks.minizinc.challenge import OUTPUT, Case, Results, contradiction, rejection
from benchmarks.minizinc.driver import run

# Reading and presolving get this many times as long as MiniZinc's flattening took.
_PREPARING = 2
_MOST_PREPARING_SECONDS = 20


def check(driver: str, case: Case, work: Path, seconds: float, patience: float) -> dict:
    flat, ozn, took = (work / f"{case.name}.{suffix}" for suffix in ("fzn", "ozn", "seconds"))
    if not took.exists():
        options = ["-c", "--solver", "cspfolio", *OUTPUT, "--fzn", flat, "--ozn", ozn]
        done = run([driver, *options, *case.files], patience, solvers=work)
        if done.code and done.seconds >= patience:
            return {"status": "NOT FLATTENED", "patience": patience, "fault": ""}
        if done.code:
            return {"status": "ERROR", "fault": f"flattening: {done.errors[-300:]}"}
        took.write_text(str(done.seconds))
    flattening = float(took.read_text())
    limit = seconds + min(_PREPARING * flattening, _MOST_PREPARING_SECONDS)
    command = [sys.executable, "-m", "cspfolio", "minizinc", "run", "-f", "-s", "-v"]
    done = run([*command, "-t", int(1000 * limit), flat], limit + 30)
    shown = run([driver, "--ozn-file", ozn], given=done.text)
    complaints = [line for line in done.errors.splitlines() if not line.startswith("cspfolio ")]
    complaints = [line for line in complaints if "compiling kernels" not in line]
    fault = " ".join(complaints)[-300:] or contradiction(case, done.status, shown.value)
    if done.solutions and not fault:
        fault = rejection(driver, case, shown.solutions[-1], shown.value, flattening)
    later = "features", "lowering", "planning", "this process", "worker"
    has_presolved = done.status != "UNKNOWN" or any(word in done.errors for word in later)
    return {
        "status": done.status,
        "value": shown.value,
        "flattening": round(flattening, 2),
        "preparing": done.statistic("initTime") if has_presolved else None,
        "fault": fault or (f"exit status {done.code}" if done.code else ""),
    }


def report(cases: list[Case], results: Results) -> bool:
    """True if nothing is wrong. A run that ended before any solver began counts as the slowest."""
    rows = [results[case.name] for case in cases if case.name in results]
    print(f"{len(rows)} of {len(cases)} instances:", dict(Counter(row["status"] for row in rows)))
    timed = [row for row in rows if "flattening" in row]
    ratios = [
        (row["preparing"] or float("inf")) / row["flattening"]
        for row in timed
        if row["preparing"] != 0
    ]
    if ratios:
        print(f"reading and presolving over flattening, at the median: {median(ratios):.2f}")
        print(f"out of time before any solver began: {ratios.count(float('inf'))}")
    faults = [row for row in rows if row["fault"]]
    for row in faults:
        print(f"{row['key']}: {row['fault']}")
    return not faults
