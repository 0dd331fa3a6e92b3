"""The routes of a model, and which of their vertices a neighbourhood takes out.

It takes out strings of consecutive vertices that lie near each other, as in Christiaens and Vanden
Berghe, "Slack Induction by String Removals for Vehicle Routing Problems", 2020.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cspfolio.flat.model import AllDifferent, Circuit, Element, Table
from cspfolio.solvers.lcg.loading.rewriting import Rewriting
from cspfolio.support.arrays import Bools, Longs
from cspfolio.support.deadline import checkpoint

_LEAST_VERTICES = 5


class Routes(NamedTuple):
    """Permutations of the same vertices, such as one for each vehicle, or one and its inverse."""

    successors: Longs
    """The variables, by permutation and vertex."""
    first_value: int
    """The value that stands for vertex 0."""
    lengths: dict[int, Longs]
    """By successor: rows (value, length of that arc), if a constraint looks like them."""

    def following(self, solution: Longs) -> Longs:
        return solution[self.successors] - self.first_value

    def strings(self, solution: Longs, count: int, rng: np.random.Generator) -> Bools:
        """By vertex: whether it is among `count` that are taken out."""
        following = self.following(solution)
        is_out = np.zeros(following.shape[1], bool)
        longest = 1 + int(count ** rng.random())
        for vertex in self._by_nearness(rng).tolist():
            # A vertex that no route visits is a string by itself.
            is_visited = following[:, vertex] != vertex
            route = following[np.argmax(is_visited + rng.random(len(following)))]
            for _ in range(rng.integers(longest) + 1):
                if is_out[vertex]:
                    break
                is_out[vertex], vertex, count = True, route[vertex], count - 1
                if count <= 0:
                    return is_out
        return is_out

    def _by_nearness(self, rng: np.random.Generator) -> Longs:
        """All vertices, from a random one outwards. Where no length is known, at random."""
        size = len(self.successors[0])
        centre, lengths = rng.integers(size), np.full(size, np.inf)
        for x in self.successors[:, centre].tolist():
            if x in self.lengths:
                values, known = self.lengths[x].T
                is_vertex = (values >= self.first_value) & (values < self.first_value + size)
                lengths[values[is_vertex] - self.first_value] = known[is_vertex]
        lengths[centre] = -np.inf
        return np.lexsort((rng.random(size), lengths))


def routes_of(model: Rewriting) -> list[Routes]:
    """From the circuits or, without any, from the permutations whose arcs have lengths."""
    checkpoint()
    lengths = dict(_functions(model))
    alike: dict[tuple[int, int], list[tuple[int, ...]]] = {}
    for c in model.of_kind[Circuit]:
        alike.setdefault((len(c.successors), 0), []).append(c.successors)
    for c in [] if alike else model.of_kind[AllDifferent]:
        size = len(c.variables)
        if 2 * sum(x in lengths for x in c.variables) > size and not any(c.offsets):
            low = min(model.domains[x].low for x in c.variables)
            if max(model.domains[x].high for x in c.variables) == low + size - 1:
                alike.setdefault((size, low), []).append(c.variables)
    return [
        Routes(np.array(successors, np.int64), low, lengths)
        for (size, low), successors in alike.items()
        if size >= _LEAST_VERTICES
    ]


def _functions(model: Rewriting) -> Iterator[tuple[int, Longs]]:
    """Variables on which a constraint gives a number for each value, with those pairs."""
    domains = model.domains
    permuted = {x for c in model.of_kind[AllDifferent] for x in c.variables}
    for c in model.of_kind[Element]:
        if c.index in permuted and all(domains[item].size == 1 for item in c.items):
            yield c.index, np.array([(i, domains[x].low) for i, x in enumerate(c.items, c.start)])
    for c in model.of_kind[Table]:
        if c.allowed and len(c.variables) == 2:
            for step in (1, -1):
                x, other = c.variables[::step]
                if x in permuted and other not in permuted and len(c.rows) <= 2 * domains[x].size:
                    yield x, c.rows[:, ::step]
