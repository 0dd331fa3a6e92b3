"""The kernel as an incremental solver, which runs in *episodes*.

An episode is one search under assumptions, with a style and a limit. Between episodes the engine is
at level 0, and takes new facts. What an episode does never depends on where it is paused.
"""

from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from enum import IntEnum
from typing import NamedTuple, TypeAlias, TypeVar

import numpy as np

from cspfolio.flat.model import FlatModel
from cspfolio.solvers.lcg.core import cdcl, clauses, queues
from cspfolio.solvers.lcg.core import registers as r
from cspfolio.solvers.lcg.core.trail import LEVEL_RECORD
from cspfolio.solvers.lcg.decisions import decision_variables
from cspfolio.solvers.lcg.loading.clauses import add_facts, set_assumptions
from cspfolio.solvers.lcg.loading.loader import load
from cspfolio.solvers.lcg.loading.phases import add_phases, needing_equalities
from cspfolio.solvers.lcg.loading.rewriting import Rewriting
from cspfolio.support.arrays import Bools, Longs

Result = TypeVar("Result")
Pausing: TypeAlias = Generator[None, None, Result]
"""A computation that yields whenever the engine's work reaches `pause_at`."""

UNLIMITED = 2**61
_NO_ROWS = np.zeros((0, 0), np.int64)
_NOTHING = np.zeros(0, np.int64)
_LEAST_CONFLICTS = 20
_WORK_OF_A_CALL = 10_000  # What the Python around an episode costs.


class Outcome(IntEnum):
    SOLVED = r.SOLVED
    EXHAUSTED = r.EXHAUSTED
    ASSUMPTIONS_FAILED = r.ASSUMPTIONS_FAILED
    LIMIT_REACHED = r.LIMIT_REACHED


class Candidates(IntEnum):
    """The variables that a choice by weight fixes before any other."""

    STATED = 0
    DECISIONS = 1
    COST = 2


class Style(NamedTuple):
    """The codes of the rules are those of core/registers.py."""

    variable_rule: int
    value_rule: int
    restart_unit: int
    candidates: Candidates = Candidates.DECISIONS


class Literals(NamedTuple):
    views: Longs = _NOTHING
    values: Longs = _NOTHING

    @staticmethod
    def one(view: int, value: int) -> "Literals":
        return Literals(np.array([view], np.int64), np.array([value], np.int64))

    @staticmethod
    def fixing(variables: Longs, values: Longs) -> "Literals":
        views = np.stack((2 * variables, 2 * variables + 1), axis=1).reshape(-1)
        return Literals(views, np.stack((values, -values), axis=1).reshape(-1))


_NONE = Literals()


