"""Functions for the reader, and a comparison of its readings with Python. It needs no numpy."""

import math
import random
import warnings
from collections import Counter
from fractions import Fraction
from itertools import product

from cspfolio.plugin.reading.functions.context import Unforeseen
from cspfolio.plugin.reading.functions.expressions.evaluation import compiled
from cspfolio.plugin.reading.functions.reader import read_condition, read_quantity

PRELUDE = """
import functools, itertools, math, operator, re, statistics
from collections import Counter, defaultdict, namedtuple
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, pairwise
W = [3, -1, 4, 1, 5, -2, 7, 2]
HALVES = [0.5, 1.25, -2.0, 3.0, 0.75, 1.0, 2.5, 4.0]
PRICES = [0.1, 0.2, 0.3, 0.7, 1.1, 0.6, 0.4, 0.9]
D = [[(3 * i + 5 * j) % 7 for j in range(4)] for i in range(4)]
ROADS = {(i, j): i * j + 1 for i in range(-2, 4) for j in range(-2, 4) if i != j}
Item = namedtuple("Item", "weight name")
ITEMS = [Item(w, str(w)) for w in W]
def twice(x, by=2, *, plus=0):
    return x * by + plus
COSTS = [2, math.inf, 0, 5]
DELTA = {(q, x): "abc"[(ord(q) + x) % 3] for q in "abc" for x in range(-2, 4)}
ROWS = {(0, 1, 1, 2), (1, 1, 0, 0), (2, 1, 3, 1), (0, 0, 0, 0), (1, 2)}
@functools.cache
def cached(x, y):
    return x * y + 1
def sign(x):
    if x > 0:
        return 1
    elif x == 0:
        return 0
    return -1
def gaps(values):
    for a, b in zip(values, values[1:]):
        if a != b:
            yield b - a
"""
_PRELUDE_NAMES = {}
exec(PRELUDE, _PRELUDE_NAMES)

INTEGERS = [[0, 1], [0, 1, 2], [-2, 0, 1], [3, 1, 2], [-1, 2], [False, True], [2], [1, 1, 3]]
OTHERS = [[0.5, 2.0], [0.1, 0.2, 0.3], [1, 2.5], ["a", "b"], [None, 1], [(0, 1), (1, 1)], [True, 2]]


def defined(source, **names):
    """The lambda, or the function `f`, with no source file behind it."""
    namespace = _PRELUDE_NAMES | names
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # A module's name compiles differently in a source that imports it.
        text = f"f = {source}" if source.startswith("lambda") else source
        exec(f"import functools, itertools, math, operator\n{text}", namespace)
    return namespace["f"]


def outcomes(function, domains):
    """For each row of positions, the function's result and its truth, or None if it raises."""
    for positions in product(*(range(len(domain)) for domain in domains)):
        try:
            result = function(*(domain[at] for domain, at in zip(domains, positions, strict=True)))
            yield positions, (result, bool(result))
        except Exception:
            yield positions, None


def exact(number):
    return number.item() if hasattr(number, "item") else number


def profile_test(profile, slots, sizes):
    additions = [[compiled(node, slots, sizes) for node in pair] for pair in profile.additions]

    def holds(*positions):
        loads = Counter()
        for place, amount in additions:
            loads[place(*positions)] += amount(*positions)
        return all(loads[place] <= limit for place, limit in profile.limits.items())

    return holds


def compare(function, domains):
    """Check every promise of a reading on every assignment. Returns the reading."""
    slots, sizes = range(len(domains)), list(map(len, domains))
    obstacles = []
    reading = read_condition(function, slots, domains, on_obstacle=obstacles.append)
    quantity = read_quantity(function, slots, domains, on_obstacle=obstacles.append)
    assert Unforeseen not in map(type, obstacles), obstacles
    if reading is None:
        return None
    conditions = [compiled(node, slots, sizes) for node in reading.conditions]
    conditions += [profile_test(profile, slots, sizes) for profile in reading.profiles]
    hazards = [compiled(node, slots, sizes) for node in reading.hazards]
    number = quantity and compiled(quantity.node, slots, sizes)
    sign, is_infinite = (quantity and quantity.infinity) or (0, None)
    is_infinite = is_infinite and compiled(is_infinite, slots, sizes)
    for positions, outcome in outcomes(function, domains):
        if outcome is None:
            assert any(hazard(*positions) for hazard in hazards), positions
            continue
        result, truth = outcome
        holds = all(condition(*positions) for condition in conditions)
        assert holds == truth or (holds and not reading.is_exact), positions
        if quantity and sign and is_infinite(*positions):
            assert result == sign * math.inf, positions
        elif quantity:
            value = number(*positions)
            assert quantity.node.low <= value <= quantity.node.high, positions
            assert (
                abs(value - Fraction(exact(result)) * Fraction(quantity.scale)) <= quantity.error
            ), positions
    return reading


