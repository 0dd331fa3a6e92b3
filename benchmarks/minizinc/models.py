"""Seeded small models: FlatZinc for each built-in, and MiniZinc for each global of our library."""

import random
from collections.abc import Callable

# A letter for each argument: i and b are an integer and a Boolean, k is a constant, s a set.
# Capitals are arrays of one length, and T is one of true and false.
_REIFIED = {
    **{f"int_{name}": "ii" for name in ("eq", "ne", "le", "lt")},
    **{f"int_lin_{name}": "KIk" for name in ("eq", "ne", "le")},
    **{f"bool_{name}": "bb" for name in ("eq", "le", "lt")},
    "bool_clause": "BB",
    "set_in": "is",
}
_CONNECTIVES = {f"bool_{name}": "bbb" for name in ("and", "or", "xor")}
_CONNECTIVES |= {"array_bool_and": "Bb", "array_bool_or": "Bb"}
BUILT_INS = {
    **_REIFIED,
    **{f"{name}_{how}": f"{kinds}b" for name, kinds in _REIFIED.items() for how in ("reif", "imp")},
    **_CONNECTIVES,
    **{f"{name}_imp": kinds for name, kinds in _CONNECTIVES.items()},
    **{f"int_{name}": "iii" for name in ("plus", "times", "div", "mod", "min", "max", "pow")},
    "int_abs": "ii",
    "bool2int": "bi",
    "bool_not": "bb",
    "array_bool_xor": "B",
    "bool_lin_eq": "KBi",
    "bool_lin_le": "KBk",
    "array_int_element": "iKi",
    "array_var_int_element": "iIi",
    "array_bool_element": "iTb",
    "array_var_bool_element": "iBb",
    "array_int_maximum": "iI",
    "array_int_minimum": "iI",
}


def _set(rng: random.Random, low: int, high: int, most: int = 4) -> str:
    values = rng.sample(range(low, high + 1), rng.randint(1, min(most, high - low + 1)))
    return "{" + ",".join(map(str, sorted(values))) + "}"


def built_in_model(name: str, seed: int) -> tuple[str, str]:
    """For cspfolio, and the same in MiniZinc with no half-reification, which a peer may lack.

    Some of its variables are comparisons, negations and counted Booleans, as in a compiled model.
    """
    rng = random.Random(f"{name} {seed}")
    length = rng.randint(1, 3)
    least = 0 if name == "int_pow" else -3
    integers, booleans = ["x", "y", "z", "n"], ["a", "b", "c", "d"]

    def argument(kind: str) -> str:
        if kind.isupper():
            return f"[{','.join(argument(kind.lower()) for _ in range(length))}]"
        if kind == "s":
            return _set(rng, -3, 3)
        if kind in "kt" or rng.random() < 0.15:
            return str(rng.randint(least, 3)) if kind in "ik" else rng.choice(["true", "false"])
        return rng.choice(integers if kind == "i" else booleans)

    comparison = rng.choice(["eq", "ne", "le", "lt"])
    sides = rng.sample(["x", str(rng.randint(-1, 2))], 2)
    shown = [rng.choice([" :: output_var"] * 3 + [""]) for _ in range(8)]
    shown[0] = " :: output_var"
    kinds = [*(_set(rng, least, 4) for _ in range(3)), "0..1", *["bool"] * 4]
    lines = [f"var {k}: {x}{o};" for k, x, o in zip(kinds, integers + booleans, shown, strict=True)]
    lines += [
        f"constraint int_{comparison}_reif({sides[0]},{sides[1]},c);",
        f"constraint bool_not({rng.choice('ac')},d);",
        f"constraint bool2int({rng.choice('bcd')},n);",
    ]
    *arguments, last = map(argument, BUILT_INS[name])
    ours = peer = f"constraint {name}({','.join([*arguments, last])});"
    if name.endswith("_imp"):
        whole = name.removesuffix("_imp")
        whole += "" if whole in _CONNECTIVES else "_reif"
        peer = f"var bool: holds; constraint {whole}({','.join(arguments)},holds);"
        peer += f"constraint bool_le({last},holds);"
    if name == "int_pow":
        base, power = arguments
        peer = f"constraint exists (i, j in 0..4) ([{base},{power},{last}] = [i,j,pow(i,j)]);"
    ours, peer = ("\n".join([*lines, call, "solve satisfy;\n"]) for call in (ours, peer))
    return ours, peer.replace("output_var", "add_to_output")


