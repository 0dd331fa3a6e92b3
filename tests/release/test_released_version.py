"""What was written for version 0.1.0, or by it, still works. The files in data/ never change."""

import shutil
import subprocess
import sys
from pathlib import Path

from support.installing import installed
from support.plans import planned_for
from support.processes import EXAMPLES

from cspfolio import load, training
from cspfolio.models.run_store import open_store

DATA = Path(__file__).parent / "data"


def test_a_program_with_an_adapter_of_its_own_prints_what_it_did(tmp_path):
    with installed(tmp_path, DATA / "outside.py", trial="TrialAdapter"):
        command = [sys.executable, DATA / "program.py", EXAMPLES]
        printed = subprocess.check_output(command, text=True)
    # The release assumed the start-up that an evaluation charges, which is now measured.
    released = (DATA / "program.txt").read_text().replace("0.15 s of start", "0.19 s of start")
    assert printed == released


def test_a_model_still_plans():
    (schedule,) = planned_for(load(EXAMPLES / "queens.xml"), 1, model=DATA / "trained.model").plan
    assert {"mac", "sat"} <= set(schedule.specs)


def test_a_store_is_read_as_it_is_and_upgraded_when_it_is_added_to(tmp_path):
    db = Path(shutil.copy(DATA / "runs.db", tmp_path))
    with open_store(db) as store:
        profiles, runs = store.profiles(), store.runs()
    assert (len(runs), db.read_bytes()) == (12, (DATA / "runs.db").read_bytes())
    training.collect(EXAMPLES / "workshop.xml", db, ["sat"], workers=1)
    with open_store(db) as store:
        assert set(runs) < set(store.runs())
        assert all(profile in store.profiles() for profile in profiles)
    assert len(training.train(db).selector.solvers) == 3
