"""Solve files with `lcg`, with presolve and without, and compare the answers and the work.

    python -m benchmarks.presolve FILE... [--limit CPU_SECONDS]

Exits with 1 if a solution fails its check, or one run's bound or proof contradicts the other's.
"""

import argparse
import math
import sys
import time
from contextlib import closing
from typing import NamedTuple

import cspfolio
from cspfolio.adapters import Form, Goal
from cspfolio.flat.builder import Refuted
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.verification import all_hold
from cspfolio.presolve import Keep
from cspfolio.problem.instance import Instance
from cspfolio.workers.runner import Runner


class Run(NamedTuple):
    """Without an objective, every solution costs 0."""

    cost: float = math.inf
    bound: float = math.inf
    variables: int = 0
    preparing: float = 0.0
    searching: float = 0.0

    def __str__(self) -> str:
        times = f"{self.preparing:.2f} + {self.searching:.2f} s"
        return f"{self.variables} variables, {self.bound:g} <= {self.cost:g}, {times}"


def solved(instance: Instance, keep: Keep | None, limit: float) -> Run:
    optimise, began = instance.objective is not None, time.process_time()
    forms = Forms(instance, optimise, keep=keep)
    try:
        model = forms.presolved()
    except Refuted:
        return Run()
    preparing = time.process_time() - began
    cost, bound = math.inf, forms.least_cost() if optimise else 0
    with closing(Runner("lcg", model, goal=Goal.BEST if optimise else Goal.ONE)) as runner:
        began, last = time.process_time(), None
        while not runner.finished and time.process_time() < began + limit:
            progress = runner.slice()
            if progress.solutions is not None and len(progress.solutions):
                last = progress.solutions[-1:, : model.stated]
            bound = bound if progress.bound is None else max(bound, progress.bound)
        searching = time.process_time() - began
    if last is not None:
        positions = forms.positions(last, Form.FLAT)
        if not all_hold(instance, positions):
            sys.exit("a solution fails its check")
        cost = forms.cost_at(positions[0]) if optimise else 0
    if progress.exhausted:
        bound = max(bound, cost)
    variables = sum(domain.size > 1 for domain in model.domains)
    return Run(cost, bound, variables, preparing, searching)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="+", metavar="FILE")
    parser.add_argument("--limit", type=float, default=2.0, metavar="CPU_SECONDS")
    args, contradictions = parser.parse_args(), 0
    for file in args.files:
        instance = cspfolio.load(file)
        off, on = (solved(instance, keep, args.limit) for keep in (None, Keep.ONE))
        contradicts = max(off.bound, on.bound) > min(off.cost, on.cost)
        contradictions += contradicts
        print(f"{file}\toff: {off}\ton: {on}" + "\tCONTRADICTION" * contradicts, flush=True)
    return int(contradictions > 0)


if __name__ == "__main__":
    sys.exit(main())
