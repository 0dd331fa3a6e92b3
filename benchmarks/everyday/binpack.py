"""Bin packing: N items (default 120) of size 20..100 in bins of 150, fewest bins."""

import os
import random

N, CAP, rng = int(os.environ.get("N", 120)), 150, random.Random(1)
SIZE = sorted((rng.randint(20, 100) for _ in range(N)), reverse=True)
B = int(sum(SIZE) / CAP * 1.2) + 1


def folio():
    """A list of loads, and the number of distinct bins as the objective."""
    from cspfolio import Problem

    def fits(*bins):
        loads = [0] * B
        for size, chosen in zip(SIZE, bins, strict=False):
            loads[chosen] += size
        return max(loads) <= CAP

    p = Problem()
    p.addVariables(range(N), range(B))
    p.addConstraint(fits, range(N))
    p.minimize(lambda *bins: len(set(bins)), range(N))
    return p


def cpsat():
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    x = [[m.new_bool_var("") for _ in range(B)] for _ in SIZE]
    used = [m.new_bool_var("") for _ in range(B)]
    for row in x:
        m.add_exactly_one(row)
    for b in range(B):
        m.add(sum(s * row[b] for s, row in zip(SIZE, x, strict=False)) <= CAP * used[b])
    m.minimize(sum(used))
    return m
