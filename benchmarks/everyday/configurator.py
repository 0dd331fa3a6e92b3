"""Product configurator: 60 options of 3 to 8 values, 150 rules, and a budget."""

import random

rng = random.Random(1)
OPTIONS = {f"o{i}": list(range(rng.randint(3, 8))) for i in range(60)}
PRICE = {o: [rng.randrange(0, 500, 10) for _ in vs] for o, vs in OPTIONS.items()}
RULES = []  # if a == v, then b is in allowed
for _ in range(150):
    a, b = rng.sample(list(OPTIONS), 2)
    RULES.append((a, rng.choice(OPTIONS[a]), b, rng.sample(OPTIONS[b], len(OPTIONS[b]) // 2)))
BUDGET = 10000


def folio():
    import cspfolio

    p = cspfolio.Problem(cspfolio.PortfolioSolver(workers=1, time_limit=20))
    for o, vs in OPTIONS.items():
        p.addVariable(o, vs)
    for a, v, b, allowed in RULES:
        p.addConstraint(lambda x, y, v=v, allowed=allowed: x != v or y in allowed, (a, b))
    p.addConstraint(
        lambda *vs: sum(PRICE[o][v] for o, v in zip(OPTIONS, vs, strict=False)) <= BUDGET,
        list(OPTIONS),
    )
    return p


def cpsat_asker():
    from ortools.sat.python import cp_model

    m, s = cp_model.CpModel(), cp_model.CpSolver()
    s.parameters.num_workers = 1
    x = {(o, v): m.new_bool_var(f"{o}={v}") for o, vs in OPTIONS.items() for v in vs}
    for o, vs in OPTIONS.items():
        m.add_exactly_one(x[o, v] for v in vs)
    for a, v, b, allowed in RULES:
        m.add_bool_or(x[b, w] for w in allowed).only_enforce_if(x[a, v])
    m.add(sum(PRICE[o][v] * b for (o, v), b in x.items()) <= BUDGET)

    def ask(choices):
        m.clear_assumptions(), m.add_assumptions([x[c] for c in choices.items()])
        is_possible = s.solve(m) != cp_model.INFEASIBLE
        return {o: v for (o, v), b in x.items() if s.value(b)} if is_possible else None

    return ask


def remaining(ask, choices):
    possible, calls = set(), 0
    for o in [o for o in OPTIONS if o not in choices]:
        for v in OPTIONS[o]:
            if (o, v) not in possible:
                possible |= set((ask({**choices, o: v}) or {}).items())
                calls += 1
    return possible, calls
