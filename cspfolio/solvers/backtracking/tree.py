"""Depth-first search with two-way branching, x = a and then x != a, on any network."""

from typing import NamedTuple

import numpy as np

from cspfolio.network.network import Costs, Network
from cspfolio.problem.literal import Relation
from cspfolio.solvers.backtracking import counters as t
from cspfolio.solvers.backtracking.cells import undo_cells
from cspfolio.solvers.backtracking.domains import (
    BLOCK_SHIFT,
    CHECKS,
    FAILED,
    SINGLETONS,
    TRAIL,
    UNSTABLE,
    Domains,
    assign,
    lowest_value,
    new_domains,
    remove,
    reset_domains,
    restrict_domains,
    undo_domains,
)
from cspfolio.solvers.backtracking.nogoods import record_branch
from cspfolio.solvers.backtracking.ordering import (
    NO_VARIABLE,
    Ordering,
    is_candidate,
    leave_future,
    new_ordering,
    reset_ordering,
    rewind_ordering,
    select_variable,
    undo_ordering,
)
from cspfolio.solvers.backtracking.propagation import (
    Propagators,
    new_propagators,
    propagate,
    reset_propagators,
)
from cspfolio.solvers.backtracking.strategy import Strategy
from cspfolio.solvers.backtracking.value_choice import (
    ValueChoice,
    new_value_choice,
    reset_value_choice,
    select_value,
)
from cspfolio.solvers.cubes import WHOLE, Branch, Cube
from cspfolio.solvers.runtime.jit import bind, inlined, kernel, routine
from cspfolio.support.arrays import Bools, Floats, Ints, Longs


class Decisions(NamedTuple):
    """From the root down, and for each the state to go back to."""

    variable: Ints
    value: Ints
    assigned: Ints
    """1 for x = a, 0 for x != a."""
    size: Ints
    """Of x's domain before the assignment."""
    domains_mark: Longs
    tables_mark: Longs
    ordering_mark: Longs


class Tree(NamedTuple):
    domains: Domains
    propagators: Propagators
    ordering: Ordering
    choice: ValueChoice
    branch: Decisions
    last_conflict: bool
    optimises: bool
    """A solution ends the run with a restart, so that the cost's limit can be lowered."""
    keeps_nogoods: bool
    counters: Longs


class GeneralEngine:
    def __init__(
        self,
        network: Network,
        strategy: Strategy,
        costs: Costs | None = None,
        keeps_nogoods: bool = True,
    ) -> None:
        self._network, self._strategy = network, strategy
        deepest = int(network.sizes.sum(dtype=np.int64)) + 1
        domains = new_domains(network.sizes)
        propagators = new_propagators(network, domains, strategy.is_on(strategy.cliques), costs)
        self.counters = np.zeros(t.COUNTERS, np.int64)
        self.tree = Tree(
            domains,
            propagators,
            new_ordering(network, strategy),
            new_value_choice(len(network.sizes), strategy, propagators.cost.views),
            Decisions(*np.empty((4, deepest), np.int32), *np.empty((3, deepest), np.int64)),
            last_conflict=strategy.is_on(strategy.last_conflict),
            optimises=costs is not None,
            keeps_nogoods=keeps_nogoods,
            counters=self.counters,
        )
        self.run, self.preferred = bind(_search, self.tree), self.tree.choice.preferred

    def reset(self, active: Bools, seed: int) -> None:
        reset_ordering(self.tree.ordering, self._network, self._strategy, active, seed)
        reset_value_choice(self.tree.choice, self._network.sizes, seed)
        self._active = active
        self._begin(WHOLE)

    def take(self, cube: Cube) -> None:
        """The weights stay. The nogoods go, since they hold only in their own cube."""
        rewind_ordering(self.tree.ordering, self._network)
        self._begin(cube)
        restrict_domains(self.tree.domains, cube.literals)

    def cut(self) -> Cube | None:
        """The other side of the first assignment, which then is never undone."""
        root, depth = self.counters[[t.ROOT, t.DEPTH]].tolist()
        if root == depth:
            return None
        cube = self.rest().beside(len(self._cube.literals) + root, float(self._shares()[1][root]))
        later = np.flatnonzero(self.tree.branch.assigned[root + 1 : depth])
        self.counters[t.ROOT] = root + 1 + later[0] if len(later) else depth
        return cube

    def rest(self) -> Branch:
        branch, depth = self.tree.branch, int(self.counters[t.DEPTH])
        relations = np.where(branch.assigned[:depth], Relation.EQ, Relation.NE)
        decisions = np.stack((branch.variable[:depth], relations, branch.value[:depth]), axis=1)
        cube = self._cube._replace(share=self.share_left())
        return Branch.below(cube, decisions.astype(np.int64), self._is_open())

    def share_left(self) -> float:
        """Of the whole tree, if all values weigh alike. A restart forgets all but the root."""
        below, others = self._shares()
        return below + float(others @ self._is_open())

    def _is_open(self) -> Bools:
        is_open: Bools = self.tree.branch.assigned[: self.counters[t.DEPTH]] == 1
        is_open[: self.counters[t.ROOT]] = False
        return is_open

    def _shares(self) -> tuple[float, Floats]:
        """Of the present node, and of the other side of each decision."""
        branch, depth = self.tree.branch, self.counters[t.DEPTH]
        one_value = 1 / branch.size[:depth]
        kept = np.where(branch.assigned[:depth], one_value, 1 - one_value)
        shares = np.cumprod(np.append(self._cube.share, kept))
        return float(shares[-1]), -np.diff(shares)

    def _begin(self, cube: Cube) -> None:
        self._cube = cube
        reset_domains(self.tree.domains, self._network.sizes, self._active)
        reset_propagators(self.tree.propagators, self._active)
        self.counters[[t.DEPTH, t.ROOT]] = 0
        self.counters[[t.JUST_ASSIGNED, t.LAST_CONFLICT]] = NO_VARIABLE


