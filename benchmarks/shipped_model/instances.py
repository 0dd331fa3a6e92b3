"""The instances that train the shipped model, and their families."""

import ast
import os
import random
import re
import runpy
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

from benchmarks.common import suite_names
from benchmarks.everyday import other_kinds
from benchmarks.minizinc.challenge import cases
from benchmarks.shipped_model import puzzles
from cspfolio.plugin.entry import instance_of
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.counting import NValues
from cspfolio.problem.constraints.sums import Sum
from cspfolio.problem.expressions.tree import call
from cspfolio.problem.objective import OPERATORS
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.training import generators
from cspfolio.training.collection import instance_files
from cspfolio.training.requests import Source, content_key, file_source

GENERATED = Path(__file__).with_name("generated.txt")
"""A generator or a puzzle and its arguments, a line each.

The arguments lie near each generator's threshold, at sizes that take from 0.03 to 10 s to decide.
"""

# The values of N. None of them is the size that the everyday benchmark measures.
_EVERYDAY_SIZES = {
    "binpack": (40, 80, 200),
    "fjsp": (6, 8, 14),
    "nurse": ("tight",),
    "rcpsp": (45, 90, 120),
    "tour": (18, 24, 45),
    "vrptw": (15, 35, 50),
}

# Instances of one problem are one family whatever their source, so that holding it out is a test.
_SAME_PROBLEM = {
    "frb": "model_rb",
    "rand": "model_b",
    "qcp": "quasigroup",
    "qwh": "quasigroup",
    "bh": "blackhole",
    "dimacs-col": "colouring",
    "coloring": "colouring",
    "graphcoloring": "colouring",
    "jobshop": "job_shop",
    "magicsquare": "magic_square",
    "scen": "rlfap",
    "ruler": "golomb_ruler",
    "golombruler": "golomb_ruler",
    "langfordbin": "langford",
    "wordsquare": "crossword",
    "binarypuzzle": "takuzu",
    "gbacp": "bacp",
    "gbac": "bacp",
}


def generated():
    for line in GENERATED.read_text().splitlines():
        kind, *pairs = line.split()
        arguments = {k: ast.literal_eval(v) for k, v in (pair.split("=") for pair in pairs)}
        if "level" in arguments:
            make = partial(_translated, getattr(puzzles, kind), **arguments)
        else:
            make = partial(getattr(generators, kind), **arguments)
        yield Source(content_key(line.encode()), line, kind, make)


def classic(corpus):
    """The satisfaction files but the race's, in any format. Large folders go by faster."""
    raced = {_identity(corpus / name) for name in suite_names(corpus)}
    rng, queue = random.Random(0), []
    for folder in sorted(path for path in corpus.iterdir() if path.is_dir()):
        with suppress(InputError):
            files = [path for path, *_ in instance_files([folder]) if _identity(path) not in raced]
            rng.shuffle(files)
            queue += [((at + rng.random()) / len(files) ** 0.7, p) for at, p in enumerate(files)]
    for _, path in sorted(queue):
        with suppress(InputError, Unsupported):
            if not path.parent.name.endswith("-cop"):
                yield _source(path, colors=rng.randint(4, 12) if ".col" in path.name else None)


def competition(folder):
    """A file of each family in turn, the smaller ones first."""
    queue = []
    for family in sorted(path for path in folder.iterdir() if path.is_dir()):
        paths = [path for path, *_ in instance_files([family])]
        files = sorted(paths, key=lambda path: (path.stat().st_size, path))
        queue += enumerate(files)
    return (_source(path) for _, path in sorted(queue))


def minizinc(challenge, flattened):
    """The open half, as the FlatZinc that `benchmarks.minizinc check` has left in `flattened`.

    Each comes with whether it has an objective.
    """
    for case in cases(challenge):
        if case.half == "open":
            source = file_source(flattened / f"{case.name}.fzn")
            family = _SAME_PROBLEM.get(case.family, case.family)
            yield replace(source, family=family), case.sense != "sat"


def everyday():
    """Planning problems in plain Python."""
    programs = [(name, "folio", size) for name, sizes in _EVERYDAY_SIZES.items() for size in sizes]
    programs += [("other_kinds", f, "") for f in vars(other_kinds) if f.startswith("folio_")]
    for module, function, size in programs:
        family = function.partition("_")[2] or module
        name, make = f"{family} {size}".strip(), partial(_program, module, function, size)
        yield Source(content_key(name.encode()), name, family, make)


def bounded(source, cost):
    """The satisfaction instance that asks for a solution of at most this cost."""
    key, name = content_key(f"{source.key} {cost}".encode()), f"{source.name}, at most {cost}"
    return Source(key, name, source.family, partial(_with_bound, source.make, cost))


def family_of(path):
    mixed = path.parent.name.startswith(("xcsp", "dimacs-cnf"))
    name = (path.name if mixed else path.parent.name).lower().removeprefix("normalized-")
    word = re.match(r"dimacs-col|[a-z]*", name)[0] or "other"
    return _SAME_PROBLEM.get(word, word)


def _source(path, colors=None):
    return replace(file_source(path, colors), family=family_of(path))


def _with_bound(make, cost):
    instance = make()
    objective, instance.objective = instance.objective, None
    if objective.soft:
        raise Unsupported("its objective has soft constraints")
    limit = Condition("ge", -cost) if objective.maximize else Condition("le", cost)
    if objective.kind == "sum":
        instance.add(Sum(objective.terms, objective.coefficients, limit))
    elif objective.kind == "nValues":
        instance.add(NValues(objective.products, limit))
    else:
        instance.add(Sum([call(OPERATORS[objective.kind], *objective.products)], [1], limit))
    return instance


def _program(module, function, size):
    with patch.dict(os.environ, N=str(size)):
        return instance_of(runpy.run_path(Path(other_kinds.__file__).with_stem(module))[function]())


def _translated(puzzle, level, seed):
    return instance_of(puzzle(random.Random(seed), level))


def _identity(path):
    stem = path.name.lower().partition(".")[0]
    return re.sub(r"normalized|_?ext|_c18|_x2|[-_]0*", "", stem)
