"""An Instance in the forms that solvers read, each built when it is first needed."""

import math
import time
from collections.abc import Collection
from contextlib import suppress
from copy import copy
from functools import cached_property

import numpy as np

from cspfolio.adapters import Form, Goal
from cspfolio.adapters.registry import BUILT_IN, parse_spec
from cspfolio.adapters.setup_cost import ModelSize
from cspfolio.features.extraction import Features, named_features
from cspfolio.features.flat import flat_features
from cspfolio.flat.builder import Refuted
from cspfolio.flat.coding import Coding
from cspfolio.flat.flattening import flatten
from cspfolio.flat.model import FlatModel, Literal
from cspfolio.models.selection import load_model
from cspfolio.network.lowering import Lowered, lower
from cspfolio.network.network import Costs, Network
from cspfolio.portfolio.options import AUTO, Options
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.timeline import Timeline
from cspfolio.portfolio.verification import all_hold
from cspfolio.presolve import Keep, Presolved, presolve
from cspfolio.problem.instance import Instance
from cspfolio.support.arrays import Longs, Rows
from cspfolio.support.errors import Unsupported
from cspfolio.workers.messages import THIS_PROCESS, Job, Load
from cspfolio.workers.packing import PackedModel, pack
from cspfolio.workers.resumable import Resumable
from cspfolio.workers.rows import WrongRows, require_within, values_of


