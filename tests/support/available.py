"""The solvers that can run here."""

from importlib.util import find_spec

import pytest

from cspfolio.adapters.registry import parse_spec

needs_ortools = pytest.mark.skipif(not find_spec("ortools"), reason="OR-Tools is not installed")


def runnable(specs):
    """As parameters of a test, which is skipped for a solver that this system lacks."""
    skip = pytest.mark.skip(reason="the solver cannot run here")
    return [
        pytest.param(spec, marks=[] if parse_spec(spec).adapter.is_installed() else [skip])
        for spec in specs
    ]
