"""Flexible job shop: N jobs x 5 operations, on 3 of 6 machines each, with set-up times."""

import os
import random
from itertools import combinations

N, M, STEPS, rng = int(os.environ.get("N", 10)), 6, 5, random.Random(1)
OPS = {
    (j, k): {m: rng.randint(5, 30) for m in rng.sample(range(M), 3)}
    for j in range(N)
    for k in range(STEPS)
}
FAMILY = [rng.randrange(4) for _ in range(N)]
SETUP = [
    [0 if a == b else rng.randint(4, 8) for b in range(4)] for a in range(4)
]  # triangle inequality holds
H = sum(max(d.values()) for d in OPS.values())


def base():
    from cspfolio import Problem

    p = Problem()
    p.addVariable("end", range(H + 1))
    for o, took in OPS.items():
        p.addVariable(("start", o), range(H + 1))
        p.addVariable(("machine", o), list(took))
    for (j, k), took in OPS.items():
        after = ("start", (j, k + 1)) if k + 1 < STEPS else "end"
        p.addConstraint(
            lambda s, m, t, took=took: s + took[m] <= t,
            [("start", (j, k)), ("machine", (j, k)), after],
        )
    p.minimize("end")
    return p


def folio():
    p = base()
    for a, b in combinations(OPS, 2):
        if OPS[a].keys() & OPS[b].keys():

            def apart(sa, ma, sb, mb, a=a, b=b):
                fa, fb = FAMILY[a[0]], FAMILY[b[0]]
                return (
                    ma != mb
                    or sa + OPS[a][ma] + SETUP[fa][fb] <= sb
                    or sb + OPS[b][mb] + SETUP[fb][fa] <= sa
                )

            p.addConstraint(apart, [("start", a), ("machine", a), ("start", b), ("machine", b)])
    return p


def folio_split():
    """One constraint for each pair and shared machine, with constant durations."""
    p = base()
    for a, b in combinations(OPS, 2):
        for q in sorted(OPS[a].keys() & OPS[b].keys()):
            ab, ba = (
                OPS[a][q] + SETUP[FAMILY[a[0]]][FAMILY[b[0]]],
                OPS[b][q] + SETUP[FAMILY[b[0]]][FAMILY[a[0]]],
            )
            p.addConstraint(
                lambda sa, ma, sb, mb, q=q, ab=ab, ba=ba: (
                    ma != q or mb != q or sa + ab <= sb or sb + ba <= sa
                ),
                [("start", a), ("machine", a), ("start", b), ("machine", b)],
            )
    return p


def cpsat():
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    end, start = m.new_int_var(0, H, ""), {o: m.new_int_var(0, H, "") for o in OPS}
    on = {(o, k): m.new_bool_var("") for o in OPS for k in OPS[o]}
    for (j, k), took in OPS.items():
        m.add_exactly_one(on[(j, k), q] for q in took)
        m.add(
            start[j, k] + sum(d * on[(j, k), q] for q, d in took.items())
            <= start.get((j, k + 1), end)
        )
    for q in range(M):
        here = [o for o in OPS if q in OPS[o]]
        m.add_no_overlap(
            [
                m.new_optional_fixed_size_interval_var(start[o], OPS[o][q], on[o, q], "")
                for o in here
            ]
        )
        for a, b in combinations(here, 2):
            fa, fb, first = FAMILY[a[0]], FAMILY[b[0]], m.new_bool_var("")
            m.add(start[a] + OPS[a][q] + SETUP[fa][fb] <= start[b]).only_enforce_if(
                first, on[a, q], on[b, q]
            )
            m.add(start[b] + OPS[b][q] + SETUP[fb][fa] <= start[a]).only_enforce_if(
                ~first, on[a, q], on[b, q]
            )
    m.minimize(end)
    return m
