"""Routes for two vans: each customer's variable is the stop that comes after it."""

from math import dist

from cspfolio import Problem, RoutesConstraint, solve

PLACES = {
    "depot": (5, 5),
    "bakery": (1, 8),
    "clinic": (3, 9),
    "school": (8, 9),
    "hotel": (9, 6),
    "mill": (8, 1),
    "farm": (4, 0),
    "pier": (0, 3),
}
CRATES = {"bakery": 4, "clinic": 2, "school": 5, "hotel": 3, "mill": 4, "farm": 3, "pier": 2}
KM = {(a, b): round(dist(PLACES[a], PLACES[b])) for a in PLACES for b in PLACES}


def length(*following):
    """A route begins at each customer that follows no other."""
    onward = sum(KM[stop, after] for stop, after in zip(CRATES, following, strict=True))
    return onward + sum(KM["depot", stop] for stop in CRATES if stop not in following)


problem = Problem()
problem.addVariables(CRATES, list(PLACES))
vans = RoutesConstraint("depot", vehicles=2, demands=CRATES.values(), capacity=12)
problem.addConstraint(vans, list(CRATES))
problem.minimize(length, CRATES)

result = solve(problem, time_limit=60)
after = result.assignment
for first in [stop for stop in CRATES if stop not in after.values()]:
    route = [first]
    while after[route[-1]] != "depot":
        route.append(after[route[-1]])
    print(" > ".join(["depot", *route, "depot"]), f"({sum(map(CRATES.get, route))} crates)")
print(f"{result.objective} km ({result.status})")