class RandomCode:
    """Source text over the tuple `v`, mostly of numbers, with a mistake now and then."""

    def __init__(self, seed, size, forms=None):
        self.rng, self.size, self.forms = random.Random(seed), size, forms or FORMS
        self.names = []

    def domains(self):
        pool = INTEGERS if self.rng.random() < 0.7 else INTEGERS * 2 + OTHERS
        return self.rng.choices(pool, k=self.size)

    def function(self):
        if self.rng.random() < 0.5:
            return f"lambda *v: {self.fill(self.rng.choice(['{c}', '{c}', '{n}']), 3)}"
        self.names = ["t", "u"]
        body = ["t = 0", "u = v[0]", "kept = [1]", "loads = [0] * 3", "seen = set()"]
        body += ["d = {}", "dd = defaultdict(int)", "groups = defaultdict(list)", "q = 'a'"]
        body += ["bins = [[] for _ in range(3)]"]
        body += self.block(2, False)
        ends = ["{c}", "t > u", "t", "sum(kept) > {n}", "len(kept) == {n}", "max(loads) <= 2"]
        ends += ["len(seen) < 2", "loads[1] + t", "sum(x * t for x in kept) < 3"]
        ends += ["max(d.values(), default=0) <= 2", "len(d) + len(dd)", "q == 'b'", "d[1] > 0"]
        ends += ["all(x < 3 for x in dd.values())", "all(sum(g) < 3 for g in groups.values())"]
        ends += [
            "max(map(len, bins)) < 2",
            "sum(bins[1])",
            "1 in dd",
            "len(groups[0]) + len(groups)",
        ]
        body.append(f"return {self.fill(self.rng.choice(ends), 1)}")
        return "def f(*v):\n" + "\n".join(_indented(body))

    def block(self, depth, in_loop):
        return [
            line for _ in range(self.rng.randint(1, 3)) for line in self.statement(depth, in_loop)
        ]

    def statement(self, depth, in_loop):
        kind = self.rng.random() if depth else 1
        if kind < 0.3:
            lines = [self.fill("if {c}:", 1), *_indented(self.block(depth - 1, in_loop))]
            if self.rng.random() < 0.4:
                lines += ["else:", *_indented(self.block(depth - 1, in_loop))]
            return lines
        if kind < 0.6:
            name = f"e{depth}"
            header = self.rng.choice([f"for {name} in {self.fill('{s}', 1)}:", f"for {name} in v:"])
            self.names.append(name)
            lines = [header, *_indented(self.block(depth - 1, True))]
            if self.rng.random() < 0.6:
                leave = self.rng.choice(["break", "continue", "return False", "return t"])
                lines[1:1] = _indented([self.fill("if {c}:", 1), f"    {leave}"])
            self.names.remove(name)
            return lines + (["else:", "    t -= 1"] if self.rng.random() < 0.15 else [])
        forms = ["t += {n}", "t += {n}", "u = {n}", "t, u = u, t", "kept.append({n})"]
        forms += ["loads[{v}] += {n}", "seen.add({v})", "u = max(u, {n})", "kept += [{n}]"]
        forms += ["if {c}: return {c}", "if {v} in seen: return False", "kept = kept + [t]"]
        forms += ["d[{v}] = d.get({v}, 0) + {n}", "d[{v}] = {n}", "dd[{v}] += {n}", "t += dd[{v}]"]
        forms += ["groups[{v}].append({n})", "bins[{v}].append({n})", "q = DELTA[q, {v}]"]
        forms += ["loads[{v}] = {n}", "loads[{v}] += 1", "if loads[{v}] > 1: return False"]
        forms += ["for i in range({v}, {v} + 2): loads[i] += 1", "t += d.get({v}, {k})"]
        forms += ["dd[{v}] = dd.get({v}, {k})", "dd = defaultdict(lambda: t + len(dd))"]
        forms += ["if {c}: break", "if {c}: continue"] if in_loop else []
        return [self.fill(self.rng.choice(forms), 1)]

    def fill(self, template, depth):
        parts = template.split("{")
        return parts[0] + "".join(
            self.part(part[0], depth) + part[2:] if part[1:2] == "}" else "{" + part
            for part in parts[1:]
        )

    def part(self, kind, depth):
        rng = self.rng
        if kind == "v" or (kind == "n" and (depth <= 0 or rng.random() < 0.2)):
            variable = rng.choice([f"v[{rng.randrange(self.size)}]", *self.names[-2:]])
            return variable if kind == "v" or rng.random() < 0.75 else self.part("k", 0)
        if kind == "k":
            return rng.choice(["0", "1", "2", "3", "(-2)", "4", "True", "1", "2", "0.5", "0.1"])
        if kind == "o":
            return rng.choice(["==", "!=", "<", "<=", ">", ">="])
        forms = self.forms[kind] if depth > 0 else self.forms[kind][:2]
        template = rng.choice(forms)
        if "for x" not in template:
            return f"({self.fill(template, depth - 1)})"
        element, _, source = template.rpartition(" in ")
        self.names.append("x")
        element = self.fill(element, depth - 1)
        self.names.pop()
        return f"({element} in {self.fill(source, depth - 1)})"


def _indented(lines):
    return [f"    {line}" for line in lines]


