from functools import partial
from pathlib import Path

import numpy as np
import pytest
from support.runs import invented_runs, optimising_runs, probed_runs
from support.xcsp import parsed, xcsp3

import cspfolio
from benchmarks.shipped_model import data, instances
from benchmarks.shipped_model.__main__ import committed
from cspfolio.models.selection import load_model
from cspfolio.training.fitting import candidates_in, train
from cspfolio.training.requests import Source, file_source
from cspfolio.training.table import table_of

CORPUS = Path(__file__).parents[3] / "shared" / "corpus"


def test_the_shipped_model_was_built_from_the_committed_runs():
    table, selector = candidates_in(committed()[0]), load_model(None).selector
    assert selector.solvers == table.solvers
    assert np.array_equal(selector.timings, table.y)


def test_training_twice_gives_the_same_bytes(tmp_path):
    for name in ("first", "second"):
        train(table_of(*probed_runs())).save(tmp_path / name)
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()


def test_runs_survive_being_written_as_text(tmp_path):
    for contents in (invented_runs(3), probed_runs(3), optimising_runs(3)):
        data.write(*contents, tmp_path)
        assert data.read(tmp_path) == contents


def test_every_kind_of_generated_instance_can_be_made():
    first_of_each = {source.family: source for source in reversed(list(instances.generated()))}
    assert all(source.make().constraints for source in first_of_each.values())


@pytest.mark.parametrize("kind", ["sum", "maximum", "nValues"])
@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_bound_on_the_cost_can_be_met_just_from_the_optimum_up(kind, sense):
    objective = f'<objectives><{sense} type="{kind}">x[]</{sense}></objectives></instance>'
    text = xcsp3("<intension>lt(x[0],x[1])</intension>", '<array id="x" size="[3]">1..4</array>')
    make = partial(parsed, text.replace('"CSP"', '"COP"').replace("</instance>", objective))
    best = cspfolio.solve(make()).objective * (-1 if sense == "maximize" else 1)
    questions = (instances.bounded(Source("", "", "", make), cost) for cost in (best - 1, best))
    assert [cspfolio.solve(each.make()).status for each in questions] == ["UNSAT", "SAT"]


@pytest.mark.skipif(not CORPUS.is_dir(), reason="the corpus is not beside the checkout")
def test_no_instance_of_the_race_was_trained_on():
    raced = {file_source(CORPUS / line).key for line in (CORPUS / "suite.txt").read_text().split()}
    profiles, _ = data.read()
    assert not raced & {profile.key for profile in profiles}
    assert "frb35-17-1_ext.xml.xz" not in {profile.name for profile in profiles}
