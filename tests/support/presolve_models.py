"""Small random FlatModels with the structures that presolve looks for."""

from dataclasses import replace
from itertools import combinations, permutations
from math import prod
from random import Random

import numpy as np

from cspfolio.flat.expressions.normal_form import as_term
from cspfolio.flat.literals import EQ, GT, LE, NE
from cspfolio.flat.model import (
    STAR,
    AllDifferent,
    Clause,
    Cost,
    Element,
    Extremum,
    FlatModel,
    Formula,
    Linear,
    Literal,
    Relation,
    Table,
)
from cspfolio.flat.scopes import renamed, renamed_terms
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Var, call
from support.flat_models import ALL_KINDS, random_model


def structured_model(seed, cost):
    """A few free variables, and others that they determine. Some of those are auxiliary."""
    draw = _Drawing(Random(seed))
    rng, free = draw.rng, len(draw.domains)
    parts = (
        *(draw.affine, draw.affine, draw.equivalence, draw.running_totals, draw.inequality),
        *(draw.rewards, draw.spread, draw.gaps, draw.choice, draw.precedences, draw.uses),
    )
    for part in rng.choices(parts, k=rng.randint(1, 4)):
        part()
    draw.paid += [(rng.randint(-3, 3), draw.term()) for _ in range(rng.randint(1, 2))]
    weights, terms = zip(*draw.paid, strict=True)
    stated = rng.choice((len(draw.domains), rng.randint(free, len(draw.domains))))
    return FlatModel(
        draw.domains, stated, draw.constraints, Cost(terms, weights, 1) if cost else None
    )


def nested_sums(seed):
    """Rows that begin with the same sum, some of which define variables of the cost."""
    rng = Random(seed)
    domains = [Domain.between(0, rng.choice((1, 1, 2))) for _ in range(3)]
    domains += [Domain.between(rng.randint(-1, 0), rng.randint(2, 3)) for _ in range(2)]
    rows = []
    for others in rng.choices(((), (3,), (4,), (3, 4)), k=4):
        k = rng.randint(0, 2)
        bounds = (k, k) if others else rng.choice(((k, None), (None, k)))
        rows.append(Linear((0, 1, 2, *others), (1, 1, 1) + (-1,) * len(others), *bounds))
    return FlatModel(domains, 5, rows, Cost((3, 4), (2, -1)))


def colouring(seed):
    """Five vertices, most of which must differ, and a cost on the colours that they use."""
    rng, colours = Random(seed), range(5)
    domains = [Domain.of(rng.sample(colours, rng.choice((3, 4, 5, 5)))) for _ in range(5)]
    equal = np.array([(v, v) for v in colours])
    unequal = np.array(list(permutations(colours, 2)))
    apart, within_one = (call(name, 1, call("dist", Var(0), Var(1))) for name in ("le", "ge"))
    edges = (
        lambda pair: AllDifferent(pair, (1, 1)),
        lambda pair: Table(pair, equal, allowed=False),
        lambda pair: Table(pair, unequal),
        lambda pair: Formula(as_term(apart, []), pair),
    )
    near_misses = (
        lambda pair: AllDifferent(pair, (0, 1)),
        lambda pair: AllDifferent(pair, (0, 0), (1,)),
        lambda pair: Table(pair, equal[1:], allowed=False),
        lambda pair: Table(pair, np.array([*unequal, (2, STAR)])),
        lambda pair: Formula(as_term(within_one, []), pair),
    )
    constraints = [
        rng.choice(edges if rng.random() < 0.85 else near_misses)(pair)
        for pair in combinations(range(5), 2)
    ]
    for colour in colours:
        relation, is_used = rng.choice((EQ, EQ, EQ, LE)), Literal(5 + colour, GT, 0)
        takers = [Literal(x, relation, colour) for x in range(5) if rng.random() < 0.95]
        constraints += [Clause((~is_used, *takers)), *(Clause((is_used, ~p)) for p in takers)]
    domains += [Domain.between(0, 1)] * 5
    prices = tuple(rng.choices((1, 1, 2, 3, -1), (4, 4, 4, 4, 1), k=5))
    cost = Cost(tuple(range(5, 10)), prices)
    if rng.random() < 0.5:
        domains.append(Domain.between(1, 9))
        constraints.append(Linear((*cost.terms, 10), (*prices, -1), 0, 0))
        cost = Cost((10,), (2,))
    return FlatModel(domains, 5, constraints, cost)


