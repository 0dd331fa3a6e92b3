"""Time one solve or count with N local workers, and with N Dask workers on loopback."""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from statistics import median

from benchmarks.common import CSPFOLIO

_LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
_START_SECONDS = 60


class LoopbackCluster:
    """A scheduler and workers in processes of their own, which `cleanup` kills."""

    def __init__(self, folder: Path, cleanup: ExitStack) -> None:
        from distributed import Client

        self._folder, self._cleanup = folder, cleanup
        card = folder / "scheduler.json"
        self.scheduler = self._start(folder, "scheduler", "--port", "0", "--scheduler-file", card)
        client = Client(scheduler_file=str(card), timeout=_START_SECONDS, set_as_default=False)
        self.client, self.address = cleanup.enter_context(client), client.scheduler.address

    def add_workers(
        self, count: int, threads: int = 1, folder: Path | None = None
    ) -> list[subprocess.Popen]:
        """Returns once they have joined. They import from `folder` first."""
        expected = len(self.client.nthreads()) + count
        options = "--no-nanny", "--nthreads", str(threads), "--local-directory", self._folder
        arguments = folder or self._folder, "worker", self.address, *options
        workers = [self._start(*arguments) for _ in range(count)]
        self.client.wait_for_workers(expected, timeout=_START_SECONDS)
        return workers

    def _start(self, folder: Path, *arguments: str | Path) -> subprocess.Popen:
        command = [sys.executable, "-m", "dask", *arguments, *_LOOPBACK]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = self._cleanup.enter_context(subprocess.Popen(command, cwd=folder, **quiet))
        self._cleanup.callback(process.kill)
        return process


@contextmanager
def loopback_cluster() -> Iterator[LoopbackCluster]:
    with tempfile.TemporaryDirectory() as folder, ExitStack() as cleanup:
        yield LoopbackCluster(Path(folder), cleanup)


def timed(arguments: list[str]) -> tuple[float, tuple[object, ...]]:
    """The wall time of a whole command, and its answer."""
    began = time.perf_counter()
    done = subprocess.run([*CSPFOLIO, *arguments, "--json"], stdout=subprocess.PIPE, text=True)
    seconds = time.perf_counter() - began
    if done.returncode:
        sys.exit(f"cspfolio {' '.join(arguments)} gave no answer (exit code {done.returncode})")
    answer = json.loads(done.stdout)
    return seconds, tuple(answer.get(key) for key in ("status", "count", "objective"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, epilog="Other flags go to the command.")
    parser.add_argument("command", choices=["solve", "count"])
    parser.add_argument("file")
    parser.add_argument("--workers", type=int, default=2, metavar="N")
    parser.add_argument("--repeats", type=int, default=3)
    args, others = parser.parse_known_args()
    local = [args.command, args.file, "--workers", str(args.workers), *others]
    times: dict[str, list[float]] = {"local": [], "dask": []}
    answers = set()
    for _ in range(args.repeats):
        for name, seconds in times.items():
            with ExitStack() as cleanup:
                # An idle cluster uses some CPU, so there is none during a local run.
                arguments = local
                if name == "dask":
                    cluster = cleanup.enter_context(loopback_cluster())
                    cluster.add_workers(args.workers)
                    arguments = [*local, "--scheduler", cluster.address]
                took, answer = timed(arguments)
            seconds.append(took)
            answers.add(answer)
            print(f"{name:5} {took:7.2f} s ", *(part for part in answer if part is not None))
    if len(answers) > 1:
        sys.exit("the answers differ")
    print(f"dask / local, of the medians: {median(times['dask']) / median(times['local']):.2f}")


if __name__ == "__main__":
    main()