class _Model:
    """Arrays share an index set, which seldom starts at 1 and may be empty."""

    def __init__(self, rng: random.Random, seed: int) -> None:
        self.rng, self.lines = rng, []
        self.length = (3, 2, 4, 3, 1, 0)[seed % 6]
        self.first = rng.choice([1, 0, -2, 3])
        self.last = self.first + self.length - 1
        self.indices = f"{self.first}..{self.last}"

    def variable(self, low: int, high: int, most: int = 3, kind: str = "") -> str:
        name = f"v{len(self.lines)}"
        domain = "bool" if kind == "bool" else f"{kind} {_set(self.rng, low, high, most)}"
        self.lines.append(f"var {domain}: {name};")
        return name

    def array(self, item: Callable[[], object], indices: str = "", length: int = -1) -> str:
        items = [str(item()) for _ in range(self.length if length < 0 else length)]
        return f"array1d({indices or self.indices}, [{', '.join(items)}])"

    def variables(self, low: int, high: int, most: int = 3, kind: str = "") -> str:
        name = f"xs{len(self.lines)}_{self.rng.randrange(10**6)}"
        listed = self.array(lambda: self.variable(low, high, most, kind))
        whole = "bool" if kind == "bool" else f"{kind} int"
        self.lines.append(f"array [{self.indices}] of var {whole}: {name} = {listed};")
        return name

    def constants(self, low: int, high: int) -> str:
        return self.array(lambda: self.rng.randint(low, high))

    def vertices(self) -> str:
        """Each may take any index, or a value beyond."""
        name = f"next{len(self.lines)}"
        self.lines.append(
            f"array [{self.indices}] of var {self.first - 1}..{self.last + 1}: {name};"
        )
        return name

    def matrix(self, rows: str, columns: str, cells: int, item: Callable[[], object]) -> str:
        return f"array2d({rows}, {columns}, [{', '.join(str(item()) for _ in range(cells))}])"

    def table(self, kind: str = "") -> str:
        self.at_least(1)
        rows = self.rng.randint(1, 12)
        cells = ["true", "false"] if kind else [0, 1, 2]
        table = self.matrix(
            f"1..{rows}", self.indices, rows * self.length, lambda: self.rng.choice(cells)
        )
        return f"table({self.variables(0, 2, kind=kind)}, {table})"

    def regular(self, first: int) -> str:
        self.at_least(int(first != 1))
        alphabet = f"{first}..{first + 2}"
        targets = self.matrix("1..3", alphabet, 9, lambda: self.rng.randint(0, 3))
        given = self.variables(first - 1, first + 2, 4), 3, 3 if first == 1 else alphabet, targets
        ends = self.rng.randint(1, 3), _set(self.rng, 1, 3)
        return f"regular({', '.join(map(str, (*given, *ends)))})"

    def element(self, kind: str = "") -> str:
        self.at_least(1)
        index = self.variable(self.first - 1, self.last + 1, 5)
        return f"{self.variables(0, 3, 2, kind)}[{index}] = {self.variable(0, 3, 4, kind)}"

    def cell(self, kind: str = "") -> str:
        self.at_least(1)
        cells = self.matrix(
            "0..1", self.indices, 2 * self.length, lambda: self.variable(0, 2, 2, kind)
        )
        i, j = self.variable(-1, 2, 4), self.variable(self.first - 1, self.last + 1, 4)
        return f"{cells}[{i}, {j}] = {self.variable(0, 2, 3, kind)}"

    def tasks(self, kind: str = "") -> str:
        self.at_least(1)
        return f"{self.variables(0, 3, 3, kind)}, {self.variables(0, 3, 2)}"

    def boxes(self) -> str:
        return ", ".join(self.variables(0, 2, most) for most in (2, 2, 2, 1))

    def bins(self) -> str:
        self.at_least(1)
        bins = self.array(lambda: self.variable(self.first - 1, self.last, 4), "1..3", 3)
        return f"{bins}, {[self.rng.randint(0, 3) for _ in range(3)]}"

    def counted(self) -> str:
        self.at_least(1)
        values = self.rng.sample(range(-1, 4), self.length)
        return f"{self.variables(0, 3)}, array1d({self.indices}, {values})"

    def inverse(self) -> str:
        forth, shift = self.vertices(), self.rng.randint(-1, 1)
        others = f"{self.first + shift}..{self.last + shift}"
        self.lines.append(f"array [{others}] of var {self.first - 1}..{self.last}: back;")
        return f"inverse({forth}, back)"

    def at_least(self, length: int) -> bool:
        """For what MiniZinc itself rejects when it is empty."""
        self.length = max(self.length, length)
        self.last = self.first + self.length - 1
        self.indices = f"{self.first}..{self.last}"
        return True


