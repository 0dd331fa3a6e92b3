"""The keywords of a run, checked once. Importing this module does not import numpy."""

import math
import os
from dataclasses import dataclass
from numbers import Integral, Real

from cspfolio.adapters.registry import parse_spec
from cspfolio.support.cores import usable_cores
from cspfolio.support.errors import InputError

AUTO = "auto"


@dataclass(frozen=True)
class Options:
    solver: str = AUTO
    time_limit: float | None = None
    workers: int | None = None
    seed: int = 0
    model: str | os.PathLike[str] | None = None
    verbose: bool = False
    scheduler: str | None = None
    history: str | os.PathLike[str] | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.solver, str):
            raise InputError(f"solver must be a SPEC such as 'mac', not {self.solver!r}")
        if self.solver != AUTO:
            parse_spec(self.solver)
        limit: object = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 <= float(limit) <= math.inf):
            raise InputError(f"time_limit must be a number of seconds or None, not {limit!r}")
        if self.workers is not None:
            self._keep_whole("workers", least=1)
        self._keep_whole("seed", least=0)
        address: object = self.scheduler
        if address is not None and not (isinstance(address, str) and address.strip()):
            raise InputError(
                f"scheduler must be an address such as 'tcp://host:8786', not {address!r}"
            )
        if self.model_path is not None and not os.path.isfile(self.model_path):  # noqa: PTH113
            raise InputError(f"{self.model_path}: no such model file")
        history: object = self.history
        if history is not None and not isinstance(history, str | os.PathLike):
            raise InputError(f"history must be the path of a file or None, not {history!r}")

    def _keep_whole(self, name: str, least: int) -> None:
        value = getattr(self, name)
        if not ((type(value) is int or isinstance(value, Integral)) and int(value) >= least):
            raise InputError(f"{name} must be a whole number from {least} up, not {value!r}")
        object.__setattr__(self, name, int(value))

    @property
    def model_path(self) -> str | None:
        return None if self.model is None else os.fspath(self.model)

    @property
    def history_path(self) -> str | None:
        """An empty path stands for none, whatever the environment says."""
        given = os.environ.get("CSPFOLIO_HISTORY", "") if self.history is None else self.history
        return os.fspath(given) or None

    @property
    def worker_count(self) -> int:
        return self.workers or usable_cores()
