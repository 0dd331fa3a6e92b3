"""Which runs train the shipped model. Any beginning of a part is a fair sample of its families."""

import math
import re
from collections import Counter, defaultdict
from functools import cached_property
from itertools import chain, islice, zip_longest

from benchmarks.shipped_model import instances
from cspfolio.models.runs import Outcome
from cspfolio.models.selection import CORE_SOLVER
from cspfolio.portfolio.fixed_plans import KISSAT, OPTIMISING
from cspfolio.training.requests import RunGroup, RunRequest, best_time, shortest_spec

CUTOFF = 10.0
FULL = math.inf
"""The patience of a run that goes on to its limit, whatever the others do."""

# A run is a SPEC, its share of the cut-off, and its patience. mac always runs to the cut-off, so
# that the evaluation has a true baseline.
_MAC = ("mac", 1, FULL)
ON_UNIFORM = (
    *(_MAC, ("ulsa", 1, 10), ("mac:restarts=none", 0.4, 1.5)),
    *(("sat", 0.1, 3), ("lcg", 0.04, 3), ("jump", 0.04, 3)),
    *(("mac:val=saved", 0.03, 1.5), ("breakout", 0.03, 1.5)),
)
"""Clause learning is known to lose on uniform random networks, so it gets short limits there."""
ON_CLASSIC = (
    *(_MAC, ("sat", 1, 10), ("lcg", 1, 10), (KISSAT, 1, 3), ("ulsa", 1, 3), ("jump", 0.5, 3)),
    *(("mac:val=saved", 0.3, 1.5), ("breakout", 0.3, 1.5), (CORE_SOLVER, 0.2, 1.5)),
)
ON_COMPETITION = (
    *(_MAC, ("sat", 1, FULL), ("lcg", 1, FULL), (KISSAT, 1, 10)),
    *(("jump", 0.5, 10), ("ulsa", 0.2, 3), (CORE_SOLVER, 0.1, 1.5)),
)
ON_OBJECTIVES = tuple((spec, 0.4, FULL) for spec in OPTIMISING[0][0])
"""About what each solver gets of a run of two cut-offs."""
ON_HARDER = (
    *(("mac", 2, FULL), ("lcg", 2, FULL), ("sat", 2, 10), (KISSAT, 2, 3), ("jump", 1, 3)),
    ("ulsa", 0.2, 3),
)
"""For as long as a run of a race."""

_KS_BY_ALPHA = {
    0.01: (1,),
    0.03: (1,),
    0.05: (1, 3),
    0.1: (1, 3, 5),
    0.2: (1, 3, 5),
    0.4: (1, 3),
    0.6: (1, 3),
    0.9: (1,),
}
GRID = tuple((f"rssj:alpha={a},k={k}", 0.05, FULL) for a, ks in _KS_BY_ALPHA.items() for k in ks)

PAPERS = {
    ("rssj", "rssj:join=complete"): (
        "geometric.*=50 ",
        "composed",
        "quasigroup q",
        "driver",
        "rlfap",
    ),
    ("mac:var=dom/wsdeg", "mac:var=dom/wsdeg2", "mac:singletons=Com"): (
        *(
            "blackhole",
            "composed",
            "driver",
            "ehi",
            "model_rb frb",
            "job_shop e",
            "model_b rand-2-23",
        ),
        "geometric.*=50 ",
    ),
    ("vds", "vds:restarts=2000"): ("model_rb frb",),
    ("dth",): ("clustered.*connection=0.2 ",),
    ("ijgp-sc", "mbte-sc", "mbte-mc"): ("model_b.* values=4 .*tightness=0.25 ",),
}
"""Each paper's solvers, and its own benchmarks as patterns for a family and a name."""

_UNIFORM = ("model_rb", "model_b")
_LOWERING_SECONDS = 3.0
_LOAD_SECONDS = 20
_CLASSIC_PER_COMPETITION = 5
_UNDECIDED_IN_A_ROW = 2
_TUNED_PER_FAMILY = 40
_ALIKE_IN_A_ROW = 8
_RUN_PER_BENCHMARK = 12
_LUCK_MATTERS_FROM = 0.5
_HARD_FROM = 1.0


