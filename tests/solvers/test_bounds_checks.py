"""Kernels index their arrays unchecked. Here they are compiled again, with checks."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize("tests", ["lcg/test_against_enumeration.py", "test_jump.py"])
def test_the_random_models_stay_within_their_arrays(tests):
    command = [sys.executable, "-m", "pytest", "-q", "-k", "random or exactly or undone"]
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run([*command, HERE / tests], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
