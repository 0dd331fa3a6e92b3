"""School timetable: 12 classes x 28 lessons in 30 periods, with the fewest teachers' gaps."""

import random
from collections import defaultdict

rng = random.Random(1)
HOURS = {
    "maths": 5,
    "english": 5,
    "science": 4,
    "history": 3,
    "french": 3,
    "sport": 3,
    "art": 3,
    "music": 2,
}
STAFF = {
    "maths": 3,
    "english": 3,
    "science": 3,
    "history": 2,
    "french": 2,
    "sport": 2,
    "art": 2,
    "music": 2,
}
LESSONS = [(c, s, k) for c in range(12) for s in HOURS for k in range(HOURS[s])]
SLOTS = range(30)  # day = slot // 6
GROUPS = defaultdict(list)
for c, s, k in LESSONS:
    for key in ("class", c), ("teacher", s, c % STAFF[s]), ("course", c, s):
        GROUPS[key].append((c, s, k))
AWAY = {key[1:]: set(rng.sample(SLOTS, 3)) for key in GROUPS if key[0] == "teacher"}
SCIENCE = [lesson for lesson in LESSONS if lesson[1] == "science"]  # two labs
FREE = {(c, s, k): [t for t in SLOTS if t not in AWAY[s, c % STAFF[s]]] for c, s, k in LESSONS}
TEACHERS = [g for key, g in GROUPS.items() if key[0] == "teacher"]


def hard():
    from cspfolio import AllDifferentConstraint, Problem

    p = Problem()
    for lesson in LESSONS:
        p.addVariable(lesson, FREE[lesson])
    for key, group in GROUPS.items():
        if key[0] == "course":
            p.addConstraint(lambda *ts: len({t // 6 for t in ts}) == len(ts), group)
        else:
            p.addConstraint(AllDifferentConstraint(), group)
    p.addConstraint(lambda *ts: all(ts.count(t) <= 2 for t in SLOTS), SCIENCE)
    return p


def folio_feasible():
    return hard()


def folio():
    """Gaps as one would compute them: last - first + 1 - lessons, for each teacher and day."""

    def gaps(*slots):
        at, total = dict(zip(LESSONS, slots, strict=False)), 0
        for group in TEACHERS:
            for day in range(5):
                periods = [at[x] % 6 for x in group if at[x] // 6 == day]
                if periods:
                    total += max(periods) - min(periods) + 1 - len(periods)
        return total

    p = hard()
    p.minimize(gaps, LESSONS)
    return p


def folio_soft():
    """The same cost, as one soft constraint for each teacher and inner period."""
    p = hard()
    for group in TEACHERS:
        for t in SLOTS:
            if 0 < t % 6 < 5:
                early, late = range(t - t % 6, t), range(t + 1, t - t % 6 + 6)
                p.addConstraint(
                    lambda *ts, t=t, early=early, late=late: (
                        t in ts or not (any(u in ts for u in early) and any(u in ts for u in late))
                    ),
                    group,
                    weight=1,
                )
    return p


def cpsat():
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    x = {(a, t): m.new_bool_var("") for a in LESSONS for t in FREE[a]}

    def among(group, ts):
        return [x[a, t] for a in group for t in ts if (a, t) in x]

    for a in LESSONS:
        m.add_exactly_one(among([a], SLOTS))
    for key, group in GROUPS.items():
        for ts in (
            [range(6 * d, 6 * d + 6) for d in range(5)]
            if key[0] == "course"
            else [[t] for t in SLOTS]
        ):
            m.add_at_most_one(among(group, ts))
    for t in SLOTS:
        m.add(sum(among(SCIENCE, [t])) <= 2)
    gaps = []
    for group in TEACHERS:
        busy = [m.new_bool_var("") for _ in SLOTS]
        for t in SLOTS:
            m.add(busy[t] == sum(among(group, [t])))
            if 0 < t % 6 < 5:
                gaps.append(m.new_bool_var(""))
                for u in range(t - t % 6, t):
                    for v in range(t + 1, t - t % 6 + 6):
                        m.add_bool_or(~busy[u], busy[t], ~busy[v], gaps[-1])
    m.minimize(sum(gaps))
    return m
