"""Start a search whose variables are set aside in the order that the user chose."""

from dataclasses import dataclass

import numpy as np

from cspfolio.network.network import Network
from cspfolio.network.peeling import peel
from cspfolio.solvers.decomposition.rssj.cores import CoreSplitter, SplitByConflicts
from cspfolio.solvers.decomposition.rssj.search import Half, PartSolver, Rssj
from cspfolio.solvers.decomposition.rssj.splitting import Splitter, with_auxiliaries
from cspfolio.solvers.decomposition.rssj.submodels import Submodels
from cspfolio.solvers.search import Search

UNTUNED_ALPHA, UNTUNED_K = 0.1, 3
"""The middle of what the paper advises: alpha up to 0.2, and k up to 5."""


@dataclass(frozen=True)
class Splits:
    order: str
    alpha: float | None
    k: int | None
    rng: np.random.Generator

    def of_network(
        self, network: Network, binary: Network, solver: PartSolver, joiner: Half
    ) -> Search:
        """The halves search `binary`, the network's binary form."""
        scopes, count = np.stack((binary.arcs.edge, binary.arcs.neighbour)), len(binary.sizes)
        if self.order == "conflicts":
            return SplitByConflicts(self._for_a_core, count, solver, joiner)
        if self.order == "tightness":
            peeling = peel(network)
            parts = self._for_a_core.along(peeling.order, len(peeling.core), len(network.sizes))
            return Rssj(with_auxiliaries(parts, scopes, count), solver, joiner, core_first=True)
        part_of = self._by_degree.of_form(scopes, count, network.stated_scopes, network.stated)
        return Rssj(part_of, solver, joiner)

    def of_model(self, submodels: Submodels, solver: PartSolver, joiner: Half) -> Search:
        if self.order == "conflicts":
            return SplitByConflicts(self._for_a_core, len(submodels.model.domains), solver, joiner)
        return Rssj(submodels.split(self._by_degree), solver, joiner)

    @property
    def _for_a_core(self) -> CoreSplitter:
        return CoreSplitter(self.alpha, self.k)

    @property
    def _by_degree(self) -> Splitter:
        alpha = UNTUNED_ALPHA if self.alpha is None else self.alpha
        return Splitter(alpha, UNTUNED_K if self.k is None else self.k, self.rng)
