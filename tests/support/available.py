"""The solvers that can run here."""

import shutil
from importlib.util import find_spec

import pytest

from cspfolio.adapters import sat
from cspfolio.adapters.registry import parse_spec

needs_ortools = pytest.mark.skipif(not find_spec("ortools"), reason="OR-Tools is not installed")
needs_minizinc = pytest.mark.skipif(not shutil.which("minizinc"), reason="needs MiniZinc")


def runnable(specs):
    """As parameters of a test, which is skipped for a solver that this system lacks."""
    skip = pytest.mark.skip(reason="the solver cannot run here")
    return [pytest.param(spec, marks=[] if is_runnable(spec) else [skip]) for spec in specs]


def is_runnable(spec):
    return parse_spec(spec).adapter.is_installed()


BACKENDS = [backend for backend in sat.BACKENDS if is_runnable(f"sat:backend={backend}")]
needs_kissat = pytest.mark.skipif("kissat" not in BACKENDS, reason="Kissat cannot run here")
