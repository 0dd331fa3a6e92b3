import shutil
from pathlib import Path

import pytest
from lxml import html
from support.runs import invented_runs

from cspfolio import InputError, training
from cspfolio.cli.main import run
from cspfolio.models.run_store import open_store
from cspfolio.models.runs import Outcome, Profile, Run
from cspfolio.training.optimisation import primal_integral

VERSION_2 = Path(__file__).parent / "data" / "runs-2.db"
PROFILES = [
    Profile("few", "few.xml", "made up", {}, 1, 0.0, objective="minimize"),
    Profile("many", "many.xml", "made up", {}, 1, 0.0, objective="maximize"),
]
RUNS = [
    Run("few", "mac", 1, 0, Outcome.TIMEOUT, 10, 0, 10, "m", "", ((1.0, 20), (5.0, 16))),
    Run("few", "sat", 1, 0, Outcome.OPTIMUM, 6, 0, 10, "m", "", ((4.0, 10),), 10),
    Run("many", "mac", 1, 0, Outcome.TIMEOUT, 10, 0, 10, "m", "", ((2.0, -(2**70)),)),
    Run("many", "sat", 1, 0, Outcome.TIMEOUT, 10, 0, 10, "m", "", (), -(2**71)),
]
WIDE = """<instance format="XCSP3" type="{kind}">
<variables><array id="x" size="[2]">0..1000000000</array></variables>
<constraints><sum><list>x[]</list><coeffs>3 5</coeffs><condition>(eq,1000)</condition></sum>
</constraints>{objective}</instance>"""


@pytest.fixture
def db(tmp_path):
    return shutil.copy(VERSION_2, tmp_path)


def test_a_version_2_store_is_read(db):
    with open_store(db) as store:
        assert (store.profiles(), store.runs()) == (PROFILES, RUNS)


@pytest.mark.parametrize(
    ("costs", "best", "expected"),
    [
        ([], 5, 1),
        ([(0, 0)], 0, 0),
        ([(2, 20), (6, 10)], 10, 0.2 + 0.4 * 0.5),
        ([(0, -5)], -10, 0.5),
        ([(0, 5), (5, -1)], -1, 0.5),
    ],
)
def test_the_primal_integral(costs, best, expected):
    assert primal_integral(costs, best, cutoff=10) == pytest.approx(expected)


def test_solvers_are_scored_by_value_over_time_and_by_proof(db):
    assert list(training.evaluate(db).optimisation.rows())[1:] == [
        ("virtual best", "2", "2", "1", "0.225"),
        ("mac", "2", "1", "0", "0.344"),
        ("sat", "1", "1", "1", "0.700"),
    ]
    with pytest.raises(InputError, match="only optimisation runs"):
        training.train(db)


def test_a_bound_that_a_solution_breaks_is_a_wrong_answer(db):
    with open_store(db) as store:
        store.add([], [RUNS[0]._replace(bound=11)])
    with pytest.raises(InputError, match="mac claims a bound that a solution of sat breaks"):
        training.evaluate(db)


def test_a_report_shows_both_kinds_of_run(db, tmp_path):
    with open_store(db) as store:
        store.add(*invented_runs(4))
    assert run(["report", "--db", db, "--folds", "2", "-o", str(tmp_path / "r.html")]) == 0
    page = html.parse(tmp_path / "r.html")
    assert {"10*", str(2**70), "<b>1.xml"} <= {cell.text for cell in page.iter("td")}
    assert "mean gap to the best value found" in {label.text for label in page.iter("text")}


def test_collect_runs_what_has_no_network_and_what_has_an_objective(tmp_path):
    goal = '<objectives><maximize type="sum">x[]</maximize></objectives>'
    (tmp_path / "best.xml").write_text(WIDE.format(kind="COP", objective=goal))
    wide = WIDE.format(kind="CSP", objective="").replace("(eq,1000)", "(eq,1000000007)")
    (tmp_path / "wide.xml").write_text(wide)
    training.collect(tmp_path, tmp_path / "runs.db", ["sat", "join"], 60, workers=1)
    with open_store(tmp_path / "runs.db") as store:
        names = {profile.key: profile.name for profile in store.profiles()}
        runs = {(names[run.instance], run.solver): run for run in store.runs()}
    assert [runs[key].outcome for key in sorted(runs)] == ["declined", "optimum", "declined", "sat"]
    best = runs["best.xml", "sat"]
    assert best.costs[-1][1] == best.bound == -332
    assert [at for at, _ in best.costs] == sorted(at for at, _ in best.costs)
