"""The variable-depth paper's Table 8 (Model RB files solved) and Figures 1 and 5 (convergence)."""

from statistics import median

import numpy as np

from benchmarks.model_rb import model_rb_classes, parse_arguments
from benchmarks.papers.harness import Case, Measurement, Runs, plot, print_table
from cspfolio.network.network import edge_count
from cspfolio.workers.runner import Runner

SPECS = ("vds", "vds:restarts=2000", "vds:weights=breakout", "tabu", "ulsa")
PLOTTED = ("vds", "vds:weights=none", "vds:weights=breakout", "vds:stay=false")
CHECKPOINTS = np.unique(np.geomspace(1, 10_000, 60).astype(int))
CURVES = 3


def cell(measured: list[Measurement], seeds: int) -> str:
    solved = sum(run.decided for run in measured) / seeds
    steps = median(run.stats["steps"] for run in measured)
    return f"{solved:g} ({median(run.seconds for run in measured):.2f} s, {steps:,.0f})"


def satisfied_percent(case: Case, spec: str) -> list[float]:
    """At each checkpoint, as a mean over several runs."""
    conflicts = np.zeros(len(CHECKPOINTS))
    for seed in range(CURVES):
        search = Runner(spec, case.network, seed).search
        for at, steps in enumerate(np.diff(CHECKPOINTS, prepend=0).tolist()):
            solved = search.advance(steps).solutions is not None
            conflicts[at] += search.stats()["conflicts"] / CURVES
            if solved:
                break
    return (100 - 100 * conflicts / edge_count(case.network)).tolist()


def plot_convergence(runs: Runs, case: Case) -> None:
    with plot("vds") as (axes,):
        for spec in PLOTTED:
            key = f"curve {case.name} {spec}"
            curve = runs.remember(key, lambda spec=spec: satisfied_percent(case, spec))
            axes.semilogx(CHECKPOINTS, curve, label=spec)
        title = case.name.partition(".")[0]
        axes.set(title=title, xlabel="iterations", ylabel="constraints satisfied (%)")
        axes.legend()


def main() -> None:
    args = parse_arguments(__doc__, seconds=1.0)
    runs, classes = Runs("vds"), model_rb_classes(args.corpus)

    def measure(files: list[Case], spec: str) -> list[Measurement]:
        seeds = range(args.seeds)
        return [runs.measure(file, spec, args.seconds, seed) for file in files for seed in seeds]

    rows = {**classes, "all": [file for files in classes.values() for file in files]}
    print("Files solved (median seconds, median steps)\n")
    print_table(
        ["class", *(f"`{spec}`" for spec in SPECS)],
        (
            [name, *(cell(measure(files, spec), args.seeds) for spec in SPECS)]
            for name, files in rows.items()
        ),
    )
    plot_convergence(runs, classes[max(classes)][0])


if __name__ == "__main__":
    main()