GLOBALS: dict[str, Callable[[_Model], str]] = {
    "all_different": lambda m: f"all_different({m.variables(-1, 3, 4)})",
    "all_different_except": lambda m: (
        f"alldifferent_except({m.variables(0, 3)}, {_set(m.rng, 0, 3, 2)})"
    ),
    "all_different_except_0": lambda m: f"alldifferent_except_0({m.variables(0, 2)})",
    "table": lambda m: m.table(),
    "table_bool": lambda m: m.table("bool"),
    "table_reif": lambda m: f"{m.variable(0, 1, kind='bool')} <-> {m.table()}",
    "regular": lambda m: m.regular(1),
    "regular_set": lambda m: m.regular(-1),
    "element": lambda m: m.element(),
    "element_bool": lambda m: m.element("bool"),
    "element_reif": lambda m: f"{m.variable(0, 1, kind='bool')} <-> ({m.element()})",
    "element2d": lambda m: m.cell(),
    "element2d_bool": lambda m: m.cell("bool"),
    "cumulative": lambda m: f"cumulative({m.tasks()}, {m.variables(0, 2, 2)}, {m.variable(0, 3)})",
    "cumulative_opt": lambda m: (
        f"cumulative({m.tasks('opt')}, {m.constants(0, 2)}, {m.variable(0, 3)})"
    ),
    "disjunctive": lambda m: f"disjunctive({m.tasks()})",
    "disjunctive_strict": lambda m: f"disjunctive_strict({m.tasks()})",
    "disjunctive_opt": lambda m: f"disjunctive({m.tasks('opt')})",
    "disjunctive_strict_opt": lambda m: f"disjunctive_strict({m.tasks('opt')})",
    "diffn": lambda m: f"diffn({m.boxes()})",
    "diffn_nonstrict": lambda m: f"diffn_nonstrict({m.boxes()})",
    "circuit": lambda m: f"circuit({m.vertices()})",
    "subcircuit": lambda m: f"subcircuit({m.vertices()})",
    "inverse": lambda m: m.inverse(),
    "cardinality": lambda m: f"global_cardinality({m.counted()}, {m.variables(0, 2)})",
    "cardinality_closed": lambda m: (
        f"global_cardinality_closed({m.counted()}, {m.variables(0, 2)})"
    ),
    "cardinality_low_up": lambda m: (
        f"global_cardinality({m.counted()}, {m.constants(0, 1)}, {m.constants(1, 2)})"
    ),
    "bin_packing": lambda m: f"bin_packing({m.rng.randint(2, 4)}, {m.bins()})",
    "bin_packing_capa": lambda m: (
        m.at_least(1) and f"bin_packing_capa({m.constants(1, 4)}, {m.bins()})"
    ),
    "bin_packing_load": lambda m: (
        m.at_least(1) and f"bin_packing_load({m.variables(0, 4, 5)}, {m.bins()})"
    ),
    "maximum": lambda m: m.at_least(1) and f"max({m.variables(-2, 3)}) = {m.variable(-2, 3, 5)}",
    "minimum": lambda m: m.at_least(1) and f"min({m.variables(-2, 3)}) = {m.variable(-2, 3, 5)}",
    "sets": lambda m: (
        m.at_least(1)
        and f"{m.variable(0, 3)} in {m.variables(0, 3, 2, 'set of')}[{m.variable(m.first, m.last)}]"
    ),
}


def global_model(name: str, seed: int) -> str:
    model = _Model(random.Random(f"{name} {seed}"), seed)
    constraint = GLOBALS[name](model)
    lines = ['include "globals.mzn";', "var 0..1: spare;", *model.lines]
    return "\n".join([*lines, f"constraint {constraint};", "solve satisfy;\n"])
