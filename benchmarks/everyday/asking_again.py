"""Hints, possible values, conflicts and samples, beside CP-SAT with one worker.

taskset -c 0 python -m benchmarks.everyday.asking_again
"""

import sys
import time

from ortools.sat.python import cp_model

import cspfolio
from benchmarks.everyday import configurator, random_stimuli, replan


def timed(label, work):
    began = time.perf_counter()
    found = work()
    print(f"| {label} | {found} | {time.perf_counter() - began:.3f} |", flush=True)


def replanned(problem, hint):
    """Without OR-Tools."""
    ortools, sys.modules["ortools"] = sys.modules["ortools"], None
    began, times = time.perf_counter(), []
    result = cspfolio.solve(
        problem,
        time_limit=5,
        workers=1,
        hint=hint,
        on_solution=lambda _: times.append(time.perf_counter() - began),
    )
    sys.modules["ortools"] = ortools
    return f"{result.objective}, first at {times[0]:.2f} s"


def by_cpsat(model, workers):
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = workers, 5
    solver.solve(model)
    return round(solver.objective_value)


def main():
    print("| question | answer | seconds |\n| --- | --- | --- |")
    problem, choices = configurator.folio(), {"o0": 0, "o1": 1, "o2": 2}

    def left(assume):
        return sum(map(len, problem.getPossibleValues(assume).values()))

    timed("possible values, with the imports", lambda: left(choices))
    problem = configurator.folio()
    timed("possible values, of a new Problem", lambda: left(choices))
    timed("after one more choice", lambda: left(choices | {"o3": 0}))
    timed("one solution, later", lambda: bool(problem.getSolution(assume={"o5": 1})))
    ask = configurator.cpsat_asker()
    timed("possible values, CP-SAT", lambda: len(configurator.remaining(ask, choices)[0]))
    prices = configurator.PRICE
    dear = {o: prices[o].index(max(prices[o])) for o in list(prices)[:20]}
    timed("choices in a conflict", lambda: len(problem.getConflict(dear)))
    bus = random_stimuli.problem()
    timed(
        "sixteenths in 1,000 samples", lambda: len({s["addr"] >> 28 for s in bus.getSamples(1000)})
    )

    operations, start = replan.repaired()
    timed("makespan from a hint", lambda: replanned(replan.folio(), start))
    problem = replan.folio()

    def makespan_then_moves(*starts):
        pairs = list(zip(operations, starts, strict=True))
        ends = (at + operations[o][1] for o, at in pairs if o[1] == replan.M - 1)
        return max(ends), sum(at != replan.PLAN[o] for o, at in pairs)

    problem.minimize(makespan_then_moves, list(operations))
    timed("makespan, then moves", lambda: replanned(problem, start))
    for workers in 1, 8:
        timed(
            f"makespan, CP-SAT with {workers}", lambda w=workers: by_cpsat(replan.cpsat_warm(), w)
        )
        timed("and then moves", lambda w=workers: divmod(by_cpsat(replan.cpsat_lex(), w), 1000))


if __name__ == "__main__":
    main()
