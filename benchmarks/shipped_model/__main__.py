"""Collect the shipped model's runs, and rebuild and evaluate it from the committed ones.

collect --corpus DIR --competition DIR --challenge DIR
                                         run into the store, resuming, and then rewrite data/
rebuild                                  train on data/, and replace the package's model
holdout --competition DIR                make the models of the races' auto-unseen and auto-fixed
evaluate [--workers N] [--ortools]       cross-validate on data/
restore                                  copy data/ into the store, to add to it or report on it
"""

import argparse
import time
from dataclasses import replace
from itertools import chain, takewhile
from pathlib import Path

from benchmarks.common import FIXED_MODEL, HELD_OUT_MODELS
from benchmarks.shipped_model import data, instances
from benchmarks.shipped_model.campaign import Campaign
from cspfolio.models.run_store import open_store
from cspfolio.models.selection import SHIPPED, load_model
from cspfolio.support.cores import usable_cores
from cspfolio.training.agreement import wrong_answers
from cspfolio.training.collection import Collector
from cspfolio.training.evaluation import compare_selector, evaluation_of
from cspfolio.training.executors import local_executor
from cspfolio.training.fitting import candidates_in, model_of
from cspfolio.training.optimisation import scores_of
from cspfolio.training.policies import without_learning
from cspfolio.training.table import table_of

STORE = Path(__file__).parents[1] / "results" / "shipped.db"
HELD_OUT_FOLDS = 5


def collect(args):
    end = time.monotonic() + 60 * args.minutes
    with open_store(args.db, create=True) as store:
        campaign = Campaign(args, store)
        stream = chain.from_iterable(getattr(campaign, p)() for p in args.part or Campaign.PARTS)
        groups = takewhile(lambda _: time.monotonic() < end, stream)
        try:
            with (
                local_executor(args.workers or usable_cores()) as executor,
                Collector(store, None) as c,
            ):
                print(c.run(groups, executor))
        finally:
            if runs := store.current_runs():
                data.write(store.profiles(), runs)


def committed(without=(), ortools=True):
    """The table of satisfaction runs, and the scores of the others, less some families."""
    profiles, runs = data.read()
    # An instance that still lacks the runs of the newer solvers would count against them.
    complete = {run.instance for run in runs if run.solver == "lcg"}
    profiles = [p for p in profiles if p.key in complete and p.family not in without]
    keys = {profile.key for profile in profiles}
    runs = [run for run in runs if run.instance in keys and (ortools or run.solver != "cpsat")]
    if wrong := wrong_answers(runs, {profile.key: profile.name for profile in profiles}):
        raise SystemExit("\n".join(["the runs hold wrong answers:", *wrong]))
    families, hours = len({p.family for p in profiles}), sum(r.seconds for r in runs) / 3600
    print(f"{len(runs)} runs, {hours:.1f} core-hours, {len(profiles)} instances", end=" ")
    print(f"of {families} families\n")
    return table_of(profiles, runs), scores_of(profiles, runs)


def rebuild(_args):
    model_of(*committed()).save(SHIPPED)


def holdout(args):
    folders = sorted(path for path in args.competition.glob("*/*") if path.is_dir())
    family_of = {folder: instances.family_of(folder / "any") for folder in folders}
    families = sorted(set(family_of.values()))
    HELD_OUT_MODELS.mkdir(exist_ok=True)
    shipped = load_model(None)
    selector = without_learning(shipped.policy).selector
    replace(shipped, selector=selector, reviser=None, optimiser=None).save(FIXED_MODEL)
    for fold in range(HELD_OUT_FOLDS):
        unseen = families[fold::HELD_OUT_FOLDS]
        model = model_of(*committed(without=unseen))
        for folder in folders:
            if family_of[folder] in unseen:
                model.save(HELD_OUT_MODELS / f"{folder.name}.model")


def evaluate(args):
    table, scores = committed(ortools=args.ortools)
    options = {"folds": 10, "workers": args.workers or 1, "seed": 0}
    if args.time_limit:
        print(compare_selector(candidates_in(table), **options, time_limit=args.time_limit))
    else:
        print(evaluation_of(table, scores, **options))


def restore(args):
    with open_store(args.db, create=True) as store:
        store.add(*data.read())


def main():
    commands = {
        command.__name__: command for command in (collect, rebuild, holdout, evaluate, restore)
    }
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("command", choices=commands)
    parser.add_argument("--corpus", type=Path)
    parser.add_argument("--competition", type=Path)
    parser.add_argument("--challenge", type=Path, help="the MiniZinc Challenge's instances")
    parser.add_argument("--flattened", type=Path, default=Path("build/minizinc"))
    parser.add_argument("--minutes", type=float, default=120, help="no run starts after this")
    parser.add_argument("--part", action="append", choices=Campaign.PARTS, help="default: all")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--ortools", action="store_true", help="evaluate with cpsat's runs")
    parser.add_argument("--time-limit", type=float, help="evaluate the selector under this one")
    parser.add_argument("--db", type=Path, default=STORE)
    args = parser.parse_args()
    if args.command == "collect" and None in (args.corpus, args.competition, args.challenge):
        parser.error("collect needs --corpus, --competition and --challenge")
    if args.command == "holdout" and args.competition is None:
        parser.error("holdout needs --competition")
    STORE.parent.mkdir(exist_ok=True)
    commands[args.command](args)


if __name__ == "__main__":
    main()
