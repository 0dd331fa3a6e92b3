"""MiniZinc's driver: the configuration by which it knows cspfolio, and its compiler."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from cspfolio.formats.source import read_bytes
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import InputError, Unsupported

_HEADER = re.compile(rb"\A(?:%[^\n]*+\n)*+")
_ALIAS = re.compile(
    rb": (?P<name>\w+) = array\dd\((?P<ranges>[-\d.,]+),(?P<flat>X_INTRODUCED_\d+_)\);"
)
_POLL_SECONDS = 0.05
_LONGEST_COMPLAINT = 400


def user_folder() -> Path:
    """Where the driver looks for a user's own solvers."""
    if sys.platform == "win32":
        roaming = os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming"
        return Path(roaming, "MiniZinc", "solvers")
    return Path.home() / ".minizinc" / "solvers"


def install(folder: Path, version: str) -> Path:
    """Write the configuration, which points at this interpreter and this package's library."""
    folder.mkdir(parents=True, exist_ok=True)
    configuration = {
        "id": "org.cspfolio.cspfolio",
        "name": "cspfolio",
        "description": "A solver portfolio for finite-domain problems",
        "version": version,
        "mznlib": str(Path(__file__).resolve().with_name("library")),
        "executable": _executable(folder.absolute()),
        "tags": ["int"],
        "stdFlags": ["-a", "-n", "-i", "-f", "-p", "-r", "-t", "-s", "-v"],
        # The driver keeps --solver and --model for itself.
        "extraFlags": [
            ["--cspfolio-solver", "One solver in place of the portfolio", "string", "auto"],
            ["--cspfolio-model", "A model from `cspfolio train`", "string", ""],
            ["--cspfolio-history", "A file to record solves in, and plan from", "string", ""],
        ],
        "supportsFzn": True,
        "needsSolns2Out": True,
    }
    path = folder / "cspfolio.msc"
    path.write_text(json.dumps(configuration, indent=2, ensure_ascii=False) + "\n", "utf-8")
    return path


def _executable(folder: Path) -> str | list[str]:
    # -P keeps the model's folder from shadowing a module.
    command = [sys.executable, "-P", "-m", "cspfolio", "minizinc", "run"]
    if sys.platform == "win32":
        return command
    # The driver follows symbolic links, which would lead it out of a virtual environment.
    script = folder / "fzn-cspfolio"
    script.write_bytes(os.fsencode(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n'))
    script.chmod(0o755)
    return str(script)


def compiled(model: str | os.PathLike[str], data: Sequence[str | os.PathLike[str]]) -> bytes:
    """The FlatZinc of a model with its data files."""
    if (driver := shutil.which("minizinc")) is None:
        raise Unsupported("a MiniZinc model needs the program `minizinc` on the path")
    files = [Path(path).absolute() for path in (model, *data)]
    if missing := [path for path in files if not path.is_file()]:
        raise InputError(f"there is no file {missing[0]}")
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryFile() as log:
        flat, output = Path(name, "model.fzn"), Path(name, "model.ozn")
        solver = install(Path(name), "0")
        options = ["--solver", str(solver), "--output-mode", "dzn", "--ozn", str(output)]
        command = [driver, "--compile", *options, "--fzn", str(flat), *map(str, files)]
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log) as process:
            try:
                while process.returncode is None:
                    checkpoint()
                    with suppress(subprocess.TimeoutExpired):
                        process.wait(_POLL_SECONDS)
            finally:
                process.kill()
        if process.returncode:
            log.seek(0)
            complaint = " ".join(log.read().decode(errors="replace").split())
            raise InputError(f"minizinc: {complaint[-_LONGEST_COMPLAINT:]}")
        # The header names temporary files, and `collect` knows an instance by its text.
        return _with_declared_names(_HEADER.sub(b"", read_bytes(flat), 1), output.read_bytes())


def _with_declared_names(flat: bytes, output: bytes) -> bytes:
    """MiniZinc 2.9 keeps the name and the index sets of a reshaped array in the output model."""
    aliases = {alias["flat"]: alias for alias in _ALIAS.finditer(output)}
    if not aliases:
        return flat

    def renamed(use: re.Match[bytes]) -> bytes:
        alias = aliases[use[1]]
        return alias["name"] + (b":: output_array([%s])" % alias["ranges"] if use[2] else b"")

    uses = rb"(%s)( ?:: output_array\(\[[^\]]*\]\))?" % b"|".join(aliases)
    return re.sub(uses, renamed, flat)
