"""Re-plan a 15 x 10 job shop from its old plan, after one operation overruns."""

import random
from itertools import combinations

J, M, rng = 15, 10, random.Random(1)
OPS = {
    (j, k): (m, rng.randint(1, 30)) for j in range(J) for k, m in enumerate(rng.sample(range(M), M))
}
H = 600
OLD_PLAN = [
    0,
    4,
    20,
    63,
    108,
    141,
    154,
    173,
    194,
    232,
    0,
    17,
    48,
    81,
    82,
    138,
    151,
    177,
    213,
    231,
    38,
    81,
    98,
    123,
    153,
    154,
    187,
    225,
    255,
    283,
    20,
    30,
    66,
    95,
    113,
    151,
    168,
    181,
    204,
    232,
    86,
    135,
    184,
    219,
    233,
    260,
    266,
    284,
    312,
    325,
    0,
    22,
    147,
    169,
    198,
    207,
    253,
    283,
    315,
    333,
    0,
    26,
    54,
    81,
    110,
    134,
    227,
    254,
    259,
    296,
    54,
    86,
    98,
    112,
    125,
    151,
    169,
    187,
    207,
    257,
    0,
    60,
    92,
    95,
    111,
    146,
    147,
    168,
    181,
    206,
    0,
    6,
    15,
    32,
    38,
    60,
    69,
    90,
    113,
    123,
    38,
    82,
    96,
    124,
    153,
    177,
    206,
    214,
    255,
    311,
    1,
    22,
    49,
    106,
    234,
    249,
    258,
    294,
    316,
    325,
    0,
    168,
    201,
    204,
    223,
    255,
    266,
    290,
    298,
    322,
    21,
    90,
    156,
    197,
    224,
    257,
    290,
    307,
    309,
    322,
    27,
    37,
    70,
    107,
    135,
    200,
    253,
    281,
    294,
    324,
]  # makespan 341
PLAN = dict(zip(OPS, OLD_PLAN, strict=False))


def repaired():
    """Operation (3, 4) takes 6 longer: keep the old order, and shift right."""
    ops, free, start = {**OPS, (3, 4): (OPS[3, 4][0], OPS[3, 4][1] + 6)}, {}, {}
    for o in sorted(PLAN, key=PLAN.get):
        start[o] = max(PLAN[o], free.get(("job", o[0]), 0), free.get(ops[o][0], 0))
        free["job", o[0]] = free[ops[o][0]] = start[o] + ops[o][1]
    return ops, start


def shop(ops, domain=lambda o: range(H)):
    from cspfolio import Problem

    p = Problem()
    for o in ops:
        p.addVariable(o, domain(o))
    for j, k in ops:
        if k:
            p.addConstraint(lambda a, b, d=ops[j, k - 1][1]: a + d <= b, [(j, k - 1), (j, k)])
    for a, b in combinations(ops, 2):
        if ops[a][0] == ops[b][0]:
            p.addConstraint(lambda s, t, d=ops[a][1], e=ops[b][1]: s + d <= t or t + e <= s, [a, b])
    p.minimize(
        lambda *s: max(t + ops[j, M - 1][1] for j, t in enumerate(s)),
        [(j, M - 1) for j in range(J)],
    )
    return p


def folio():
    return shop(repaired()[0])


def folio_order():
    ops, start = repaired()
    return shop(ops, lambda o: [t for t in range(H) if t != start[o]] + [start[o]])


def folio_lex():
    """Makespan first, then the number of operations that move, by a big weight."""
    ops = repaired()[0]
    p = shop(ops)
    p.minimize(
        lambda *s: 1000 * max(t + ops[j, M - 1][1] for j, t in enumerate(s)),
        [(j, M - 1) for j in range(J)],
    )
    for o in ops:
        p.addConstraint(lambda s, old=PLAN[o]: s == old, [o], weight=1)
    return p


def cpsat(hint=False, lex=False, ops=None):
    from ortools.sat.python import cp_model

    ops, start = (ops, None) if ops else repaired()
    m = cp_model.CpModel()
    s, end = {o: m.new_int_var(0, H - 1, "") for o in ops}, m.new_int_var(0, H + 40, "")
    for (j, k), (_, d) in ops.items():
        m.add(s[j, k] + d <= s.get((j, k + 1), end))
    for q in range(M):
        m.add_no_overlap(
            [m.new_fixed_size_interval_var(s[o], d, "") for o, (k, d) in ops.items() if k == q]
        )
    moved = {o: m.new_bool_var("") for o in ops if lex}
    for o, b in moved.items():
        m.add(s[o] == PLAN[o]).only_enforce_if(~b)
        m.add_hint(b, start[o] != PLAN[o]) if hint else None
    if hint:
        for o in ops:
            m.add_hint(s[o], start[o])
        m.add_hint(end, max(start[o] + ops[o][1] for o in ops))
    m.minimize(1000 * end + sum(moved.values()) if lex else end)
    return m


def cpsat_warm():
    return cpsat(hint=True)


def cpsat_lex():
    return cpsat(hint=True, lex=True)
