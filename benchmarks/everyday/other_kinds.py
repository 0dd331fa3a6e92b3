"""Ten more programs, of other kinds. They were written before any of them was run."""

import math
import random
from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import combinations, groupby, pairwise

import numpy as np

from cspfolio import AllDifferentConstraint, Problem


def folio_seating():
    """Forty guests at five tables of eight."""
    rng, guests = random.Random(1), [f"guest{i}" for i in range(40)]
    likes = {pair: rng.randint(1, 5) for pair in rng.sample(list(combinations(guests, 2)), 120)}
    problem = Problem()
    problem.addVariables(guests, range(5))
    problem.addConstraint(lambda *tables: max(Counter(tables).values()) <= 8, guests)
    for a, b in rng.sample(list(combinations(guests, 2)), 25):
        problem.addConstraint(lambda x, y: x != y, (a, b))

    def happiness(*tables):
        at = dict(zip(guests, tables, strict=True))
        return sum(score for (a, b), score in likes.items() if at[a] == at[b])

    problem.maximize(happiness, guests)
    return problem


def folio_cars():
    """Car sequencing: each option on at most p of any q cars in a row, fewest colour changes."""
    rng, ratios = random.Random(2), [(1, 2), (2, 3), (1, 3), (2, 5)]
    models = [[int(rng.random() < 0.75 * p / q) for p, q in ratios] for _ in range(8)]
    models[0] = [0, 0, 0, 0]
    demand, slots = [12, 4, 4, 4, 4, 4, 4, 4], range(40)
    problem = Problem()
    problem.addVariables(slots, range(8))
    problem.addConstraint(lambda *line: all(line.count(m) == n for m, n in enumerate(demand)))
    for option, (p, q) in enumerate(ratios):

        def spaced(*line, option=option, p=p, q=q):
            has = [models[m][option] for m in line]
            return all(sum(has[i : i + q]) <= p for i in range(len(has) - q + 1))

        problem.addConstraint(spaced, slots)
    problem.minimize(lambda *line: sum(a % 3 != b % 3 for a, b in pairwise(line)), slots)
    return problem


def folio_diet():
    """Whole portions of thirty foods, with numpy and decimal prices."""
    rng = np.random.default_rng(3)
    nutrients, price = rng.integers(0, 40, (6, 30)), rng.uniform(0.5, 4, 30).round(2)
    problem = Problem()
    problem.addVariables(range(30), range(5))
    problem.addConstraint(lambda *x: np.all(nutrients @ np.array(x) >= 400))
    problem.addConstraint(lambda *x: np.count_nonzero(x) >= 8)
    problem.minimize(lambda *x: price @ np.array(x))
    return problem


def folio_exams():
    """Dates for thirty exams: no clash, a limit on seats each day, and few on consecutive days."""
    rng = random.Random(4)
    days = [d for n in range(19) if (d := date(2030, 6, 3) + timedelta(n)).weekday() < 5]
    students = [rng.sample(range(30), 4) for _ in range(60)]
    size = Counter(exam for exams in students for exam in exams)
    shared = Counter(pair for exams in students for pair in combinations(sorted(exams), 2))
    problem = Problem()
    problem.addVariables(range(30), days)

    def seats(*chosen):
        taken = defaultdict(int)
        for exam, day in enumerate(chosen):
            taken[day] += size[exam]
        return all(n <= 22 for n in taken.values())

    problem.addConstraint(seats)
    for pair, count in shared.items():
        problem.addConstraint(lambda a, b: a != b, pair)
        problem.addConstraint(lambda a, b: abs((a - b).days) > 1, pair, weight=count)
    return problem


@dataclass(frozen=True)
class Piece:
    name: str
    width: int
    height: int


def folio_strip():
    """Sixteen rectangles on a strip of width 20."""
    rng = random.Random(5)
    pieces = [Piece(f"p{i}", rng.randint(2, 9), rng.randint(2, 9)) for i in range(16)]
    problem = Problem()
    for piece in pieces:
        problem.addVariable(f"{piece.name}_x", range(21 - piece.width))
        problem.addVariable(f"{piece.name}_y", range(80))
    for a, b in combinations(pieces, 2):

        def apart(xa, ya, xb, yb, a=a, b=b):
            across = xa < xb + b.width and xb < xa + a.width
            return not (across and ya < yb + b.height and yb < ya + a.height)

        problem.addConstraint(apart, [f"{p.name}_{axis}" for p in (a, b) for axis in "xy"])
    tops = [f"{piece.name}_y" for piece in pieces]
    problem.minimize(lambda *ys: max(y + p.height for y, p in zip(ys, pieces, strict=True)), tops)
    return problem


