"""`cspfolio generate` writes the instance that the Python function returns."""

import pytest
from support.oracle import instance_solutions

from cspfolio.cli.main import run
from cspfolio.formats.reader import load
from cspfolio.training import generators

MODELS = {
    "model_b": {"variables": 5, "values": 3, "constraints": 6, "tightness": 0.3},
    "model_rb": {"variables": 5, "r": 0.8},
    "clustered": {
        "parts": 2,
        "variables": 3,
        "values": 3,
        "connection": 1,
        "inter_density": 0.3,
        "intra_density": 0.8,
        "inter_tightness": 0.2,
        "intra_tightness": 0.1,
    },
    "geometric": {"variables": 5, "values": 3, "distance": 0.6, "tightness": 0.2},
    "composed": {
        "variables": 3,
        "satellites": 1,
        "links": 2,
        "satellite_variables": 2,
        "values": 3,
    },
    "hidden_core": {
        "variables": 6,
        "core": 3,
        "values": 3,
        "degree": 1,
        "core_degree": 2,
        "core_tightness": 0.2,
        "links": 1,
    },
    "quasigroup": {"order": 3, "holes": 7},
    "colouring": {"vertices": 6, "edges": 7, "colours": 3},
}


@pytest.mark.parametrize("name", generators.__all__)
def test_the_file_has_the_same_solutions(name, tmp_path):
    options = [f"--{key}={value}".replace("_", "-") for key, value in MODELS[name].items()]
    path = tmp_path / "instance.xml"
    assert run(["generate", name.replace("_", "-"), *options, "--seed=4", "-o", str(path)]) == 0
    made, read = getattr(generators, name)(**MODELS[name], seed=4), load(path)
    assert read.names == made.names
    assert instance_solutions(read) == instance_solutions(made) != set()


def test_a_bad_parameter_leaves_the_output_alone(tmp_path, capsys):
    path = tmp_path / "instance.xml"
    path.write_text("precious")
    assert run(["generate", "quasigroup", "--order=3", "--holes=10", "-o", str(path)]) == 2
    assert "holes must be a whole number from 0 to 9, not 10" in capsys.readouterr().err
    assert path.read_text() == "precious"
