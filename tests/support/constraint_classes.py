"""Random uses of the constraint classes, each with its meaning in plain Python."""

import random
import re
from itertools import pairwise, permutations, product

import cspfolio
from cspfolio import ValueOf

COLOURS = ["red", ("green", 1), None, 2, frozenset([3])]


class Case:
    def __init__(self, rng):
        self.rng, self.domains = rng, {}

    def variable(self, values):
        number = len(self.domains)
        name = self.rng.choice([number, f"v{number}", ("v", number)])
        self.domains[name] = list(values)
        return name

    def some(self, values, least=1):
        return self.rng.sample(list(values), self.rng.randint(least, min(3, len(values))))

    def variables(self, count, values):
        """One of them may come twice."""
        names = [self.variable(self.some(values, 2)) for _ in range(count)]
        if self.rng.random() < 0.15:
            names[-1] = names[0]
        return names

    def number(self, low, high, chance=0.25):
        rng = self.rng
        if rng.random() > chance or len(self.domains) > 6:
            return rng.randint(low, high)
        if rng.random() < 0.5:
            return ValueOf(self.variable(rng.sample(range(low, high + 1), 2)))
        through = {colour: rng.randint(low, high) for colour in rng.sample(COLOURS, 2)}
        return ValueOf(self.variable(through), through)

    def numbers(self, count, low, high):
        return [self.number(low, high) for _ in range(count)]

    def presences(self, count):
        is_optional = self.rng.random() < 0.6
        return [self.number(0, 1, 0.7) if is_optional else True for _ in range(count)]

    def assignments(self):
        rows = product(*self.domains.values())
        return [dict(zip(self.domains, row, strict=True)) for row in rows]


def at(a, number):
    if not isinstance(number, ValueOf):
        return number
    return number.through[a[number.variable]] if number.through else a[number.variable]


def no_overlap(case):
    count = case.rng.randint(2, 4)
    starts, present = case.variables(count, range(-1, 6)), case.presences(count)
    lengths, most = case.numbers(count, case.rng.randint(0, 1), 3), case.rng.choice([0, 2])
    setups = [[case.rng.randint(0, most) for _ in starts] for _ in starts]

    def holds(a):
        tasks = [i for i in range(count) if at(a, present[i]) and at(a, lengths[i])]
        return all(
            a[starts[i]] + at(a, lengths[i]) + setups[i][j] <= a[starts[j]]
            for i, j in permutations(tasks, 2)
            if a[starts[i]] <= a[starts[j]]
        )

    return cspfolio.NoOverlapConstraint(lengths, present=present, setups=setups), starts, holds


def cumulative(case):
    starts, capacity = case.variables(3, range(-1, 4)), case.number(1, 4)
    present, lengths, demands = case.presences(3), case.numbers(3, 0, 3), case.numbers(3, 0, 3)

    def load(a, time):
        running = [i for i in range(3) if 0 <= time - a[starts[i]] < at(a, lengths[i])]
        return sum(at(a, present[i]) * at(a, demands[i]) for i in running)

    constraint = cspfolio.CumulativeConstraint(lengths, demands, capacity, present=present)
    return constraint, starts, lambda a: all(load(a, t) <= at(a, capacity) for t in range(-1, 7))


def boxes(case):
    corners = [case.variable(case.rng.sample(range(-1, 3), 2)) for _ in range(6)]
    present, widths, heights = case.presences(3), case.numbers(3, 0, 3), case.numbers(3, 1, 3)

    def holds(a):
        cells = [
            (a[corners[i]] + right, a[corners[3 + i]] + up)
            for i in range(3)
            for right, up in product(range(at(a, widths[i])), range(at(a, heights[i])))
            if at(a, present[i])
        ]
        return len(set(cells)) == len(cells)

    return cspfolio.BoxesConstraint(widths, heights, present=present), corners, holds


def _nodes(case, count, others):
    """The variables, the values that name them, and the argument that says so."""
    names = [case.variable(()) for _ in range(count)]
    given = case.rng.sample(COLOURS, count) if case.rng.random() < 0.5 else None
    for name in names:
        values = [*(given or names), *others]
        case.domains[name] = case.rng.sample(values, max(1, len(values) - 1))
    case.domains[names[0]] = [*(given or names), *others]
    return names, dict(zip(given or names, names, strict=True)), given


def circuit(case):
    names, named, nodes = _nodes(case, case.rng.randint(1, 4), ["elsewhere"])

    def holds(a):
        return len(names) > 1 and any(
            all(a[named[x]] == y for x, y in pairwise([*tour, tour[0]]))
            for tour in permutations(named)
        )

    return cspfolio.CircuitConstraint(nodes=nodes), names, holds