class Engine:
    def __init__(
        self, model: FlatModel, seed: int = 0, with_cost: bool = False, is_exact: bool = False
    ) -> None:
        """With `is_exact`, the variables get the equalities that their annotations need."""
        self.stated = model.stated
        self.rewritten = Rewriting(model)
        is_refuted = self.rewritten.is_refuted
        if is_refuted:
            model = FlatModel([], 0, [])
            self.rewritten = Rewriting(model)
        if is_exact:
            self.rewritten.encoded |= needing_equalities(model)
        self.storage, self.cost = load(model, self.rewritten, with_cost)
        self.is_annotated = any(phase.variables for phase in model.annotations.phases)
        if self.is_annotated:
            add_phases(self.storage, model, seed)
        self.now = self.storage.now
        self._first_bounds = self.storage.state.root[: 2 * self.storage.variable_count].copy()
        self.now[r.IS_REFUTED] |= is_refuted
        self.rng = np.random.default_rng(seed % 2**64)
        self.pause_at = UNLIMITED
        self.solution = _NOTHING
        """After SOLVED: the value of every variable of the kernel."""
        self.core = _NONE
        """After ASSUMPTIONS_FAILED: some of the assumptions, which cannot all hold."""
        self.hint = _NOTHING, _NOTHING
        """Variables, and values to try first for them."""
        self.decisions = decision_variables(model)
        variables = self.cost.views >> 1
        owners = self.storage.state.equalities.owner[variables]
        self.payers = np.where(owners < 0, variables, owners)
        """The variable behind each term of the cost."""
        stated = np.flatnonzero(self.lows[: model.stated] < self.highs[: model.stated])
        self._candidates = (stated, self.decisions, np.unique(self.payers))
        self.storage.lengthen("branching", "candidates", max(map(len, self._candidates)))
        self._set_weights(seed)

    def _set_weights(self, seed: int) -> None:
        s = self.storage.state
        count = self.storage.variable_count
        uses = np.diff(s.rows.first_use[::2]) + np.diff(s.propagators.first_subscriber[::4])
        s.branching.weight[:] = 1 + uses / (uses.max() + 1)
        if seed:
            s.branching.weight[:] *= 1 + self.rng.random(count) / 8

    @property
    def work(self) -> int:
        return int(self.now[r.WORK])

    @property
    def conflicts(self) -> int:
        return int(self.now[r.CONFLICTS])

    @property
    def lows(self) -> Longs:
        return self.storage.state.lower[::2]

    @property
    def highs(self) -> Longs:
        return -self.storage.state.lower[1::2]

    def charge(self, work: int) -> None:
        """Count work that was done in Python."""
        self.now[r.WORK] += work

    def impose(self, literals: Literals) -> None:
        add_facts(self.storage, *literals)

    def set_dual_row(self, views: Longs, coefficients: Longs, limit: int) -> None:
        """The coefficients are positive, and no sum within the root's bounds passes 2^62."""
        self.storage.lengthen("dual_row", "views coefficient", len(views))
        row, order = self.storage.state.dual_row, np.argsort(coefficients, kind="stable")
        row.views[: len(order)], row.coefficient[: len(order)] = views[order], coefficients[order]
        self.now[r.DUAL_TERMS], self.now[r.DUAL_LIMIT] = len(order), limit

    def aim_at(self, values: Longs) -> None:
        """Make these the targets and the phases of the first variables."""
        s = self.storage.state
        s.branching.target[: len(values)] = values
        s.branching.phase[:] = s.branching.target
        at = np.flatnonzero(s.equalities.owner >= 0)
        s.branching.phase[at] = s.branching.target[s.equalities.owner[at]] == s.equalities.value[at]

    def set_targets(self, variables: Longs, values: Longs) -> None:
        """The variables may be equalities. One that is to be true sets its owner's target too."""
        s = self.storage.state
        s.branching.target[variables] = s.branching.phase[variables] = values
        taken = variables[(s.equalities.owner[variables] >= 0) & (values == 1)]
        s.branching.target[s.equalities.owner[taken]] = s.equalities.value[taken]

    def prefer(self, variables: Longs, values: Longs) -> None:
        targets = self.storage.state.branching.target.copy()
        targets[variables] = values
        self.aim_at(targets)

    def solve(
        self,
        style: Style,
        assumptions: Literals = _NONE,
        work: int = UNLIMITED,
        conflicts: int = UNLIMITED,
        relax: Callable[[], Pausing[None]] | None = None,
    ) -> Pausing[Outcome]:
        """One episode. With no work allowed, it only propagates.

        Otherwise it meets some conflicts before the work counts, so that a long descent can finish.
        `relax` is called before each decision, and may set the dual row and suggest the decision.
        """
        self._begin(style, assumptions, work, conflicts)
        self.now[r.RELAXES], self.now[r.RELAXED_AT] = relax is not None, -1
        while (outcome := self._run(_NO_ROWS)) in (r.PAUSED, r.NEEDS_RELAXATION):
            yield from relax() if relax and outcome == r.NEEDS_RELAXATION else [None]
        s = self.storage.state
        if outcome == r.SOLVED:
            self.solution = self.lows.copy()
        elif outcome == r.ASSUMPTIONS_FAILED:
            events, failed = s.analysis.learned[: self.now[r.LEARNED_SIZE]], self.now[r.ASSUMED]
            self.core = Literals(
                np.append(s.trail.views[events], assumptions.views[failed]),
                np.append(s.trail.value[events], assumptions.values[failed]),
            )
        self.storage.call(cdcl.cancel)
        return Outcome(outcome)

    @property
    def level(self) -> int:
        return int(self.now[r.LEVEL])

    @property
    def assumptions(self) -> int:
        """How many the present episode has."""
        return int(self.now[r.ASSUMPTIONS])

    def suggest_decision(self, view: int, value: int) -> None:
        self.now[r.SUGGESTED_VIEW], self.now[r.SUGGESTED_VALUE] = view, value

    def relax_again(self) -> None:
        """Call `relax` once more before the decision, when the dual row has been propagated."""
        self.now[r.RELAXED_AT] = -1

    def end_episode(self) -> None:
        """It returns LIMIT_REACHED at its next fixed point."""
        self.now[r.CONFLICT_LIMIT] = 0

    def enumerate(
        self, style: Style, batch: Longs, assumptions: Literals = _NONE
    ) -> Iterator[tuple[int, bool]]:
        """Yields how many solutions are new, and whether they are the last.

        `batch` holds them, if it can. Only another enumeration may follow.
        """
        self._begin(style, assumptions, UNLIMITED, UNLIMITED)
        self.now[r.ENUMERATES], self.now[r.SOLUTIONS] = 1, 0
        while self._run(batch) == r.PAUSED:
            yield int(self.now[r.SOLUTIONS]), False
            self.now[r.SOLUTIONS] = 0
        self.storage.call(cdcl.cancel)
        self.now[r.FLOOR] = 0
        yield int(self.now[r.SOLUTIONS]), True

    def branch(self) -> tuple[Literals, Bools]:
        """The decisions that are no assumptions, and whether the other side of each is open."""
        s = self.storage.state
        records = s.levels[LEVEL_RECORD : (self.level + 1) * LEVEL_RECORD].reshape(-1, LEVEL_RECORD)
        records = records[records[:, r.ASSUMED] == self.now[r.ASSUMPTIONS]]
        events = records[:, r.EVENTS]
        return Literals(s.trail.views[events], s.trail.value[events]), records[:, r.IS_FLIPPED] == 0

    def close_branch(self, at: int) -> None:
        """Enumeration leaves out the other side of this one of `branch`'s decisions."""
        level = self.level - len(self.branch()[1]) + at + 1
        self.storage.state.levels[level * LEVEL_RECORD + r.IS_FLIPPED] = 1
        self.now[r.FLOOR] = max(self.now[r.FLOOR], level)

    @property
    def is_refuted(self) -> bool:
        """No solution is left."""
        return bool(self.now[r.IS_REFUTED])

    def _begin(self, style: Style, assumptions: Literals, work: int, conflicts: int) -> None:
        set_assumptions(self.storage, *assumptions)
        now, b = self.now, self.storage.state.branching
        self.charge(_WORK_OF_A_CALL + self.storage.variable_count)
        now[r.ASSUMPTIONS], now[r.ASSUMED] = len(assumptions.views), 0
        now[r.VARIABLE_RULE], now[r.VALUE_RULE], now[r.RESTART_UNIT], which = style
        now[r.WORK_LIMIT], now[r.CONFLICT_LIMIT] = now[r.WORK] + work, now[r.CONFLICTS] + conflicts
        now[r.LEAST_CONFLICTS] = now[r.CONFLICTS] + (_LEAST_CONFLICTS if work > 0 else 0)
        now[r.LUBY_COUNT] = now[r.LUBY_TERM] = 1
        now[r.LAST_RESTART], now[r.LONGEST_TRAIL] = now[r.CONFLICTS], 0
        # A choice by weight looks only at the first candidates.
        chosen = self._candidates[which]
        b.candidates[: len(chosen)] = chosen[np.argsort(-b.weight[chosen], kind="stable")]
        now[r.CANDIDATES], now[r.FIXED_CANDIDATES] = len(chosen), 0

    def _run(self, batch: Longs) -> int:
        while (outcome := self.storage.call(cdcl.run, self.pause_at, batch)) == r.NEEDS_ROOM:
            self.storage.make_room()
        return int(outcome)

    @contextmanager
    def scope(self) -> Iterator[None]:
        """On leaving, drop the facts, rows and clauses added inside, and all learned clauses.

        The engine must have propagated its facts. No variable may be added inside.
        """
        storage, now, s = self.storage, self.now, self.storage.state
        restored = (s.lower, s.root, s.rows.slack, s.equalities.removed, s.equalities.present)
        copies = [(array, array.copy()) for array in (*restored, s.propagators.cells)]
        yield
        for array, copy in copies:
            array[:] = copy
        if storage.state.rows is not s.rows:
            storage.replace(rows=s.rows)
            storage.replace("propagators", following=s.propagators.following)
        s.last[:] = -1
        s.propagators.following[:] = queues.IDLE
        s.propagators.ends[:] = queues.LAST
        now[: r.RESTORED] = now[r.HEAD] = now[r.OPEN_REASON] = now[r.IS_REFUTED] = 0
        now[r.FAILED_VIEW] = -1
        storage.call(clauses.forget)
        self.charge(len(s.lower) + len(s.rows.slack))

    def stats(self) -> dict[str, int | float]:
        counters = {
            "decisions": r.DECISIONS,
            "conflicts": r.CONFLICTS,
            "propagations": r.PROPAGATIONS,
            "restarts": r.RESTARTS,
            "learned_literals": r.LEARNED_LITERALS,
            "conflict_levels": r.CONFLICT_LEVELS,
            "glues": r.GLUES,
            "work": r.WORK,
        }
        first = self._first_bounds
        moved = np.count_nonzero(self.storage.state.root[: len(first)] != first)
        totals = {name: int(self.now[register]) for name, register in counters.items()}
        return totals | {"bounds": len(first), "bounds_moved": int(moved)}
