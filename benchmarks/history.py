"""What a history gains: replayed on the shipped runs, and in real runs on competition families.

    python -m benchmarks.history replay [--orders 10]
    python -m benchmarks.history real --competition DIR [--families 6] [--files 6]

In both, the model has not seen the instance's family, and all families share one history.
`real` needs Linux, resumes from benchmarks/results/NAME/, and exits with 1 on a wrong answer.
"""

import argparse
import json
import random
import shutil
import signal
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.common import CSPFOLIO, HELD_OUT_MODELS
from benchmarks.papers.harness import RESULTS
from benchmarks.race.__main__ import core_sets, logged_runs
from benchmarks.race.entrants import UNSEEN, entrant, prepare
from benchmarks.race.judging import contradictions, judged
from benchmarks.race.runs import run_once
from benchmarks.race.suites import known_answers
from benchmarks.shipped_model.__main__ import committed, holdout
from cspfolio.cli.arguments import positive, seconds
from cspfolio.models.experience import Experience, signature
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import HISTORY
from cspfolio.models.timings import NEVER, horizon_of, observed, par10
from cspfolio.portfolio.history import runs_of
from cspfolio.training.evaluation import Comparison, times_alone
from cspfolio.training.fitting import candidates_in
from cspfolio.training.folds import held_out_split
from cspfolio.training.markdown import markdown
from cspfolio.training.policies import fitted_policy, selector_for
from cspfolio.training.replay import Replay

WITHOUT, WITH = "no history", "history"
_FOLDS = 10
_LEARNING_FILES = 2
"""The first files of a family, which the totals leave out."""


def held_out_replays(table):
    """For each row, a Replay whose model lacks the row's family."""
    replays = {}
    for train, test in held_out_split(table.families, _FOLDS, 0):
        policy = fitted_policy(table.of_instances(train))
        replays |= dict.fromkeys(test.tolist(), Replay(policy, table))
    return replays


def times_with_history(table, replays, order):
    """The history gets what a real run would record: no family, and no loser's full time."""
    times = np.full(len(table.X), NEVER)
    with open_store(":memory:", create=True) as store:
        for row in order:
            profile = table.profiles[row]._replace(name="", family=HISTORY)
            experience = Experience.of(store, profile.features, optimises=False)
            times[row], latest = replays[row].solve(row, experience)
            store.add_solve(profile, runs_of(profile.key, latest), signature(profile.features))
    return times


def replayed_comparison(table, replays, seeds):
    alone, rows = times_alone(table), range(len(table.X))
    horizon = horizon_of(table.cutoff, selector_for(table).startup)
    single = par10(alone, horizon).mean(axis=0).argmin()
    times = {
        "virtual best": alone.min(axis=1),
        f"single best ({table.solvers[single]})": alone[:, single],
        WITHOUT: np.array([replays[row].solve(row).seconds for row in rows]),
    }
    for seed in seeds:
        order = random.Random(seed).sample(rows, len(rows))
        times[f"{WITH}, order {seed}"] = times_with_history(table, replays, order)
        print(f"replayed order {seed}", file=sys.stderr)
    return Comparison("Replayed with families held out, one worker", horizon, times)


def replay(args):
    table = candidates_in(committed(ortools=False)[0])
    comparison = replayed_comparison(table, held_out_replays(table), range(args.orders))
    names = [name for name in comparison.times if name.startswith(WITH)]
    closed = [comparison.gap_closed(name) for name in names]
    is_soluble = comparison.times["virtual best"] <= comparison.cutoff

    def mean_seconds(*names):
        times = np.array([comparison.times[name][is_soluble] for name in names])
        return np.minimum(times, comparison.cutoff).mean()

    print(comparison, end="\n\n")
    print(f"A history closes {np.mean(closed):.1%} of the gap", end=" ")
    print(f"({min(closed):.1%} to {max(closed):.1%}), against", end=" ")
    print(f"{comparison.gap_closed(WITHOUT):.1%}. An instance that some solver decides", end=" ")
    print(f"takes {mean_seconds(*names):.3f} s, against {mean_seconds(WITHOUT):.3f} s.")
    return 0


def chosen_files(competition, families, files):
    """Each family's hardest files that a shipped run decides, and the hardest such families.

    The families take turns, each with its files in a random order.
    """
    table = committed(ortools=False)[0]
    best = dict(zip((p.name for p in table.profiles), observed(table.y).min(axis=1), strict=True))
    decided = [
        sorted(
            ((best[p.name], p) for p in folder.iterdir() if best.get(p.name, NEVER) < NEVER),
            reverse=True,
        )[:files]
        for folder in sorted(competition.glob("csp/*/"))
    ]
    full = sorted((each for each in decided if len(each) == files), key=lambda each: each[-1])
    rng = random.Random(0)
    orders = [rng.sample([path for _, path in each], files) for each in full[-families:]]
    return [path for turn in zip(*orders, strict=True) for path in turn]


