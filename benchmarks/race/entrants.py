"""How each solver is started, and how its output is read."""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import CSPFOLIO, FIXED_MODEL, HELD_OUT_MODELS
from cspfolio.adapters.registry import parse_spec
from cspfolio.formats.reader import load
from cspfolio.formats.source import plain_text
from cspfolio.formats.xcsp3_writer import write_xcsp3
from cspfolio.support.errors import InputError, Unsupported

PEERS = {"cosoco": "cosoco_bin", "ace": "pycsp3", "cpsat": "cpmpy"}
"""Each peer, and the package that brings it."""
OURS = "cspfolio/"
"""Marks a SPEC as ours, for an adapter that has a peer's name."""

UNSEEN = "auto-unseen"
"""`auto` with a model that has not seen the file's family: see benchmarks/shipped_model."""
FIXED = "auto-fixed"
"""`auto` with one schedule for all files."""
WITH_ORTOOLS = "+ortools"
"""After any of the three: it may plan `cpsat`. Otherwise OR-Tools is hidden from it."""

_STATUSES = {
    "OPTIMUM": "OPTIMUM",
    "SATISFIABLE": "SAT",
    "UNSATISFIABLE": "UNSAT",
    "UNSUPPORTED": "UNSUPPORTED",
}
_WITHOUT_ORTOOLS = [
    *(sys.executable, "-c"),
    "import sys; sys.modules['ortools'] = None; import cspfolio.__main__",
]
_LOCATE = "import importlib.util as u, sys; print(u.find_spec(sys.argv[1]).origin)"


class Files(NamedTuple):
    original: Path
    xcsp3: Path
    """Uncompressed, for the peers."""
    defaults: Path
    """A value for each variable, for CP-SAT."""
    is_converted: bool
    """The original is not XCSP3, and its variables may have other names."""
    sense: str = ""
    """minimize, maximize, or empty if there is no objective."""


class Claim(NamedTuple):
    status: str
    """OPTIMUM, SAT, UNSAT, UNKNOWN, UNSUPPORTED, or ERROR when the output says none of them."""
    search_seconds: float | None = None
    decisions: int | None = None
    bound: int | None = None


class Entrant(NamedTuple):
    name: str
    command: Callable[[Files], list]
    read: Callable[[str], Claim]
    build_seconds: float = 0
    """If not 0, its clock starts when it prints `c built`, which it must within this time."""


def prepare(original: Path, folder: Path) -> Files:
    """Write what the peers read. An XCSP3 file is only unpacked."""
    instance = load(original)
    is_converted = instance.dialect != "xcsp3"
    files = Files(original, folder / "instance.xml", folder / "defaults.json", is_converted)
    if not is_converted:
        files.xcsp3.write_bytes(plain_text(original.read_bytes()))
    else:
        with files.xcsp3.open("w", encoding="utf-8") as stream:
            write_xcsp3(instance, stream)
        instance = load(files.xcsp3)
    named = zip(instance.names, instance.domains, strict=True)
    files.defaults.write_text(json.dumps({name: domain[0] for name, domain in named if domain}))
    if (objective := instance.objective) is None:
        return files
    if not isinstance(objective.value_of(0), int):
        raise Unsupported(f"{original}: the race compares objectives that are one integer")
    return files._replace(sense="maximize" if objective.maximize else "minimize")


def entrant(name: str, cores: int, limit: float, build_seconds: float, python: str) -> Entrant:
    """A SPEC of ours, or a peer that is installed for `python`. Raises InputError if it is not."""
    spec = name.removeprefix(OURS)
    if spec.removesuffix(WITH_ORTOOLS) in ("auto", UNSEEN, FIXED):
        return Entrant(name, partial(_auto, spec, cores), read_ours)
    if name not in PEERS:
        parse_spec(spec)
        options = ["--solver", spec, "--workers", cores]
        return Entrant(name, lambda f: [*CSPFOLIO, "solve", f.original, *options], read_ours)
    if name == "ace":
        jar = ace_jar(python)
        return Entrant(name, lambda f: ["java", "-jar", jar, f.xcsp3, "-npc"], read_ace)
    # Solvers run in a folder of their own. Resolving links would leave a virtual environment.
    python = str(Path(shutil.which(python) or python).absolute())
    package = _package_folder(python, PEERS[name])
    if name == "cosoco":
        threads = [f"-nbcores={cores}"] if cores > 1 else []
        return Entrant(
            name, lambda f: [package / "cosoco", f.xcsp3, "-model=2", *threads], read_cosoco
        )
    script = [python, "-P", Path(__file__).with_name("cpsat.py")]
    return Entrant(
        name, lambda f: [*script, f.xcsp3, f.defaults, cores, limit], read_ours, build_seconds
    )


def _auto(name: str, cores: int, files: Files) -> list:
    program = CSPFOLIO if name.endswith(WITH_ORTOOLS) else _WITHOUT_ORTOOLS
    models = {UNSEEN: HELD_OUT_MODELS / f"{files.original.parent.name}.model", FIXED: FIXED_MODEL}
    model = models.get(name.removesuffix(WITH_ORTOOLS))
    options = ["--workers", cores, *(["--model", model] if model else ())]
    return [*program, "solve", files.original, *options]


def ace_jar(python: str) -> Path:
    if not shutil.which("java"):
        raise InputError("ACE and the reference checker need java")
    return max(_package_folder(python, PEERS["ace"]).glob("solvers/ace/ACE*.jar"))


def read_ours(output: str) -> Claim:
    seconds = _figure(r"^c search (\S+) s", output, float)
    decisions = _figure(r"^c search .*, decisions (\d+)", output, int)
    return Claim(_status(output), seconds, decisions, _figure(r"^c bound (-?\d+)", output, int))


def read_cosoco(output: str) -> Claim:
    """Its search time is its CPU time less its parsing."""
    total = _figure(r"^c CPU time\s*: (\S+)", output, float)
    parsing = _figure(r"Parse time\s*:\s*(\S+)", output, float) or 0
    search = None if total is None else max(0.0, total - parsing)
    return Claim(_status(output), search, _figure(r"^c decisions\s*: (\d+)", output, int))


def read_ace(output: str) -> Claim:
    """Its time is its last wall-clock reading, and it counts wrong decisions only."""
    seconds = _figure(r"\bwck:([\d.]+)", output, float)
    return Claim(_status(output), seconds, _figure(r"^d WRONG DECISIONS\s+(\d+)", output, int))


def _status(output: str) -> str:
    said = _figure(r"^s (\w+)", output, str)
    return "ERROR" if said is None else _STATUSES.get(said, "UNKNOWN")


def _figure(pattern, output, kind):
    found = re.findall(pattern, output, re.MULTILINE)
    return kind(found[-1]) if found else None


def _package_folder(python: str, package: str) -> Path:
    # Located without being imported: pycsp3 tries to compile a model when it is.
    found = subprocess.run([python, "-c", _LOCATE, package], capture_output=True, text=True)
    if found.returncode:
        raise InputError(
            f"{python} has no {package}: install cspfolio[peers], or see --peers-python"
        )
    return Path(found.stdout.strip()).parent
