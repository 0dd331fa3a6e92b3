import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.networks import random_binary
from support.plans import leader, network_plan, planned_for

from cspfolio import InputError
from cspfolio.adapters.registry import parse_spec
from cspfolio.features.network import network_features
from cspfolio.models.model_file import read_model
from cspfolio.models.policy import Evidence
from cspfolio.models.selection import load_model, tuned_spec
from cspfolio.training import generators

VERSION_1 = Path(__file__).parent / "data" / "model-1.npz"
VERSION_2 = VERSION_1.with_name("model-2.npz")
DENSE, SPARSE = random_binary(0, 12, density=0.9), random_binary(0, 12, density=0.1)


def tuned(spec, network, model):
    return tuned_spec(spec, network_features(network), model)


def altered(folder, header=(), arrays=()):
    stored = dict(np.load(VERSION_1))
    text = json.dumps(json.loads(stored["header"].tobytes()) | dict(header))
    stored["header"] = np.frombuffer(text.encode(), np.uint8)
    stored |= {name: change(stored[name]) for name, change in dict(arrays).items()}
    np.savez(folder / "model.npz", **stored)
    return str(folder / "model.npz")


def test_a_version_1_file_still_plans_and_tunes():
    model = str(VERSION_1)
    assert leader(network_plan(DENSE, 1, model)) == "ulsa"
    assert leader(network_plan(SPARSE, 1, model)) == "sat"
    assert tuned("rssj", DENSE, model).startswith("rssj:alpha=0.3,k=2")
    assert tuned("rssj", SPARSE, model).startswith("rssj:alpha=0.05,k=1")


def test_a_version_2_file_still_plans_revises_and_shares():
    planned = planned_for(generators.model_rb(10), 1, model=VERSION_2)
    for conflicts, winner in (1, "ulsa"), (50, "mac"):
        evidence = Evidence(
            {"ulsa": (("fewest_conflicts", conflicts),)}, [{"ulsa": 0.1}], set(), 0.1, 20
        )
        assert leader(planned.replan(planned.plan, evidence)) == winner
    optimiser = read_model(VERSION_2).optimiser
    inputs = [100 * (name == "cost_terms") for name in optimiser.features]
    assert optimiser.shares(inputs, {"lcg": 0.5, "mip": 0.5})["mip"] > 0.6


@pytest.mark.parametrize(
    "name", ["selector.prior", "reviser.values", "reviser.members", "optimiser.losses"]
)
def test_a_part_of_a_version_2_file_that_is_cut_short_is_refused(tmp_path, name):
    stored = dict(np.load(VERSION_2))
    np.savez(tmp_path / "model.npz", **stored | {name: stored[name][1:]})
    with pytest.raises(InputError, match="do not fit"):
        read_model(tmp_path / "model.npz")


def test_what_the_user_gave_is_not_tuned():
    model = str(VERSION_1)
    given = parse_spec(tuned("rssj:k=0,var=dom", DENSE, model)).given
    assert (given["k"], given["var"], "alpha" in given) == (0, "dom", True)
    for spec in ("rssj:alpha=0.7,k=9", "mac:var=dom"):
        assert tuned(spec, DENSE, model) == spec


def test_rssj_is_tuned_inside_a_plan_and_mac_is_added_if_it_is_missing(tmp_path):
    solvers = ["fc", "tabu", "vds", "sat", "rssj"]
    plan = network_plan(DENSE, 1, altered(tmp_path, {"solvers": solvers}))
    assert leader(plan).startswith("rssj:alpha=0.3,k=2")
    assert plan[0].cycle[-1].spec == "mac"


@pytest.mark.parametrize(
    ("header", "arrays", "message"),
    [
        ({"version": 3}, {}, "has version 3"),
        ({"version": None}, {}, "damaged"),
        ({"format": "other"}, {}, "not a cspfolio model"),
        ({"features_version": 99}, {}, "version 99 of the features"),
        ({"features": ["moon_phase"] * 46}, {}, "feature 'moon_phase'"),
        ({"solvers": ["oracle"] * 5}, {}, "solver 'oracle'"),
        ({"solvers": ["mac"]}, {}, "do not fit"),
        ({"cutoff": 0}, {}, "do not fit"),
        ({}, {"selector.left": np.zeros_like}, "do not fit"),
        ({}, {"selector.members": np.zeros_like}, "do not fit"),
        ({}, {"tuner.feature": lambda feature: feature + 99}, "do not fit"),
        ({}, {"selector.threshold": lambda values: values.astype(object)}, "allow_pickle"),
    ],
)
def test_an_unusable_model_says_why(tmp_path, header, arrays, message):
    with pytest.raises(InputError, match=rf"model\.npz: .*{message}"):
        load_model(altered(tmp_path, header, arrays))


def test_damage_anywhere_in_the_file_is_an_error_or_harmless(tmp_path):
    data, path, errors = VERSION_1.read_bytes(), tmp_path / "model", 0
    timings = read_model(VERSION_1).selector.timings
    for at in range(0, len(data), len(data) // 150):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 0x55]) + data[at + 1 :]):
            path.write_bytes(damaged)
            try:
                model = read_model(path)
            except InputError:
                errors += 1
            else:
                assert (model.selector.timings == timings).all()
                assert model.tuner is not None
    assert errors > 200


def test_a_model_that_is_saved_again_is_read_again(tmp_path):
    path, model = tmp_path / "model", read_model(VERSION_1)
    model.save(path)
    assert network_plan(DENSE, 2, str(path)) == network_plan(DENSE, 2, str(VERSION_1))
    replace(model, tuner=None).save(path)
    assert tuned("rssj", DENSE, str(path)) == "rssj"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("seed", range(10))
def test_the_shipped_model_always_keeps_mac_running(seed):
    plan = planned_for(generators.model_b(12, 4, 5 * seed + 9, 0.2), 1 + seed % 3).plan
    assert len(plan) == 1 + seed % 3
    assert "mac" in {parse_spec(turn.spec).name for schedule in plan for turn in schedule.cycle}


def test_planning_imports_nothing_heavy():
    script = """
import sys
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.plans import automatic_plans
from cspfolio.portfolio.request import Request
from cspfolio.training import generators
assert next(automatic_plans(Forms(generators.model_rb(10)), Request.begin(Options()), 1)).advice
print({"numba", "scipy", "sklearn"} & set(sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
