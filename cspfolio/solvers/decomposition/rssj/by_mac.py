"""Parts and joins by MAC. The parts are masks over one binary Network."""

import numpy as np

from cspfolio.network.binary_form import binary_form
from cspfolio.network.network import Network, arc_sources
from cspfolio.solvers.backtracking.mac import Mac, Strategy
from cspfolio.solvers.backtracking.tree import GeneralEngine
from cspfolio.solvers.backtracking.value_choice import NO_VALUE
from cspfolio.solvers.decomposition.rssj.orders import Splits
from cspfolio.solvers.decomposition.rssj.search import UNSOLVED, PartSolver
from cspfolio.solvers.search import Progress, Search
from cspfolio.support.arrays import Bools, Floats, Longs


def start(network: Network, splits: Splits, var: str) -> Search:
    binary = binary_form(network)
    mac = MacHalf(binary, splits.rng, var, restarts="geometric")
    return splits.of_network(network, binary, mac, mac)


class MacHalf(PartSolver):
    """Without restarts, this is the paper's CONSTRUCTIVE."""

    def __init__(
        self, network: Network, rng: np.random.Generator, var: str, restarts: str = "none"
    ) -> None:
        self._mac, self._rng = (
            _WarmMac(network, Strategy(var, "min-conflicts", restarts=restarts)),
            rng,
        )
        self._network = network

    def focus(self, active: Bools, values: Longs) -> None:
        self._mac.refocus(self._network, active, values, int(self._rng.integers(2**31)))

    def advance(self, steps: int) -> Progress:
        return self._mac.advance(steps)

    def stats(self) -> dict[str, int | float]:
        return self._mac.stats()

    @property
    def conflicts(self) -> int:
        return int(self._mac.stats()["failures"])

    def abandon(self) -> Floats:
        return self._mac.gains(self._network, np.ones(len(self._network.sizes), np.bool_))


class _WarmMac(Mac):
    def refocus(self, network: Network, active: Bools, values: Longs, seed: int) -> None:
        """As `focus`, but the constraints keep their weights, and `values` are tried first."""
        assert isinstance(self._engine, GeneralEngine)
        ordering = self._engine.tree.ordering
        weights, gains = ordering.weight.copy(), self.gains(network, active)
        self.focus(active, seed)
        ordering.weight[:] = weights
        ordering.wdeg[:] += gains
        self._engine.tree.choice.preferred[:] = np.where(values == UNSOLVED, NO_VALUE, values)

    def gains(self, network: Network, active: Bools) -> Floats:
        """For each variable, the failures of its constraints with active variables."""
        assert isinstance(self._engine, GeneralEngine)
        arcs, gained = network.arcs, self._engine.tree.ordering.weight - 1
        of_arcs = gained[arcs.edge] * active[arcs.neighbour]
        return np.bincount(arc_sources(network), of_arcs, len(active)).astype(np.float64)
