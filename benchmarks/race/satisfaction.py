"""The race's tables for instances without an objective."""

from collections.abc import Mapping
from pathlib import Path
from statistics import geometric_mean, median

from benchmarks.papers.harness import print_table
from benchmarks.race.judging import Results
from benchmarks.race.runs import Run

# The peers report no finer times than this.
_SHORTEST_SEARCH = 0.001


def print_satisfaction(results: Results, teams: Mapping[str, list[str]], limit: float) -> None:
    """A team is a solver, or several whose best counts."""
    solvers = list(next(iter(results.values())))
    columns = {
        label: [_best([runs[solver] for solver in team]) for runs in results.values()]
        for label, team in teams.items()
    }
    print_table(
        ["solver", f"solved of {len(results)}", "wrong", "PAR2 (s)"],
        [_summary(label, runs, limit) for label, runs in columns.items()],
    )
    if len(solvers) > 1:
        _print_losses(results, teams, solvers[0], limit)
        _print_search_ratios(results, solvers, limit)
    for caption, cell in (
        ("Seconds on the clock; - is a time-out.", _whole_time),
        ("Search seconds / decisions, as each solver reports them.", _own_figures),
    ):
        print(caption, end="\n\n")
        print_table(
            ["instance", "status", *solvers],
            [
                [Path(name).name, _status(runs), *(cell(runs[s]) for s in solvers)]
                for name, runs in results.items()
            ],
        )


def _print_losses(results: Results, teams: Mapping[str, list[str]], first: str, limit: float):
    print(f"{first} beside each team without it. A quick file takes that team under a second.\n")
    rows = []
    for label, team in teams.items():
        if others := [solver for solver in team if solver != first]:
            pairs = [(runs[first], _best([runs[s] for s in others])) for runs in results.values()]
            lost = sum(b.solved and b.seconds < limit / 3 and not a.solved for a, b in pairs)
            ratios = [a.seconds / b.seconds for a, b in pairs if a.solved and b.solved]
            quick = [(a.seconds, b.seconds) for a, b in pairs if b.solved and b.seconds < 1]
            medians = " against ".join(f"{median(each):.2f}" for each in zip(*quick, strict=True))
            rows.append([label, lost, f"{geometric_mean(ratios):.2f}" if ratios else "", medians])
    heads = "lost, of those it decides in a third of the limit", "time over its, geometric mean"
    print_table(["team", *heads, "median on quick files (s)"], rows)


def _print_search_ratios(results: Results, solvers: list[str], limit: float) -> None:
    def searched(run: Run) -> float:
        return max(run.search_seconds or 0, _SHORTEST_SEARCH) if run.solved else limit

    first, *others = solvers
    folders = {"all": list(results.values())}
    for name, runs in results.items():
        folders.setdefault(str(Path(name).parent), []).append(runs)
    print(
        f"Search time over {first}'s, geometric mean; a run with no answer counts as the limit.\n"
    )
    rows = []
    for folder, files in folders.items():
        ratios = ([searched(runs[s]) / searched(runs[first]) for runs in files] for s in others)
        rows.append([folder, len(files), *(f"{geometric_mean(each):.1f}" for each in ratios)])
    print_table(["folder", "files", *others], rows)


def _best(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: (not run.solved, run.seconds))


def _summary(label: str, runs: list[Run], limit: float) -> list[object]:
    """PAR2 is the mean time, where a run without a right answer counts twice the limit."""
    par2 = sum(run.seconds if run.solved else 2 * limit for run in runs) / len(runs)
    wrong = sum(run.status == "WRONG" for run in runs)
    return [label, sum(run.solved for run in runs), wrong, f"{par2:.2f}"]


def _status(runs: dict[str, Run]) -> str:
    return next((run.status for run in runs.values() if run.solved), "?")


def _whole_time(run: Run) -> str:
    if run.solved:
        return f"{run.seconds:.2f}"
    return "-" if run.status == "TIMEOUT" else run.status.lower()


def _own_figures(run: Run) -> str:
    if not run.solved or run.search_seconds is None:
        return "-"
    decisions = "" if run.decisions is None else f" / {run.decisions:,}"
    return f"{run.search_seconds:.3f}{decisions}"
