"""Parts by MAC, joins by ULSA."""

from cspfolio.network.binary_form import binary_form
from cspfolio.network.network import Network
from cspfolio.solvers.decomposition.rssj.by_mac import MacHalf
from cspfolio.solvers.decomposition.rssj.orders import Splits
from cspfolio.solvers.decomposition.rssj.walk_half import WalkHalf
from cspfolio.solvers.local.ulsa import Ulsa
from cspfolio.solvers.local.ulsa_dense import fits_dense, new_counts
from cspfolio.solvers.search import Search
from cspfolio.support.arrays import Ints, Longs


def start(network: Network, splits: Splits, seed: int, var: str) -> Search:
    binary = binary_form(network)
    mac, walk = MacHalf(binary, splits.rng, var), WalkHalf(_GrowingUlsa(binary, seed))
    return splits.of_network(network, binary, mac, walk)


class _GrowingUlsa(Ulsa):
    """The dense engine counts every constraint, so it takes only the last join."""

    def __init__(self, network: Network, seed: int) -> None:
        super().__init__(network, seed)
        self._network = network

    def start_greedily(self) -> None:
        """No variable is admitted at first."""

    def admit(self, variables: Longs, values: Ints, greedily: bool = False) -> None:
        super().admit(variables, values, greedily)
        is_dense = self.walk.admitted.all() and fits_dense(self._network)
        self.counts = new_counts(self._network, self.walk) if is_dense else None
