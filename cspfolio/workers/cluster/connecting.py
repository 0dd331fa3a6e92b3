"""Reach a Dask scheduler, and check what its cluster has installed."""

from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pkgutil import resolve_name
from typing import Any

from cspfolio.support.errors import InputError
from cspfolio.support.optional import missing

_VERSION = "cspfolio:__version__"


@contextmanager
def reaching(address: str) -> Iterator[Callable[..., Any]]:
    """Gives a function that makes a Dask client. Any failure in the block is an InputError."""
    try:
        from distributed import Client
    except ImportError:
        raise missing("distributed", ["distributed"]) from None
    try:
        yield partial(Client, address, set_as_default=False)
    except Exception as error:
        # What another kind of server answers can raise anything.
        cause = str(error) if isinstance(error, OSError | ValueError) else ""
        cause = cause or "no scheduler answers"
        raise InputError(f"{address}: cannot reach a Dask scheduler there ({cause})") from None


async def require_same_version(name: str, run: Callable[..., Awaitable[Any]]) -> None:
    """`run` calls a function in the process that has that name."""
    try:
        version = await run(resolve_name, _VERSION)
    except (ImportError, AttributeError) as error:
        raise InputError(f"{name} cannot import cspfolio ({error}); install it there") from None
    if version != (ours := resolve_name(_VERSION)):
        raise InputError(f"{name} has cspfolio {version}, but this program has {ours}")
