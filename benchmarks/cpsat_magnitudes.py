"""How often CP-SAT's proofs are false, by its settings and by the magnitude of a model's numbers.

Each random model is small enough to enumerate. Its large numbers are near multiples of one unit,
as prices are, since CP-SAT's presolve reasons about approximate common divisors.
"""

import argparse
import itertools
import random
from collections import Counter

import numpy as np

from cspfolio.flat.model import (
    Cost,
    Element,
    Extremum,
    FlatModel,
    Linear,
    Literal,
    Product,
    Relation,
)
from cspfolio.problem.domain import Domain
from cspfolio.solvers.cpsat.proto import Proto
from cspfolio.support.channel import Channel, ChildEnded, Parent
from cspfolio.support.processes import Child
from cspfolio.support.wire import Wire

PARTS = ("coefficients", "domains", "objective", "both", "knapsacks")
"""Which numbers are large. `both` is the coefficients and the objective, and so is `knapsacks`,
whose sums are longer."""
SETTINGS = {
    "default": "",
    "no-inclusion": "presolve_inclusion_work_limit:0",
    "no-presolve": "cp_model_presolve:false",
}
_SECONDS = 10


def random_case(seed, part, bits):
    """A model whose large numbers have about so many bits, and its least cost or None."""
    rng = random.Random(f"{seed} {part} {bits}")
    unit = max(1, int(2 ** (bits - 4 + rng.choice([0, rng.random()]))))
    noise = rng.choice([10, 1000, unit])

    def number(is_large, signed):
        size = rng.randint(1, 15)
        size = size * unit + rng.randrange(min(noise, unit)) if is_large else size
        return -size if signed and rng.random() < 0.5 else size

    is_dense = part == "knapsacks"
    switches = 13 if is_dense else rng.randint(6, 10)
    values = [[0, 1]] * switches
    for _ in range(
        rng.randint(1, 3) if part == "domains" else rng.randint(0, 0 if is_dense else 2)
    ):
        first = number(part == "domains", True)
        spread = [number(part == "domains", True) for _ in range(3)]
        values.append(sorted({*spread}) if rng.random() < 0.5 else [first, first + 1, first + 2])
    rows = np.array(list(itertools.product(*values)), np.int64)
    domains, constraints = [Domain.of(each) for each in values], []

    def define(column):
        nonlocal rows
        rows = np.column_stack([rows, column])
        domains.append(Domain.between(int(column.min()) - 1, int(column.max()) + 1))
        return len(domains) - 1

    def weighted(is_large):
        terms = rng.sample(
            range(len(values)), switches if is_dense else rng.randint(3, len(values))
        )
        signed = rng.random() < 0.5
        scaled = [is_large and (part != "domains" or x < switches) for x in terms]
        return tuple(terms), tuple(number(each, signed) for each in scaled)

    for _ in range(rng.randint(0, 2) if part == "domains" else 0):
        x, y, switch = *rng.choices(range(switches, len(domains)), k=2), rng.randrange(switches)
        left, right, chosen = rows[:, x], rows[:, y], rows[:, switch]
        terms, factors = weighted(True)
        match rng.randrange(4):
            case 0:
                constraints.append(Product(x, switch, define(left * chosen)))
            case 1:
                constraints.append(Extremum(True, (x, y), define(np.maximum(left, right))))
            case 2:
                constraints.append(
                    Element(switch, 0, (x, y), define(np.where(chosen, right, left)))
                )
            case 3:
                total = define(rows[:, terms] @ factors)
                constraints.append(Linear((*terms, total), (*factors, -1), 0, 0))
    values = domains
    hidden, holds = rng.randrange(len(rows)), np.ones(len(rows), bool)
    for _ in range(rng.randint(0, 3)):
        group = tuple(rng.sample(range(switches), rng.randint(2, 4)))
        constraints.append(Linear(group, (1,) * len(group), None, 1))
        holds &= rows[:, group].sum(axis=1) <= 1
    for _ in range(rng.randint(1, 4)):
        terms, factors = weighted(part != "objective")
        totals = rows[:, terms] @ factors
        near = int(totals[hidden]) + rng.choice([0, 0, 1, -1, rng.randrange(noise)])
        low, high = rng.choice([(None, near), (None, near), (near, None), (near - unit, near)])
        switch, state = rng.randrange(switches), rng.randint(0, 1)
        enforcers = (Literal(switch, Relation.EQ, state),) * rng.randint(0, 1)
        constraints.append(Linear(terms, factors, low, high, enforcers))
        within = (low is None or totals >= low) & (high is None or totals <= high)
        holds &= within | (bool(enforcers) & (rows[:, switch] != state))
    terms, factors = weighted(part != "coefficients")
    costs = (rows[:, terms] @ factors)[holds]
    model = FlatModel(domains, len(domains), constraints, Cost(terms, factors))
    return model, int(costs.min()) if len(costs) else None


def serve():
    from ortools.sat.python import cp_model_helper as ortools

    parent = Parent(Wire())
    while True:
        text, parameters = parent.receive()
        model, settings = ortools.CpModelProto(), ortools.SatParameters()
        assert model.parse_text_format(text)
        assert settings.parse_text_format(parameters)
        solver = ortools.SolveWrapper()
        solver.set_parameters(settings)
        response = solver.solve(model)
        parent.send((response.status.name, list(response.solution)))


class Judge:
    """It keeps one process for all the models, until CP-SAT crashes or hangs."""

    _channel = None

    def verdict(self, model, least, parameters):
        self._channel = self._channel or Channel(Child("benchmarks.cpsat_magnitudes:serve"), Wire())
        self._channel.send((Proto(model, model.cost).text(), f"{parameters} absolute_gap_limit:0"))
        try:
            answer, fault = self._channel.receive(_SECONDS), "undecided"
        except ChildEnded:
            answer, fault = None, "crashed"
        if answer is None:
            self._channel = self._channel.close()
            return fault
        status, values = answer
        if status == "INFEASIBLE":
            return "right" if least is None else "false"
        if status != "OPTIMAL":
            return "undecided"
        cost = np.array(values)[list(model.cost.terms)] @ model.cost.coefficients
        return "right" if cost == least else "false"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=200, help="for each part and magnitude")
    parser.add_argument("--bits", type=int, nargs="+", default=range(8, 53, 4))
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=SETTINGS)
    parser.add_argument("--workers", type=int, default=1)
    args, judge = parser.parse_args(), Judge()
    print("| bits | large |", " | ".join(args.settings), "|")
    for bits, part in itertools.product(args.bits, args.parts):
        tallies = {name: Counter() for name in args.settings}
        for seed in range(args.models):
            model, least = random_case(seed, part, bits)
            for name, tally in tallies.items():
                parameters = f"{SETTINGS[name]} num_workers:{args.workers}"
                tally[judge.verdict(model, least, parameters)] += 1
        cells = (", ".join(f"{n} {v}" for v, n in sorted(t.items())) for t in tallies.values())
        print(f"| {bits} | {part} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
