"""The error for an optional dependency that is not installed."""

from collections.abc import Iterable

from cspfolio.support.errors import InputError


def missing(module: str, packages: Iterable[str]) -> InputError:
    return InputError(f"this needs the module {module}: run pip install {' '.join(packages)}")