def routes(case):
    names, named, nodes = _nodes(case, count := case.rng.randint(1, 4), ["depot"])
    vehicles = case.rng.choice([None, case.number(1, 2)])
    capacity = case.rng.choice([None, case.number(3, 5)])
    demands = dict(zip(named, case.rng.choices(range(4), k=count), strict=True))

    def holds(a):
        found = [[node] for node in named if all(a[name] != node for name in names)]
        for route in found:
            while route[-1] != "depot" and len(route) <= count:
                route.append(a[named[route[-1]]])
        return (
            all(route.pop() == "depot" for route in found)
            and sum(map(len, found)) == len(set().union(*found)) == count
            and (vehicles is None or len(found) <= at(a, vehicles))
            and all(not capacity or sum(map(demands.get, r)) <= at(a, capacity) for r in found)
        )

    loads = {"demands": demands.values(), "capacity": capacity} if capacity else {}
    return cspfolio.RoutesConstraint("depot", vehicles=vehicles, nodes=nodes, **loads), names, holds


def inverse(case):
    half = case.rng.randint(1, 3)
    nodes = COLOURS[:half] + case.rng.sample(COLOURS, half)
    names = [case.variable(nodes[half:]) for _ in range(half)]
    names += [case.variable([*case.some(nodes[:half]), "elsewhere"][:3]) for _ in range(half)]

    def holds(a):
        return any(
            all(a[names[i]] == nodes[j] and a[names[j]] == nodes[i] for i, j in enumerate(order))
            for order in permutations(range(half, 2 * half))
        )

    return cspfolio.InverseConstraint(nodes=nodes), names, holds


def _sequence(case):
    values = case.rng.choice([COLOURS[:4], range(-1, 3)])
    return values, case.variables(case.rng.randint(1, 4), values)


def count(case):
    values, names = _sequence(case)
    counts = {
        value: case.rng.choice([range(-1, 2), range(1, 9), case.number(0, 2, 0.5)])
        for value in [case.domains[names[0]][0], case.rng.choice(values)]
    }

    def holds(a):
        taken = [a[name] for name in names]
        return all(
            taken.count(value) in (n if isinstance(n, range) else [at(a, n)])
            for value, n in counts.items()
        )

    return cspfolio.CountConstraint(counts), names, holds


def bin_packing(case):
    values, names = _sequence(case)
    sizes = [case.rng.randint(0, 4) for _ in names]
    limits = {b: case.number(0, 6) for b in [case.domains[names[0]][0], *case.some(values)]}
    if common := case.rng.choice([None, case.number(2, 6)]):
        limits = dict.fromkeys(values, common)

    def holds(a):
        items = list(zip(sizes, map(a.get, names), strict=True))
        return all(sum(s for s, own in items if own == b) <= at(a, limits[b]) for b in limits)

    return cspfolio.BinPackingConstraint(sizes, common or limits), names, holds


def table(case):
    values, names = _sequence(case)
    rows = [tuple(case.rng.choices(values, k=len(names))) for _ in range(case.rng.randrange(30))]
    allowed = case.rng.random() < 0.5
    constraint = cspfolio.TableConstraint(iter(rows), allowed)
    return constraint, names, lambda a: (tuple(map(a.get, names)) in rows) == allowed


def automaton(case):
    (values, names), states = _sequence(case), ["start", 0, ("late", 1)]
    moves = {
        key: case.rng.choice(states) for key in case.rng.sample([*product(states, values)], 10)
    }
    finals = case.some(states, 0)

    def holds(a):
        state = "start"
        for name in names:
            state = moves.get((state, a[name]))
        return state in finals

    return cspfolio.AutomatonConstraint("start", moves, finals), names, holds


def _pattern(rng, depth):
    if depth == 0:
        atom = rng.choice(["a", "1", "b", ".", "[a 1]", "[^ b]"])
    else:
        atom = f"({rng.choice([' ', ' ', ' | ']).join(_pattern(rng, depth - 1) for _ in 'xy')})"
    return atom + rng.choice(["", "", "*", "+", "?", "{2}", "{,2}", "{1,}", "{0}", "{1,2}"])


def regex(case):
    case.variable(["a", "b", 1])
    names = case.variables(case.rng.randint(1, 4), ["a", "b", 1, "1"])
    pattern = _pattern(case.rng, 2)
    plain = re.compile(pattern.replace(" ", ""))
    constraint = cspfolio.RegexConstraint(pattern)
    return constraint, names, lambda a: bool(plain.fullmatch("".join(str(a[x]) for x in names)))


def lexicographic(case):
    length, strict = case.rng.randint(1, 2), case.rng.random() < 0.5
    values = case.rng.choice(["cab", range(-1, 3), [0.5, 2, -1]])
    names = case.variables(length * case.rng.randint(1, 3), values)

    def holds(a):
        rows = [tuple(map(a.get, names[i : i + length])) for i in range(0, len(names), length)]
        return rows == sorted(set(rows) if strict else rows)

    return cspfolio.LexicographicConstraint(length, strict=strict), names, holds


KINDS = [
    *(no_overlap, cumulative, boxes, circuit, routes, inverse),
    *(count, bin_packing, table, automaton, regex, lexicographic),
]


def cases(kind, seeds):
    """The seed, the Case, the constraint, its variables and its meaning."""
    for seed in seeds:
        case = Case(random.Random(seed))
        yield seed, case, *kind(case)
