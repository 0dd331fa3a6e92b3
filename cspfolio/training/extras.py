"""Optional dependencies."""

from collections.abc import Iterable
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from cspfolio.adapters.registry import parse_spec
from cspfolio.portfolio.options import AUTO
from cspfolio.support.optional import missing

# Naming the packages suits a clone, a wheel and an editable install alike.
_PACKAGES = {
    "aslib": {"arff": "liac-arff", "yaml": "PyYAML"},
    "dask": {"distributed": "distributed"},
    "report": {"matplotlib": "matplotlib"},
}
"""For each extra, the package that holds each of its modules."""


def required(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise missing(module, _PACKAGES[extra].values()) from None


def check_extra(extra: str) -> None:
    """Imports nothing, so a command can ask before it does any work."""
    for module in _PACKAGES[extra]:
        if find_spec(module) is None:
            raise missing(module, _PACKAGES[extra].values())


def check_extras_of(specs: Iterable[str]) -> None:
    for adapter in (parse_spec(spec).adapter for spec in specs if spec != AUTO):
        if (package := adapter.optional_package) and not adapter.is_installed():
            raise missing(package, [package])
