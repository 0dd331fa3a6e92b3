"""Refutations and counts of several families, each some seconds of work for one core."""

from collections.abc import Callable
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import cspfolio
from cspfolio.training import generators


class Problem(NamedTuple):
    command: str
    write: Callable[[Path], object]


def _stated(size: int, values: str, constraints: list[str]):
    return lambda path: path.write_text(
        f"""<instance format="XCSP3" type="CSP">
        <variables><array id="x" size="[{size}]">{values}</array></variables>
        <constraints>{"".join(constraints)}</constraints></instance>"""
    )


def _generated(generator, *arguments, **keywords):
    return lambda path: cspfolio.save(generator(*arguments, **keywords), path)


def _distinct(terms) -> str:
    return f"<allDifferent>{' '.join(terms)}</allDifferent>"


def _holds(expression: str) -> str:
    return f"<intension>{expression}</intension>"


def queens(n: int):
    lines = [_distinct(f"add(x[{i}],{slope * i})" for i in range(n)) for slope in (-1, 0, 1)]
    return _stated(n, f"0..{n - 1}", lines)


def langford(n: int):
    apart = [_holds(f"eq(x[{n + i}],add(x[{i}],{i + 2}))") for i in range(n)]
    return _stated(2 * n, f"1..{2 * n}", [_distinct(["x[]"]), *apart])


def costas(n: int):
    rows = [_distinct(f"sub(x[{i}],x[{i + d}])" for i in range(n - d)) for d in range(1, n - 1)]
    return _stated(n, f"1..{n}", [_distinct(["x[]"]), *rows])


def golomb(marks: int, length: int):
    rising = [_holds(f"lt(x[{i}],x[{i + 1}])") for i in range(marks - 1)]
    gaps = _distinct(f"sub(x[{j}],x[{i}])" for i, j in combinations(range(marks), 2))
    return _stated(marks, f"0..{length}", [_holds("eq(x[0],0)"), *rising, gaps])


PROBLEMS = {
    "dense binary network": Problem(
        "solve", _generated(generators.model_b, 48, 20, 610, 0.232, seed=1)
    ),
    "ternary tables": Problem(
        "solve", _generated(generators.model_b, 29, 10, 114, 0.47, arity=3, seed=1)
    ),
    "4-colouring": Problem("solve", _generated(generators.colouring, 250, 1125, 4, seed=1)),
    "Golomb ruler": Problem("solve", golomb(11, 68)),
    "queens": Problem("count", queens(14)),
    "Langford pairs": Problem("count", langford(12)),
    "Costas arrays": Problem("count", costas(11)),
    "Latin square": Problem("count", _generated(generators.quasigroup, 12, 80, forced=True)),
}
