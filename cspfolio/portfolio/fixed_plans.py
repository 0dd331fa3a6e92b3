"""The plans that are fixed, for what a model has not been trained on.

A table has a row for one worker, for two, and so on. A row has each worker's solvers, with their
shares of its time. A solver that cannot serve the run is left out. `widening` fills the
workers beyond the last row.
"""

from cspfolio.adapters.setup_cost import SetUpCost
from cspfolio.solvers.search import Goal

Shares = dict[str, float]
ByWorkers = list[list[Shares]]

KISSAT = "sat:backend=kissat"

BRIEF: dict[Goal, Shares] = {
    Goal.ONE: {"mac": 0.12, "jump": 0.06, "lcg": 0.12, "sat": 0.12},
    Goal.BEST: {"lcg": 0.3, "jump": 0.1},
    Goal.COUNT: {"mac": 0.3, "sat": 0.15},
    Goal.ALL: {"mac": 0.3},
}
"""CPU seconds of search in the calling process. In all, about what a worker costs."""
BRIEF_NAMED_SECONDS = 0.2
BRIEF_LOWERING_SECONDS = 0.1
LIGHT_SETUP_SECONDS = 0.5
"""With one worker, a solver that sets up within this searches in the calling process."""
SAT_BEFORE_COMPILING = 1.0, 3.0
"""In place of those while they are not compiled; and for a listing, which has a single solver."""

OPTIMISING: ByWorkers = [
    [{"jump": 0.25, "lcg": 0.22, "mac": 0.2, "lns": 0.2, "mip": 0.05, "sat": 0.08}],
    [{"lcg": 0.4, "mac": 0.35, "mip": 0.1, "sat": 0.15}, {"jump": 0.5, "lns": 0.5}],
    [{"lcg": 0.7, "sat": 0.3}, {"jump": 0.5, "lns": 0.5}, {"mac": 0.8, "mip": 0.2}],
    [{"lcg": 1.0}, {"jump": 0.4, "lns": 0.6}, {"mac": 1.0}, {"mip": 0.4, "sat": 0.6}],
]
BEFORE_A_SOLUTION: Shares = {"mip": 0.3, "mac": 0.5}
"""Factors on those shares until there is a solution. There are no openings until then."""
OPTIMISING_OPENING = {"jump": 0.2, "lcg": 0.2, "lns": 0.2, "mac": 0.2, "mip": 0.5}
"""The seconds that each of these gets on its worker before the shares apply."""

FEWEST_VIOLATIONS: Shares = {"tabu": 0.3, "vds": 0.2, "breakout": 0.1, "ulsa": 0.1}
"""Added to the last worker's solvers when every constraint is soft."""

WITHOUT_NETWORK: ByWorkers = [
    [{"lcg": 0.55, "jump": 0.15, KISSAT: 0.3}],
    [{"lcg": 0.8, "jump": 0.2}, {KISSAT: 1.0}],
    [{"lcg": 1.0}, {KISSAT: 1.0}, {"jump": 1.0}],
]

COUNTING: Shares = {"mac": 0.85, "sat": 0.15}
COUNTING_WITHOUT_NETWORK: Shares = {"lcg": 0.7, "sat": 0.3}
LISTING = ("mac", "lcg", "sat")
"""One after another, for as long as they decline."""

BESIDE_THE_MODEL: ByWorkers = [
    [{"lcg": 0.3, "jump": 0.08, KISSAT: 0.2}],
    [{"lcg": 0.5, "jump": 0.15}, {KISSAT: 0.5}],
    [{"lcg": 0.8}, {KISSAT: 0.7}, {"jump": 0.3}],
]
"""For a Network that is not purely binary. The model's solvers have the rest of the time."""

WIDEST_DOMAIN = 20_000
"""No Network is built for a model with a wider domain."""
MOST_VALUES = 3_000_000
"""No Network is built for a model with more in all its domains, unless it is binary."""
WORKER_BYTES = 90e6
WORKER = SetUpCost(0, 2000)
"""The memory of a worker that has just started, and what a few solvers add to that."""
LOWERING = SetUpCost(1e-5, 300)
LOWERING_SHARE = 0.5
"""Before each plan, lowering may go on for this part of the time spent so far."""
