"""A small invented run store, in which the right choice is known."""

import numpy as np

from cspfolio.features import catalogue
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import Outcome, Profile, Run

CUTOFF = 10.0
NARROW, BROAD = "rssj:alpha=0.05,k=1", "rssj:alpha=0.3,k=2"


def invented_runs(instances=40):
    """Dense networks fall to ulsa and sparse ones to sat. Only rssj's best pair is in time."""
    rng, profiles, runs = np.random.default_rng(0), [], []
    for number in range(instances):
        key, dense = f"key{number}", number % 2 == 1
        density = 0.6 * dense + 0.4 * rng.random()
        features = dict.fromkeys(catalogue.FEATURES, 0.0) | {"density": density}
        family = f"family{number % 5}"
        profiles.append(Profile(key, f"<b>{number}.xml", family, features, catalogue.VERSION, 0.01))
        times = {"ulsa" if dense else "sat": rng.uniform(3, 6), BROAD if dense else NARROW: 9.5}
        for solver in ("mac", "ulsa", "sat", NARROW, BROAD):
            outcome = Outcome.SAT if solver in times else Outcome.TIMEOUT
            runs.append(Run(key, solver, 1, 0, outcome, times.get(solver, CUTOFF), 0, CUTOFF, "m"))
    return profiles, runs


def invented_store(path, instances=40):
    with open_store(path, create=True) as store:
        store.add(*invented_runs(instances))
    return path


def probed_runs(instances=60):
    """The features tell nothing. Where ulsa's probe leaves few conflicts it wins, and else mac."""
    profiles, runs = invented_runs(instances)[0], []
    profiles = [p._replace(features=p.features | {"density": 0.5}) for p in profiles]
    for number, profile in enumerate(profiles):
        is_near = number % 2 == 1
        probes = {
            "mac": (("nodes", 1000.0), ("seconds", 0.1)),
            "ulsa": (("fewest_conflicts", 1.0 if is_near else 50.0), ("seconds", 0.1)),
        }
        for solver, probe in probes.items():
            wins = is_near == (solver == "ulsa")
            ending = (Outcome.SAT, 7.0) if wins else (Outcome.TIMEOUT, CUTOFF)
            runs.append(Run(profile.key, solver, 1, 0, *ending, 0, CUTOFF, "m", probe=probe))
    return profiles, runs


def optimising_runs(instances=30):
    """mip proves the optimum where the cost has many terms, and lcg where it has few."""
    profiles, runs = [], []
    for number, plain in enumerate(invented_runs(instances)[0]):
        has_many = number % 2 == 1
        features = plain.features | {"cost_terms": 100.0 if has_many else 1.0}
        key = f"best{number}"
        profiles.append(plain._replace(key=key, features=features, objective="minimize"))
        for solver in ("jump", "lcg", "mip"):
            wins = solver == ("mip" if has_many else "lcg")
            ending = (Outcome.OPTIMUM, 4.0) if wins else (Outcome.TIMEOUT, CUTOFF)
            costs = ((3.0, 10),) if wins else ((0.01, 20),)
            runs.append(Run(key, solver, 1, 0, *ending, 0, CUTOFF, "m", costs=costs))
    return profiles, runs