class Forms:
    """Asking for a form raises Refuted, or Unsupported if it is too large."""

    def __init__(
        self,
        instance: Instance,
        optimise: bool = False,
        timeline: Timeline | None = None,
        keep: Keep | None = None,
        presolves_at_once: bool = False,
    ) -> None:
        """With `keep`, workers get a presolved FlatModel. This process gets one only if asked."""
        self.instance, self.timeline = instance, timeline or Timeline()
        self.hint: dict[int, int] = {}
        """Positions to try first."""
        self.protected: Collection[int] = ()
        """The variables of the user's own hint, which presolve leaves as they are."""
        self._optimise, self._keep, self._presolves_at_once = optimise, keep, presolves_at_once
        self._presolved: Presolved | None = None
        self._flat: FlatModel | Unsupported | None = None
        self._lowering = Resumable(lambda: lower(self.flat()), time.monotonic)
        self._lowered: Lowered | None = None
        self._lookup: tuple[Longs, Longs] | None = None

    @staticmethod
    def for_run(instance: Instance, request: Request, is_relaxation: bool) -> "Forms":
        """An instance that `auto` decides in its brief tries is never presolved.

        Stages need one model if they share an incumbent, or must repeat a named solver's run.
        Otherwise the brief tries have another model than the workers, so they must share no lessons
        or cubes with them.
        """
        optimise = request.goal is Goal.BEST
        at_once = optimise or request.options.solver != AUTO
        return Forms(instance, optimise, request.timeline, _keep(request, is_relaxation), at_once)

    def flat(self) -> FlatModel:
        if self._flat is None:
            try:
                with self.timeline.phase("flattening"):
                    self._flat = flatten(self.instance, self._optimise)
            except Unsupported as refusal:
                self._flat = refusal
        if isinstance(self._flat, Unsupported):
            raise self._flat
        if self._flat.refuted:
            raise Refuted
        return self._flat

    def presolved(self) -> FlatModel:
        """Features and `network` come from `flat` instead."""
        if self._keep is None:
            return self.flat()
        if self._presolved is None:
            model = self.flat()
            with self.timeline.phase("presolve"):
                self._presolved = presolve(model, self._keep, self.protected)
        if self._presolved.model.refuted:
            raise Refuted
        return self._presolved.model

    def switch_to_presolved(self) -> bool:
        """From now on this process gets it too. Returns whether that changes its model."""
        had_it, self._presolves_at_once = self._presolves_at_once, True
        return not had_it and self.presolved() is not self.flat()

    def network(self, seconds: float = math.inf) -> Network:
        """Raises Unsupported too if `seconds` are not enough. The next call goes on from there."""
        if self._lowered is None:
            self.flat()
            pause_at = time.monotonic() + seconds
            with self.timeline.phase("lowering"):
                while (lowered := self._lowering.resume()) is None:
                    if time.monotonic() > pause_at:
                        raise Unsupported(f"lowering takes over {seconds:g} s")
            self._lowered = lowered
        if self._lowered.refuted:
            raise Refuted
        return self._lowered.network

    @property
    def built_network(self) -> Network | None:
        return self._lowered.network if self._lowered and not self._lowered.refuted else None

    @property
    def costs(self) -> Costs | None:
        """Of the Network, once it is built."""
        return self._lowered.costs if self._lowered else None

    @cached_property
    def packed(self) -> PackedModel:
        model = self.presolved()
        with self.timeline.phase("packing"):
            return pack(model)

    @cached_property
    def size(self) -> ModelSize:
        """Of the FlatModel, or as that of an empty one if only `hardened` has one."""
        try:
            return ModelSize.of(self._flat_features)
        except Unsupported:
            return ModelSize(0, 0)

    @cached_property
    def domain_sizes(self) -> list[int]:
        return [domain.size for domain in self.flat().domains]

    @cached_property
    def is_binary(self) -> bool:
        return all(len(constraint.scope) <= 2 for constraint in self.instance.constraints)

    @cached_property
    def coding(self) -> Coding:
        return Coding(self.instance)

    @cached_property
    def hardened(self) -> "Forms | None":
        """When only soft constraints count: the forms of the problem in which they are hard."""
        objective = self.instance.objective
        if not (self._optimise and objective) or objective.terms or self.instance.constraints:
            return None
        hard = copy(self.instance)
        hard.constraints, hard.objective = [soft.constraint for soft in objective.soft], None
        return Forms(hard, timeline=self.timeline)

    def features(self, network: Network | None) -> Features:
        flat = self._flat_features
        with self.timeline.phase("features"):
            return named_features(flat, network)

    def load_for(self, job: Job) -> Load:
        """Raises Unsupported if the job cannot have its form."""
        if job.form is Form.FLAT:
            is_here = job.worker == THIS_PROCESS
            model = self.flat() if is_here and not self._presolves_at_once else self.presolved()
            return Load(model if is_here else self.packed, self._hint(job, model))
        if job.goal is not Goal.BEST:
            return Load(self.network(), self._hint(job, self.flat()))
        assert self.hardened
        try:
            return Load(self.hardened.network())
        except Refuted:
            raise Unsupported("presolving refutes the constraints") from None

    def checked(self, rows: Rows, job: Job) -> Rows:
        """A job's solutions as positions. Raises WrongRows unless the Instance accepts them all."""
        began, is_hardened = time.monotonic(), job.form is Form.NETWORK and job.goal is Goal.BEST
        positions = (self.hardened if is_hardened and self.hardened else self).positions(
            rows, job.form
        )
        if not all_hold(self.instance, positions):
            raise WrongRows
        self.timeline.add("checking", time.monotonic() - began)
        return positions

    def flat_values(self, positions: Longs) -> Longs:
        """A solution as values of the stated variables, in the FlatModel that solvers get."""
        values: Longs = self.coding.values(positions[None])[0]
        with suppress(Unsupported):
            self.presolved()
        return self._presolved.postsolve.reduced(values) if self._presolved else values

    def cost_at(self, positions: Longs) -> int:
        assert self.instance.objective
        return self.instance.objective.cost(self.instance.values_at(positions.tolist()))

    def close(self) -> None:
        """Drop a lowering that is not finished."""
        self._lowering.close()

    def least_cost(self) -> int:
        """The bound that the domains alone give."""
        if self.hardened is not None:
            return 0
        model = self.presolved()
        assert model.cost is not None
        least = model.cost.offset
        for term, factor in zip(model.cost.terms, model.cost.coefficients, strict=True):
            if isinstance(term, Literal):
                least += min(factor, 0)
            else:
                least += min(factor * model.domains[term].low, factor * model.domains[term].high)
        return least

    def positions(self, rows: Rows, form: Form) -> Rows:
        """From a solver's rows to positions in the Instance's domains. Raises WrongRows."""
        if rows.shape[1] != len(self.instance.names):
            raise WrongRows
        if form is Form.NETWORK:
            return self._positions_of_indices(rows)
        if self._presolved:
            rows = self._presolved.postsolve.restored(rows)
        positions = self.coding.positions(rows)
        if (positions < 0).any():
            raise WrongRows
        return positions

    def _hint(self, job: Job, model: FlatModel) -> Longs | None:
        if not self.hint:
            return None
        variables, row = sorted(self.hint), np.zeros((1, len(self.instance.names)), np.int64)
        row[0, variables] = [self.hint[x] for x in variables]
        row, domains = self.coding.values(row), model.domains
        if self._presolved and model is self._presolved.model and not self.protected:
            row = self._presolved.postsolve.reduced(row[0])[None]
        variables = [x for x in variables if int(row[0, x]) in domains[x]]
        if job.form is Form.NETWORK and self._lowered:
            row = self._lowered.indices(row).astype(np.int64)
            variables = [x for x in variables if row[0, x] >= 0]
        return np.array([variables, row[0, variables]], np.int64)

    def _positions_of_indices(self, rows: Rows) -> Rows:
        lowered = self._lowered
        assert lowered is not None
        sizes = lowered.network.sizes[: lowered.network.stated]
        if len(rows) <= sizes.max():
            return self.coding.positions(values_of(lowered, rows))
        require_within(sizes, rows)
        if self._lookup is None:
            # For a listing, it is cheaper to convert each index of each variable once.
            indices = np.minimum(np.arange(sizes.max())[:, None], sizes - 1)
            table = self.coding.positions(lowered.values(indices))
            self._lookup = table, np.flatnonzero((table != indices).any(axis=0))
        table, changed = self._lookup
        if len(changed):
            rows = rows.astype(np.int64)
            rows[:, changed] = table[rows[:, changed], changed]
        return rows

    @cached_property
    def _flat_features(self) -> Features:
        model = self.flat()
        with self.timeline.phase("features"):
            return flat_features(model)


def _keep(request: Request, is_relaxation: bool) -> Keep | None:
    """None if an outside solver may run: it is promised the stated variables' true values."""
    if any(parse_spec(spec).name not in BUILT_IN for spec in _chosen_solvers(request.options)):
        return None
    # Any seed but 0 asks for a solution of its own.
    needs_one = request.goal in (Goal.ONE, Goal.BEST) and request.options.seed == 0
    return Keep.ONE if needs_one and not is_relaxation else Keep.ALL


def _chosen_solvers(options: Options) -> list[str]:
    """Those that the user names, or has trained a model on."""
    if options.solver != AUTO:
        return [options.solver]
    if options.model_path is None:
        return []
    model = load_model(options.model_path)
    return [*model.selector.solvers, *(model.optimiser.solvers if model.optimiser else ())]