def folio_lots():
    """Lot sizing over 24 periods, by a function that keeps the stock."""
    demand = [random.Random(period).randint(10, 60) for period in range(24)]

    def stocks(made):
        stock = 0
        for amount, wanted in zip(made, demand, strict=True):
            stock += amount - wanted
            yield stock

    problem = Problem()
    problem.addVariables(range(24), range(0, 151, 5))
    problem.addConstraint(lambda *made: all(0 <= stock <= 140 for stock in stocks(made)))
    problem.minimize(lambda *made: sum(stocks(made)) + sum(120 for amount in made if amount))
    return problem


def folio_league():
    """A round robin of eight teams: opponents and venues, with few breaks."""
    teams, rounds = range(8), range(7)
    problem = Problem()
    for team in teams:
        problem.addVariables([("meets", team, r) for r in rounds], [t for t in teams if t != team])
        problem.addVariables([("home", team, r) for r in rounds], [True, False])
        problem.addConstraint(AllDifferentConstraint(), [("meets", team, r) for r in rounds])
        problem.addConstraint(
            lambda *home: max(len(list(run)) for _, run in groupby(home)) <= 2,
            [("home", team, r) for r in rounds],
        )

    def paired(*values):
        meets, home = values[:8], values[8:]
        return all(meets[meets[t]] == t and home[t] != home[meets[t]] for t in teams)

    for r in rounds:
        problem.addConstraint(paired, [(kind, t, r) for kind in ("meets", "home") for t in teams])
    venues = [("home", team, r) for team in teams for r in rounds]
    problem.minimize(
        lambda *home: sum(a == b for t in teams for a, b in pairwise(home[7 * t : 7 * t + 7])),
        venues,
    )
    return problem


def folio_servers():
    """Fifty services on twelve hosts, with two resources, and few hosts in use."""
    rng = random.Random(8)
    needs = [{"cpu": rng.randint(1, 8), "ram": rng.choice([2, 4, 8, 16])} for _ in range(50)]
    problem = Problem()
    problem.addVariables(range(50), [f"host{h}" for h in range(12)])

    def fits(*hosts):
        placed = defaultdict(list)
        for need, host in zip(needs, hosts, strict=True):
            placed[host].append(need)
        return all(
            sum(n["cpu"] for n in here) <= 32 and sum(n["ram"] for n in here) <= 64
            for here in placed.values()
        )

    problem.addConstraint(fits)
    for first in range(0, 30, 3):
        problem.addConstraint(AllDifferentConstraint(), range(first, first + 3))
    problem.minimize(lambda *hosts: len(set(hosts)))
    return problem


def folio_layout():
    """Twelve departments in twelve places, by flow times distance."""
    rng = random.Random(9)
    places = [(x, y) for x in range(4) for y in range(3)]
    flows = {pair: rng.randint(1, 9) for pair in combinations(range(12), 2) if rng.random() < 0.5}
    problem = Problem()
    problem.addVariables(range(12), places)
    problem.addConstraint(AllDifferentConstraint())
    problem.minimize(lambda *at: sum(f * math.dist(at[a], at[b]) for (a, b), f in flows.items()))
    return problem


def folio_tardiness():
    """Twenty orders on one machine, as a sequence, with weighted lateness."""
    rng = random.Random(10)
    took, weight = ([rng.randint(1, most) for _ in range(20)] for most in (20, 5))
    due = [rng.randint(20, 160) for _ in range(20)]

    def lateness(*order):
        clock = cost = 0
        for job in order:
            clock += took[job]
            cost += weight[job] * max(0, clock - due[job])
        return cost

    problem = Problem()
    problem.addVariables(range(20), range(20))
    problem.addConstraint(AllDifferentConstraint())
    problem.minimize(lateness)
    return problem
