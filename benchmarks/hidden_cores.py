"""What splitting gains where a small part has no solution, and how often public files have one."""

import argparse
import os
import random
import subprocess
import tempfile
import time
from contextlib import suppress
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np
import psutil

from benchmarks.common import CSPFOLIO
from benchmarks.papers.harness import Case, Runs, print_table
from benchmarks.shipped_model.campaign import GRID
from benchmarks.shipped_model.instances import generated
from cspfolio import save
from cspfolio.adapters.registry import parse_spec
from cspfolio.features.network import network_features
from cspfolio.models.selection import CORE_SOLVER, shows_core
from cspfolio.models.timings import par10
from cspfolio.support.deadline import cpu_limit
from cspfolio.support.errors import InputError, OutOfTime, Unsupported
from cspfolio.support.processes import kill_descendants
from cspfolio.training import Tuner, generators
from cspfolio.training.collection import instance_files

_AUTO_SECONDS, _GRID_SECONDS, _PUBLIC_SECONDS = 15, 0.15, 1
_MOST_BYTES = {".xz": 30_000, ".lzma": 30_000, ".bz2": 30_000, ".gz": 60_000}
_MOST_PLAIN_BYTES = 1_000_000


def drawn(seed, variables, cores, values):
    """The rest is just short of its threshold, and the core just beyond its own."""
    rng = random.Random(seed)
    size = rng.choice(values)
    degree, core_degree = rng.randint(12, 24), rng.randint(6, 16)

    def tightness(kappa, degree):
        return round(1 - size ** (-2 * kappa / degree), 3)

    return {
        "variables": rng.randint(*variables),
        "core": rng.randint(*cores),
        "values": size,
        "degree": degree,
        "tightness": tightness(rng.uniform(0.78, 0.88), degree),
        "core_degree": core_degree,
        "core_tightness": tightness(rng.uniform(1.02, 1.2), core_degree),
        "links": rng.randint(1, 4),
        "seed": seed,
    }


def unseen(count):
    """Larger than those of generated.txt, and with other domain sizes."""
    for seed in range(1000, 1000 + count):
        arguments = drawn(seed, (900, 1500), (30, 60), (9, 11, 13))
        name = " ".join(f"{key}={value}" for key, value in arguments.items())
        yield Case(name, partial(generators.hidden_core, **arguments))


def whole_runs(runs, clones):
    """CPU seconds of `cspfolio solve` and its workers, in each clone."""
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for case in unseen(8):
            save(case.instance(), path := Path(folder) / "core.xml")
            row = [runs.remember(f"{case.name} {c}", partial(_solve, c, path)) for c in clones]
            rows.append([case.name, *row])
    print_table(["instance", *map(str, clones)], rows)


def _solve(clone, path):
    command = [*CSPFOLIO, "solve", path, "--workers", "1"]
    before, seconds = sum(os.times()[2:4]), 0
    env = os.environ | {"PYTHONPATH": str(clone.resolve())}
    with psutil.Popen(command, cwd=clone, env=env, stdout=subprocess.PIPE, text=True) as process:
        while process.poll() is None and seconds < _AUTO_SECONDS:
            with suppress(psutil.Error):
                tree = [process, *process.children(recursive=True)]
                seconds = sum(sum(each.cpu_times()[:4]) for each in tree)
            time.sleep(0.2)
        if process.poll() is None:
            kill_descendants(process.pid)
            process.kill()
            return f"over {_AUTO_SECONDS}"
        assert "s UNSATISFIABLE" in process.stdout.read()
    return f"{max(seconds, sum(os.times()[2:4]) - before):.1f}"


def tuning(runs):
    """Train on the hidden cores of generated.txt, and test on unseen ones."""
    specs = [spec for spec, *_ in GRID]

    def measured(cases, specs):
        features, times = [], []
        for case in cases:
            features.append(list(_features(runs, case).values()))
            row = [runs.measure(case, spec, _GRID_SECONDS) for spec in specs]
            times.append([each.seconds if each.decided else np.inf for each in row])
        return np.array(features), np.array(times)

    known = (Case(s.name, s.make) for s in generated() if s.family == "hidden_core")
    pairs = [[parse_spec(spec).given[key] for key in ("alpha", "k")] for spec in specs]
    features, times = measured(known, specs)
    tuner, fixed = Tuner(pairs, _GRID_SECONDS), par10(times, _GRID_SECONDS).mean(axis=0).argmin()
    tuner.fit(features, times)
    features, times = measured(unseen(20), [*specs, CORE_SOLVER])
    strategies = {
        "oracle": times[:, :-1].min(axis=1),
        f"best fixed pair in training, `{specs[fixed]}`": times[:, fixed],
        "best fixed pair in hindsight": min(
            times.T[:-1], key=lambda column: par10(column, _GRID_SECONDS).mean()
        ),
        "tuner": times[np.arange(len(times)), tuner.predict(features)],
        f"`{CORE_SOLVER}`": times[:, -1],
    }
    rows = [
        [name, (each <= _GRID_SECONDS).sum(), f"{par10(each, _GRID_SECONDS).mean():.3f}"]
        for name, each in strategies.items()
    ]
    print_table(["strategy", f"solved of {len(times)}", "PAR10"], rows)


def public(runs, folders, per_family):
    """The smallest files of each family, and what the solvers take on those that show a core."""
    specs, rows, measured = [CORE_SOLVER, "mac", "lcg"], [], 0
    for family in sorted(path for folder in folders for path in folder.iterdir() if path.is_dir()):
        for path in islice(_small_files(family), per_family):
            case = Case.of_file(path)
            features = _features(runs, case)
            measured += features is not None
            if features and shows_core(features):
                peak = [features[name] for name in ("peak_variables", "variables", "peak_kappa")]
                results = [runs.measure(case, spec, _PUBLIC_SECONDS) for spec in specs]
                rows.append([case.name, *peak, *(f"{r.status} {r.seconds:.2f}" for r in results)])
    print(f"{len(rows)} of {measured} networks show a core.\n")
    print_table(["file", "core", "variables", "kappa", *specs], rows)


def _small_files(family):
    with suppress(InputError):
        for size, path in sorted((p.stat().st_size, p) for p, *_ in instance_files([family])):
            if size < _MOST_BYTES.get(path.suffix, _MOST_PLAIN_BYTES):
                yield path


def _features(runs, case):
    """None for an instance that has no Network, or is refuted or slow on the way to one."""

    def compute():
        with suppress(InputError, Unsupported, OutOfTime), cpu_limit(_PUBLIC_SECONDS):
            if not (case.flat().refuted or case.lowered().refuted):
                return network_features(case.network)
        return None

    return runs.remember(f"{case.name} features", compute)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(dest="part", required=True)
    parts.add_parser("auto").add_argument("clones", nargs="+", type=Path)
    parts.add_parser("tuner")
    survey = parts.add_parser("public")
    survey.add_argument("folders", nargs="+", type=Path, help="each has a folder for each family")
    survey.add_argument("--per-family", type=int, default=3)
    args, runs = parser.parse_args(), Runs("hidden_cores")
    if args.part == "auto":
        whole_runs(runs, args.clones)
    elif args.part == "tuner":
        tuning(runs)
    else:
        public(runs, args.folders, args.per_family)


if __name__ == "__main__":
    main()