class Campaign:
    """Each part is a method that yields groups of runs. Some read what the first has stored."""

    PARTS = (
        *("satisfaction", "tuning", "papers", "optimisation", "minizinc", "everyday"),
        *("harder", "hardest", "ortools", "seeds"),
    )

    def __init__(self, folders, store):
        self._folders, self._store = folders, store

    def satisfaction(self):
        classic = (_group(source, _runs_on(source)) for source in self._classic)
        for source in self._while_decided(self._files("csp")):
            yield _group(source, ON_COMPETITION)
            yield from islice(classic, _CLASSIC_PER_COMPETITION)
        yield from classic

    def tuning(self):
        """Binary instances, however hard for the other solvers: a split may be all they need."""
        binary = {p.key for p in self._store.profiles() if p.features["binary_share"] == 1}
        families = defaultdict(list)
        for source in self._classic:
            if source.key in binary:
                families[source.family].append(source)
        yield from _in_turn(map(self._while_pairs_differ, families.values()))
        # Where the pairs differ, the best of fifteen single runs is often only the luckiest.
        for source in filter(self._pairs_differ, _in_turn(families.values())):
            yield _group(source, GRID, seeds=(1, 2))

    def papers(self):
        queues = []
        for specs, patterns in PAPERS.items():
            runs = [(spec, 1, FULL) for spec in specs]
            for pattern in patterns:
                own = (s for s in self._classic if re.match(pattern, f"{s.family} {s.name}", re.I))
                queues.append([_group(s, runs) for s in islice(own, _RUN_PER_BENCHMARK)])
        return _in_turn(queues)

    def optimisation(self):
        return (_group(source, ON_OBJECTIVES) for source in self._files("cop"))

    def minizinc(self):
        for source, optimises in self._open_half():
            yield _group(source, ON_OBJECTIVES if optimises else ON_COMPETITION)

    def everyday(self):
        return (_group(source, ON_OBJECTIVES) for source in instances.everyday())

    def harder(self):
        """Of each family with an objective, the question that took the longest to settle."""
        questions, runs = defaultdict(list), defaultdict(list)
        for run in self._store.current_runs():
            runs[run.instance].append(run)
        for source in (source for source, optimises in self._all_but_classic() if optimises):
            for seconds, cost in _settled_bounds(runs[source.key]):
                questions[source.family].append((seconds, instances.bounded(source, cost)))
        for each in questions.values():
            seconds, source = max(each, key=lambda question: question[0])
            if seconds >= _HARD_FROM:
                yield _group(source, ON_HARDER)

    def hardest(self):
        """The files that the first part left out. They cost the most, and teach the least."""
        return (_group(source, ON_COMPETITION) for source in self._files("csp"))

    def ortools(self):
        """On the files that the other solvers have been run on."""
        for source, optimises in self._all_but_classic():
            if self._store.runs(source.key):
                yield _group(source, [("cpsat", 0.4, FULL) if optimises else ("cpsat", 1, 10)])

    def seeds(self):
        """Luck matters where there is a solution, and it takes a while to find."""
        classic = ((source, _runs_on(source)) for source in self._classic)
        for source, runs in _in_turn([((s, ON_COMPETITION) for s in self._files("csp")), classic]):
            has_solution = any(r.outcome is Outcome.SAT for r in self._store.runs(source.key))
            if has_solution and self._best_time(source) >= _LUCK_MATTERS_FROM:
                yield _group(source, runs, seeds=(1, 2))

    @cached_property
    def _classic(self):
        return list(_in_turn([instances.generated(), instances.classic(self._folders.corpus)]))

    def _files(self, folder):
        return instances.competition(self._folders.competition / folder)

    def _open_half(self):
        return instances.minizinc(self._folders.challenge, self._folders.flattened)

    def _all_but_classic(self):
        """Each with whether it has an objective."""
        files = ((s, kind == "cop") for kind in ("csp", "cop") for s in self._files(kind))
        return chain(files, self._open_half(), ((s, True) for s in instances.everyday()))

    def _best_time(self, source):
        return best_time(self._store.runs(source.key))

    def _while_pairs_differ(self, family):
        """A family is left once the pairs have done alike on its last instances."""
        alike = 0
        for source in family[:_TUNED_PER_FAMILY]:
            yield _group(source, GRID)
            alike = 0 if self._pairs_differ(source) else alike + 1
            if alike == _ALIKE_IN_A_ROW:
                return

    def _pairs_differ(self, source):
        """Some decide it and some do not."""
        runs = [r for r in self._store.runs(source.key) if r.solver.startswith("rssj:alpha")]
        return len({run.outcome.decides for run in runs if run.seed == 0}) > 1

    def _while_decided(self, sources):
        """A family is left once no solver has decided its last files."""
        previous, undecided = {}, Counter()
        for source in sources:
            family = source.family
            if family in previous:
                is_open = self._best_time(previous.pop(family)) == math.inf
                undecided[family] = (undecided[family] + 1) * is_open
            if undecided[family] < _UNDECIDED_IN_A_ROW:
                previous[family] = source
                yield source


def _settled_bounds(runs):
    """The best cost, and one less if that is refuted, each with the seconds that it took."""
    runs = [r for r in runs if r.costs and r.solver in {spec for spec, *_ in ON_HARDER}]
    if not runs:
        return []
    cost, seconds = min(run.costs[-1][::-1] for run in runs)
    proved = best_time(runs)
    return [(seconds, cost)] + [(proved - seconds, cost - 1)] * (proved < math.inf)


def _runs_on(classic):
    return ON_UNIFORM if classic.family in _UNIFORM else ON_CLASSIC


def _in_turn(streams):
    return filter(None, chain.from_iterable(zip_longest(*streams)))


def _group(source, runs, seeds=(0,)):
    requests = tuple(
        RunRequest(shortest_spec(spec), round(share * CUTOFF, 3), seed, patience)
        for spec, share, patience in runs
        for seed in seeds
    )
    # As in `auto`, which always lowers a binary instance.
    lowering = CUTOFF if source.family in _UNIFORM else _LOWERING_SECONDS
    return RunGroup(source, requests, load_seconds=_LOAD_SECONDS, lowering_seconds=lowering)
