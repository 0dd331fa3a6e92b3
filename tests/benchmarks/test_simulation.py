import pytest

from benchmarks.parallel.problems import queens
from benchmarks.parallel.simulation import simulated
from cspfolio.adapters import Goal


@pytest.mark.parametrize("workers", [1, 16, 64])
def test_simulated_workers_count_every_solution_once(workers, tmp_path):
    queens(10)(path := tmp_path / "queens.xml")
    assert simulated(path, Goal.COUNT, workers)[1] == 724
