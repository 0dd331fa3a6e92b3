"""Where groups of runs are made: on this machine's cores, or on a Dask cluster."""

from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from functools import partial
from typing import NamedTuple

from cspfolio.training.helpers import Helpers, perform_on_cluster
from cspfolio.training.requests import Findings, RunGroup
from cspfolio.workers.cluster.connecting import reaching

_CONNECT_SECONDS = 10


class Executor(NamedTuple):
    submit: Callable[[RunGroup], Future[Findings]]
    capacity: Callable[[], int]
    """How many groups to keep in hand."""


@contextmanager
def local_executor(workers: int) -> Iterator[Executor]:
    with ThreadPoolExecutor(workers) as threads, closing(Helpers()) as helpers:
        yield Executor(lambda group: threads.submit(helpers.perform, group), lambda: workers)


@contextmanager
def cluster_executor(address: str) -> Iterator[Executor]:
    """Dask gives the groups of a worker that dies to the others."""
    with reaching(address) as new_client:
        client = new_client(timeout=_CONNECT_SECONDS)
    with client:
        submit = partial(client.get_executor(pure=False).submit, perform_on_cluster)
        yield Executor(submit, lambda: 2 * max(1, sum(client.nthreads().values())))
