"""In the Dask scheduler: pass messages between a client and a Dask worker, unread."""

import asyncio
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any

OPERATION = "cspfolio"
"""The name of our handler, in the scheduler and in each Dask worker."""


def install(dask_scheduler: Any) -> None:
    from distributed.comm import connect

    async def tunnel(comm: Any, worker: str) -> None:
        with suppress(OSError):
            if worker in dask_scheduler.workers:
                onward = await connect(worker, **dask_scheduler.connection_args)
                try:
                    await onward.write({"op": OPERATION, "reply": False})
                    await until_one_ends(_forward(comm, onward), _forward(onward, comm))
                finally:
                    onward.abort()
        comm.abort()

    dask_scheduler.handlers[OPERATION] = tunnel


async def until_one_ends(*coroutines: Coroutine[Any, Any, object]) -> None:
    """Then the others are cancelled. Raises what that one raised."""
    tasks = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
    done.pop().result()


async def _forward(source: Any, target: Any) -> None:
    while True:
        await target.write(await source.read())