def real_runs(paths, folder, limit):
    """Each run gets a copy of the history so far, so one that is cut short leaves no trace."""
    folder.mkdir(parents=True, exist_ok=True)
    log, cores = folder / "runs.jsonl", core_sets(1, 1).get()
    done, plain = logged_runs(log), entrant(UNSEEN, 1, limit, 0, sys.executable)

    def using(history):
        return plain._replace(command=lambda files: [*plain.command(files), "--history", history])

    results = {}
    for number, path in enumerate(paths):
        before, history = (folder.resolve() / f"{n}.db" for n in (number - 1, number))
        keys = {arm: f"{number} {path.name} {limit} {arm}" for arm in (WITHOUT, WITH)}
        # The second run finds the file cached, so the two take turns to go first.
        missing = [arm for arm in sorted(keys, reverse=number % 2) if keys[arm] not in done]
        if WITH in missing:
            history.unlink(missing_ok=True)
            if before.exists():
                shutil.copy(before, history)
        with tempfile.TemporaryDirectory() as scratch:
            files = missing and prepare(path.resolve(), Path(scratch))
            for arm in missing:
                solver = using(history if arm == WITH else "")
                run = done[keys[arm]] = run_once(solver, files, cores, limit)
                with log.open("a") as stream:
                    print(json.dumps([keys[arm], run]), file=stream)
                print(f"{path.name}, {arm}: {run.status}, {run.seconds:.2f} s", file=sys.stderr)
        results[path] = {arm: done[key] for arm, key in keys.items()}
    return results


def table_of_later_files(results, limit):
    families = defaultdict(list)
    for name, runs in results.items():
        families[Path(name).parent.name].append(runs)
    later = {family: runs[_LEARNING_FILES:] for family, runs in families.items()}
    later["all"] = [runs for each in later.values() for runs in each]
    rows = [("family", "files", f"{WITHOUT}: solved", "seconds", f"{WITH}: solved", "seconds", "")]
    for family, each in later.items():
        cells, totals = [family, str(len(each))], []
        for arm in (WITHOUT, WITH):
            totals.append(sum(runs[arm].seconds if runs[arm].solved else limit for runs in each))
            cells += [str(sum(runs[arm].solved for runs in each)), f"{totals[-1]:.1f}"]
        rows.append((*cells, f"{totals[1] / totals[0] - 1:+.0%}"))
    title = f"Each family after its first {_LEARNING_FILES} files: one core, {limit:g} s"
    return markdown(title, iter(rows), "Whole processes. An undecided file counts as the limit.")


def real(args):
    paths = chosen_files(args.competition, args.families, args.files)
    if not paths:
        sys.exit(f"{args.competition} has no family with {args.files} files in the shipped runs")
    RESULTS.mkdir(exist_ok=True)
    if not all((HELD_OUT_MODELS / f"{path.parent.name}.model").exists() for path in paths):
        holdout(args)
    subprocess.run([*CSPFOLIO, "warmup"], stdout=sys.stderr, check=True)
    # A background job ignores SIGINT, and the solvers would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    runs = real_runs(paths, RESULTS / args.name, args.time_limit)
    known = known_answers(args.competition)
    results = judged({str(p.relative_to(args.competition)): r for p, r in runs.items()}, known)
    wrong = list(contradictions(results, known))
    print(table_of_later_files(results, args.time_limit), *wrong, sep="\n")
    return int(bool(wrong))


def main(arguments=None):
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("mode", choices=("replay", "real"))
    add("--orders", type=positive, default=10, metavar="N")
    add("--competition", type=Path, metavar="DIR")
    add("--families", type=positive, default=6, metavar="N")
    add("--files", type=positive, default=6, metavar="N", help="of each family")
    add("--time-limit", type=seconds, default=10.0, metavar="S")
    add("--name", default="history", help="of the results' folder; a new name measures afresh")
    args = parser.parse_args(arguments)
    if args.mode == "real" and (args.competition is None or args.files <= _LEARNING_FILES):
        parser.error(f"real needs --competition, and more than {_LEARNING_FILES} --files")
    return {"replay": replay, "real": real}[args.mode](args)


if __name__ == "__main__":
    sys.exit(main())