class _Drawing:
    def __init__(self, rng):
        self.rng, self.constraints, self.paid = rng, [], []
        shapes = ([0, 1], [0, 1], [-1, 2], range(4), range(4), [-2, 0, 1], range(1, 4))
        self.domains = [Domain.of(rng.choice(shapes)) for _ in range(4)]

    def new(self, low, high):
        values = [v for v in range(low, high + 1) if self.rng.random() < 0.8]
        has_holes = len(values) > 1 and self.rng.random() < 0.2
        self.domains.append(Domain.of(values) if has_holes else Domain.between(low, high))
        return len(self.domains) - 1

    def variable(self):
        return self.rng.randrange(len(self.domains))

    def literal(self, x=None):
        x = self.variable() if x is None else x
        return Literal(x, self.rng.choice(list(Relation)), self.rng.choice(self.domains[x]))

    def term(self):
        return self.literal() if self.rng.random() < 0.4 else self.variable()

    def post(self, *constraints):
        self.constraints += constraints

    def affine(self):
        rng, term = self.rng, self.term()
        scale, offset = rng.choice((1, 1, 1, -1, 2, -3)), rng.randint(-2, 2)
        y, sign = self.new(-4, 5), rng.choice((1, 1, -1, 2))
        self.post(Linear((y, term), (sign, scale), offset, offset))

    def equivalence(self):
        literal, y = self.literal(), self.new(0, 1)
        is_set, is_clear = (
            Literal(y, GT, 0),
            self.rng.choice((Literal(y, LE, 0), Literal(y, EQ, 0))),
        )
        self.post(Clause((is_set, ~literal)), Clause((literal, is_clear)))

    def running_totals(self):
        rng = self.rng
        weights = rng.choice(((1, 1, 1, 1), (-1, 2, 1, -1)))
        for count in rng.choices((3, 4), k=2):
            y, sign = self.new(-3, 6), rng.choice((1, -1))
            coefficients = tuple(sign * a for a in (*weights[:count], -1))
            self.post(Linear((*range(count), y), coefficients, 1, 1))
        enforcers = (self.literal(),) * rng.randint(0, 1)
        self.post(Linear((0, 1, 2), weights[:3], rng.randint(-1, 2), None, enforcers))
        if rng.random() < 0.3:
            self.post(Clause(tuple(Literal(x, GT, 0) for x in range(3))))

    def inequality(self):
        rng = self.rng
        terms = tuple(self.term() for _ in range(3))
        bounds = rng.choice(((rng.randint(-6, 3), None), (None, rng.randint(0, 9))))
        enforcers = (self.literal(),) * rng.randint(0, 1)
        self.post(Linear(terms, tuple(rng.choices((-7, -2, 1, 3, 8), k=3)), *bounds, enforcers))

    def rewards(self):
        p, q, r = literals = tuple(map(self.literal, self.rng.sample(range(4), 3)))
        self.paid += [(-self.rng.randint(1, 3), literal) for literal in literals]
        if self.rng.random() < 0.5:
            self.post(Linear(literals, tuple(self.rng.choices((2, 3), k=3)), None, 4))
        else:
            self.post(
                *(Clause((~a, ~b)) for a, b in self.rng.sample([(p, q), (q, r), (p, r)] * 2, 4))
            )

    def extremum(self, is_maximum, operands):
        self.post(Extremum(is_maximum, tuple(operands), result := self.new(-2, 3)))
        return result

    def differ(self):
        offsets = self.rng.choice(((0, 0, 0),) * 4 + ((0, 1, 0),))
        if self.rng.random() < 0.8:
            self.post(AllDifferent((0, 1, 2), offsets, self.rng.choice(((),) * 4 + ((1,),))))

    def spread(self):
        self.differ()
        high, low = (self.extremum(b, self.rng.sample(range(4), 3)) for b in (True, False))
        self.paid += [(weight := self.rng.choice((2, 1, -1)), high), (-weight, low)]

    def function(self, x, expression):
        self.post(Formula(as_term(expression, []), (x,), result := self.new(-2, 3)))
        return result

    def gaps(self):
        """Last less first less their number, among the variables that are above a threshold."""
        rng, x = self.rng, Var(0)
        self.differ()
        threshold = rng.randint(0, 1)
        shown = rng.choice((x, x, x, call("min", x, 2)))
        cases = [call("if", call("lt", threshold, x), shown, other) for other in (0, 3)]
        high, low = (
            self.extremum(is_maximum, [self.function(y, case) for y in range(3)])
            for is_maximum, case in zip((True, False), cases, strict=True)
        )
        counted = [Literal(y, GT, threshold - (rng.random() < 0.1)) for y in range(3)]
        is_used, gaps = Literal(self.new(0, 1), GT, 0), self.new(-6, 3)
        self.post(*(Clause((is_used, ~literal)) for literal in counted))
        self.post(Clause((~is_used, *counted)), Clause((is_used, Literal(gaps, EQ, 0))))
        condition = rng.choice((is_used,) * 5 + (Literal(gaps, GT, -7),))
        self.post(Linear((gaps, high, low, *counted), (1, -1, 1, 1, 1, 1), 1, 1, (condition,)))
        self.paid.append((1, gaps))

    def choice(self):
        literal, x, z = self.literal(), self.variable(), self.variable()
        y = self.new(-4, 5)
        self.post(
            Linear((y, x), (1, -1), 1, 1, (literal,)), Linear((y, z), (1, -1), 0, 0, (~literal,))
        )
        self.paid.append((1, y))

    def precedences(self):
        x, y, z = self.rng.sample(range(4), 3)
        for pair in ((x, y), (y, z), (z, x)):
            delay = self.rng.randint(-2, 1)
            forms = ((1, -1), delay, None), ((-1, 1), None, -delay)
            self.post(Linear(pair, *self.rng.choice(forms)))

    def uses(self):
        last = len(self.domains) - 1
        x, y, z = (self.variable() for _ in range(3))
        kinds = (
            AllDifferent((last, x), (0, 1), self.rng.choice(((), (1,)))),
            Element(last, self.rng.randint(-1, 1), (x, y, x), z),
            Element(x, 0, (last, y), z),
            Clause((self.literal(last), self.literal(x))),
        )
        self.post(self.rng.choice(kinds))


