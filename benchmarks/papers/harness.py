"""Timed runs in this process that resume, and the tables and plots made of them."""

import json
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

from cspfolio.adapters import Form
from cspfolio.adapters.registry import parse_spec
from cspfolio.flat.coding import Coding
from cspfolio.flat.flattening import flatten
from cspfolio.formats.reader import load
from cspfolio.network.lowering import lower
from cspfolio.network.network import Network
from cspfolio.problem.instance import Instance
from cspfolio.support.errors import Unsupported
from cspfolio.workers.runner import Runner

RESULTS = Path(__file__).parents[1] / "results"
IMAGES = Path(__file__).parents[2] / "docs" / "images"


@dataclass(frozen=True)
class Measurement:
    status: str
    """SAT, UNSAT, UNKNOWN or DECLINED."""
    seconds: float
    stats: dict[str, Any]

    @property
    def decided(self) -> bool:
        return self.status in ("SAT", "UNSAT")


class Case:
    """An instance with a name, made and lowered only if a run on it is still missing."""

    def __init__(self, name: str, make: Callable[[], Instance]) -> None:
        self.name = name
        self.instance = cache(make)
        self.flat = cache(lambda: flatten(self.instance()))
        self.lowered = cache(lambda: lower(self.flat()))

    @classmethod
    def of_file(cls, path: Path) -> "Case":
        return cls(path.name, lambda: load(path))

    @property
    def network(self) -> Network:
        return self.lowered().network


class Runs:
    """Measurements kept in results/NAME.jsonl. Delete that file to measure afresh."""

    def __init__(self, name: str) -> None:
        RESULTS.mkdir(exist_ok=True)
        self._path = RESULTS / f"{name}.jsonl"
        text = self._path.read_text() if self._path.exists() else ""
        self._known = dict(json.loads(line) for line in text.splitlines() if line.endswith("]"))

    def remember(self, key: str, compute: Callable[[], Any]) -> Any:
        """Anything else that is worth resuming, as long as it is JSON."""
        if key not in self._known:
            self._known[key] = compute()
            with self._path.open("a") as stream:
                stream.write(json.dumps([key, self._known[key]]) + "\n")
        return self._known[key]

    def measure(self, case: Case, spec: str, seconds: float, seed: int = 0) -> Measurement:
        key = f"{case.name} {spec} v{parse_spec(spec).adapter.version} {seconds} {seed}"
        return Measurement(**self.remember(key, lambda: asdict(_run(case, spec, seconds, seed))))


def _run(case: Case, spec: str, seconds: float, seed: int) -> Measurement:
    is_flat = parse_spec(spec).adapter.form is Form.FLAT
    if (case.flat() if is_flat else case.lowered()).refuted:
        return Measurement("UNSAT", 0.0, {})
    try:
        runner = Runner(spec, case.flat() if is_flat else case.network, seed)
    except Unsupported:
        return Measurement("DECLINED", 0.0, {})
    progress = runner.run(seconds)
    status = "UNSAT" if progress.exhausted else "UNKNOWN"
    if progress.solutions is not None:
        instance, status = case.instance(), "SAT"
        rows = progress.solutions[:, : len(instance.names)]
        values = rows if is_flat else case.lowered().values(rows)
        positions = Coding(instance).positions(values)[0].tolist()
        if instance.violated(instance.values_at(positions)):
            raise AssertionError(f"{spec} gave a wrong solution of {case.name}")
    return Measurement(status, runner.seconds, runner.search.stats())


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, cells)) + " |")
    print()


@contextmanager
def plot(name: str, panels: int = 1) -> Iterator[Sequence[Any]]:
    """Yield a row of matplotlib axes, then save them as docs/images/NAME.png."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(4.8 * panels + 0.8, 3.6), layout="constrained")
    yield figure.subplots(1, panels, squeeze=False)[0]
    IMAGES.mkdir(parents=True, exist_ok=True)
    figure.savefig(IMAGES / f"{name}.png", dpi=100)
