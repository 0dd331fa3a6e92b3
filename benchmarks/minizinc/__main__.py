"""python -m benchmarks.minizinc {agree,conformance,check,race}

All but `agree` need `--challenge`, a folder with index.tsv, challenge/ and conformance/.
`check` and `race` keep their results in `--work`, and go on from there when they are run again.
"""

import argparse
import signal
import sys
from math import inf
from pathlib import Path

from benchmarks.minizinc import agreement, check, race
from benchmarks.minizinc.challenge import OUTPUT, Results, cases
from benchmarks.minizinc.driver import run


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("task", choices=("agree", "conformance", "check", "race"))
    add("--challenge", type=Path, default=Path("minizinc"))
    add("--work", type=Path, default=Path("build/minizinc"))
    add("--driver", default="minizinc")
    add("--seconds", type=float, help="check: of search, default 3; race: in all, default 20")
    add("--patience", type=float, default=600, help="check: seconds for MiniZinc's flattening")
    add("--seeds", type=int, default=5, help="agree: models for each constraint")
    add("--only", default="", help="a part of the names to run")
    add("--entrants", nargs="+", choices=race.ENTRANTS, default=list(race.ENTRANTS)[:4])
    add("--core", type=int, default=0, help="race: the one to run on")
    add("--report", action="store_true", help="run nothing new")
    args = parser.parse_args()
    work = args.work.absolute()
    run([sys.executable, "-m", "cspfolio", "minizinc", "install", "--dir", work])
    if args.task == "agree":
        return agreement.report(args.driver, work, args.seeds, args.only)
    if args.task == "conformance":
        return _conformance(args.driver, args.challenge / "conformance", work)
    chosen = [case for case in cases(args.challenge) if args.only in case.name]
    results = Results(work / f"{args.task}.jsonl")
    if args.task == "check":
        for case in [] if args.report else chosen:
            row = results.get(case.name)
            if not row or row["fault"] or row.get("patience", inf) < args.patience:
                results.add(
                    case.name,
                    **check.check(args.driver, case, work, args.seconds or 3, args.patience),
                )
        return check.report(chosen, results)
    chosen = [case for case in chosen if case.is_in_suite]
    for case in [] if args.report else chosen:
        for entrant in args.entrants:
            if (key := f"{case.name} {entrant}") not in results:
                seconds = args.seconds or 20
                results.add(key, **race.race(args.driver, case, entrant, work, seconds, args.core))
    return race.report(chosen, args.entrants, results)


def _conformance(driver: str, folder: Path, work: Path) -> bool:
    """The models assert the order of their search. Gecode says what their status and value are."""
    runs = [
        [model, *data]
        for model in sorted(folder.rglob("*.mzn"))
        for data in [[path] for path in model.parent.glob("*.dzn")] or [[]]
    ]
    passed = 0
    for files in runs:
        ours = run([driver, "--solver", "cspfolio", "--output-objective", *files], solvers=work)
        answers = [ours]
        if not files[0].relative_to(folder).parts[0].startswith("FD_"):
            answers = [
                run([driver, "--solver", *solver, *OUTPUT, *files], solvers=work)
                for solver in (["cspfolio"], ["gecode", "-G", "std"])
            ]
        if ours.solutions and not ours.code and len({(a.status, a.value) for a in answers}) == 1:
            passed += 1
        else:
            print(*files, [(a.status, a.value) for a in answers], ours.errors)
    print(f"{passed} of {len(runs)} pass")
    return passed == len(runs) > 0


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    sys.exit(not main())
