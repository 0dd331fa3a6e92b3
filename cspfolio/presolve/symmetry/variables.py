"""Find interchangeable variables, such as equal items, or the rows of equal trucks or staff.

Two variables that colour refinement cannot tell apart are marked one way round and then the other.
What the two refinements exchange is a guess at a symmetry, which is then checked. This is the first
step of the search of Darga, Sakallah and Markov (2008), with no backtracking, so it misses some.
"""

from collections import defaultdict
from collections.abc import Collection

import numpy as np

from cspfolio.flat.model import FlatModel
from cspfolio.presolve.symmetry.graph import Colours, Graph
from cspfolio.problem.annotations import Swap

_MOST_FAILURES = 4


def swaps_of(model: FlatModel, order: list[int], protected: Collection[int]) -> tuple[Swap, ...]:
    """None follows from those before it. Within each, pairs and their members follow `order`."""
    graph = Graph(model, protected)
    colours, classes = graph.refined(graph.colours), defaultdict(list)
    for x, colour in zip(order, colours[order].tolist(), strict=True):
        classes[colour].append(x)
    rank = {x: at for at, x in enumerate(order)}
    parent, swaps, failures = list(range(model.stated)), list[Swap](), 0

    def root(x: int) -> int:
        """It stands for the variables that the swaps so far can take x to."""
        while parent[x] != x:
            x = parent[x]
        return x

    for first, *others in classes.values():
        latest = first
        for x in others:
            if graph.budget <= 0 or failures == _MOST_FAILURES:
                return tuple(swaps)
            if root(x) == root(first):
                continue
            # In a matrix, the one of these that shares a row or a column with x moves the least.
            guesses = [_exchange(graph, colours, y, x) for y in dict.fromkeys((latest, first))]
            to = next(filter(graph.is_automorphism, sorted(filter(None, guesses), key=len)), None)
            if to is None:
                failures += 1
                break
            stated = sorted(rank.keys() & to.keys(), key=rank.__getitem__)
            swaps.append(tuple((y, to[y]) for y in stated if rank[y] < rank[to[y]]))
            for y, z in swaps[-1]:
                parent[root(z)] = root(y)
            latest = x
    return tuple(swaps)


def _exchange(graph: Graph, colours: Colours, x: int, y: int) -> dict[int, int]:
    """A permutation that is its own inverse and swaps x and y, or else an empty one."""
    orders = []
    for pair in [x, y], [y, x]:
        marked = colours.copy()
        marked[pair] = 1, 2
        # Variables that stay alike are matched by their numbers.
        orders.append(np.argsort(graph.refined(marked), kind="stable"))
    to, identity = np.empty(len(colours), np.int64), np.arange(len(colours))
    to[orders[0]] = orders[1]
    moved = np.flatnonzero(to != identity)
    is_swap = to[x] == y and np.array_equal(to[to], identity)
    return dict(zip(moved.tolist(), to[moved].tolist(), strict=True)) if is_swap else {}
