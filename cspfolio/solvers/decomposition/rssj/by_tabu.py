"""The paper's form: parts by MAC, joins by min-conflicts with a tabu list."""

from cspfolio.network.binary_form import binary_form
from cspfolio.network.network import Network
from cspfolio.solvers.decomposition.rssj.by_mac import MacHalf
from cspfolio.solvers.decomposition.rssj.orders import Splits
from cspfolio.solvers.decomposition.rssj.walk_half import WalkHalf
from cspfolio.solvers.local.tabu import Tabu
from cspfolio.solvers.search import Search


def start(network: Network, splits: Splits, seed: int, var: str, tenure: int) -> Search:
    binary = binary_form(network)
    mac, walk = MacHalf(binary, splits.rng, var), WalkHalf(Tabu(binary, seed, tenure))
    return splits.of_network(network, binary, mac, walk)
