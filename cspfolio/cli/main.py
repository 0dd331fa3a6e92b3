"""Pick the command, and turn every expected failure into one line and an exit code."""

import argparse
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from importlib import import_module
from keyword import iskeyword
from types import FrameType
from typing import NoReturn

from cspfolio import __version__
from cspfolio.cli.exit_codes import BAD_INPUT, BROKEN_PIPE, INTERRUPTED, UNDECIDED, UNSUPPORTED
from cspfolio.support.errors import InputError, Unsupported

COMMANDS = {
    "solve": "find a solution or the best one, or prove that there is none",
    "count": "count the solutions",
    "verify": "check an answer from any solver",
    "features": "print an instance's features",
    "explain": "show the plan for an instance, and why",
    "solvers": "list the solvers and their parameters",
    "generate": "write a random instance",
    "convert": "write an instance as XCSP3 or DIMACS CNF",
    "collect": "run solvers on instances, and store the runs",
    "import": "store runs that were made elsewhere",
    "train": "fit a model to stored runs",
    "evaluate": "cross-validate a model on stored runs",
    "report": "write an HTML report on stored runs",
    "aslib": "import or export an ASlib scenario",
    "minizinc": "register cspfolio as a MiniZinc solver",
    "warmup": "compile the kernels ahead of time",
}


def main() -> NoReturn:
    # Nothing here multiplies large matrices, and starting BLAS threads slows every import of numpy.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports and loading make many objects, and almost no garbage.
    gc.set_threshold(200_000)
    sys.set_int_max_str_digits(1_000_000)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    signal.signal(signal.SIGTERM, _interrupt)
    code = run(sys.argv[1:])
    # Otherwise the interpreter searches every object for cycles on its way out.
    gc.freeze()
    sys.exit(code)


def run(arguments: Sequence[str]) -> int:
    try:
        args, unknown = _parser(arguments).parse_known_args(arguments)
        if unknown:
            args.parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        code: int = args.run_command(args)
        sys.stdout.flush()
    except InputError as error:
        return _complain(str(error), BAD_INPUT)
    except Unsupported as error:
        return _complain(f"unsupported: {error}", UNSUPPORTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        return _complain(f"{place}{error.strerror or error}", BAD_INPUT)
    except MemoryError:
        return _complain("out of memory", UNDECIDED)
    except KeyboardInterrupt:
        return _complain("interrupted", INTERRUPTED)
    return code


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cspfolio", description="A learned solver portfolio for constraint satisfaction."
    )
    parser.add_argument("--version", action="version", version=f"cspfolio {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in arguments[:1]:
            module = import_module(f"cspfolio.cli.{name}{'_' if iskeyword(name) else ''}")
            module.configure(command)
            command.set_defaults(run_command=module.run)
        command.set_defaults(parser=command)
    return parser


def _complain(message: str, code: int) -> int:
    print(f"cspfolio: {' '.join(message.splitlines())}", file=sys.stderr)
    return code


def _interrupt(_number: int, _frame: FrameType | None) -> NoReturn:
    raise KeyboardInterrupt
