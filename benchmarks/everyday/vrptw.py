"""Capacitated vehicle routing with time windows: N customers (default 25), least total distance."""

import itertools
import math
import os
import random

N, rng = int(os.environ.get("N", 25)), random.Random(1)
K, CAP, SERVICE, H = N // 4 + 1, 100, 10, 400
XY = [(50, 50)] + [(rng.randrange(100), rng.randrange(100)) for _ in range(N)]
D = [[round(math.dist(a, b)) for b in XY] for a in XY]
Q = [0] + [rng.randint(5, 25) for _ in range(N)]
OPEN = [0] + [rng.randint(D[0][c], H - 70 - D[0][c]) for c in range(1, N + 1)]
CLOSE = [H] + [t + 60 for t in OPEN[1:]]
C = range(1, N + 1)


def folio():
    """A successor, a time and a load for each customer. Nodes above N are the depots."""
    from cspfolio import AllDifferentConstraint, Problem

    nodes = range(1, N + K + 1)
    place = {i: i if i <= N else 0 for i in nodes}
    p = Problem()
    for i in nodes:
        p.addVariable(("next", i), [j for j in nodes if j != i or i > N])
    p.addConstraint(AllDifferentConstraint(), [("next", i) for i in nodes])
    for c in C:
        p.addVariable(("time", c), range(OPEN[c], CLOSE[c] + 1))
        p.addVariable(("load", c), range(Q[c], CAP + 1))
    for i in C:
        for j in C:
            if i != j:
                p.addConstraint(
                    lambda s, a, b, j=j, gap=SERVICE + D[i][j]: s != j or a + gap <= b,
                    [("next", i), ("time", i), ("time", j)],
                )
                p.addConstraint(
                    lambda s, a, b, j=j: s != j or a + Q[j] <= b,
                    [("next", i), ("load", i), ("load", j)],
                )
    p.minimize(
        lambda *s: sum(D[place[i]][place[j]] for i, j in zip(nodes, s, strict=False)),
        [("next", i) for i in nodes],
    )
    return p


def folio_simulate():
    """python-constraint style: one giant tour with depot markers, and a function that drives it."""
    from cspfolio import AllDifferentConstraint, Problem

    def feasible(*tour):
        here = clock = load = 0
        for c in tour:
            if c > N:
                here = clock = load = 0
                continue
            clock, load = max(clock + D[here][c], OPEN[c]), load + Q[c]
            if clock > CLOSE[c] or load > CAP:
                return False
            here, clock = c, clock + SERVICE
        return True

    def length(*tour):
        stops = [0, *(c if c <= N else 0 for c in tour), 0]
        return sum(D[a][b] for a, b in itertools.pairwise(stops))

    p, slots = Problem(), range(N + K - 1)
    p.addVariables(slots, range(1, N + K))
    p.addConstraint(AllDifferentConstraint())
    p.addConstraint(feasible, slots)
    p.minimize(length, slots)
    return p


def cpsat():
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    arcs = [(i, j, m.new_bool_var("")) for i in range(N + 1) for j in range(N + 1) if i != j]
    m.add_multiple_circuit(arcs)
    m.add(sum(b for i, _, b in arcs if i == 0) <= K)
    time = {c: m.new_int_var(OPEN[c], CLOSE[c], "") for c in C}
    load = {c: m.new_int_var(Q[c], CAP, "") for c in C}
    for i, j, b in arcs:
        if i and j:
            m.add(time[i] + SERVICE + D[i][j] <= time[j]).only_enforce_if(b)
            m.add(load[i] + Q[j] <= load[j]).only_enforce_if(b)
    m.minimize(sum(D[i][j] * b for i, j, b in arcs))
    return m