FORMS = {
    "n": [
        *(f"{{n}} {sign} {{n}}" for sign in ["+", "-", "+", "*", "//", "%", "&", "|", "^", "/"]),
        *("{k} * {n}", "{n} // {k}", "{n} % {k}", "{n} / {k}", "{n} ** 2", "{n} >> 1", "-{n}"),
        *("abs({n})", "~{n}", "min({n}, {n})", "max({n}, {n}, {k})", "int({n})", "round({n})"),
        *("{n} if {c} else {n}", "{n} or {n}", "{n} and {n}", "{c} + {c}", "{c} * {n}"),
        *("sum({s})", "sum({s})", "len(list({s}))", "len(set({s}))", "max({s})", "math.prod({s})"),
        *("min({s}, default={k})", "list({s}).count({n})", "v.index({n})", "v[{n}]", "W[{n}]"),
        *("D[{v}][{v}]", "ROADS[{v}, {v}]", "ROADS.get(({v}, {v}), 9)", "ITEMS[{v}].weight"),
        *("twice({n})", "twice({n}, plus={n})", "sign({n})", "(lambda y: y - {n})({n})"),
        *("sum(w * x for w, x in zip(W, v))", "sum(w for w, x in zip(HALVES, v) if x)"),
        *("sum(PRICES[i] * x for i, x in enumerate(v))", "Counter({s})[{k}]", "len(str({n}))"),
        *("max(Counter(v).values())", "dict(zip('abcd', v))['b']", "{0: {n}, 1: {n}}[{v}]"),
        *("len(set(zip(v, v[1:])))", "len(set({s}) & set({s}))", "len(set({s}) - {1, {n}})"),
        *("math.ceil({n} / {k})", "math.floor({n} / {n})", "int({n} / 2)", "{n} & 3", "float({n})"),
        *("statistics.mean({s})", "math.fsum({s})", "cached({n}, {n})", "divmod({n}, {n})[1]"),
        *(
            "sum(COSTS[x] for x in v)",
            "{n} if {c} else math.inf",
            "sum(Decimal('1.1') * x for x in v)",
        ),
        *(
            "sum(Fraction(x, 3) for x in v)",
            "len(range({n}, {n}))",
            "next((x for x in v if {c}), 5)",
        ),
        *("max(len(list(g)) for _, g in itertools.groupby({s}))", "len(f'{v[0]}-{v[1]:02}')"),
        *("sorted(zip(v, W))[1][1]", "sorted(v, key=abs, reverse=True)[1]", "round({n} * 0.3)"),
    ],
    "c": [
        *("{n} {o} {n}", "{v} {o} {k}", "{n} {o} {n}", "{n} {o} {n} {o} {n}", "not {c}", "not {n}"),
        *("{c} and {c}", "{c} or {c}", "{c} and {c} or {c}", "{c} if {c} else {c}", "{c} == {c}"),
        *("all({s})", "any({s})", "all({c} for x in {s})", "any({c} for x in {s})", "bool({n})"),
        *("{n} in {s}", "{n} not in (1, 2)", "{n} in {0, 3}", "{n} in range(1, 3)", "{v} is None"),
        *("tuple({s}) {o} tuple({s})", "set({s}) {o} set({s})", "({v}, {v}) in ROADS"),
        *("{c} is True", "all(v.count(x) < 3 for x in set(v))", "set({s}).isdisjoint({s})"),
        *("sorted({s}) == [0, 1, 2, 3]", "sorted(v) == list(v)", "sorted(v)[1] {o} {n}"),
        *(
            "v in ROWS",
            "{n} in range({n}, {n})",
            "{n} / {n} {o} {k}",
            "'01' in ''.join(map(str, {s}))",
        ),
        *(
            "re.search('1[^0]+$|^0{2,3}', ''.join(map(str, v)))",
            "','.join(map(str, v)).endswith('1')",
        ),
        *("re.fullmatch(r'(0|1?2)*\\d', ''.join(str(x) for x in v if {c})) is None",),
    ],
    "s": [
        *("v", "v[1:]", "v[::2]", "[{n}, {n}]", "({n}, *v)", "reversed(v)", "range(3)", "gaps(v)"),
        *("{n} for x in {s}", "[{n} for x in {s}]", "[x for x in v if {c}]", "map(sign, {s})"),
        *("a - b for a, b in pairwise(v)", "a == b for a, b in combinations(v, 2)", "list(v) * 2"),
        *("filter(None, {s})", "itertools.chain({s}, {s})", "x + i for i, x in enumerate(v)"),
        *("itertools.accumulate({s})", "range({v}, {v} + 2)", "v[{v} : {v} + 2]", "W[: {v}]"),
        *("k for k, _ in itertools.groupby(v, key=sign)",),
    ],
}


def compare_random_functions(seeds, size=4):
    """Returns how many were read, and how many of those exactly."""
    read = exact = 0
    for seed in seeds:
        code = RandomCode(seed, size)
        source, domains = code.function(), code.domains()
        try:
            reading = compare(defined(source), domains)
        except Exception as error:
            raise AssertionError(f"seed {seed}, {domains}:\n{source}") from error
        read += reading is not None
        exact += reading is not None and reading.is_exact and not reading.hazards
    return read, exact
