"""Capacitated facility location, 15 sites x 60 customers, with float costs in pandas."""

import numpy as np
import pandas as pd

rng = np.random.default_rng(1)
sites = pd.DataFrame(
    {"fixed": rng.uniform(300, 700, 15).round(2), "capacity": rng.integers(150, 300, 15)},
    index=[f"S{i}" for i in range(15)],
)
demand = pd.Series(rng.integers(5, 35, 60), index=[f"C{i}" for i in range(60)])
a, b = rng.uniform(0, 100, (60, 1, 2)), rng.uniform(0, 100, (1, 15, 2))
cost = pd.DataFrame(
    (np.linalg.norm(a - b, axis=2) * demand.to_numpy()[:, None] / 10).round(2),
    demand.index,
    sites.index,
)
CUSTOMERS, SITES = list(demand.index), list(sites.index)


def stated(load, total):
    from cspfolio import Problem

    p = Problem()
    p.addVariables(CUSTOMERS, SITES)
    for s in SITES:
        p.addConstraint(lambda *at, s=s: load(s, at), CUSTOMERS)
    p.minimize(total, CUSTOMERS)
    return p


def folio():
    """Reads the frames directly."""
    return stated(
        lambda s, at: (
            sum(demand[c] for c, x in zip(CUSTOMERS, at, strict=False) if x == s)
            <= sites.capacity[s]
        ),
        lambda *at: (
            sum(cost.loc[c, s] for c, s in zip(CUSTOMERS, at, strict=False))
            + sum(sites.fixed[s] for s in SITES if s in at)
        ),
    )


def folio_dicts():
    """The same, after to_dict()."""
    q, cap, fixed, c_ = (
        demand.to_dict(),
        sites.capacity.to_dict(),
        sites.fixed.to_dict(),
        cost.to_dict("index"),
    )
    return stated(
        lambda s, at: sum(q[c] for c, x in zip(CUSTOMERS, at, strict=False) if x == s) <= cap[s],
        lambda *at: (
            sum(c_[c][s] for c, s in zip(CUSTOMERS, at, strict=False))
            + sum(fixed[s] for s in SITES if s in at)
        ),
    )


def folio_cents():
    """The same, in whole cents."""
    q, cap = demand.to_dict(), sites.capacity.to_dict()
    fixed, c_ = (
        (sites.fixed * 100).round().astype(int).to_dict(),
        (cost * 100).round().astype(int).to_dict("index"),
    )
    return stated(
        lambda s, at: sum(q[c] for c, x in zip(CUSTOMERS, at, strict=False) if x == s) <= cap[s],
        lambda *at: (
            sum(c_[c][s] for c, s in zip(CUSTOMERS, at, strict=False))
            + sum(fixed[s] for s in SITES if s in at)
        ),
    )


def cpsat():
    from ortools.sat.python import cp_model

    m = cp_model.CpModel()
    x = {(c, s): m.new_bool_var("") for c in CUSTOMERS for s in SITES}
    used = {s: m.new_bool_var("") for s in SITES}
    for c in CUSTOMERS:
        m.add_exactly_one(x[c, s] for s in SITES)
    for s in SITES:
        m.add(sum(demand[c] * x[c, s] for c in CUSTOMERS) <= sites.capacity[s] * used[s])
    m.minimize(
        sum(cost.loc[k] * v for k, v in x.items()) + sum(sites.fixed[s] * used[s] for s in SITES)
    )
    return m