def bins(seed):
    """Four items in three bins with loads, which are all alike unless one detail is changed."""
    rng, items, places = Random(seed), range(4), range(1, 4)

    def usually(usual, *others):
        return rng.choice(others) if rng.random() < 0.03 else usual

    sizes, room = rng.choices(range(1, 4), k=4), rng.randint(4, 7)
    domains = [usually(Domain.between(1, 3), Domain.between(1, 2)) for _ in items]
    domains += [Domain.between(0, usually(room, room - 1)) for _ in places]
    domains += [Domain.between(0, 1), Domain.between(0, 12)]
    constraints, paid = [], [(rng.randint(-3, 3), 7), (1, 8)]
    for b in places:
        inside = [usually(Literal(x, EQ, b), Literal(x, LE, b), Literal(x, NE, b)) for x in items]
        weights = [usually(size, size + 1) for size in sizes]
        constraints.append(Linear((*inside, 3 + b), (*weights, -1), 0, 0))
        constraints += usually([Clause((~inside[0], ~inside[1]))], [])
        paid.append((usually(2, 1), Literal(3 + b, GT, 0)))
    same = call(usually("eq", "le"), Var(0), Var(1))
    constraints.append(Formula(as_term(same, []), (1, 2), 7))
    constraints.append(Extremum(True, usually((4, 5, 6), (4, 5)), 8))
    rows = np.array([(b, b) for b in usually(places, places[1:])])
    apart = AllDifferent((2, 3), usually((0, 0), (0, 1)), usually((), (1,)))
    constraints.append(rng.choice((Table((2, 3), rows, rng.random() < 0.5), apart)))
    weights, terms = zip(*paid, strict=True)
    return FlatModel(domains, rng.choice((4, 7, 9)), constraints, Cost(terms, weights))


def copied(seed):
    """A random model with copies of some variables and their constraints. One copy may differ."""
    rng, model = Random(seed), random_model(seed, ALL_KINDS, cost=seed % 2 == 0)
    domains, constraints, cost = list(model.domains), list(model.constraints), model.cost
    chosen = rng.sample(range(len(domains)), min(rng.randint(1, 3), len(domains)))
    for _ in range(rng.randint(1, 2)):
        if prod(map(len, domains + [domains[x] for x in chosen])) > 6000:
            break
        to = list(range(model.stated))
        for x in chosen:
            to[x] = len(domains)
            domains.append(domains[x])
        constraints += [renamed(c, to) for c in model.constraints]
        if cost:
            terms = cost.terms + renamed_terms(model.cost.terms, to)
            cost = Cost(terms, cost.coefficients + model.cost.coefficients)
    if rng.random() < 0.5:
        constraints[-1] = _altered(constraints[-1], rng)
    return FlatModel(domains, len(domains), constraints, cost or Cost((), ()))


def _altered(c, rng):
    changes = {
        "allowed": lambda allowed: not allowed,
        "is_maximum": lambda is_maximum: not is_maximum,
        "start": lambda start: start + 1,
        "high": lambda high: (high or 0) + 1,
        "exceptions": lambda exceptions: () if exceptions else (1,),
        "finals": lambda finals: finals[1:],
        "rows": lambda rows: rows[1:],
    }
    in_order = ["variables", "coefficients", "offsets", "items", "lengths", "heights", "successors"]
    changes |= dict.fromkeys(in_order, lambda parts: parts[::-1])
    changes |= dict.fromkeys(("literals", "enforcers"), lambda parts: tuple(~p for p in parts))
    names = [name for name in changes if hasattr(c, name)]
    name = names and rng.choice(names)
    return replace(c, **{name: changes[name](getattr(c, name))}) if name else c
