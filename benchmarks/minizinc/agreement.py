"""Small models must have the same solutions under cspfolio as under Gecode.

Gecode gets MiniZinc's own decompositions, which define the globals. Our side runs in this process.
"""

import io
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

from benchmarks.minizinc.driver import Output, run
from benchmarks.minizinc.models import BUILT_INS, GLOBALS, built_in_model, global_model
from cspfolio.cli import main

SOLVERS = ("auto", "lcg", "sat")
# MiniZinc's own reified table takes no other index set than one from 1.
_IS_ROW = """predicate is_row(array [int] of var int: xs, array [int, int] of int: rows) =
  exists (i in index_set_1of2(rows)) (forall (j in index_set(xs)) (xs[j] = rows[i, j]));
"""


def difference(driver: str, solvers: Path, name: str, seed: int) -> str:
    """In words, or nothing if they agree. `solvers` is the folder where cspfolio is installed."""
    with tempfile.TemporaryDirectory() as folder:
        model, flat, ozn = (Path(folder, f"model.{suffix}") for suffix in ("mzn", "fzn", "ozn"))
        dzn = ["--output-mode", "dzn"]
        if name in GLOBALS:
            model.write_text(global_model(name, seed))
            done = run([driver, "-c", "--solver", "cspfolio", *dzn, model], solvers=solvers)
            if done.code:
                return f"it does not compile: {done.errors}"
            model.write_text(model.read_text().replace("<-> table(", "<-> is_row(") + _IS_ROW)
        else:
            for path, text in zip((flat, model), built_in_model(name, seed), strict=True):
                path.write_text(text)
        theirs = run([driver, "--solver", "gecode", "-G", "std", "-a", *dzn, model])
        solver = SOLVERS[seed % len(SOLVERS)]
        with redirect_stdout(io.StringIO()) as printed:
            code = main.run(["minizinc", "run", "-a", "--solver", solver, str(flat)])
        ours = Output(printed.getvalue(), "", code, 0)
        if name in GLOBALS:
            ours = run([driver, "--ozn-file", ozn], given=ours.text)
    mine, expected = ({frozenset(s.splitlines()) for s in o.solutions} for o in (ours, theirs))
    if ours.status != theirs.status or theirs.status not in ("COMPLETE", "UNSAT"):
        return f"{ours.status} against {theirs.status} {theirs.errors}"
    if mine != expected:
        return f"{len(mine - expected)} more and {len(expected - mine)} fewer solutions"
    return "" if len(mine) == len(ours.solutions) else "a solution comes twice"


def report(driver: str, solvers: Path, seeds: int, only: str) -> bool:
    models = [(n, seed) for seed in range(seeds) for n in (*GLOBALS, *BUILT_INS) if only in n]
    agreed = 0
    for name, seed in models:
        if fault := difference(driver, solvers, name, seed):
            print(f"{name}, seed {seed}: {fault}", flush=True)
        agreed += not fault
    print(f"{agreed} of {len(models)} agree")
    return agreed == len(models)
