"""Nurse roster, 25 nurses x 28 days: cover, sequences, weekends, fair nights, wishes."""

import os
import random
import re
from itertools import pairwise

rng = random.Random(1)
NURSES, DAYS, SHIFTS = range(25), range(28), "ELN-"
TIGHT = os.environ.get("N") == "tight"
WEEKDAY, WEEKEND, LEAST, MOST = (
    ((7, 6, 4), (5, 4, 3), 16, 19) if TIGHT else ((6, 5, 3), (4, 3, 3), 13, 16)
)
COVER = {d: dict(zip("ELN", WEEKDAY if d % 7 < 5 else WEEKEND, strict=False)) for d in DAYS}
WISHES = [
    (n, d, rng.choice("---EL"), rng.randint(1, 5)) for n in NURSES for d in rng.sample(DAYS, 9)
]
BAD = {("N", "E"), ("N", "L"), ("L", "E")}


def base():
    from cspfolio import Problem, SomeInSetConstraint

    p = Problem()
    p.addVariables([(n, d) for n in NURSES for d in DAYS], list(SHIFTS))
    for d in DAYS:
        for s, k in COVER[d].items():
            p.addConstraint(SomeInSetConstraint([s], k, exact=True), [(n, d) for n in NURSES])
    for n in NURSES:
        row = [(n, d) for d in DAYS]
        p.addConstraint(lambda *r: LEAST <= sum(s != "-" for s in r) <= MOST, row)
        for pair in pairwise(row):
            p.addConstraint(lambda a, b: (a, b) not in BAD, pair)
        for d in range(5, 28, 7):
            p.addConstraint(lambda a, b: (a == "-") == (b == "-"), row[d : d + 2])
        p.addConstraint(lambda *r: "-" in r, row[5::7])
    for n, d, s, w in WISHES:
        p.addConstraint(lambda v, s=s: v == s, [(n, d)], weight=w)

    def unfairness(*cells):
        nights = [cells[28 * n : 28 * n + 28].count("N") for n in NURSES]
        return 10 * (max(nights) - min(nights))

    p.minimize(unfairness, [(n, d) for n in NURSES for d in DAYS])
    return p


def by_row(rule):
    p = base()
    for n in NURSES:
        p.addConstraint(rule, [(n, d) for d in DAYS])
    return p


def folio():
    """As sliding windows: at most 5 days on, at most 3 nights, no single day on or off."""
    p = base()
    for n in NURSES:
        row = [(n, d) for d in DAYS]
        for d in range(23):
            p.addConstraint(lambda *w: "-" in w, row[d : d + 6])
        for d in range(25):
            p.addConstraint(lambda *w: w.count("N") <= 3, row[d : d + 4])
        for d in range(26):
            p.addConstraint(
                lambda a, b, c: not ((a == "-") == (c == "-") != (b == "-")), row[d : d + 3]
            )
    return p


def folio_loop():
    """The same rules as one function with running counters."""

    def legal(*row):
        run = nights = 0
        for s in row:
            run = run + 1 if s != "-" else 0
            nights = nights + 1 if s == "N" else 0
            if run > 5 or nights > 3:
                return False
        return not any(
            (a == "-") == (c == "-") != (b == "-")
            for a, b, c in zip(row, row[1:], row[2:], strict=False)
        )

    return by_row(legal)


def folio_regex():
    """The same rules as a regular expression, the nearest thing to MiniZinc's regular."""
    banned = re.compile("[ELN]{6}|N{4}|-[ELN]-|[ELN]-[ELN]")
    return by_row(lambda *row: not banned.search("".join(row)))


def cpsat():
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    x = {(n, d, s): m.new_bool_var("") for n in NURSES for d in DAYS for s in SHIFTS}
    for d in DAYS:
        for s, k in COVER[d].items():
            m.add(sum(x[n, d, s] for n in NURSES) == k)
    low, high = m.new_int_var(0, 28, ""), m.new_int_var(0, 28, "")
    for n in NURSES:
        off, night = [x[n, d, "-"] for d in DAYS], [x[n, d, "N"] for d in DAYS]
        for d in DAYS:
            m.add_exactly_one(x[n, d, s] for s in SHIFTS)
        m.add_linear_constraint(28 - sum(off), LEAST, MOST)
        for d in range(27):
            for a, b in sorted(BAD):
                m.add_bool_or(~x[n, d, a], ~x[n, d + 1, b])
        for d in range(5, 28, 7):
            m.add(off[d] == off[d + 1])
        m.add_bool_or(off[5::7])
        for d in range(23):
            m.add_bool_or(off[d : d + 6])
        for d in range(25):
            m.add_bool_or([~v for v in night[d : d + 4]])
        for a, b, c in zip(off, off[1:], off[2:], strict=False):
            m.add_bool_or(a, ~b, c), m.add_bool_or(~a, b, ~c)
        m.add(low <= sum(night)), m.add(sum(night) <= high)
    m.minimize(10 * (high - low) + sum(w * (1 - x[n, d, s]) for n, d, s, w in WISHES))
    return m