@kernel
def _search(tree: Tree, steps: int, solutions: Ints) -> int:
    """Search for `steps` nodes at most, or until `solutions` is full; with no rows, only count.

    Between steps, the last decision is taken but not yet fully propagated.
    """
    domains, counters = tree.domains, tree.counters
    for _ in range(steps):
        counters[t.STEPS] += 1
        checks = domains.counters[CHECKS]
        outcome = propagate(tree.propagators, domains, tree.ordering)
        if counters[t.DECISIONS] > 0:
            counters[t.CHECKED] += domains.counters[CHECKS] - checks
        if outcome == UNSTABLE:
            continue
        _learn_from_assignment(tree, outcome != FAILED)
        if outcome == FAILED:
            counters[t.FAILURES] += 1
        elif counters[t.FAILURES] >= counters[t.CUTOFF]:
            _restart(tree)
            return t.RESTARTED
        elif _decide(tree):
            continue
        else:
            _report(tree, solutions)
            if tree.optimises:
                _restart(tree)
                return t.SOLVED
        if not _refute_last_assignment(tree):
            return t.EXHAUSTED
        if 0 < len(solutions) == counters[t.STORED]:
            break
    return t.PAUSED


@inlined
def _learn_from_assignment(tree: Tree, consistent: bool) -> None:
    x = tree.counters[t.JUST_ASSIGNED]
    if x != NO_VARIABLE:
        tree.counters[t.JUST_ASSIGNED] = NO_VARIABLE
        tree.ordering.varsin[x] = tree.domains.counters[SINGLETONS]
        tree.domains.stale[x >> BLOCK_SHIFT] = True
        if tree.last_conflict:
            tree.counters[t.LAST_CONFLICT] = NO_VARIABLE if consistent else x


@inlined
def _decide(tree: Tree) -> bool:
    """Assign a variable. Returns False if all are fixed, which makes a solution."""
    domains, ordering, branch = tree.domains, tree.ordering, tree.branch
    revision = tree.propagators.revision
    x = tree.counters[t.LAST_CONFLICT]
    if x == NO_VARIABLE or not is_candidate(ordering, domains, x):
        x = select_variable(ordering, domains, revision.arcs)
        if x == NO_VARIABLE:
            return False
    # Assigning a singleton leaves no alternative to come back to.
    if domains.size[x] > 1:
        value = select_value(tree.choice, revision, domains, ordering.future, x)
        depth = tree.counters[t.DEPTH]
        branch.variable[depth], branch.value[depth], branch.assigned[depth] = x, value, 1
        branch.size[depth] = domains.size[x]
        branch.domains_mark[depth] = domains.counters[TRAIL]
        branch.tables_mark[depth] = tree.propagators.tables.cells.top[0]
        branch.ordering_mark[depth] = ordering.past[-1]
        tree.counters[t.DEPTH] += 1
        assign(domains, x, value)
    leave_future(ordering, domains, revision.arcs, x)
    domains.counters[SINGLETONS] = 0
    tree.counters[t.JUST_ASSIGNED] = x
    tree.counters[t.DECISIONS] += 1
    return True


@routine
def undo_to(tree: Tree, domains_mark: int, tables_mark: int, ordering_mark: int) -> None:
    """Go back to a state in which propagation had ended."""
    undo_domains(tree.domains, domains_mark)
    undo_cells(tree.propagators.tables.cells, tables_mark)
    undo_ordering(tree.ordering, tree.domains, tree.propagators.revision.arcs, ordering_mark)


@inlined
def _undo(tree: Tree, depth: int) -> None:
    """Go back to just before the assignment at `depth`."""
    branch = tree.branch
    undo_to(
        tree, branch.domains_mark[depth], branch.tables_mark[depth], branch.ordering_mark[depth]
    )


@inlined
def _refute_last_assignment(tree: Tree) -> bool:
    branch = tree.branch
    for depth in range(tree.counters[t.DEPTH] - 1, tree.counters[t.ROOT] - 1, -1):
        if branch.assigned[depth]:
            _undo(tree, depth)
            x, value = branch.variable[depth], branch.value[depth]
            remove(tree.domains, x, value)
            branch.assigned[depth] = 0
            tree.counters[t.DEPTH] = depth + 1
            tree.counters[t.ROOT] += depth == tree.counters[t.ROOT]
            tree.counters[t.REFUTATIONS] += 1
            return True
    return False


@routine
def _restart(tree: Tree) -> None:
    root, depth, branch = tree.counters[t.ROOT], tree.counters[t.DEPTH], tree.branch
    if depth > root:
        _undo(tree, root)
    # The assignments below the last refutation are in no nogood.
    while depth > root and branch.assigned[depth - 1]:
        depth -= 1
    if tree.keeps_nogoods:
        variables, values = branch.variable[root:depth], branch.value[root:depth]
        record_branch(tree.propagators.nogoods, variables, values, branch.assigned[root:depth])
    tree.counters[t.DEPTH], tree.counters[t.LAST_CONFLICT] = root, NO_VARIABLE


@inlined
def _report(tree: Tree, solutions: Ints) -> None:
    tree.counters[t.SOLUTIONS] += 1
    # A restart would find this solution again.
    tree.counters[t.CUTOFF] = 1 << 62
    if len(solutions) > 0:
        for x in range(solutions.shape[1]):
            solutions[tree.counters[t.STORED], x] = lowest_value(tree.domains, x)
        tree.counters[t.STORED] += 1
