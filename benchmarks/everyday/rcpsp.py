"""RCPSP: N tasks (default 60), 4 renewable resources, least makespan."""

import os
import random

N, R, rng = int(os.environ.get("N", 60)), 4, random.Random(1)
DUR = [rng.randint(1, 10) for _ in range(N)]
USE = [[rng.randint(1, 10) if rng.random() < 0.6 else 0 for _ in range(N)] for _ in range(R)]
CAP = [24] * R
BEFORE = [(i, j) for j in range(3, N) for i in rng.sample(range(max(0, j - 15), j), 2)]
H, T = sum(DUR), range(N)


def base():
    from cspfolio import Problem

    p = Problem()
    p.addVariables(T, range(H))
    for i, j in BEFORE:
        p.addConstraint(lambda a, b, d=DUR[i]: a + d <= b, (i, j))
    p.minimize(lambda *s: max(s[i] + DUR[i] for i in T), T)
    return p


def folio():
    """The definition: at each time, the running tasks fit."""
    p = base()
    for use, cap in zip(USE, CAP, strict=False):
        for t in range(H):
            p.addConstraint(
                lambda *s, t=t, use=use, cap=cap: (
                    sum(use[i] for i in T if s[i] <= t < s[i] + DUR[i]) <= cap
                ),
                T,
            )
    return p


def folio_profile():
    """As a programmer would check it: build the load profile."""
    p = base()
    for use, cap in zip(USE, CAP, strict=False):

        def fits(*s, use=use, cap=cap):
            load = [0] * (H + 10)
            for i in T:
                for k in range(DUR[i]):
                    load[s[i] + k] += use[i]
            return max(load) <= cap

        p.addConstraint(fits, T)
    return p


def folio_tasks():
    """The expert's decomposition: at each task's start, the running tasks fit."""
    p = base()
    for use, cap in zip(USE, CAP, strict=False):
        for j in T:
            if use[j]:
                p.addConstraint(
                    lambda *s, j=j, use=use, cap=cap: (
                        sum(use[i] for i in T if s[i] <= s[j] < s[i] + DUR[i]) <= cap
                    ),
                    T,
                )
    return p


def folio_class():
    from cspfolio import CumulativeConstraint

    p = base()
    for use, cap in zip(USE, CAP, strict=False):
        p.addConstraint(CumulativeConstraint(DUR, use, cap), T)
    return p


def cpsat():
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    s, end = [m.new_int_var(0, H - 1, "") for _ in T], m.new_int_var(0, H + 10, "")
    for i, j in BEFORE:
        m.add(s[i] + DUR[i] <= s[j])
    for use, cap in zip(USE, CAP, strict=False):
        m.add_cumulative([m.new_fixed_size_interval_var(s[i], DUR[i], "") for i in T], use, cap)
    m.add_max_equality(end, [s[i] + DUR[i] for i in T])
    m.minimize(end)
    return m
