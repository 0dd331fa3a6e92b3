"""Travelling salesman on N random cities, with rounded Euclidean distances."""

import math
import os
import random

N, rng = int(os.environ.get("N", 30)), random.Random(1)
XY = [(rng.randrange(1000), rng.randrange(1000)) for _ in range(N)]
D = [[round(math.dist(a, b)) for b in XY] for a in XY]


def folio():
    """The city at each position."""
    from cspfolio import AllDifferentConstraint, Problem

    p = Problem()
    p.addVariable(0, [0])
    p.addVariables(range(1, N), range(1, N))
    p.addConstraint(AllDifferentConstraint())
    p.minimize(lambda *t: sum(D[t[i - 1]][t[i]] for i in range(N)), range(N))
    return p


def folio_successor():
    """The successor of each city, and a function that walks the tour."""
    from cspfolio import AllDifferentConstraint, Problem

    def one_tour(*following):
        city = 0
        for _ in range(N - 1):
            city = following[city]
            if city == 0:
                return False
        return True

    p = Problem()
    for i in range(N):
        p.addVariable(i, [j for j in range(N) if j != i])
    p.addConstraint(AllDifferentConstraint())
    p.addConstraint(one_tour, range(N))
    p.minimize(lambda *s: sum(D[i][s[i]] for i in range(N)), range(N))
    return p


def cpsat():
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    arcs = [(i, j, m.new_bool_var("")) for i in range(N) for j in range(N) if i != j]
    m.add_circuit(arcs)
    m.minimize(sum(D[i][j] * b for i, j, b in arcs))
    return m
